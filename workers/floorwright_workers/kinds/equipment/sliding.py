"""The LP polish: slides the picked units along one axis at a time to their best positions.

Only pairs that face each other across the axis keep their order, so this is at least as free as
an LP with every relative position fixed. Units that overlap are pushed apart as well, which turns
a rough arrangement into a layout.
"""

import numpy as np

from floorwright_workers.common import network_simplex
from floorwright_workers.common.compiled import inline, inner
from floorwright_workers.common.network_simplex import add_point, keep_apart, pull
from floorwright_workers.kinds.equipment.arrangement import (
    SLACK,
    Arrangement,
    intrusion,
    is_placed,
    put,
    reach,
    total_cost,
)
from floorwright_workers.kinds.equipment.bench import Bench
from floorwright_workers.kinds.equipment.plant import Plant

# Holds a unit where it is if its links are indifferent. The heaviest link weighs from 1 to 2.
_FRICTION = 1e-7


@inner
def settle(plant: Plant, now: Arrangement, bench: Bench, axis: int, ceiling: float) -> float:
    """Slides until nothing improves. Returns the cost, or infinity if units still overlap.

    It gives up early on an arrangement that stays well above `ceiling`.
    """
    cost = np.inf
    for attempt in range(12):
        _slide(plant, now, bench, (axis + attempt) % 2, attempt == 0)
        if attempt == 0:
            continue
        if cost == np.inf and _picks_intrude(plant, now, bench):
            if attempt >= 2:
                break
            continue
        before, cost = cost, total_cost(plant, now)
        if cost > before - 1e-9 or cost > ceiling:
            break
    return np.inf if cost < np.inf and _picks_intrude(plant, now, bench) else cost


@inline
def _picks_intrude(plant: Plant, now: Arrangement, bench: Bench) -> bool:
    for body in bench.picks.body[: bench.picks.size[0]]:
        if intrusion(plant.shapes, now, body) > SLACK:
            return True
    return False


@inner
def _slide(plant: Plant, now: Arrangement, bench: Bench, axis: int, lenient: bool) -> None:
    """A `lenient` slide leaves alone the overlaps that are shallower along the other axis."""
    shapes, net = plant.shapes, bench.net
    members = bench.picks.body[: bench.picks.size[0]]
    network_simplex.clear(net)
    for body in members:
        half = now.half[axis, body]
        add_point(net, now.centre[axis, body], half, shapes.floor[axis] - half)
    penalty = 1.0 + 2 * _pull_along_links(plant, now, bench, axis)
    _keep_off_the_rest(plant, now, bench, axis, lenient, penalty)
    _keep_in_order(now, bench, axis, lenient, penalty)
    bench.site.size[3] += network_simplex.solve(net) // 8
    for place in range(len(members)):
        body = members[place]
        now.centre[axis, body] = net.x[place + 1]
        put(shapes, now, body, now.pose[body], now.centre[0, body], now.centre[1, body])


@inline
def _pull_along_links(plant: Plant, now: Arrangement, bench: Bench, axis: int) -> float:
    links, rank, total = plant.links, bench.picks.rank, 0.0
    for body in bench.picks.body[: bench.picks.size[0]]:
        pull(bench.net, 0, rank[body], now.centre[axis, body], _FRICTION)
        for link in range(links.start[body], links.start[body + 1]):
            other = links.other[link]
            if now.weight[link] > 0 and rank[other] < rank[body]:
                offset = now.spot[axis, links.other_spot[link]]
                offset -= plant.shapes.offset[now.pose[body], axis, links.port[link]]
                offset -= now.centre[axis, other] if rank[other] else 0.0
                pull(bench.net, rank[other], rank[body], offset, now.weight[link])
                total += now.weight[link]
    return total


@inline
def _faces(now: Arrangement, axis: int, body: int, other: int, gap: float, lenient: bool) -> bool:
    across = reach(now, 1 - axis, body, other)
    return across + gap > SLACK and not (lenient and across < reach(now, axis, body, other))


@inline
def _keep_off_the_rest(
    plant: Plant, now: Arrangement, bench: Bench, axis: int, lenient: bool, penalty: float
) -> None:
    """Keeps each pick off the nearest unpicked body on either side, and keeps its clearances."""
    shapes, net, rank = plant.shapes, bench.net, bench.picks.rank
    at, half = now.centre[axis], now.half[axis]
    for body in bench.picks.body[: bench.picks.size[0]]:
        lowest, highest = -np.inf, np.inf
        for other in range(len(rank)):
            if not rank[other] and _faces(now, axis, body, other, 0.0, lenient):
                if at[other] <= at[body]:
                    lowest = max(lowest, at[other] + half[other])
                else:
                    highest = min(highest, at[other] - half[other])
        if lowest > 0:
            keep_apart(net, 0, rank[body], lowest + half[body], penalty)
        if highest < shapes.floor[axis]:
            keep_apart(net, rank[body], 0, half[body] - highest, penalty)
        for row in range(shapes.clearance_start[body], shapes.clearance_start[body + 1]):
            other, gap = shapes.clearance_other[row], shapes.clearance[row]
            counts = is_placed(now, other) and rank[other] < rank[body]
            if counts and _faces(now, axis, body, other, gap, lenient):
                distance = half[body] + half[other] + gap
                base = 0.0 if rank[other] else at[other]
                if at[other] <= at[body]:
                    keep_apart(net, rank[other], rank[body], distance + base, penalty)
                else:
                    keep_apart(net, rank[body], rank[other], distance - base, penalty)


@inline
def _keep_in_order(
    now: Arrangement, bench: Bench, axis: int, lenient: bool, penalty: float
) -> None:
    """Separates facing picks, except where a pick between the two already does."""
    net, picks, order, at = bench.net, bench.picks, bench.order, now.centre[axis]
    for place in range(picks.size[0]):
        body, slot = picks.body[place], place
        while slot and at[order[slot - 1]] > at[body]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = body
    for place in range(picks.size[0]):
        body, first_arc = order[place], net.size[1]
        for other in order[place + 1 : picks.size[0]]:
            if not _faces(now, axis, body, other, 0.0, lenient):
                continue
            for arc in range(first_arc, net.size[1]):
                if _faces(now, axis, picks.body[net.head[arc] - 1], other, 0.0, lenient):
                    break
            else:
                distance = now.half[axis, body] + now.half[axis, other]
                keep_apart(net, picks.rank[body], picks.rank[other], distance, penalty)
