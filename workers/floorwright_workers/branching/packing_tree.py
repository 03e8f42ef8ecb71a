"""A depth-first branch and bound over shape variants and relative positions.

Items get their variants one by one. Where two overlap, it branches on four disjoint cases: left,
right, and below or above while they still overlap in x. The bound is one network LP for each axis.
A port of an item not yet placed is a free point in it, or, with few links to placed items, counts
at their least lengths. The links among the items not yet placed cost their own optimum, which is
known from smaller trees (a Russian doll search, after Verfaillie et al. 1996). Where a rule of the
site is broken by more than any two items overlap, it branches on that rule's alternatives.

Variants that differ only in their access areas count as one *shape*. An item takes a shape without
any access area at first, and the tree branches on the variants only once none of them suits the
layout. The search can pause at any node.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.branching.bounding import bound_axis, exact_penalty, new_progress
from floorwright_workers.branching.network_stack import (
    NetworkStack,
    empty_network,
    forget_siblings,
    keep_network,
    last_solved,
    new_network_stack,
    resumed_network,
    reuse_sibling,
)
from floorwright_workers.branching.node_stack import (
    CHOICE,
    FIRST,
    PLACED,
    SECOND,
    new_node_stack,
    path_below,
    push,
    rank_of,
)
from floorwright_workers.branching.placement_problem import PlacementProblem
from floorwright_workers.branching.rule_branching import (
    NO_OWNER,
    TreeRules,
    alternatives_of,
    drop_access,
    keep_alternative,
    most_broken,
    ports_and_edges,
    tree_rules,
)
from floorwright_workers.core.budget import Rank
from floorwright_workers.geometry.overlap import depth as overlap_depth
from floorwright_workers.geometry.tolerances import OVERLAP_TOLERANCE
from floorwright_workers.jit.compiled import Flags, Floats, Ints, inline, inner, kernel
from floorwright_workers.lp.network_simplex import (
    FlowNetwork,
    add_abs_cost,
    add_point,
    add_separation,
)

# Every worker places this many items, and then keeps only its own share of the subtrees.
_SHARED_LEVELS = 4
# A port of an item that is not yet placed becomes a free point once it has so many links.
_LEAST_LINKS_OF_A_POINT = 2
# A frame that branches on no pair has one of these as its SECOND, and that item or rule as FIRST.
_ITEM, _RULE, _ACCESS = -1, -2, -3


class SearchTree(NamedTuple):
    rank: int
    ranks: int
    first_sides: int  # how many of left and below the first pair tries; 0 without symmetry
    mirrors: bool
    floor: Floats
    reach: float  # how far a port may lie from its centre
    variant_half: Floats
    variant_offset: Floats
    shape_start: Ints  # by item, its first shape
    variant_start: Ints  # by shape, its place in `variant_list`
    variant_list: Ints
    gap: Floats
    rules: TreeRules
    # The links that count, by the number placed: rows of an item, its port, and the other end's
    # node, box and port. The last box stands for free points, and for the origin.
    link_start: Ints
    link: Ints
    link_weight: Floats
    point_owner: Ints  # by the number placed and node less one, its item; -1 after the last
    rest: Floats  # by the number placed, the least cost of all else
    penalty: float
    depth: Ints  # as `new_progress` describes it
    frame: Ints
    bound: Floats  # by frame and axis
    spot: Floats  # by frame, axis and box
    shape: Ints  # by item
    variant: Ints  # by item; at a leaf, an open item has one that suits the layout
    is_open: Flags  # by item, whether its shape has several variants and none is chosen yet
    half: Floats  # by axis and box
    port: Floats  # by axis, box and port, from its node
    nets: NetworkStack


def new_tree(
    problem: PlacementProblem, rest: Floats, rank: Rank, break_symmetry: bool
) -> SearchTree:
    """Takes a problem from `of`. By the number placed, `rest` bounds the other links."""
    count, boxes = problem.items, len(problem.variants)
    frames = count * (count + 1) // 2 + count * (boxes - count) + 2 + len(problem.rules)
    by_item = [problem.shapes(item) for item in range(count)]
    shapes = [shape for own in by_item for shape in own]
    frames += sum(max(map(len, own)) > 1 for own in by_item)
    rules, offset = tree_rules(problem), ports_and_edges(problem)
    spot = np.zeros((frames, 2, boxes))
    spot[:, :, count:] = problem.fixed_centres.T
    port = np.zeros((2, boxes + 1, offset.shape[2]))
    port[:, count:boxes] = problem.fixed_ports(offset).swapaxes(0, 1)
    links, weights, owners, loose = zip(
        *(_level(problem, at) for at in range(count + 1)), strict=True
    )
    point_owner = np.full((count + 1, max(map(len, owners)) + 1), -1)
    for row, items in zip(point_owner, owners, strict=True):
        row[: len(items)] = items
    arcs = len(problem.links) + len(rules.least) + 3 * frames + 2
    return SearchTree(
        rank.index,
        rank.count,
        (2 - problem.turns) * (break_symmetry and problem.half_turns),
        problem.mirrors,
        problem.floor,
        float(np.abs(problem.offset).max()),
        np.ascontiguousarray(problem.half),
        offset,
        np.cumsum([0, *map(len, by_item)]),
        np.cumsum([0, *map(len, shapes)]),
        np.concatenate(shapes),
        problem.gap,
        rules,
        np.cumsum([0, *map(len, links)]),
        np.ascontiguousarray(np.concatenate(links)),
        np.concatenate(weights),
        point_owner,
        rest + loose,
        exact_penalty(problem.weight),
        new_progress(),
        new_node_stack(frames, 0, 0),
        np.zeros((frames, 2)),
        spot,
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.bool_),
        problem.half[[variants[0] for variants in problem.variants]].T.copy(),
        port,
        new_network_stack(frames, point_owner.shape[1], arcs),
    )


def _level(problem: PlacementProblem, placed: int) -> tuple[Ints, Floats, list[int], float]:
    """Returns the LP's links and weights, each node's item, and a bound for the other links."""
    one, port, other, other_port = problem.links.T
    ports, waits = (
        problem.offset.shape[2],
        (one < placed) & (placed <= other) & (other < problem.items),
    )
    spot = other * ports + other_port
    points, links = np.unique(spot[waits], return_counts=True)
    points = points[links >= _LEAST_LINKS_OF_A_POINT]
    is_loose = waits & ~np.isin(spot, points)
    node = np.where(
        waits, placed + 1 + np.searchsorted(points, spot), (other + 1) * (other < placed)
    )
    rows = np.stack([one, port, node, np.where(waits, len(problem.variants), other), other_port], 1)
    counts, owners = (one < placed) & ~is_loose, [*range(placed), *(points // ports).tolist()]
    return rows[counts], problem.weight[counts], owners, float(problem.least[is_loose].sum())


def leaf(tree: SearchTree) -> tuple[float, Floats]:
    """Returns the cost of the links where `explore` stopped, and each item's centre."""
    frame = tree.depth[0] + 1
    return float(tree.bound[frame].sum()), tree.spot[frame, :, : len(tree.variant)].T


@kernel
def explore(tree: SearchTree, threshold: float, nodes: int) -> bool:
    """Visits about `nodes`. Returns True at a layout that costs no more than `threshold`."""
    frame, last, count = tree.frame, tree.depth[1] + nodes, len(tree.variant)
    while tree.depth[0] >= 0 and tree.depth[1] < last:
        depth = tree.depth[0]
        frame[depth, CHOICE] += 1
        first, second, choice = frame[depth, FIRST], frame[depth, SECOND], frame[depth, CHOICE]
        if choice == 0:
            forget_siblings(tree.nets, depth)
        if choice >= _choices(tree, first, second):
            if second == _ACCESS:
                _take_shape(tree, first, tree.shape[first])
            tree.depth[0] -= 1
            continue
        placed = frame[depth, PLACED] + (second == _ITEM)
        breaks_symmetry = tree.first_sides and placed == 2
        if second == _ITEM:
            rank = rank_of(path_below(frame, depth), tree.ranks)
            if placed == min(_SHARED_LEVELS, count) and rank != tree.rank:
                continue
            _take_shape(tree, first, tree.shape_start[first] + choice)
        elif second == _ACCESS:
            _take_variant(tree, first, choice)
            tree.is_open[first] = False
        elif breaks_symmetry and second >= 0 and (choice % 2 or choice // 2 >= tree.first_sides):
            continue
        tree.depth[1] += 1
        if not _is_within(tree, depth, placed, threshold - tree.rest[placed]):
            continue
        first, second = _worst_violation(tree, depth + 1, placed)
        if breaks_symmetry and frame[depth, SECOND] == _ITEM:
            first, second = 1, 0  # Branching here even without an overlap breaks the symmetry.
        if second == _ITEM and placed == count:
            return True
        first = placed if second == _ITEM else first
        tree.depth[0] = push(frame, depth, first, second, placed)
    return False


@inline
def _choices(tree: SearchTree, first: int, second: int) -> int:
    if second == _ITEM:
        return int(tree.shape_start[first + 1] - tree.shape_start[first])
    if second == _ACCESS:
        return _variants_of(tree, first)
    return alternatives_of(tree.rules, first) if second == _RULE else 4


@inline
def _variants_of(tree: SearchTree, item: int) -> int:
    """Counts the variants of the item's shape."""
    return int(tree.variant_start[tree.shape[item] + 1] - tree.variant_start[tree.shape[item]])


@inline
def _take_shape(tree: SearchTree, item: int, shape: int) -> None:
    tree.shape[item] = shape
    _take_variant(tree, item, 0)
    tree.is_open[item] = _variants_of(tree, item) > 1
    if tree.is_open[item]:
        drop_access(tree.port, item)


@inline
def _take_variant(tree: SearchTree, item: int, choice: int) -> None:
    variant = tree.variant[item] = tree.variant_list[tree.variant_start[tree.shape[item]] + choice]
    for axis in range(2):
        tree.half[axis, item] = tree.variant_half[variant, axis]
        for port in range(tree.port.shape[2]):
            tree.port[axis, item, port] = tree.variant_offset[variant, axis, port]


@inline
def _is_within(tree: SearchTree, depth: int, placed: int, threshold: float) -> bool:
    """Fills in the next frame's bound and spots. The side of a pair changes only one axis."""
    second, choice = tree.frame[depth, SECOND], tree.frame[depth, CHOICE]
    for axis in range(2):
        tree.bound[depth + 1, axis] = tree.bound[depth, axis]
    for axis in range(2):
        for one in range(len(tree.variant)):
            tree.spot[depth + 1, axis, one] = tree.spot[depth, axis, one]
        if second >= 0 and choice // 2 != axis and placed != 2:
            keep_network(tree.nets, depth, axis)
            continue
        # A new variant changes the arcs that are there, while a branch only adds some.
        solved = 0 if second in (_ITEM, _ACCESS) else last_solved(tree.nets, depth, axis)
        if solved:
            net = resumed_network(tree.nets, depth, axis)
        else:
            net = empty_network(tree.nets, depth, axis)
            _add_items(tree, net, depth, placed, axis)
        arcs, bounds = net.size[1] if solved else 0, tree.bound[depth + 1]
        _add_branches(tree, net, solved, depth, axis)
        # A sibling's basis depends on the threshold, and the tree's top must be the same for all.
        if second in (_ITEM, _ACCESS) and placed >= _SHARED_LEVELS:
            arcs = reuse_sibling(tree.nets, net, depth, axis)
        if not bound_axis(net, arcs, bounds, axis, threshold, OVERLAP_TOLERANCE, tree.depth):
            return False
        for node in range(1, net.size[0]):
            tree.spot[depth + 1, axis, tree.point_owner[placed, node - 1]] = net.x[node]
    return True


@inline
def _add_items(tree: SearchTree, net: FlowNetwork, depth: int, placed: int, axis: int) -> None:
    """Adds the points, the links, and the rules that leave no choice."""
    half, port = tree.half[axis], tree.port[axis]
    for point, one in enumerate(tree.point_owner[placed]):
        if one >= 0:
            margin = half[one] if point < placed else -tree.reach
            add_point(net, tree.spot[depth, axis, one], margin, tree.floor[axis] - margin)
    # Unsigned indices spare the test for wrap-around.
    for row in range(np.uint64(tree.link_start[placed]), np.uint64(tree.link_start[placed + 1])):
        link = tree.link[row]
        offset = port[np.uint64(link[0]), np.uint64(link[1])]
        offset -= port[np.uint64(link[3]), np.uint64(link[4])]
        add_abs_cost(net, link[0] + 1, link[2], offset, tree.link_weight[row])
    for rule in range(tree.rules.in_force[placed]):
        if alternatives_of(tree.rules, rule) == 1:
            keep_alternative(net, tree.rules, port, axis, rule, 0, tree.penalty)


@inline
def _add_branches(tree: SearchTree, net: FlowNetwork, start: int, depth: int, axis: int) -> None:
    """Adds what the frames from `start` to `depth` have chosen."""
    half, port = tree.half[axis], tree.port[axis]
    for row in range(start, depth + 1):
        first, second, side = (
            tree.frame[row, FIRST],
            tree.frame[row, SECOND],
            tree.frame[row, CHOICE],
        )
        if second == _RULE:
            keep_alternative(net, tree.rules, port, axis, first, side, tree.penalty)
        if second < 0:
            continue
        before, after = (second, first) if side % 2 else (first, second)
        apart = half[first] + half[second] + tree.gap[first, second]
        breaks_symmetry = tree.first_sides and tree.mirrors and first == 1
        if side // 2 == axis:
            _keep_ahead(tree, net, axis, before, after, apart)
        elif breaks_symmetry:
            _keep_ahead(tree, net, axis, 0, 1, 0.0)
        if side >= 2 and axis == 0:
            _keep_ahead(tree, net, axis, before, after, -apart)
            _keep_ahead(tree, net, axis, after, before, -apart)


@inline
def _keep_ahead(
    tree: SearchTree, net: FlowNetwork, axis: int, before: int, after: int, distance: float
) -> None:
    count = len(tree.variant)
    distance += tree.spot[0, axis, before] if before >= count else 0.0
    distance -= tree.spot[0, axis, after] if after >= count else 0.0
    tail, head = (before + 1) * (before < count), (after + 1) * (after < count)
    add_separation(net, tail, head, distance, tree.penalty)


@inline
def _worst_violation(tree: SearchTree, depth: int, placed: int) -> tuple[int, int]:
    """Returns the FIRST and SECOND of the next frame. The latter is `_ITEM` if all is kept."""
    first, second, worst, spot = -1, _ITEM, 2 * OVERLAP_TOLERANCE, tree.spot[depth]
    for one in range(placed):
        for other in range(spot.shape[1]):
            if other < one or other >= len(tree.variant):
                deep = overlap_depth(spot, tree.half, one, other) + tree.gap[one, other]
                if deep > worst:
                    first, second, worst = one, other, deep
    # A rule must be clearly worse, since an access area overlaps whatever its unit does.
    worst += OVERLAP_TOLERANCE
    for owner in range(NO_OWNER, placed if tree.rules.in_force[placed] else NO_OWNER):
        if owner != NO_OWNER and tree.is_open[owner]:
            shortfall = _least_access_shortfall(tree, spot, placed, owner, worst)
            if shortfall > worst:
                first, second, worst = owner, _ACCESS, shortfall
        elif owner == NO_OWNER or tree.rules.has_access[owner]:
            rule, worst = most_broken(tree.rules, spot, tree.port, placed, owner, worst)
            if rule >= 0:
                first, second = rule, _RULE
    return first, second


@inner
def _least_access_shortfall(
    tree: SearchTree, spot: Floats, placed: int, item: int, enough: float
) -> float:
    """Tries the variants of an open item, until one has a shortfall of no more than `enough`."""
    least = np.inf
    for choice in range(_variants_of(tree, item)):
        _take_variant(tree, item, choice)
        least = min(least, most_broken(tree.rules, spot, tree.port, placed, item, enough)[1])
        if least <= enough:
            break
    drop_access(tree.port, item)
    return least
