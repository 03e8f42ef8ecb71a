"""The kernel of a depth-first branch and bound over all chains of aisles, which can pause.

A node either gives the next facility its band, side and turn, or branches on the direction in which
two overlapping facilities are separated. A facility joins a level that is there, or splits an H in
two and opens a level between them. So each arrangement of the first facilities is bounded once,
whatever aisles the others will add. That is valid because an empty level merges with its two aisles
into one, which lengthens no flow.

The *ends* of the chain are decided last, as they change the cost little. Until then each door has
an empty level of its own, and the H next to it has no width unless a row faces it. The range of a
door is widened to hold its mirror image, so that a layout and its mirror image are one node. The
last branching says whether each outer H is there, and whether the layout is mirrored.

The bound comes from one network LP for each axis, in which the facilities that are not yet placed
are free points. The links among those are bounded by `russian_dolls`. The LPs let the two edges of
a V lie at different distances from its centre, so a leaf is still a relaxation, and not a layout.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.branching.bounding import bound_axis, exact_penalty, new_progress
from floorwright_workers.branching.network_stack import (
    NetworkStack,
    empty_network,
    keep_network,
    last_solved,
    new_network_stack,
    resumed_network,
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
from floorwright_workers.core.budget import Rank
from floorwright_workers.core.flow_matrix import links_of
from floorwright_workers.geometry.tolerances import LENGTH_TOLERANCE
from floorwright_workers.jit.compiled import Flags, Floats, Ints, copy_into, inline, kernel
from floorwright_workers.kinds.aisles.instance import COLUMN, FLOOR, Instance
from floorwright_workers.lp.network_simplex import (
    FlowNetwork,
    add_abs_cost,
    add_point,
    add_separation,
)

_SHARED_FACILITIES = 4  # every worker places so many, and then keeps only its own subtrees
# A frame that branches on no pair has one of these as its SECOND.
_FACILITY, _ENDS = -1, -2
# The bits of a choice of ends. The first two say that the upper or the lower outer H is left out.
_NO_TOP, _NO_BOTTOM, _MIRRORED, _DECIDED = 1, 2, 4, 8
# What is known of a frame's LP along y, which is the same on both sides of the V.
_UNKNOWN, _WITHIN, _BEYOND = range(3)


class SearchTree(NamedTuple):
    most_aisles: int
    rank: int
    ranks: int
    is_symmetric: bool
    floor: Floats
    size: Floats
    permits: Flags
    doors: Floats
    door_range: Floats  # as given, mirrored and widened, by door
    least_width: Floats
    per_traffic: Floats
    link: Ints  # rows of two stops, in the order in which the first of them is placed
    link_weight: Floats
    links_in_force: Ints  # by the number placed, how many links have a placed stop
    weight: Floats
    loops: Floats
    rest: Floats  # by the number placed, the least cost of the other links
    penalty: float
    order: Ints
    depth: Ints  # the array of `new_progress`
    frame: Ints
    bound: Floats  # by frame and axis
    position: Floats  # by frame, axis and stop
    along_y: Ints  # by frame
    ends: Ints  # holds the choice of ends, which is 0 while they are open
    band: Ints  # by stop; -1 if it is not placed
    aisle: Ints
    side: Ints
    turn: Ints
    opens_level: Flags  # by facility
    extent: Floats  # by facility and axis: how far it reaches before and after its pickup
    width: Floats  # by aisle
    scratch: Floats  # by aisle or level
    node: Ints  # by the number placed (one more once the ends are decided), axis and stop
    edge: Ints  # by level and side, in the network; 0 if no column stands there
    arc_between: Ints  # by two nodes, where the latest cost between them was added
    nets: NetworkStack


def new_tree(
    instance: Instance, order: Ints, weight: Floats, rest: Floats, rank: Rank
) -> SearchTree:
    """Places the facilities of `order`. `weight` is by pair of stops, and 0 for any other."""
    count, aisles = instance.count, instance.most_aisles + 2
    frames, points = count * (count + 1) // 2 + 3, count + 2 * aisles + 4
    links, placed_with = np.stack(links_of(weight), axis=1), np.zeros(count + 2, np.int64)
    placed_with[order] = 1 + np.arange(len(order))
    links = links[np.argsort(placed_with[links].min(axis=1), kind="stable")]
    arcs = 2 * len(links) + 2 * frames + 4 * count + 4 * aisles + 4
    given, mirrored = instance.doors[:, :2], instance.floor[0] - instance.doors[:, 1::-1]
    widened = np.sort(np.hstack([given, mirrored]))[:, ::3]
    return SearchTree(
        instance.most_aisles,
        rank.index,
        rank.count,
        instance.is_symmetric,
        instance.floor,
        instance.size,
        instance.permits,
        instance.doors,
        np.array([given, mirrored, widened]),
        instance.least_width,
        instance.per_traffic,
        np.ascontiguousarray(links),
        weight[tuple(links.T)],
        np.searchsorted(placed_with[links].min(axis=1), np.arange(len(order) + 1), side="right"),
        weight,
        instance.loops,
        rest.copy(),
        exact_penalty(instance.weight),
        order,
        new_progress(),
        new_node_stack(frames, order[0], 0),
        np.zeros((frames, 2)),
        np.zeros((frames, 2, count + 2)),
        np.zeros(frames, np.int64),
        np.zeros(1, np.int64),
        np.array([-1] * count + [0, 3 + FLOOR]),
        np.array([-1] * count + [0, 2]),
        np.zeros(count + 2, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.bool_),
        np.zeros((count, 2, 2)),
        np.zeros(2 * aisles + 1),
        np.zeros(2 * aisles + 2),
        np.zeros((count + 2, 2, count + 2), np.int64),
        np.zeros((aisles + 1, 2), np.int64),
        np.zeros((points + 1, points + 1), np.int64),
        new_network_stack(frames, points, arcs),
    )


def leaf_bound(tree: SearchTree) -> float:
    """Returns the least cost of the leaf where `explore` stopped."""
    return float(tree.bound[tree.depth[0] + 1].sum())


def leaf(tree: SearchTree) -> tuple[int, Ints, Ints]:
    """Returns the number of horizontal aisles at the leaf, and by facility its band and side."""
    no_top, no_bottom, is_mirrored = (
        bool(tree.ends[0] & bit) for bit in (_NO_TOP, _NO_BOTTOM, _MIRRORED)
    )
    aisles = int(tree.band[-1]) // 3 - no_top - no_bottom
    return aisles, tree.band[:-2] - 3 * no_top, tree.side[:-2] ^ is_mirrored


@kernel
def explore(tree: SearchTree, threshold: float, nodes: int) -> bool:
    """Visits about `nodes` nodes. Returns True early at a leaf with a bound within `threshold`."""
    frame, last = tree.frame, tree.depth[1] + nodes
    while tree.depth[0] >= 0 and tree.depth[1] < last:
        depth = tree.depth[0]
        frame[depth, CHOICE] += 1
        first, second, choice = frame[depth, FIRST], frame[depth, SECOND], frame[depth, CHOICE]
        if second == _FACILITY:
            _remove(tree, first)
        if choice >= _choices(tree, second):
            tree.ends[0] *= second != _ENDS
            tree.depth[0] -= 1
            continue
        if second != _FACILITY or choice % 2 == 0:
            tree.along_y[depth] = _UNKNOWN
        placed, path = frame[depth, PLACED] + (second == _FACILITY), path_below(frame, depth)
        if second == _FACILITY:
            is_permitted = tree.along_y[depth] != _BEYOND and _place(
                tree, first, choice, placed, path
            )
        elif second == _ENDS:
            is_permitted = _decide_ends(tree, choice)
        else:
            is_permitted = _can_separate(tree, first, second, choice)
        tree.depth[1] += is_permitted
        if not (is_permitted and _is_within(tree, depth, placed, threshold - tree.rest[placed])):
            continue
        first, second = _worst_overlap(tree, depth + 1, placed)
        if second < 0 and tree.ends[0]:
            return True
        if second < 0:
            first, second = (
                (tree.order[placed], _FACILITY) if placed < len(tree.order) else (0, _ENDS)
            )
        tree.depth[0] = push(frame, depth, first, second, placed)
    return False


@inline
def _choices(tree: SearchTree, second: int) -> int:
    """A facility has a side and a turn in each band that is there, and of a level for each H."""
    if second == _ENDS:
        return _MIRRORED if tree.is_symmetric else _DECIDED
    if second == _FACILITY:
        aisles = _aisles(tree)
        return 4 * 3 * (aisles - 1 + aisles * (aisles < tree.most_aisles + 2))
    return 4


@inline
def _aisles(tree: SearchTree) -> int:
    """Counts the horizontal aisles, by the level of the lower door."""
    return int(tree.band[-1] // 3)


@inline
def _shift_levels(tree: SearchTree, first: int, levels: int) -> None:
    """Renumbers the levels from `first` on."""
    for stop in range(len(tree.band)):
        if tree.band[stop] >= 3 * first:
            tree.band[stop] += 3 * levels
            tree.aisle[stop] += 2 * levels


@inline
def _remove(tree: SearchTree, one: int) -> None:
    level = tree.band[one] // 3
    tree.band[one] = tree.aisle[one] = -1
    if tree.opens_level[one]:
        _shift_levels(tree, level + 1, -1)
        tree.opens_level[one] = False


@inline
def _place(tree: SearchTree, one: int, choice: int, placed: int, path: int) -> bool:
    """Gives a facility the band, side and turn that `choice` encodes, if they are permitted."""
    band, side, turn = 3 + choice // 4, choice % 2, choice // 2 % 2
    opens_level = band >= 3 * _aisles(tree)
    band -= 3 * (_aisles(tree) - 1) * opens_level
    kind = band % 3
    if not tree.permits[one, int(kind == COLUMN), turn] or (placed == 1 and side):
        return False
    if (
        placed == min(_SHARED_FACILITIES, len(tree.order))
        and rank_of(path, tree.ranks) != tree.rank
    ):
        return False
    if opens_level:
        _shift_levels(tree, band // 3, 1)
    tree.band[one], tree.aisle[one] = band, 2 * (band // 3) + kind - 1
    tree.side[one], tree.turn[one], tree.opens_level[one] = side, turn, opens_level
    for axis in range(2):
        length = tree.size[one, int(kind == COLUMN), turn, axis]
        before = (1.0 - side if kind == COLUMN else 0.5) if axis == 0 else 1.0 - kind / 2
        tree.extent[one, axis, 0], tree.extent[one, axis, 1] = (
            before * length,
            (1 - before) * length,
        )
    return _aisles(tree) - 2 + _is_faced(tree, 0) + _is_faced(tree, 1) <= tree.most_aisles


@inline
def _is_faced(tree: SearchTree, end: int) -> int:
    """Says whether a row faces the upper (0) or the lower (1) outer H."""
    outer, found = 2 * _aisles(tree) - 1 if end else 1, 0
    for one in tree.order:
        found |= tree.aisle[one] == outer
    return found


@inline
def _is_left_out(tree: SearchTree, end: int) -> bool:
    return bool(tree.ends[0] & (_NO_BOTTOM if end else _NO_TOP))


@inline
def _decide_ends(tree: SearchTree, choice: int) -> bool:
    """Takes a choice of ends, and says whether it is permitted."""
    tree.ends[0], aisles = _DECIDED | choice, _aisles(tree)
    for end in range(2):
        if _is_left_out(tree, end) and _is_faced(tree, end):
            return False
        aisles -= _is_left_out(tree, end)
    return 1 <= aisles <= tree.most_aisles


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
    bounds, is_sized = tree.bound[depth + 1], False
    for axis in range(1 if tree.along_y[depth] == _WITHIN else 2):
        bounds[axis] = tree.bound[depth, axis]
    for axis in range(0 if tree.along_y[depth] == _WITHIN else 1, -1, -1):
        if second >= 0 and choice // 2 != axis:
            keep_network(tree.nets, depth, axis)
            copy_into(tree.position[depth + 1, axis], tree.position[depth, axis])
            continue
        tree.along_y[depth] = _BEYOND if axis else _WITHIN
        solved = last_solved(tree.nets, depth, axis) if second >= 0 else 0
        node = tree.node[placed + (tree.ends[0] > 0), axis]
        if solved:
            net = resumed_network(tree.nets, depth, axis)
        else:
            net = empty_network(tree.nets, depth, axis)
            if not is_sized:
                _size_aisles(tree, placed)
                is_sized = True
            if not (
                _stack_levels(tree, net, node, depth, placed)
                if axis
                else _spread_rows(tree, net, node, depth, placed)
            ):
                return False
        arcs = net.size[1] if solved else 0
        _add_branches(tree, net, node, solved, depth, axis)
        if not bound_axis(net, arcs, bounds, axis, threshold, LENGTH_TOLERANCE, tree.depth):
            return False
        for stop in range(len(tree.band)):
            tree.position[depth + 1, axis, stop] = net.x[node[stop]]
    return True


@inline
def _size_aisles(tree: SearchTree, placed: int) -> None:
    """Sets the least width of each aisle from the traffic that it is sure to carry.

    Wherever an unplaced facility goes, an aisle carries its flows to the placed stops either above
    or below that aisle, and so at least the smaller of the two sums.
    """
    width, scratch, aisle = tree.width[: 2 * _aisles(tree) + 1], tree.scratch, tree.aisle
    for at in range(len(scratch)):
        scratch[at] = 0.0
    for link in range(tree.links_in_force[placed]):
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
    for end in range(2):
        door, inwards = (len(width) - 1, -1) if end else (0, 1)
        if _is_left_out(tree, end) or not (tree.ends[0] or _is_faced(tree, end)):
            width[door + inwards] = 0.0
        door += 2 * inwards * _is_left_out(tree, end)
        width[door] = max(width[door], tree.doors[end, 2])


@inline
def _stack_levels(tree: SearchTree, net: FlowNetwork, node: Ints, depth: int, placed: int) -> bool:
    """Builds the LP along y, or returns False if the levels cannot fit.

    Level k has its ceiling at node 2k + 1, and its floor at the next node.
    """
    height, top, aisles = tree.scratch, tree.floor[1], _aisles(tree)
    for at in range(aisles + 1):
        height[at] = 0.0
    for one in tree.order[:placed]:
        at = tree.band[one] // 3
        height[at] = max(height[at], tree.extent[one, 1, 0] + tree.extent[one, 1, 1])
    needed, spare = 0.0, top
    for at in range(aisles + 1):
        spare -= height[at] + (tree.width[2 * at + 1] if at < aisles else 0.0)
    if spare < -LENGTH_TOLERANCE:
        return False
    for at in range(aisles + 1):
        add_point(net, top - needed - spare / 2, top - needed - spare * (at > 0), top - needed)
        needed += height[at]
        add_point(
            net, top - needed - spare / 2, top - needed - spare, (top - needed) * (at < aisles)
        )
        needed += tree.width[2 * at + 1] if at < aisles else 0.0
    node[-2], node[-1] = 1, 2 * aisles + 2
    for one in tree.order:
        at, kind = divmod(tree.band[one], 3)
        if at < 0 or kind == COLUMN:
            node[one] = add_point(net, tree.position[depth, 1, one], 0.0, top)
        else:
            node[one] = 2 * at + 1 + (kind == FLOOR)
    for link in range(tree.links_in_force[placed]):
        one, other = node[tree.link[link, 0]], node[tree.link[link, 1]]
        _add_flow_cost(tree, net, one, other, tree.link_weight[link])
    for at in range(aisles + 1):
        add_separation(net, 2 * at + 2, 2 * at + 1, height[at], tree.penalty)
        if at < aisles:
            add_separation(net, 2 * at + 3, 2 * at + 2, tree.width[2 * at + 1], tree.penalty)
    for one in tree.order[:placed]:
        at, kind = divmod(tree.band[one], 3)
        if kind == COLUMN:
            add_separation(net, 2 * at + 2, node[one], tree.extent[one, 1, 0], tree.penalty)
            add_separation(net, node[one], 2 * at + 1, tree.extent[one, 1, 1], tree.penalty)
    return True


@inline
def _spread_rows(tree: SearchTree, net: FlowNetwork, node: Ints, depth: int, placed: int) -> bool:
    """Builds the LP along x, or returns False if a V cannot fit.

    The centre of the V of level k is node k + 1.
    """
    floor_width, aisles = tree.floor[0], _aisles(tree)
    node[-2], node[-1] = 1 + _is_left_out(tree, 0), aisles + 1 - _is_left_out(tree, 1)
    door_range = tree.door_range[int(tree.ends[0] & _MIRRORED > 0) if tree.ends[0] else 2]
    for at in range(aisles + 1):
        low, high = tree.width[2 * at] / 2, floor_width - tree.width[2 * at] / 2
        for end in range(2):
            if node[end - 2] == at + 1:
                low, high = max(low, door_range[end, 0]), min(high, door_range[end, 1])
        if low > high + LENGTH_TOLERANCE:
            return False
        add_point(net, tree.position[depth, 0, -1 if at else -2], low, high)
        tree.edge[at, 0] = tree.edge[at, 1] = 0
    for one in tree.order:
        (at, kind), side = divmod(tree.band[one], 3), tree.side[one]
        if at < 0 or kind != COLUMN or not tree.edge[at, side]:
            margin = tree.extent[one, 0, 0] if at >= 0 and kind != COLUMN else 0.0
            node[one] = add_point(net, tree.position[depth, 0, one], margin, floor_width - margin)
        if at >= 0 and kind == COLUMN:
            node[one] = tree.edge[at, side] = tree.edge[at, side] or node[one]
    _route_flows(tree, net, node, placed)
    for one in tree.order[:placed]:
        (at, kind), side = divmod(tree.band[one], 3), tree.side[one]
        inner_node, apart = at + 1, tree.width[2 * at] / 2 + tree.extent[one, 0, 1 - side]
        if kind == COLUMN:
            reach = tree.extent[one, 0, side]
            _keep_outside(tree, net, node[one], 0, reach - floor_width * side, side)
        elif tree.edge[at, side]:
            inner_node, apart = tree.edge[at, side], tree.extent[one, 0, 1 - side]
        _keep_outside(tree, net, inner_node, node[one], apart, side)
    return True


@inline
def _keep_outside(
    tree: SearchTree, net: FlowNetwork, inside: int, outside: int, distance: float, side: int
) -> None:
    tail, head = (inside, outside) if side else (outside, inside)
    add_separation(net, tail, head, distance, tree.penalty)


@inline
def _route_flows(tree: SearchTree, net: FlowNetwork, node: Ints, placed: int) -> None:
    for link in range(tree.links_in_force[placed]):
        upper, lower, weight = tree.link[link, 0], tree.link[link, 1], tree.link_weight[link]
        if tree.aisle[upper] > tree.aisle[lower]:
            upper, lower = lower, upper
        enter, leave = tree.aisle[upper] // 2 + 1, (tree.aisle[lower] - 1) // 2
        last = node[upper]
        for at in range(enter, leave + 1 if tree.aisle[upper] >= 0 else enter):
            _add_flow_cost(tree, net, last, at + 1, weight)
            last = at + 1
        _add_flow_cost(tree, net, last, node[lower], weight)


@inline
def _add_flow_cost(tree: SearchTree, net: FlowNetwork, one: int, other: int, weight: float) -> None:
    """Many flows run between the same two nodes, and share an arc. Separations come later."""
    tail, head = min(one, other), max(one, other)
    arc = tree.arc_between[tail, head]
    if arc < net.size[1] and net.tail[arc] == tail and net.head[arc] == head:
        net.low[arc] -= weight
        net.high[arc] += weight
    elif tail != head:
        tree.arc_between[tail, head] = net.size[1]
        add_abs_cost(net, tail, head, 0.0, weight)


@inline
def _add_branches(
    tree: SearchTree, net: FlowNetwork, node: Ints, start: int, depth: int, axis: int
) -> None:
    """Adds what the frames from `start` to `depth` have chosen.

    Two facilities that are separated in y go on overlapping in x, which keeps the branches apart.
    """
    for row in range(start, depth + 1):
        first, second, direction = (
            tree.frame[row, FIRST],
            tree.frame[row, SECOND],
            tree.frame[row, CHOICE],
        )
        if second < 0:
            continue
        before, after = (second, first) if direction % 2 else (first, second)
        apart = tree.extent[before, axis, 1] + tree.extent[after, axis, 0]
        if direction // 2 == axis:
            add_separation(net, node[before], node[after], apart, tree.penalty)
        elif axis == 0 and node[before] != node[after]:
            add_separation(net, node[after], node[before], -apart, tree.penalty)
            apart = tree.extent[after, axis, 1] + tree.extent[before, axis, 0]
            add_separation(net, node[before], node[after], -apart, tree.penalty)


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
