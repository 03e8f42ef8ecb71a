"""The LP that places points on a line: least weighted distance, subject to least separations.

This is what remains of a rectangle layout along one axis once relative positions are fixed. Its
dual is a minimum-cost circulation, solved here by the network simplex method with strongly
feasible trees (Ahuja, Magnanti and Orlin, Network Flows, 1993). It is a kernel, and not a call to
HiGHS, because the search solves one such LP a move.

Node 0 is the origin. An arc has the tension `x[head] - x[tail] - length` and costs `high` a unit of
positive tension and `-low` a unit of negative tension; its dual `flow` lies in [low, high].
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Ints, inline, inner, kernel

_TENSION_TOLERANCE = 1e-9
# Rounding could make the method cycle, so it stops after pricing each arc this many times.
_MOST_PASSES = 2000
_LEAST_BLOCK = 16  # Arcs are priced in blocks of at least this many.

# A solve ends at the optimum, as soon as the cost is sure to exceed a limit, or without a result.
OPTIMAL, ABOVE_LIMIT, UNFINISHED = range(3)


class FlowNetwork(NamedTuple):
    most_passes: int
    size: Ints  # the nodes in use, the arcs in use, and the arcs that the last solve priced
    x: Floats  # by node: a guess on entry, the optimum on return
    tail: Ints
    head: Ints
    length: Floats
    low: Floats
    high: Floats
    flow: Floats
    direction: Floats  # +1 if the flow can rise, -1 if it can fall, 0 in the tree
    parent: Ints
    parent_arc: Ints
    depth: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints


def new_network(points: int, arcs: int) -> FlowNetwork:
    """Makes room for `points` points, and for `arcs` costs and separations."""
    nodes, arcs = points + 1, arcs + 2 * points

    def ints(count: int) -> Ints:
        return np.zeros(count, np.int64)

    return FlowNetwork(
        _MOST_PASSES,
        ints(3),
        np.zeros(nodes),
        *(ints(arcs), ints(arcs)),
        *(np.zeros(arcs), np.zeros(arcs), np.zeros(arcs), np.zeros(arcs), np.zeros(arcs)),
        *(ints(nodes), ints(nodes), ints(nodes), ints(nodes), ints(nodes), ints(nodes)),
    )


@inline
def clear(net: FlowNetwork) -> None:
    net.size[0], net.size[1] = 1, 0
    net.x[0] = 0.0


@inline
def add_point(net: FlowNetwork, guess: float, least: float, most: float) -> int:
    """Adds a node within hard limits. All points come before any other arc."""
    node = net.size[0]
    net.size[0] += 1
    net.x[node] = guess
    add_arc(net, 0, node, least, -np.inf, 0.0)
    add_arc(net, 0, node, max(least, most), 0.0, np.inf)
    return int(node)


@inline
def add_arc(net: FlowNetwork, tail: int, head: int, length: float, low: float, high: float) -> None:
    """An arc beyond the network's room is dropped, so callers check the result."""
    arc = net.size[1]
    if arc < len(net.tail):
        net.size[1] += 1
        net.tail[arc], net.head[arc], net.length[arc] = tail, head, length
        net.low[arc], net.high[arc] = low, high


@inline
def add_abs_cost(net: FlowNetwork, tail: int, head: int, offset: float, weight: float) -> None:
    """Adds the cost `weight * |x[head] - x[tail] - offset|`."""
    add_arc(net, tail, head, offset, -weight, weight)


@inline
def add_separation(net: FlowNetwork, tail: int, head: int, distance: float, penalty: float) -> None:
    """Asks for `x[head] - x[tail] >= distance`, at `penalty` for each unit that is missing."""
    add_arc(net, tail, head, distance, -penalty, 0.0)


@kernel
def solve(net: FlowNetwork) -> bool:
    """Moves `net.x` towards an optimum, and says whether it reached one.

    If it did not, `value` is no bound and `is_separated` proves nothing.
    """
    _initial_basis(net)
    return _iterate(net, 0, np.inf) == OPTIMAL


@inline
def solve_within(net: FlowNetwork, solved_arcs: int, limit: float) -> int:
    """Returns how the solve ended. Every pivot raises a lower bound, so it can stop at `limit`.

    If `solved_arcs` is not 0, it goes on from the basis of a solve of the first so many arcs. Their
    lengths may have changed since, and all later arcs must be separations.
    """
    if solved_arcs:
        for arc in range(solved_arcs, net.size[1]):
            net.flow[arc], net.direction[arc] = 0.0, -1.0
    else:
        _initial_basis(net)
    bound = 0.0
    for arc in range(net.size[1]):
        bound -= net.flow[arc] * net.length[arc]
    return _iterate(net, solved_arcs % net.size[1], limit - bound)


@inline
def follow_lengths(net: FlowNetwork) -> None:
    """Moves the points to where the basis puts them, after the lengths of arcs have changed."""
    node = net.first_child[0]
    while node > 0:
        arc = net.parent_arc[node]
        step = net.length[arc] if net.head[arc] == node else -net.length[arc]
        net.x[node] = net.x[net.parent[node]] + step
        if net.first_child[node] >= 0:
            node = net.first_child[node]
            continue
        while node > 0 and net.next_sibling[node] < 0:
            node = net.parent[node]
        node = net.next_sibling[node] if node > 0 else 0


@inline
def _iterate(net: FlowNetwork, start: int, most_gain: float) -> int:
    """Pivots until no arc gains, or the bound has gained too much. Pricing begins at `start`."""
    arcs = net.size[1]
    block = max(_LEAST_BLOCK, int(np.sqrt(arcs)))
    idle = priced = 0
    while idle < arcs and priced < net.most_passes * arcs:
        stop = min(arcs, start + block)
        entering, steepest = -1, _TENSION_TOLERANCE
        for arc in range(np.uint64(start), np.uint64(stop)):
            gain = net.direction[arc] * _tension(net, arc)
            if gain > steepest:
                entering, steepest = np.int64(arc), gain  # type: ignore[assignment]
        priced += stop - start
        idle = 0 if entering >= 0 else idle + stop - start
        start = stop if stop < arcs else 0
        if entering >= 0:
            most_gain -= steepest * _pivot(net, entering)
            if most_gain < 0.0:
                return ABOVE_LIMIT
    net.size[2] = priced
    return OPTIMAL if idle >= arcs else UNFINISHED


@inline
def arcs_priced(net: FlowNetwork) -> int:
    """Returns the work of the last solve."""
    return int(net.size[2])


@inline
def value(net: FlowNetwork) -> float:
    """Returns the cost at `net.x`, penalties included."""
    total = 0.0
    for arc in range(2 * net.size[0] - 2, net.size[1]):
        tension = _tension(net, arc)
        if abs(tension) > _TENSION_TOLERANCE:
            total += tension * (net.high[arc] if tension > 0 else net.low[arc])
    return total


@inline
def is_separated(net: FlowNetwork, slack: float) -> bool:
    """Says whether `net.x` keeps every separation."""
    for arc in range(2 * net.size[0] - 2, net.size[1]):
        if net.high[arc] == 0.0 and _tension(net, arc) < -slack:
            return False
    return True


@inline
def _tension(net: FlowNetwork, arc: int) -> float:
    head, tail = np.uint64(net.head[arc]), np.uint64(net.tail[arc])
    return float(net.x[head] - net.x[tail] - net.length[arc])


@inner
def _initial_basis(net: FlowNetwork) -> None:
    """Takes the flows from the guess, and puts each point at the limit that balances them."""
    nodes = net.size[0]
    for arc in range(2 * nodes - 2):
        net.flow[arc] = 0.0
        net.direction[arc] = 1.0 if arc % 2 else -1.0
    for arc in range(2 * nodes - 2, net.size[1]):
        at_high = net.high[arc] == 0.0 or _tension(net, arc) > 0.0
        flow = net.high[arc] if at_high else net.low[arc]
        net.flow[arc], net.direction[arc] = flow, -1.0 if at_high else 1.0
        if net.head[arc] > 0:
            net.flow[2 * net.head[arc] - 2] -= flow
        if net.tail[arc] > 0:
            net.flow[2 * net.tail[arc] - 2] += flow
    net.first_child[0], net.depth[0] = -1, 0
    for node in range(1, nodes):
        arc = 2 * node - 2
        if net.flow[arc] > 0.0:
            net.flow[arc + 1], net.flow[arc] = net.flow[arc], 0.0
            arc += 1
        net.direction[arc] = 0.0
        net.x[node], net.depth[node], net.first_child[node] = net.length[arc], 1, -1
        _attach(net, node, 0, arc)


@inline
def _pivot(net: FlowNetwork, entering: int) -> float:
    """Sends flow round the cycle apex → source → sink → apex, until an arc reaches its limit.

    Returns that flow.
    """
    sign = net.direction[entering]
    source, sink = net.tail[entering], net.head[entering]
    if sign < 0:
        source, sink = sink, source
    down_room = up_room = np.inf
    down_block = up_block = -1
    down, up = source, sink
    while down != up:
        if net.depth[down] >= net.depth[up]:
            room = _room(net, net.parent_arc[down], down)
            if room < down_room:
                down_room, down_block = room, down
            down = net.parent[down]
        else:
            room = _room(net, net.parent_arc[up], net.parent[up])
            if room <= up_room:
                up_room, up_block = room, up
            up = net.parent[up]
    own_room = net.high[entering] - net.low[entering]
    step = min(own_room, down_room, up_room)
    if step > 0.0:
        net.flow[entering] += sign * step
        _push(net, source, down, -step)
        _push(net, sink, down, step)
    # The last arc along the cycle that blocks leaves, which keeps the tree strongly feasible.
    if up_room <= step:
        _exchange(net, entering, sink, source, up_block, net.parent[up_block])
    elif own_room <= step:
        net.direction[entering] = -sign
    else:
        _exchange(net, entering, source, sink, down_block, down_block)
    return float(step)


@inline
def _room(net: FlowNetwork, arc: int, towards: int) -> float:
    if net.head[arc] == towards:
        return float(net.high[arc] - net.flow[arc])
    return float(net.flow[arc] - net.low[arc])


@inline
def _push(net: FlowNetwork, node: int, apex: int, upwards: float) -> None:
    while node != apex:
        arc = net.parent_arc[node]
        net.flow[arc] += upwards if net.tail[arc] == node else -upwards
        node = net.parent[node]


@inline
def _exchange(
    net: FlowNetwork, entering: int, loose: int, hook: int, cut: int, towards: int
) -> None:
    """Cuts the arc above `cut`, and hangs that subtree by its node `loose` from `hook`."""
    leaving = net.parent_arc[cut]
    at_high = net.head[leaving] == towards
    net.flow[leaving] = net.high[leaving] if at_high else net.low[leaving]
    net.direction[leaving] = -1.0 if at_high else 1.0
    net.direction[entering] = 0.0
    shift = _tension(net, entering) * (-1.0 if net.head[entering] == loose else 1.0)
    node, above, arc = loose, hook, entering
    while above != cut:
        old_parent, old_arc = net.parent[node], net.parent_arc[node]
        _detach(net, node)
        _attach(net, node, above, arc)
        node, above, arc = old_parent, node, old_arc
    node = loose
    while True:
        net.x[node] += shift
        net.depth[node] = net.depth[net.parent[node]] + 1
        if net.first_child[node] >= 0:
            node = net.first_child[node]
            continue
        while node != loose and net.next_sibling[node] < 0:
            node = net.parent[node]
        if node == loose:
            return
        node = net.next_sibling[node]


@inline
def _attach(net: FlowNetwork, node: int, parent: int, arc: int) -> None:
    net.parent[node], net.parent_arc[node] = parent, arc
    net.previous_sibling[node], net.next_sibling[node] = -1, net.first_child[parent]
    if net.first_child[parent] >= 0:
        net.previous_sibling[net.first_child[parent]] = node
    net.first_child[parent] = node


@inline
def _detach(net: FlowNetwork, node: int) -> None:
    before, after = net.previous_sibling[node], net.next_sibling[node]
    if before >= 0:
        net.next_sibling[before] = after
    else:
        net.first_child[net.parent[node]] = after
    if after >= 0:
        net.previous_sibling[after] = before
