"""A depth-first branch and bound over forms and relative positions, which can pause at any node.

Departments get their rectangles one by one, and two that overlap are then parted in four disjoint
ways: left, right, and below or above while they still overlap in x. The bound is one network LP for
each axis. Departments not yet placed are free points in it, and the flows among them cost their own
optimum, which is known from smaller trees (a Russian doll search, after Verfaillie et al. 1996).
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.common import network_simplex
from floorwright_workers.common.compiled import Floats, Ints, inline, inner, kernel
from floorwright_workers.common.facing import SLACK
from floorwright_workers.common.network_simplex import (
    Network,
    add_point,
    keep_apart,
    new_network,
    pull,
)
from floorwright_workers.kinds.process.forms import HALF
from floorwright_workers.kinds.process.plant import Instance, Stance

# The columns of a frame. One that places a department has no SECOND, and a CHOICE is the last
# tried.
_FIRST, _SECOND, _CHOICE, _PLACED, _PATH = range(5)
_SHARED_LEVELS = 4  # the departments that every seat places, before each keeps its own subtrees


class Tree(NamedTuple):
    """Its boxes are the departments in their order, then the anchors."""

    seat: int
    seats: int
    first_sides: int  # how many of left and below the first pair tries; 0 without symmetry
    floor: Floats
    forms: Floats
    form_range: Ints
    weight: Floats
    to_fixed: Floats  # by department and fixed department
    fixed_spots: Floats
    rest: Floats  # by the number placed, the least cost among the others
    penalty: float
    depth: Ints  # the frame in use, or -1 at the end; and the nodes so far
    frame: Ints
    bound: Floats  # by frame and axis
    spot: Floats  # by frame, axis and box
    form: Ints
    half: Floats  # by axis and box
    net: Network


def new_tree(
    instance: Instance, order: Ints, rest: Floats, seat: int, seats: int, break_symmetry: bool
) -> Tree:
    count, anchors = len(order), instance.anchors
    frames = count * (count + 1) // 2 + count * len(anchors) + 2
    frame, spot = np.full((frames, 5), -1), np.zeros((frames, 2, count + len(anchors)))
    frame[0, _FIRST] = frame[0, _PLACED] = frame[0, _PATH] = 0
    spot[:, :, count:] = (anchors[:, :2] + anchors[:, 2:] / 2).T
    return Tree(
        seat,
        seats,
        (2 - instance.is_turnable) * (break_symmetry and not len(anchors)),
        instance.floor,
        instance.forms,
        np.stack([instance.first_form[order], instance.first_form[order + 1]], axis=1),
        np.ascontiguousarray(instance.weight[np.ix_(order, order)]),
        np.ascontiguousarray(instance.weight[order, instance.movable :]),
        instance.fixed_spots,
        rest,
        1e3 * (1.0 + float(instance.weight.sum())),
        np.zeros(2, np.int64),
        frame,
        np.zeros((frames, 2)),
        spot,
        np.zeros(count, np.int64),
        np.concatenate([np.zeros((count, 2)), anchors[:, 2:] / 2]).T.copy(),
        new_network(count, count * len(instance.weight) + 2 * frames + 2),
    )


def leaf(instance: Instance, tree: Tree, order: Ints) -> tuple[float, Stance]:
    """Where `explore` stopped: its cost, and how the departments of the tree stand."""
    stance, frame = instance.new_stance(), tree.depth[0] + 1
    stance.form[order], stance.spot[:, order] = tree.form, tree.spot[frame, :, : len(order)]
    return float(tree.bound[frame].sum()), stance


@kernel
def explore(tree: Tree, threshold: float, nodes: int) -> bool:
    """Visits about `nodes`. Returns True at a layout that costs no more than `threshold`."""
    frame, last, count = tree.frame, tree.depth[1] + nodes, len(tree.form)
    while tree.depth[0] >= 0 and tree.depth[1] < last:
        depth = tree.depth[0]
        frame[depth, _CHOICE] += 1
        first, second, choice = frame[depth, _FIRST], frame[depth, _SECOND], frame[depth, _CHOICE]
        if choice >= (4 if second >= 0 else tree.form_range[first, 1] - tree.form_range[first, 0]):
            tree.depth[0] -= 1
            continue
        placed = frame[depth, _PLACED] + (second < 0)
        path = (frame[depth, _PATH] * 1_000_003 + choice + 1) % 2_147_483_647
        if second < 0:
            if placed == min(_SHARED_LEVELS, count) and path // 7 % tree.seats != tree.seat:
                continue
            form = tree.form[first] = tree.form_range[first, 0] + choice
            tree.half[0, first], tree.half[1, first] = (
                tree.forms[form, HALF],
                tree.forms[form, HALF + 1],
            )
        elif tree.first_sides and placed == 2 and (choice % 2 or choice // 2 >= tree.first_sides):
            continue
        tree.depth[1] += 1
        if not _is_within(tree, depth, placed, threshold - tree.rest[placed]):
            continue
        first, second = _worst_overlap(tree, depth + 1, placed)
        if tree.first_sides and placed == 2 and frame[depth, _SECOND] < 0:
            first, second = 1, 0  # parted even if they do not overlap, which breaks the symmetry
        if second < 0 and placed == count:
            return True
        tree.depth[0] = depth = depth + 1
        frame[depth, _FIRST], frame[depth, _SECOND] = first if second >= 0 else placed, second
        frame[depth, _CHOICE], frame[depth, _PLACED], frame[depth, _PATH] = -1, placed, path
    return False


@inline
def _is_within(tree: Tree, depth: int, placed: int, threshold: float) -> bool:
    """Fills in the next frame's bound and spots. Parting two that overlap changes only one axis."""
    second, choice, net = tree.frame[depth, _SECOND], tree.frame[depth, _CHOICE], tree.net
    for axis in range(2):
        tree.bound[depth + 1, axis] = tree.bound[depth, axis]
    for axis in range(2):
        solves = second < 0 or choice // 2 == axis or placed == 2
        if solves:
            _build(tree, depth, placed, axis)
            network_simplex.solve(net)
            tree.bound[depth + 1, axis] = network_simplex.value(net)
            if tree.bound[depth + 1, 0] + tree.bound[depth + 1, 1] > min(threshold, 1e300):
                return False
            if not network_simplex.keeps_apart(net, SLACK):
                return False
        for one in range(len(tree.form)):
            tree.spot[depth + 1, axis, one] = (
                net.x[one + 1] if solves else tree.spot[depth, axis, one]
            )
    return True


@inner
def _build(tree: Tree, depth: int, placed: int, axis: int) -> None:
    net, count, half = tree.net, len(tree.form), tree.half[axis]
    network_simplex.clear(net)
    for one in range(count):
        margin = half[one] if one < placed else 0.0
        add_point(net, tree.spot[depth, axis, one], margin, tree.floor[axis] - margin)
    for one in range(placed):
        for other in range(one + 1, count):
            if tree.weight[one, other] > 0:
                pull(net, one + 1, other + 1, 0.0, tree.weight[one, other])
        for other in range(len(tree.fixed_spots)):
            if tree.to_fixed[one, other] > 0:
                pull(net, 0, one + 1, tree.fixed_spots[other, axis], tree.to_fixed[one, other])
    for row in range(depth + 1):
        first, second, side = (
            tree.frame[row, _FIRST],
            tree.frame[row, _SECOND],
            tree.frame[row, _CHOICE],
        )
        if second < 0:
            continue
        before, after = (second, first) if side % 2 else (first, second)
        apart, breaks_symmetry = half[first] + half[second], tree.first_sides and first == 1
        if side // 2 == axis:
            _keep_ahead(tree, axis, before, after, apart)
        elif breaks_symmetry:
            _keep_ahead(tree, axis, 0, 1, 0.0)
        if side >= 2 and axis == 0:
            _keep_ahead(tree, axis, before, after, -apart)
            _keep_ahead(tree, axis, after, before, -apart)


@inline
def _keep_ahead(tree: Tree, axis: int, before: int, after: int, distance: float) -> None:
    count = len(tree.form)
    distance += tree.spot[0, axis, before] if before >= count else 0.0
    distance -= tree.spot[0, axis, after] if after >= count else 0.0
    tail, head = (before + 1) * (before < count), (after + 1) * (after < count)
    keep_apart(tree.net, tail, head, distance, tree.penalty)


@inline
def _worst_overlap(tree: Tree, depth: int, placed: int) -> tuple[int, int]:
    first, second, worst, spot = -1, -1, 2 * SLACK, tree.spot[depth]
    for one in range(placed):
        for other in range(spot.shape[1]):
            if other < one or other >= len(tree.form):
                wide = tree.half[0, one] + tree.half[0, other] - abs(spot[0, one] - spot[0, other])
                high = tree.half[1, one] + tree.half[1, other] - abs(spot[1, one] - spot[1, other])
                if min(wide, high) > worst:
                    first, second, worst = one, other, min(wide, high)
    return first, second
