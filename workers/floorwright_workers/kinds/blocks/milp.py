"""The `milp` engine: the model of Sherali, Fraticelli and Meller (2003) in Pyomo, for HiGHS.

Tangents stand in for each area and each Euclidean distance. They leave every layout in, so the
bound holds. Where a solution leans on the difference, tangents are added there and it runs again.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common import exact
from floorwright_workers.common.linear_program import LinearProgram
from floorwright_workers.common.outcome import Outcome, Terms
from floorwright_workers.common.program import Box, Linear
from floorwright_workers.common.sides import SIDES, Pair, in_order, room_by_side
from floorwright_workers.kinds.blocks import PROVABLE_DEPARTMENTS
from floorwright_workers.kinds.blocks.bounds import pair_bound
from floorwright_workers.kinds.blocks.finishing import Finisher
from floorwright_workers.kinds.blocks.hall import NO_BAYS, SLACK, Drawing, Instance, centres

_TANGENT_RATIO = 1.2  # between neighbouring widths
_DIRECTIONS = 7
_MOST_TRIANGLES = 300


@dataclass(frozen=True)
class Scope:
    bay_axis: int
    only_sides: dict[Pair, tuple[int, ...]] = field(default_factory=dict)
    ordered: tuple[tuple[int, int, int], ...] = ()  # axis, and two bodies whose centres ascend


def milp(instance: Instance, budget: Budget, seed: int, board: Board, cuts: bool = True) -> None:
    finisher = Finisher(instance, seed, board)
    touched: list[Drawing] = []  # solutions that leaned on the tangents

    def solve(scope: Scope, portion: Budget, terms: Terms) -> Outcome:
        known = [instance.from_layout(entry.layout)[0] for entry in board.standing.elite[:2]]
        while True:
            model = Model(instance, scope, known + touched[-12:], cuts)
            found: list[Drawing] = []
            outcome = model.program.solve(model.cost, portion, terms, partial(take, model, found))
            terms = replace(terms, cutoff=min(terms.cutoff, instance.costs.cutoff(board)))
            if not outcome.closed or not found or outcome.bound >= terms.cutoff:
                return outcome
            touched.append(found[-1])
            if portion.is_over():
                return Outcome(outcome.bound, False)

    def take(model: Model, found: list[Drawing]) -> None:
        found.append(model.drawing())
        finisher.finish(found[-1], model.scope.bay_axis, budget)

    method = exact.Method(
        solve=solve,
        split=partial(split, instance, break_symmetry=cuts),
        first_bound=lambda scope: pair_bound(instance),
        neighbourhood=partial(neighbourhood, instance),
        costs=instance.costs,
        items=instance.movable,
        within_reach=instance.movable <= PROVABLE_DEPARTMENTS,
    )
    exact.run(method, budget, seed, board)


def split(instance: Instance, wanted: int, break_symmetry: bool) -> list[Scope]:
    """By the way that the bays run, then by the sides of the heaviest pairs; no mirror images."""
    symmetric = break_symmetry and not len(instance.anchors)
    square = symmetric and instance.floor[0] == instance.floor[1]
    scopes = [Scope(axis) for axis in ((0, 1)[: 2 - square] if instance.needs_bays else [NO_BAYS])]
    pairs = [pair for pair in _heaviest_first(instance) if pair[0] < instance.movable]
    if symmetric and pairs:
        pair, sides = pairs.pop(0), (0,) if square and not instance.needs_bays else (0, 2)
        scopes = [
            Scope(scope.bay_axis, {pair: (side,)}, ((1 - side // 2, *(pairs or [pair])[0]),))
            for scope in scopes
            for side in sides
        ]
    while len(scopes) < wanted and pairs:
        pair = pairs.pop(0)
        scopes = [
            replace(scope, only_sides=scope.only_sides | {pair: (side,)})
            for scope in scopes
            for side in SIDES
            if side % 2 == 0 or (side // 2, *pair) not in scope.ordered
        ]
    return scopes


def neighbourhood(instance: Instance, around: Layout, size: int, rng: np.random.Generator) -> Scope:
    """Frees `size` departments. The rest may slide and change shape but keep their order."""
    drawing, bay_axis = instance.from_layout(around)
    centre, movable = centres(drawing), np.arange(instance.movable)
    free = exact.nearby(centre, movable, lambda at: np.flatnonzero(instance.weight[at]), size, rng)
    room = room_by_side(centre, drawing[:, 2:] / 2)
    if bay_axis != NO_BAYS:
        along = room[:, :, 2 * bay_axis : 2 * bay_axis + 2]
        along[along > -10 * SLACK] = np.inf
    kept = [body for body in range(instance.bodies) if body not in free]
    return Scope(bay_axis, {pair: (int(room[pair].argmax()),) for pair in combinations(kept, 2)})


def _heaviest_first(instance: Instance) -> list[Pair]:
    first, second = instance.links
    order = np.argsort(-instance.weight[first, second], kind="stable")
    return list(zip(first[order].tolist(), second[order].tolist(), strict=True))


class Model:
    """It has tangents at the shapes and directions of the `known` drawings too."""

    def __init__(self, instance: Instance, scope: Scope, known: list[Drawing], cuts: bool) -> None:
        self.instance, self.scope, self.program = instance, scope, LinearProgram()
        self.least = (np.concatenate([instance.shortest, instance.anchors[:, 2:]]) / 2).tolist()
        self.boxes = [self._shape(body, known) for body in range(instance.movable)]
        for x, y, width, height in instance.anchors.tolist():
            centre, half = (x + width / 2, y + height / 2), (width / 2, height / 2)
            self.boxes.append(Box(centre, half, (x, y), (x + width, y + height)))
        self.beside: dict[Pair, dict[int, Linear]] = {}
        self.span: dict[Pair, list[Linear]] = {}
        self._keep_apart()
        if scope.bay_axis != NO_BAYS:
            self._stand_in_bays(scope.bay_axis)
        self.cost = sum(
            float(instance.weight[pair]) * self._measure(pair, known)
            for pair in _heaviest_first(instance)
        )
        if cuts:
            self._cut_by_sizes()
            self._cut_by_triangles()

    def drawing(self) -> Drawing:
        measure = self.program.measure
        centre, half = (
            np.array([[measure(value) for value in box[part]] for box in self.boxes])
            for part in (0, 1)
        )
        return np.concatenate([centre - half, 2 * half], axis=1)

    def _shape(self, body: int, known: list[Drawing]) -> Box:
        program, floor = self.program, self.instance.floor.tolist()
        least, most = self.instance.shortest[body] / 2, self.instance.longest[body] / 2
        half = [program.length(least[axis], max(least[axis], most[axis])) for axis in (0, 1)]
        centre = [program.length(least[axis], floor[axis] - least[axis]) for axis in (0, 1)]
        for axis in (0, 1):
            program.demand(centre[axis] >= half[axis])
            program.demand(centre[axis] + half[axis] <= floor[axis])
        quarter = float(self.instance.area[body]) / 4
        count = 2 + int(math.log(max(1.0, most[0] / least[0]), _TANGENT_RATIO))
        widths = [math.sqrt(quarter * one[body, 2] / one[body, 3]) for one in known]
        for width in {round(at, 7) for at in [*np.geomspace(least[0], most[0], count), *widths]}:
            program.demand(half[0] / float(width) + half[1] * float(width) / quarter >= 2)
        return Box(centre, half, (0.0, 0.0), floor)

    def _keep_apart(self) -> None:
        instance = self.instance
        for pair in combinations(range(instance.bodies), 2):
            in_bays = self.scope.bay_axis != NO_BAYS and pair[1] < len(instance.ids)
            if pair[0] < instance.movable or in_bays:
                sides = self.scope.only_sides.get(pair, SIDES)
                sides = tuple(side for side in sides if self._has_room(pair, side))
                self.beside[pair] = self.program.keep_apart(
                    self.boxes[pair[0]], self.boxes[pair[1]], sides
                )
        for axis, before, after in self.scope.ordered:
            self.program.demand(self.boxes[before].centre[axis] <= self.boxes[after].centre[axis])

    def _has_room(self, pair: Pair, side: int) -> bool:
        axis, (before, after) = side // 2, in_order(pair, side)
        room = self.boxes[after].latest[axis] - self.boxes[before].earliest[axis]
        return bool(2 * (self.least[before][axis] + self.least[after][axis]) <= room + SLACK)

    def _stand_in_bays(self, axis: int) -> None:
        """Two departments that do not follow each other along the axis share their extent on it."""
        side = float(self.instance.floor[axis])
        for (first, second), beside in self.beside.items():
            if second < len(self.instance.ids):
                stacked = [sum(on for at, on in beside.items() if at // 2 != axis)]
                one, other = self.boxes[first], self.boxes[second]
                for step in (one.start(axis) - other.start(axis), one.end(axis) - other.end(axis)):
                    self.program.demand_if(stacked, step, side)
                    self.program.demand_if(stacked, -step, side)

    def _measure(self, pair: Pair, known: list[Drawing]) -> Linear:
        one, other = (self.boxes[body].centre for body in pair)
        floor = self.instance.floor.tolist()
        across, along = self.span[pair] = [
            self.program.distance(one[axis] - other[axis], floor[axis]) for axis in (0, 1)
        ]
        if not self.instance.is_euclidean:
            return across + along
        length = self.program.length(0.0, math.inf)
        spans = [abs(np.subtract(*centres(drawing[list(pair)]))) for drawing in known]
        angles = [*np.linspace(0, math.pi / 2, _DIRECTIONS), *(math.atan2(y, x) for x, y in spans)]
        for angle in {round(angle, 5) for angle in angles}:
            self.program.demand(length >= math.cos(angle) * across + math.sin(angle) * along)
        return length

    def _cut_by_sizes(self) -> None:
        """Two centres lie at least their half sizes apart, along the axis that parts them."""
        most = np.concatenate([self.instance.longest, self.instance.anchors[:, 2:]]) / 2
        for pair, spans in self.span.items():
            for axis in (0, 1) if len(self.beside.get(pair, ())) > 1 else ():
                self.program.demand(spans[axis] >= self._least_span(pair, axis))
                halves = sum(self.boxes[body].half[axis] for body in pair)
                shortfall = most[list(pair), axis].sum()
                self.program.demand_if([self._parted(pair, axis)], spans[axis] - halves, shortfall)

    def _cut_by_triangles(self) -> None:
        """Two flows from one department together span the distance between their far ends."""
        fans = defaultdict(list)
        for (first, second), spans in self.span.items():
            fans[first].append((second, spans))
            fans[second].append((first, spans))
        most = max(2, int((2 * _MOST_TRIANGLES / max(1, len(fans))) ** 0.5))
        for fan in fans.values():
            for one, other in combinations(sorted(fan[:most], key=lambda end: end[0]), 2):
                pair = one[0], other[0]
                for axis in (0, 1) if len(self.beside.get(pair, ())) > 1 else ():
                    self.program.demand(
                        one[1][axis] + other[1][axis] >= self._least_span(pair, axis)
                    )

    def _parted(self, pair: Pair, axis: int) -> Linear:
        return sum(on for side, on in self.beside[pair].items() if side // 2 == axis)

    def _least_span(self, pair: Pair, axis: int) -> Linear:
        return sum(self.least[body][axis] for body in pair) * self._parted(pair, axis)
