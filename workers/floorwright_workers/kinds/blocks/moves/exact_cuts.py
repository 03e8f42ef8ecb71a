"""Lists the cuts of a box for which some of its departments fill one side and the rest the other.

Each department has a target point. The cost of a cut is the sum of the squared distances by which
the departments would miss their targets, if each could stand anywhere on its side.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Flags, Floats, Ints, inline, kernel
from floorwright_workers.kinds.blocks.moves.obstacles import Obstacles, meet, trim

COST, LOW_COST, AXIS, POSITION = range(4)  # the columns of `Cuts.found`
ROOM = -1  # stands for the number of cuts of a box that needs none
_MOST_CUTS = 24
_MOST_SWITCHED = 12  # Only so many departments are tried on the side that costs them more.
_AREA_NOISE, _LENGTH_NOISE = 1e-7, 1e-8
_TOO_NARROW = 1e12  # the cost of a side that is narrower than the department may be


class Cuts(NamedTuple):
    area: Floats  # [department]
    min_side: Floats  # [department]
    target: Floats  # [department, axis]
    positions: Floats  # [axis, number], where cuts are tried, in rising order
    obstacles: Obstacles
    box: Floats  # Its first row is the box to be cut, and its second the part clear of obstacles.
    found: Floats  # [cut, column], in no order
    is_low: Flags  # [cut, member]
    side_cost: Floats  # [member, low or high]
    switched: Ints  # the members that are cheapest to switch, the cheapest first
    chosen: Ints  # the places in `switched` of those that are


def new_cuts(area: Floats, min_side: Floats, positions: Floats, obstacles: Obstacles) -> Cuts:
    return Cuts(
        area,
        min_side,
        np.zeros((len(area), 2)),
        positions,
        obstacles,
        np.zeros((2, 4)),
        np.zeros((_MOST_CUTS, 4)),
        np.zeros((_MOST_CUTS, len(area)), np.bool_),
        np.zeros((len(area), 2)),
        np.zeros(_MOST_SWITCHED + 1, np.int64),
        np.zeros(_MOST_SWITCHED + 1, np.int64),
    )


@kernel
def find_cuts(cuts: Cuts, members: Ints, limit: float) -> int:
    """Finds the cheapest cuts that cost less than `limit`, and returns how many, or `ROOM`."""
    box, part, needed = cuts.box, cuts.obstacles.part, 0.0
    met = meet(cuts.obstacles, box, 0, len(cuts.obstacles.met_count) - 1)
    for column in range(4):
        box[1, column] = box[0, column]
    trim(part, met, box, 1)
    for member in members:
        needed += cuts.area[member]
    if box[1, 2] * box[1, 3] > needed - _AREA_NOISE:
        return ROOM
    spare = _free_area(part, met, box, 0, box[0, 0] + box[0, 2]) - needed
    count, narrowest = 0, np.inf
    for member in members:
        narrowest = min(narrowest, cuts.min_side[member])
    for axis in range(2):
        start, end = box[0, axis], box[0, axis] + box[0, 2 + axis]
        for at in cuts.positions[axis]:
            is_inside = start + _LENGTH_NOISE < at < end - _LENGTH_NOISE
            if is_inside and _sliver(part, met, axis, at, narrowest) < spare + _AREA_NOISE:
                most = _free_area(part, met, box, axis, at)
                count, limit = _divide(
                    cuts, members, (axis, at), (most - spare, most), count, limit
                )
    return count


@inline
def _free_area(part: Floats, met: int, box: Floats, axis: int, until: float) -> float:
    free = (until - box[0, axis]) * box[0, 3 - axis]
    for one in range(met):
        length = max(0.0, min(until, part[one, 2 + axis]) - part[one, axis])
        free -= length * (part[one, 3 - axis] - part[one, 1 - axis])
    return float(free)


@inline
def _sliver(part: Floats, met: int, axis: int, at: float, narrowest: float) -> float:
    """Returns the largest area between a cut and an obstacle that is too narrow to be used."""
    most = 0.0
    for one in range(met):
        gap = max(part[one, axis] - at, at - part[one, 2 + axis])
        if gap < narrowest - _LENGTH_NOISE:
            most = max(most, gap * (part[one, 3 - axis] - part[one, 1 - axis]))
    return most


@inline
def _miss(target: float, start: float, end: float, side: float) -> float:
    if end - start < side - _LENGTH_NOISE:
        return _TOO_NARROW
    return max(0.0, start + side / 2 - target, target - end + side / 2) ** 2


@inline
def _divide(
    cuts: Cuts,
    members: Ints,
    cut: tuple[int, float],
    wanted: tuple[float, float],
    count: int,
    limit: float,
) -> tuple[int, float]:
    """Adds each way to put a `wanted` area below the cut. Returns the new count and limit.

    It starts with every department on its cheaper side, and switches some by depth-first search.
    """
    side_cost, switched, chosen = cuts.side_cost, cuts.switched, cuts.chosen
    cost, area = _price_sides(cuts, members, cut)
    listed = _list_switches(cuts, len(members), limit - cost) if cost < limit else 0
    depth = place = 0
    is_new = cost < limit
    while True:
        if is_new and wanted[0] - _AREA_NOISE < area < wanted[1] + _AREA_NOISE:
            count, limit = _add(cuts, len(members), cut, depth, count, limit)
        is_new = place < listed and cost + _extra(side_cost, switched[place]) < limit
        if is_new:
            chosen[depth], depth = place, depth + 1
        elif depth:
            depth -= 1
            place = chosen[depth]
        else:
            return count, limit
        one, sign = switched[place], 1.0 if is_new else -1.0
        cost += sign * _extra(side_cost, one)
        area += sign * cuts.area[members[one]] * (-1 if _prefers_low(side_cost, one) else 1)
        place += 1


@inline
def _price_sides(cuts: Cuts, members: Ints, cut: tuple[int, float]) -> tuple[float, float]:
    """Returns the cost, and the area below the cut, if each department takes its cheaper side."""
    (axis, at), box, side_cost, cost, area = cut, cuts.box[0], cuts.side_cost, 0.0, 0.0
    for one in range(len(members)):
        target, side = cuts.target[members[one]], cuts.min_side[members[one]]
        across = _miss(target[1 - axis], box[1 - axis], box[1 - axis] + box[3 - axis], side)
        side_cost[one, 0] = across + _miss(target[axis], box[axis], at, side)
        side_cost[one, 1] = across + _miss(target[axis], at, box[axis] + box[2 + axis], side)
        cost += min(side_cost[one, 0], side_cost[one, 1])
        area += cuts.area[members[one]] * _prefers_low(side_cost, one)
    return cost, area


@inline
def _prefers_low(side_cost: Floats, one: int) -> bool:
    return bool(side_cost[one, 0] < side_cost[one, 1])


@inline
def _extra(side_cost: Floats, one: int) -> float:
    return float(abs(side_cost[one, 0] - side_cost[one, 1]))


@inline
def _list_switches(cuts: Cuts, members: int, most: float) -> int:
    switched, listed = cuts.switched, 0
    for one in range(members):
        extra, place = _extra(cuts.side_cost, one), listed
        if extra < most:
            while place and _extra(cuts.side_cost, switched[place - 1]) > extra:
                switched[place], place = switched[place - 1], place - 1
            switched[place], listed = one, min(_MOST_SWITCHED, listed + 1)
    return listed


@inline
def _add(
    cuts: Cuts, members: int, cut: tuple[int, float], depth: int, count: int, limit: float
) -> tuple[int, float]:
    """Notes a cut. Once the list is full, it replaces the dearest, which then sets the limit."""
    found, row = cuts.found, count if count < _MOST_CUTS else _dearest(cuts.found)
    is_low, low, high = cuts.is_low[row], 0.0, 0.0
    for one in range(members):
        is_low[one] = _prefers_low(cuts.side_cost, one)
    for place in cuts.chosen[:depth]:
        is_low[cuts.switched[place]] ^= True
    for one in range(members):
        low += cuts.side_cost[one, 0] * is_low[one]
        high += cuts.side_cost[one, 1] * (not is_low[one])
    found[row, COST], found[row, LOW_COST] = low + high, low
    found[row, AXIS], found[row, POSITION] = cut
    count = min(_MOST_CUTS, count + 1)
    return count, limit if count < _MOST_CUTS else found[_dearest(found), COST]


@inline
def _dearest(found: Floats) -> int:
    row = 0
    for other in range(len(found)):
        row = other if found[other, COST] > found[row, COST] else row
    return row
