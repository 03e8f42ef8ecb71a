"""The kernel of a depth-first branch and bound for one number of aisles. It can pause at any node.

A node either gives the next facility its band, side and turn, or branches on the direction in which
two overlapping facilities are separated. Its bound comes from one network LP for each axis, in
which the facilities that are not yet placed are free points. These LPs let the two edges of a V lie
at different distances from its centre, so a leaf is still a relaxation and not yet a layout.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.branching.bounding import bound_axis, exact_penalty, new_progress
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
from floorwright_workers.geometry.tolerances import LENGTH_TOLERANCE
from floorwright_workers.jit.compiled import Flags, Floats, Ints, inline, inner, kernel
from floorwright_workers.kinds.aisles.instance import COLUMN, FLOOR, Instance
from floorwright_workers.lp import network_simplex
from floorwright_workers.lp.network_simplex import (
    FlowNetwork,
    add_abs_cost,
    add_point,
    add_separation,
    new_network,
)

_SHARED_FACILITIES = 3  # every worker places so many, and then keeps only its own subtrees


class SearchTree(NamedTuple):
    aisles: int
    rank: int
    ranks: int
    is_symmetric: bool
    floor: Floats
    size: Floats
    permits: Flags
    least_height: float
    doors: Floats
    least_width: Floats
    per_traffic: Floats
    link: Ints  # rows of two stops
    link_weight: Floats
    weight: Floats
    loops: Floats
    penalty: float
    order: Ints
    depth: Ints  # the array of `new_progress`
    frame: Ints
    bound: Floats  # by frame and axis
    position: Floats  # by frame, axis and stop
    band: Ints  # by stop; -1 if it is not placed
    aisle: Ints
    side: Ints
    turn: Ints
    extent: Floats  # by facility and axis: how far it reaches before and after its pickup
    width: Floats  # by aisle
    scratch: Floats  # by aisle or level
    node: Ints  # by stop, in the network
    edge: Ints  # by level and side, in the network; 0 if no column stands there
    net: FlowNetwork


def new_tree(instance: Instance, aisles: int, rank: int, ranks: int) -> SearchTree:
    count, links = instance.count, np.ascontiguousarray(np.stack(instance.links, axis=1))
    frames = count * (count + 1) // 2 + 2
    return SearchTree(
        aisles,
        rank,
        ranks,
        instance.is_symmetric,
        instance.floor,
        instance.size,
        instance.permits,
        float(instance.least_height.min()),
        instance.doors,
        instance.least_width,
        instance.per_traffic,
        links,
        instance.weight[instance.links],
        instance.weight,
        instance.loops,
        exact_penalty(instance.weight),
        np.array(instance.busiest_first),
        new_progress(),
        new_node_stack(frames, instance.busiest_first[0], aisles),
        np.zeros((frames, 2)),
        np.zeros((frames, 2, count + 2)),
        np.array([-1] * count + [0, 3 * aisles + 2]),
        np.array([-1] * count + [0, 2 * aisles]),
        np.zeros(count + 2, np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, 2, 2)),
        np.zeros(2 * aisles + 1),
        np.zeros(2 * aisles + 2),
        np.zeros(count + 2, np.int64),
        np.zeros((aisles + 1, 2), np.int64),
        new_network(count + 3 * aisles + 5, 2 * len(links) + frames + 4 * count + 4 * aisles + 4),
    )


@kernel
def explore(tree: SearchTree, threshold: float, nodes: int) -> bool:
    """Visits about `nodes` nodes. Returns True early at a leaf with a bound within `threshold`."""
    frame, last = tree.frame, tree.depth[1] + nodes
    while tree.depth[0] >= 0 and tree.depth[1] < last:
        depth = tree.depth[0]
        frame[depth, CHOICE] += 1
        first, second, choice = frame[depth, FIRST], frame[depth, SECOND], frame[depth, CHOICE]
        if choice >= (4 if second >= 0 else 4 * (3 * tree.aisles + 1)):
            if second < 0:
                tree.band[first] = tree.aisle[first] = -1
            tree.depth[0] -= 1
            continue
        placed = frame[depth, PLACED] + (second < 0)
        if second >= 0:
            if not _can_separate(tree, first, second, choice):
                continue
        elif not _place(tree, first, choice, placed, path_below(frame, depth)):
            continue
        tree.depth[1] += 1
        if not _is_within(tree, depth, placed, threshold):
            continue
        first, second = _worst_overlap(tree, depth + 1, placed)
        if second < 0 and placed == len(tree.order):
            return True
        first = first if second >= 0 else tree.order[placed]
        tree.depth[0] = push(frame, depth, first, second, placed)
    return False


@inline
def _place(tree: SearchTree, one: int, choice: int, placed: int, path: int) -> bool:
    """Gives a facility the band, side and turn that `choice` encodes, if they are permitted."""
    band, side, turn = 1 + choice // 4, choice % 2, choice // 2 % 2
    kind = band % 3
    if not tree.permits[one, int(kind == COLUMN), turn] or (
        tree.is_symmetric and placed == 1 and side
    ):
        return False
    if (
        placed == min(_SHARED_FACILITIES, len(tree.order))
        and rank_of(path, tree.ranks) != tree.rank
    ):
        return False
    tree.band[one], tree.aisle[one] = band, 2 * (band // 3) + kind - 1
    tree.side[one], tree.turn[one] = side, turn
    for axis in range(2):
        length = tree.size[one, int(kind == COLUMN), turn, axis]
        before = (1.0 - side if kind == COLUMN else 0.5) if axis == 0 else 1.0 - kind / 2
        tree.extent[one, axis, 0], tree.extent[one, axis, 1] = (
            before * length,
            (1 - before) * length,
        )
    return True


@inline
def _can_separate(tree: SearchTree, first: int, second: int, direction: int) -> bool:
    """Bands keep their order in y, and a column stands nearer to its V than any row."""
    before, after = (second, first) if direction % 2 else (first, second)
    if direction >= 2:
        lower, upper = tree.band[before], tree.band[after]
        return bool(lower > upper or (lower == upper and lower % 3 == COLUMN))
    return bool(tree.band[after if tree.side[first] else before] % 3 != COLUMN)


@inline
def _is_within(tree: SearchTree, depth: int, placed: int, threshold: float) -> bool:
    """Fills in the next frame's bound and positions, and says whether the node must be kept.

    A new separation changes the LP of only one axis, so the other is not solved again.
    """
    second, choice = tree.frame[depth, SECOND], tree.frame[depth, CHOICE]
    _size_aisles(tree, placed)
    for axis in range(2):
        tree.bound[depth + 1, axis] = tree.bound[depth, axis]
    for axis in (1, 0):
        solves = second < 0 or choice // 2 == axis
        if solves:
            network_simplex.clear(tree.net)
            if not (
                _stack_levels(tree, depth, placed) if axis else _spread_rows(tree, depth, placed)
            ):
                return False
            _add_branching_separations(tree, depth, axis)
            bounds = tree.bound[depth + 1]
            if not bound_axis(tree.net, 0, bounds, axis, threshold, LENGTH_TOLERANCE, tree.depth):
                return False
        for stop in range(len(tree.band)):
            at = tree.net.x[tree.node[stop]] if solves else tree.position[depth, axis, stop]
            tree.position[depth + 1, axis, stop] = at
    return True


@inner
def _size_aisles(tree: SearchTree, placed: int) -> None:
    """Sets the least width of each aisle from the traffic that it is sure to carry.

    Wherever an unplaced facility goes, an aisle carries its flows to the placed stops either above
    or below that aisle, and so at least the smaller of the two sums.
    """
    width, scratch, aisle = tree.width, tree.scratch, tree.aisle
    for at in range(len(scratch)):
        scratch[at] = 0.0
    for link in range(len(tree.link)):
        one, other = aisle[tree.link[link, 0]], aisle[tree.link[link, 1]]
        if min(one, other) >= 0:
            scratch[min(one, other)] += tree.link_weight[link]
            scratch[max(one, other) + 1] -= tree.link_weight[link]
    traffic = 0.0
    for at in range(len(width)):
        traffic += scratch[at]
        width[at], scratch[at] = traffic, 0.0
    for stop in range(len(aisle)):
        if aisle[stop] >= 0:
            width[aisle[stop]] += tree.loops[stop]
    for facility in tree.order[placed:]:
        above = below = 0.0
        for stop in range(len(aisle)):
            if aisle[stop] >= 0:
                scratch[aisle[stop]] += tree.weight[facility, stop]
                below += tree.weight[facility, stop]
        for at in range(len(width)):
            above += scratch[at]
            width[at] += min(above, below)
            below, scratch[at] = below - scratch[at], 0.0
    for at in range(len(width)):
        width[at] = tree.least_width[at % 2] + tree.per_traffic[at % 2] * width[at]
    width[0], width[-1] = max(width[0], tree.doors[0, 2]), max(width[-1], tree.doors[1, 2])


@inner
def _stack_levels(tree: SearchTree, depth: int, placed: int) -> bool:
    """Builds the LP along y, or returns False if the levels cannot fit.

    Level k has its ceiling at node 2k + 1, and its floor at the next node.
    """
    net, height, top, count = tree.net, tree.scratch, tree.floor[1], len(tree.order)
    for at in range(tree.aisles + 1):
        height[at] = 0.0
    for one in tree.order[:placed]:
        at = tree.band[one] // 3
        height[at] = max(height[at], tree.extent[one, 1, 0] + tree.extent[one, 1, 1])
    empty, needed = 0, 0.0
    for at in range(tree.aisles + 1):
        if 0 < at < tree.aisles and height[at] == 0:
            height[at], empty = tree.least_height, empty + 1
        add_point(net, top - needed, top if at == 0 else 0.0, top - needed)
        needed += height[at]
        add_point(net, top - needed, 0.0, 0.0 if at == tree.aisles else top - needed)
        needed += tree.width[2 * at + 1] if at < tree.aisles else 0.0
    if empty > count - placed or needed > top + LENGTH_TOLERANCE:
        return False
    for stop in range(len(tree.band)):
        at, kind = divmod(tree.band[stop], 3)
        if at < 0 or kind == COLUMN:
            tree.node[stop] = add_point(net, tree.position[depth, 1, stop], 0.0, top)
        else:
            tree.node[stop] = 2 * at + 1 + (kind == FLOOR)
    for at in range(tree.aisles + 1):
        add_separation(net, 2 * at + 2, 2 * at + 1, height[at], tree.penalty)
        if at < tree.aisles:
            add_separation(net, 2 * at + 3, 2 * at + 2, tree.width[2 * at + 1], tree.penalty)
    for one in tree.order[:placed]:
        at, kind = divmod(tree.band[one], 3)
        if kind == COLUMN:
            add_separation(net, 2 * at + 2, tree.node[one], tree.extent[one, 1, 0], tree.penalty)
            add_separation(net, tree.node[one], 2 * at + 1, tree.extent[one, 1, 1], tree.penalty)
    for link in range(len(tree.link)):
        _add_flow_cost(
            tree,
            tree.node[tree.link[link, 0]],
            tree.node[tree.link[link, 1]],
            tree.link_weight[link],
        )
    return True


@inner
def _spread_rows(tree: SearchTree, depth: int, placed: int) -> bool:
    """Builds the LP along x, or returns False if a V cannot fit.

    The centre of the V of level k is node k + 1.
    """
    net, node, floor_width, count = tree.net, tree.node, tree.floor[0], len(tree.order)
    for at in range(tree.aisles + 1):
        low, high = tree.width[2 * at] / 2, floor_width - tree.width[2 * at] / 2
        if at == 0 or at == tree.aisles:
            low, high = max(low, tree.doors[min(at, 1), 0]), min(high, tree.doors[min(at, 1), 1])
        if low > high + LENGTH_TOLERANCE:
            return False
        add_point(net, tree.position[depth, 0, count + (at > 0)], low, high)
        tree.edge[at, 0] = tree.edge[at, 1] = 0
    node[count], node[count + 1] = 1, tree.aisles + 1
    for one in range(count):
        (at, kind), side = divmod(tree.band[one], 3), tree.side[one]
        if at < 0 or kind != COLUMN or not tree.edge[at, side]:
            margin = tree.extent[one, 0, 0] if at >= 0 and kind != COLUMN else 0.0
            node[one] = add_point(net, tree.position[depth, 0, one], margin, floor_width - margin)
        if at >= 0 and kind == COLUMN:
            node[one] = tree.edge[at, side] = tree.edge[at, side] or node[one]
    for one in tree.order[:placed]:
        (at, kind), side = divmod(tree.band[one], 3), tree.side[one]
        inner_node, apart = at + 1, tree.width[2 * at] / 2 + tree.extent[one, 0, 1 - side]
        if kind == COLUMN:
            reach = tree.extent[one, 0, side]
            _keep_outside(tree, node[one], 0, reach - floor_width * side, side)
        elif tree.edge[at, side]:
            inner_node, apart = tree.edge[at, side], tree.extent[one, 0, 1 - side]
        _keep_outside(tree, inner_node, node[one], apart, side)
    _route_flows(tree)
    return True


@inline
def _keep_outside(tree: SearchTree, inside: int, outside: int, distance: float, side: int) -> None:
    tail, head = (inside, outside) if side else (outside, inside)
    add_separation(tree.net, tail, head, distance, tree.penalty)


@inline
def _route_flows(tree: SearchTree) -> None:
    offsets = tree.scratch
    for at in range(tree.aisles):
        offsets[at] = 0.0
    for link in range(len(tree.link)):
        upper, lower, weight = tree.link[link, 0], tree.link[link, 1], tree.link_weight[link]
        if tree.aisle[upper] > tree.aisle[lower]:
            upper, lower = lower, upper
        enter, leave = tree.aisle[upper] // 2 + 1, (tree.aisle[lower] - 1) // 2
        if tree.aisle[upper] < 0 or enter > leave:
            _add_flow_cost(tree, tree.node[upper], tree.node[lower], weight)
        else:
            _add_flow_cost(tree, tree.node[upper], enter + 1, weight)
            _add_flow_cost(tree, tree.node[lower], leave + 1, weight)
            for at in range(enter, leave):
                offsets[at] += weight
    for at in range(tree.aisles):
        _add_flow_cost(tree, at + 1, at + 2, offsets[at])


@inline
def _add_flow_cost(tree: SearchTree, one: int, other: int, weight: float) -> None:
    if one != other and weight > 0:
        add_abs_cost(tree.net, one, other, 0.0, weight)


@inline
def _add_branching_separations(tree: SearchTree, depth: int, axis: int) -> None:
    for row in range(depth + 1):
        first, second, direction = (
            tree.frame[row, FIRST],
            tree.frame[row, SECOND],
            tree.frame[row, CHOICE],
        )
        if second >= 0 and direction // 2 == axis:
            before, after = (second, first) if direction % 2 else (first, second)
            apart = tree.extent[before, axis, 1] + tree.extent[after, axis, 0]
            add_separation(tree.net, tree.node[before], tree.node[after], apart, tree.penalty)


@inline
def _worst_overlap(tree: SearchTree, depth: int, placed: int) -> tuple[int, int]:
    first, second, worst = -1, -1, 2 * LENGTH_TOLERANCE
    for rank in range(placed):
        one = tree.order[rank]
        for other in tree.order[:rank]:
            if tree.band[one] // 3 == tree.band[other] // 3 and tree.side[one] == tree.side[other]:
                overlap = np.inf
                for axis in range(2):
                    ahead = tree.position[depth, axis, other] - tree.position[depth, axis, one]
                    overlap = min(
                        overlap, tree.extent[one, axis, 1] + tree.extent[other, axis, 0] - ahead
                    )
                    overlap = min(
                        overlap, tree.extent[other, axis, 1] + tree.extent[one, axis, 0] + ahead
                    )
                if overlap > worst:
                    first, second, worst = one, other, overlap
    return first, second
