"""Fits departments exactly between the obstacles of a full floor.

There every cut along an obstacle needs departments whose areas add up to just the area on its side.
Annealing comes near to that, but rarely meets all those sums at once. This search cuts the floor
until only *rooms* are left, which are boxes without obstacles, and keeps the departments as near as
it can to where annealing left them. It is a branch and bound that remembers the boxes it has
solved, and whose limit on the cost rises until it finds a layout.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from floorwright_workers.core.budget import Budget
from floorwright_workers.core.scale import common_steps
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.blocks.instance import Instance
from floorwright_workers.kinds.blocks.moves.exact_cuts import COST, ROOM, find_cuts, new_cuts
from floorwright_workers.kinds.blocks.moves.obstacles import disjoint_edges, new_obstacles

_Box = tuple[float, ...]  # left, bottom, width and height
_Cells = tuple[tuple[int, _Box], ...]  # each with its department
_Key = tuple[_Box, bytes]  # a box and its departments

# The limit on the cost starts at this share of all the area, and rises by this factor.
_FIRST_LIMIT, _LIMIT_GROWTH, _LAST_LIMIT = 0.01, 1.3, 4.0
# Cuts lie at the edges of obstacles, and on their grid if the floor has so many steps of it.
_FEWEST_GRID_STEPS, _MOST_GRID_STEPS, _GRID_NOISE = 16, 200, 1e-10
_MOST_DIVIDED_IN_ANY_WAY = 4  # More departments in a room keep the order of their targets.
_SIDE_NOISE = 1e-8
_BOX_WORK, _MEMBER_WORK, _SLICE_WORK = 2e-5, 3e-6, 1e-5


class Dissection:
    def __init__(self, instance: Instance) -> None:
        self._instance, edges = instance, disjoint_edges(instance.fixed_boxes)
        positions = [_positions(edges[:, axis::2], instance.floor[axis]) for axis in range(2)]
        longest = max(map(len, positions))
        padded = np.array([np.pad(one, (longest - len(one), 0)) for one in positions])
        self._cuts = new_cuts(instance.area, instance.min_side, padded, new_obstacles(edges, 2))
        self._area, self._min_side = instance.area.tolist(), instance.min_side.tolist()
        self._targets: list[list[float]] = []
        # For a box, its least cost and its cells; or else a lower bound on that cost, and None.
        self._known: dict[_Key, tuple[float, _Cells | None]] = {}
        self._slicings: dict[tuple[_Box, tuple[int, ...]], _Cells | None] = {}

    def near(self, targets: Floats, budget: Budget) -> Floats | None:
        """Returns a cell for each department. None means that it found none, and proves nothing."""
        instance = self._instance
        self._cuts.target[:], self._targets = targets, targets.tolist()
        self._known, self._slicings = {}, {}
        floor, limit = (0.0, 0.0, *instance.floor.tolist()), _FIRST_LIMIT
        while limit < _LAST_LIMIT and not budget.is_over():
            members = np.arange(instance.movable)
            if cells := self._solve(floor, members, limit * instance.area.sum(), budget)[1]:
                return np.array([cell for _, cell in sorted(cells)])
            limit *= _LIMIT_GROWTH
        return None

    def _solve(
        self, box: _Box, members: Ints, limit: float, budget: Budget
    ) -> tuple[float, _Cells | None]:
        """Returns the cheapest cells below the limit with their cost, or else a bound and None."""
        if not len(members):
            return 0.0, ()
        key = box, members.tobytes()
        cost, cells = self._known.get(key, (0.0, None))
        if cells is None and cost < limit and not budget.is_over():
            budget.charge(_BOX_WORK + _MEMBER_WORK * len(members))
            self._cuts.box[0] = box
            count = find_cuts(self._cuts, members, limit)
            if count == ROOM:
                cost, cells = self._fill(tuple(self._cuts.box[1].tolist()), members, budget)
            else:
                cost, cells = self._branch(box, members, count, limit, budget)
            self._known[key] = cost, cells
        return cost, cells if cost < limit else None

    def _branch(
        self, box: _Box, members: Ints, count: int, limit: float, budget: Budget
    ) -> tuple[float, _Cells | None]:
        order, best = np.argsort(self._cuts.found[:count, COST]), None
        cuts = zip(
            self._cuts.found[order].tolist(), self._cuts.is_low[order, : len(members)], strict=True
        )
        for (cost, low_cost, axis, at), is_low in cuts:
            if cost >= limit:
                break
            low_box, high_box = _halves(box, int(axis), at)
            sides = (
                (low_box, members[is_low], low_cost),
                (high_box, members[~is_low], cost - low_cost),
            )
            # The side with fewer departments fails sooner.
            first, second = sides if len(sides[0][1]) < len(sides[1][1]) else sides[::-1]
            spent, cells = self._solve(*first[:2], limit - second[2], budget)
            if cells is not None:
                rest, others = self._solve(*second[:2], limit - spent, budget)
                if others is not None:
                    limit, best = spent + rest, cells + others
        return limit, best

    def _fill(self, room: _Box, members: Ints, budget: Budget) -> tuple[float, _Cells | None]:
        """The cost is that of the cuts, so it only says how far the targets lie from the room."""
        cost, listed = 0.0, tuple(members.tolist())
        for one in listed:
            half = self._min_side[one] / 2
            for at, start, size in zip(self._targets[one], room[:2], room[2:], strict=True):
                cost += max(0.0, start + half - at, at - start - size + half) ** 2
        cells = self._sliced(room, listed, budget)
        return (cost if cells else math.inf), cells

    def _sliced(self, box: _Box, members: tuple[int, ...], budget: Budget) -> _Cells | None:
        """Returns the first slicing of a room in which no cell is too narrow."""
        if min(box[2:]) < max(self._min_side[one] for one in members) - _SIDE_NOISE:
            return None
        if len(members) == 1:
            return ((members[0], box),)
        if (box, members) in self._slicings or budget.is_over():
            return self._slicings.get((box, members))
        cells, area = None, sum(self._area[one] for one in members)
        for axis, low in self._divisions(box, members):
            budget.charge(_SLICE_WORK)
            share = sum(self._area[one] for one in low) / area
            low_box, high_box = _halves(box, axis, box[axis] + share * box[2 + axis])
            high = tuple(one for one in members if one not in low)
            if (first := self._sliced(low_box, low, budget)) and (
                second := self._sliced(high_box, high, budget)
            ):
                cells = first + second
                break
        self._slicings[box, members] = cells
        return cells

    def _divisions(
        self, box: _Box, members: tuple[int, ...]
    ) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Yields an axis and the departments below the cut, the most natural ones first."""
        for axis in (0, 1) if box[2] > box[3] else (1, 0):
            ordered = tuple(sorted(members, key=lambda one: self._targets[one][axis]))
            for count in sorted(range(1, len(members)), key=lambda at: abs(2 * at - len(members))):
                if len(members) <= _MOST_DIVIDED_IN_ANY_WAY:
                    yield from ((axis, low) for low in combinations(ordered, count))
                else:
                    yield axis, ordered[:count]


def _halves(box: _Box, axis: int, at: float) -> tuple[_Box, _Box]:
    x, y, width, height = box
    low, high = at - box[axis], box[axis] + box[2 + axis] - at
    if axis:
        return (x, y, width, low), (x, at, width, high)
    return (x, y, low, height), (at, y, high, height)


def _positions(edges: Floats, length: float) -> Floats:
    """Areas that are round numbers can only fill rooms whose sides are round numbers too."""
    last = float(edges[edges < length - _SIDE_NOISE].max(initial=0.0))
    steps = common_steps(edges[edges <= last].tolist(), last, _GRID_NOISE) if last else None
    if steps and _FEWEST_GRID_STEPS <= steps * length / last <= _MOST_GRID_STEPS:
        return np.arange(0.0, length, last / steps, dtype=np.float64)
    return np.union1d(edges, np.linspace(0.0, length, _FEWEST_GRID_STEPS + 1))
