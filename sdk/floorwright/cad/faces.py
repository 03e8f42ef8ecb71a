"""Finds the areas that loose lines enclose, as the faces of the planar graph that they form."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from floorwright import limits
from floorwright.cad.polygons import (
    REACH,
    SAME,
    SLOPPY,
    Polygon,
    SpotIndex,
    Spots,
    nearest_on,
    signed_area,
    smoothed,
)
from floorwright.errors import InvalidInputError, invalid_input

Indices = NDArray[np.intp]

_PARALLEL = 0.5  # Lines at an angle of a smaller sine may never cross if they are extended.
_NEIGHBOURS = 16  # A loose end is compared with this many pieces of lines.
_LEAST_PIECES = 200  # Lines are cut into about twice as many pieces as they are, and this many.
_PAIRS_PER_CROSSING = 12  # The limit on crossings allows this many pairs of nearby pieces for each.
_BATCH = 200_000  # This many pairs are tested at once, which bounds the memory.
_MOST_BRIDGED = 5_000  # Openings are looked for among this many of the longest lines.


@dataclass(frozen=True)
class Figure:
    """Lines that hang together: their outer border, and the faces into which they divide it."""

    border: Polygon
    faces: list[Polygon]


@dataclass(frozen=True)
class Found:
    figures: list[Figure]
    left_over: Spots  # It has a row with the two ends of each line that encloses nothing.
    loose_ends: list[complex]


def lines_of(chains: Iterable[Sequence[complex]]) -> Spots:
    lines = np.array([ends for one in chains for ends in pairwise(one)], complex).reshape(-1, 2)
    return np.compress(lines[:, 1] != lines[:, 0], lines, axis=0)


def find_faces(lines: Spots, widest_gap: float = 0.0) -> Found:
    """Lines may cross, overlap, repeat, overshoot and fall short."""
    spots, edges = _graph(lines)
    spots, edges = _graph(_butted(spots, edges)[edges])
    if not len(edges):
        return Found([], lines[:0], [])
    drawn, (loose, heading) = spots[edges], _loose_ends(spots, edges)
    ends = spots[loose]
    added = [np.column_stack([ends, ends + REACH * heading]), _joins(drawn, ends, heading)]
    if widest_gap:
        added += [_openings(drawn, widest_gap), _gaps(ends, widest_gap)]
    every = np.concatenate([drawn, *added])
    spots, edges = _graph(_cut(every[abs(every[:, 1] - every[:, 0]) > SAME]))
    return _traced(spots, edges)


def _tree(spots: Spots) -> Any:
    from scipy.spatial import KDTree  # The light client may lack SciPy.

    return KDTree(_rows(spots))


def _rows(spots: Spots) -> NDArray[np.float64]:
    return np.column_stack([spots.real, spots.imag])


def _components(count: int, pairs: Indices) -> Indices:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), (count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


def _graph(lines: Spots) -> tuple[Spots, Indices]:
    """Returns the nodes, and each edge once. Ends in neighbouring cells of a grid are one node."""
    ends = lines.ravel()
    if not len(ends):
        return ends, np.zeros((0, 2), np.intp)
    cells, cell_of = np.unique(np.round(ends / SAME), return_inverse=True)
    node_of = _components(len(cells), _tree(cells).query_pairs(1.5, output_type="ndarray"))[cell_of]
    spots = ends[np.unique(node_of, return_index=True)[1]]
    low, high = np.sort(node_of.reshape(-1, 2)).T
    return spots, _unique_pairs(low, high, len(spots))


def _unique_pairs(low: Indices, high: Indices, count: int) -> Indices:
    return np.column_stack(np.divmod(np.unique((low * count + high)[low != high]), count))


def _loose_ends(spots: Spots, edges: Indices) -> tuple[Indices, Spots]:
    """Returns the nodes at which a single line ends, and the direction in which it heads there."""
    is_loose = np.bincount(edges.ravel())[edges] == 1
    runs = (spots[edges] - spots[edges[:, ::-1]])[is_loose]
    return edges[is_loose], runs / abs(runs)


def _mutually_nearest(ends: Spots) -> tuple[Indices, Indices]:
    if len(ends) < 2:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    other, every = _tree(ends).query(_rows(ends), [2])[1][:, 0], np.arange(len(ends))
    first = every[(other[other] == every) & (every < other)]
    return first, other[first]


def _butted(spots: Spots, edges: Indices) -> Spots:
    """Moves the ends together where a line goes on in another that it all but meets."""
    loose, heading = _loose_ends(spots, edges)
    one, other = _mutually_nearest(spots[loose])
    fits = abs(spots[loose[one]] - spots[loose[other]]) <= SLOPPY
    fits &= abs(heading[one] + heading[other]) < _PARALLEL
    moved = spots.copy()
    moved[loose[one[fits]]] = spots[loose[other[fits]]]
    return moved


def _pieces(lines: Spots, shortest: float) -> tuple[Spots, Indices, float]:
    """Cuts lines short, so that a tree of points finds those that are near each other.

    Returns the middle of each piece, its line, and the length that no piece exceeds.
    """
    along = lines[:, 1] - lines[:, 0]
    longest = max(shortest, abs(along).sum() / (2 * len(lines) + _LEAST_PIECES))
    counts = np.ceil(abs(along) / longest).astype(np.intp)
    line = np.repeat(np.arange(len(lines)), counts)
    number = np.arange(len(line)) - (np.cumsum(counts) - counts)[line]
    return lines[line, 0] + along[line] * (number + 0.5) / counts[line], line, longest


def _joins(lines: Spots, ends: Spots, heading: Spots) -> Spots:
    """Joins each loose end to the nearest line within reach that runs on in its direction."""
    if not len(ends):
        return lines[:0]
    middles, line_of, _ = _pieces(lines, REACH)
    nearest = _tree(middles).query(_rows(ends), range(1, min(_NEIGHBOURS, len(middles)) + 1))[1]
    best, best_gap = ends.copy(), np.full(len(ends), REACH + SAME)
    for column in nearest.T:
        starts, stops = lines[line_of[column]].T
        feet = nearest_on(starts, stops, ends)
        gap, turn = abs(feet - ends), (stops - starts) / heading
        is_ahead = ((feet - ends) / heading).real > -gap / 2
        is_better = is_ahead & (abs(turn.imag) < _PARALLEL * abs(turn)) & (gap < best_gap)
        is_better &= gap > SAME
        best[is_better], best_gap[is_better] = feet[is_better], gap[is_better]
    return np.column_stack([ends, best])


def _openings(lines: Spots, widest: float) -> Spots:
    """Bridges the openings in a wall: from each end of a line to the next line in its course."""
    lines = lines[np.argsort(-abs(lines[:, 1] - lines[:, 0]))[:_MOST_BRIDGED]]
    ends, heading = lines.ravel(), (lines - lines[:, ::-1]).ravel()
    heading = heading / abs(heading)
    bridges = []
    for end, ahead in zip(ends, heading, strict=True):
        seen = (ends - end) / ahead
        fits = (abs(seen.imag) <= 2 * SLOPPY) & (seen.real > -SAME) & (seen.real <= widest + SAME)
        fits &= abs(heading + ahead) < _PARALLEL / 10
        if fits.any():
            bridges.append((end, ends[fits][np.argmin(seen.real[fits])]))
    return np.array(bridges, complex).reshape(-1, 2)


def _gaps(ends: Spots, widest: float) -> Spots:
    """Joins the loose ends that are each other's nearest, as at a corner that was left open."""
    one, other = _mutually_nearest(ends)
    gap = abs(ends[one] - ends[other])
    fits = (gap > REACH) & (gap <= widest + SAME)
    return np.column_stack([ends[one[fits]], ends[other[fits]]])


def _too_tangled() -> InvalidInputError:
    text = (
        f"the loose lines of one role exceed the limit of {limits.MAX_DRAWING_CROSSINGS:,} "
        "crossings, or lie as densely; move hatching and details to a layer of their own"
    )
    return invalid_input("", text)


def _near_pairs(lines: Spots) -> Indices:
    middles, line_of, longest = _pieces(lines, SAME)
    tree, radius = _tree(middles), longest + 2 * SAME
    sample = middles[:: 1 + len(middles) // _LEAST_PIECES]
    each = tree.query_ball_point(_rows(sample), radius, return_length=True).mean()
    most = _PAIRS_PER_CROSSING * limits.MAX_DRAWING_CROSSINGS
    # The sample refuses a tangle at once, which would take long even to count.
    if each * len(middles) > 4 * most or tree.count_neighbors(tree, radius) > 2 * most:
        raise _too_tangled()
    low, high = line_of[tree.query_pairs(radius, output_type="ndarray")].T
    return _unique_pairs(low, high, len(lines))


def _cut(lines: Spots) -> Spots:
    """Cuts the lines wherever one crosses or touches another."""
    pairs, every = _near_pairs(lines), np.arange(len(lines))
    owners, cuts = [every, every], [lines[:, 0], lines[:, 1]]
    for first in range(0, len(pairs), _BATCH):
        for owner, spots in _meetings(lines, *pairs[first : first + _BATCH].T):
            owners.append(owner)
            cuts.append(spots)
        if sum(map(len, cuts[2:])) > 2 * limits.MAX_DRAWING_CROSSINGS:
            raise _too_tangled()
    owner, spots = np.concatenate(owners), np.concatenate(cuts)
    order = np.lexsort((abs(spots - lines[owner, 0]), owner))
    owner, spots = owner[order], spots[order]
    return np.compress(owner[:-1] == owner[1:], np.column_stack([spots[:-1], spots[1:]]), axis=0)


def _meetings(lines: Spots, one: Indices, other: Indices) -> Iterator[tuple[Indices, Spots]]:
    straddles = np.ones(len(one), bool)
    for cut, by in ((other, one), (one, other)):
        start, along = lines[cut, :1], lines[cut, 1:] - lines[cut, :1]
        seen = (lines[by] - start) * (abs(along) / along)  # The cut line lies along x here.
        touches = (abs(seen.imag) <= SAME) & (seen.real > SAME) & (seen.real < abs(along) - SAME)
        yield cut[np.nonzero(touches)[0]], lines[by][touches]
        straddles &= seen.imag.prod(axis=1) < 0
    before, after = seen.imag[straddles].T
    start, end = lines[other[straddles]].T
    crossings = start + (end - start) * (before / (before - after))
    yield one[straddles], crossings
    yield other[straddles], crossings


def _traced(spots: Spots, edges: Indices) -> Found:
    """Walks along each side of each edge, and turns as far left as possible at every node."""
    if not len(edges):
        return Found([], spots[edges], [])
    tails, heads = edges.ravel(), edges[:, ::-1].ravel()  # An edge's two sides differ in bit 0.
    order = np.lexsort((np.angle(spots[heads] - spots[tails]), tails))
    rank, degree = np.argsort(order), np.bincount(tails, minlength=len(spots))
    first = (np.cumsum(degree) - degree)[heads]
    following = order[first + (rank[np.arange(len(tails)) ^ 1] - first - 1) % degree[heads]]
    corners, nodes = spots[tails].tolist(), tails.tolist()
    borders, faces = list[tuple[int, Polygon]](), list[tuple[int, Polygon]]()
    is_used = np.zeros(len(edges), bool)
    for loop in _loops(following.tolist(), nodes):
        ring = [corners[side] for side in loop]
        is_used[[side // 2 for side in loop]] = True
        if abs(area := signed_area(ring)) > SLOPPY**2:
            (faces if area > 0 else borders).append((loop[0] // 2, Polygon(smoothed(ring))))
    figure_of = _components(len(spots), edges[is_used])[edges[:, 0]].tolist()
    faces_of = defaultdict(list)
    for edge, face in faces:
        faces_of[figure_of[edge]].append(face)
    figures, indexes = [], {}
    shared = np.bincount([figure_of[edge] for edge, _ in borders], minlength=1).tolist()
    for edge, border in borders:
        own = faces_of[figure := figure_of[edge]]
        if shared[figure] > 1:  # Several borders touch at a corner.
            if figure not in indexes:
                indexes[figure] = SpotIndex([face.box.centre for face in own])
            near = (own[at] for at in indexes[figure].within(border.box))
            own = [face for face in near if border.encloses(face.corners, face.box)]
        figures.append(Figure(border, own or [border]))
    left_over = spots[edges[~is_used]]
    left_over = left_over[abs(left_over[:, 1] - left_over[:, 0]) > 2 * REACH]
    on_no_loop = np.setdiff1d(edges[~is_used], edges[is_used])
    is_end = np.isin(on_no_loop, np.nonzero(degree == 1)[0])
    return Found(figures, left_over, spots[on_no_loop[is_end]].tolist())


def _loops(following: list[int], nodes: list[int]) -> Iterator[list[int]]:
    """Splits each walk where it returns to a node, and drops the ways that lead there and back."""
    is_walked = [False] * len(following)
    for side in range(len(following)):
        walk: list[int] = []
        place: dict[int, int] = {}
        while not is_walked[side]:
            is_walked[side] = True
            place[nodes[side]] = len(walk)
            walk.append(side)
            side = following[side]
            if (at := place.get(nodes[side])) is not None:
                loop = walk[at:]
                del walk[at:]
                for one in loop:
                    del place[nodes[one]]
                if len(loop) > 2:
                    yield loop
