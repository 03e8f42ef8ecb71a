"""The `cpsat` engine: the same model as `milp`, on a grid.

Where the data lie on a grid, an optimum does too, and the model's bounds hold. Otherwise sizes are
rounded up on a fine grid: its layouts are feasible and get polished, but it proves nothing.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.grid_program import GridProgram
from floorwright_workers.common.outcome import Outcome, Terms
from floorwright_workers.common.program import Box, Linear
from floorwright_workers.common.sides import Pair
from floorwright_workers.kinds.equipment import exact
from floorwright_workers.kinds.equipment.arrangement import Snapshot, new_snapshot
from floorwright_workers.kinds.equipment.bounds import costs
from floorwright_workers.kinds.equipment.plant import FlowRow, Instance
from floorwright_workers.kinds.equipment.scope import Scope

Switch = Linear

_FINE_LENGTH = 2.0**-6
_FINE_WEIGHT = 2.0**-24


def cpsat(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    styled = partial(solve, style=budget.seat.index)
    exact.run(styled, instance.lengths.step is not None, instance, budget, seed, board)


def solve(
    scope: Scope,
    budget: Budget,
    terms: Terms,
    on_layout: Callable[[Snapshot], None],
    cuts: bool = True,
    style: int = 0,
) -> Outcome:
    model = Model(scope, cuts, style)
    return model.program.solve(model.objective, budget, terms, lambda: on_layout(model.snapshot()))


class Model:
    def __init__(self, scope: Scope, cuts: bool, style: int) -> None:
        instance = scope.instance
        self.scope, self.shapes = scope, instance.plant.shapes
        self.step = instance.lengths.step or _FINE_LENGTH
        weight_step = (costs(instance).quantum and instance.weights.step) or _FINE_WEIGHT
        self.program = GridProgram(self.step, weight_step, style)
        self.sat, self.always = self.program.sat, self.program.always
        self.chosen: dict[int, Switch] = {}  # by option
        self.exists: dict[int, Switch] = {}
        self.posed: dict[int, dict[int, Switch]] = {}  # by body and pose
        self.centre: dict[int, list[Linear]] = {}  # by body and axis
        self.half: dict[int, list[Linear]] = {}
        self.beside: dict[Pair, dict[int, Switch]] = {}  # by pair and side
        self.length: dict[FlowRow, list[Linear]] = {}  # by flow and axis
        self._choose_structures()
        self._pose_units()
        self._stand_on_the_floor()
        self._keep_apart()
        self._measure_flows()
        if cuts:
            self._cut_by_port_depth()
        scope.cut_by_subsets(self.program, self.length)
        cost = instance.plant.options.cost / self.step
        self.objective = sum(
            self.program.weight(cost[option]) * chosen for option, chosen in self.chosen.items()
        ) + sum(
            self.program.weight(flow.weight) * sum(lengths) for flow, lengths in self.length.items()
        )

    def snapshot(self) -> Snapshot:
        value = self.program.value
        layout = new_snapshot(self.scope.instance.plant)
        layout.choice[:] = [
            max(one, key=lambda at: value(self.chosen[at])) for one in self.scope.options
        ]
        for body in self.scope.standing:
            pose = layout.pose[body] = self.program.chosen(self.posed[body])
            if self.scope.is_fixed(body):
                layout.centre[:, body] = self.shapes.fixed_corner[body] + self.shapes.half[pose]
            else:
                layout.centre[:, body] = [self.step * value(at) for at in self.centre[body]]
        return layout

    def _choose_structures(self) -> None:
        for options in self.scope.options:
            self.chosen |= self.program.one_of(list(options), self.always)
        for body, listers in self.scope.listers.items():
            self.exists[body] = self.sat.new_bool_var("") if listers else self.always
            if listers:
                self.sat.add_max_equality(self.exists[body], [self.chosen[one] for one in listers])

    def _pose_units(self) -> None:
        for body, poses in self.scope.poses.items():
            self.posed[body] = self.program.one_of(poses, self.exists[body])
            forms = self.scope.forms(body)
            for pose, taken in self.posed[body].items():
                if givers := forms[pose // 4]:
                    self.sat.add_bool_or([~taken, *(self.chosen[option] for option in givers)])
        for first, one, second, other in self.scope.clashes:
            self.sat.add_bool_or([~self.posed[first][one], ~self.posed[second][other]])

    def _stand_on_the_floor(self) -> None:
        off_grid = self.scope.instance.lengths.step is None
        for body in self.scope.standing:
            self.centre[body], self.half[body] = [], []
            for axis in (0, 1):
                half = self._by_pose(body, self.shapes.half[:, axis], math.ceil)
                if self.scope.is_fixed(body):
                    centre = math.floor(self.shapes.fixed_corner[body, axis] / self.step) + half
                    half += off_grid
                else:
                    side = math.floor(self.shapes.floor[axis] / self.step)
                    centre = self.sat.new_int_var(0, side, "")
                    self.sat.add(centre >= half)
                    self.sat.add(centre + half <= side)
                self.centre[body].append(centre)
                self.half[body].append(half)
        for axis, before, after in self.scope.ordered:
            self.sat.add(self.centre[before][axis] <= self.centre[after][axis])

    def _keep_apart(self) -> None:
        for pair, sides in self.scope.sides.items():
            both = self.always
            if self.scope.listers[pair[0]] or self.scope.listers[pair[1]]:
                both = self.sat.new_bool_var("")
                self.sat.add_min_equality(both, [self.exists[body] for body in pair])
            first, second = (
                Box(self.centre[body], self.half[body], (0, 0), self.shapes.floor.tolist())
                for body in pair
            )
            gap = self.scope.instance.clearances.get(pair, 0.0)
            self.beside[pair] = self.program.keep_apart(first, second, sides, gap, both)

    def _measure_flows(self) -> None:
        longest = self.shapes.floor.max() + 2 * abs(self.shapes.offset).max() + 3 * self.step
        for flow in self.scope.flows:
            self.length[flow] = []
            for axis in (0, 1):
                span = self._port(flow.first, flow.first_port, axis)
                span -= self._port(flow.second, flow.second_port, axis)
                self.length[flow].append(self.program.distance(span, longest, self._runs(flow)))

    def _cut_by_port_depth(self) -> None:
        """A flow is at least as long as its ports lie behind the sides that face each other."""
        for flow, lengths in self.length.items():
            pair, shortest = (flow.first, flow.second), []
            for side, holds in self.beside.get(pair, {}).items():
                axis, sign = side // 2, -1 if side % 2 else 1
                depth = least = self.program.up(self.scope.instance.clearances.get(pair, 0.0))
                for body, port, way in (
                    (*pair[:1], flow.first_port, sign),
                    (*pair[1:], flow.second_port, -sign),
                ):
                    depths = self.shapes.half[:, axis] - way * self.shapes.offset[:, axis, port]
                    depth += self._by_pose(body, depths, math.floor)
                    least += math.floor(depths[self.scope.poses[body]].min() / self.step)
                self.sat.add(lengths[axis] >= depth).only_enforce_if([holds, *self._runs(flow)])
                shortest.append(least)
            if shortest:
                total = self.sat.new_int_var(0, 2 * lengths[0].domain.max(), "")
                self.sat.add(total == sum(lengths))
                self.sat.add(total >= min(shortest)).only_enforce_if(self._runs(flow))
                self.length[flow] = [total]

    def _runs(self, flow: FlowRow) -> list[Switch]:
        return [
            self.chosen.get(flow.option, self.always),
            self.exists[flow.first],
            self.exists[flow.second],
        ]

    def _port(self, body: int, port: int, axis: int) -> Linear:
        return self.centre[body][axis] + self._by_pose(
            body, self.shapes.offset[:, axis, port], round
        )

    def _by_pose(self, body: int, values: Any, whole: Callable[[float], int]) -> Linear:
        steps = {pose: whole(values[pose] / self.step) for pose in self.posed[body]}
        least = min(steps.values())
        return least + sum(
            (steps[pose] - least) * on
            for pose, on in self.posed[body].items()
            if steps[pose] > least
        )
