"""The `milp` engine: the model of Miri and Razavi (2018, section 3.1) in Pyomo, for HiGHS."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import Any

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.linear_program import LinearProgram
from floorwright_workers.common.outcome import Outcome, Terms
from floorwright_workers.common.program import Box, Linear
from floorwright_workers.common.sides import Pair, in_order
from floorwright_workers.kinds.equipment import exact
from floorwright_workers.kinds.equipment.arrangement import Snapshot, new_snapshot
from floorwright_workers.kinds.equipment.plant import FlowRow, Instance
from floorwright_workers.kinds.equipment.scope import Scope

_MOST_TRIANGLES = 600


def milp(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    exact.run(solve, True, instance, budget, seed, board)


def solve(
    scope: Scope,
    budget: Budget,
    terms: Terms,
    on_layout: Callable[[Snapshot], None],
    cuts: bool = True,
) -> Outcome:
    model = Model(scope, cuts)
    return model.program.solve(model.cost, budget, terms, lambda: on_layout(model.snapshot()))


class Model:
    def __init__(self, scope: Scope, cuts: bool) -> None:
        self.scope, self.shapes = scope, scope.instance.plant.shapes
        self.program = LinearProgram()
        self.chosen: dict[int, Linear] = {}  # by option
        self.exists: dict[int, Linear] = {}
        self.posed: dict[int, dict[int, Linear]] = {}  # by body and pose
        self.centre: dict[int, list[Linear]] = {}  # by body and axis
        self.half: dict[int, list[Linear]] = {}
        self.beside: dict[Pair, dict[int, Linear]] = {}  # by pair and side
        self.length: dict[FlowRow, list[Linear]] = {}  # by flow and axis
        self._choose_structures()
        self._pose_units()
        self._stand_on_the_floor()
        self._keep_apart()
        self._measure_flows()
        if cuts:
            self._cut_by_port_depth()
            self._cut_by_triangles()
        scope.cut_by_subsets(self.program, self.length)
        cost = scope.instance.plant.options.cost
        self.cost = sum(
            float(cost[option]) * chosen for option, chosen in self.chosen.items()
        ) + sum(flow.weight * (across + along) for flow, (across, along) in self.length.items())

    def snapshot(self) -> Snapshot:
        layout = new_snapshot(self.scope.instance.plant)
        layout.choice[:] = [
            max(one, key=lambda at: self.program.value(self.chosen[at]))
            for one in self.scope.options
        ]
        for body in self.scope.standing:
            layout.pose[body] = self.program.chosen(self.posed[body])
            layout.centre[:, body] = [self.program.measure(at) for at in self.centre[body]]
        return layout

    def _choose_structures(self) -> None:
        for options in self.scope.options:
            self.chosen |= self.program.one_of(list(options), 1)
        for body, listers in self.scope.listers.items():
            self.exists[body] = self.program.length(0, 1) if listers else 1
            for option in listers:
                self.program.demand(self.exists[body] >= self.chosen[option])
            if listers:
                self.program.demand(
                    self.exists[body] <= sum(self.chosen[option] for option in listers)
                )

    def _pose_units(self) -> None:
        for body, poses in self.scope.poses.items():
            self.posed[body] = self.program.one_of(poses, self.exists[body])
            for form, givers in self.scope.forms(body).items():
                if givers:
                    taken = sum(on for pose, on in self.posed[body].items() if pose // 4 == form)
                    self.program.demand(taken <= sum(self.chosen[option] for option in givers))
        for first, one, second, other in self.scope.clashes:
            self.program.demand(self.posed[first][one] + self.posed[second][other] <= 1)

    def _stand_on_the_floor(self) -> None:
        for body in self.scope.standing:
            self.half[body] = [self._by_pose(body, self.shapes.half[:, axis]) for axis in (0, 1)]
            self.centre[body] = []
            for axis, half in enumerate(self.half[body]):
                if self.scope.is_fixed(body):
                    self.centre[body].append(float(self.shapes.fixed_corner[body, axis]) + half)
                    continue
                side = float(self.shapes.floor[axis])
                self.centre[body].append(centre := self.program.length(0, side))
                self.program.demand(centre >= half)
                self.program.demand(centre + half <= side)
        for axis, before, after in self.scope.ordered:
            self.program.demand(self.centre[before][axis] <= self.centre[after][axis])

    def _keep_apart(self) -> None:
        for pair, sides in self.scope.sides.items():
            gap = self.scope.instance.clearances.get(pair, 0.0)
            both: Linear = 1
            if self.scope.listers[pair[0]] or self.scope.listers[pair[1]]:
                both = self.program.length(0, 1)
                self.program.demand(both >= self.exists[pair[0]] + self.exists[pair[1]] - 1)
            first, second = (self._box(body) for body in pair)
            self.beside[pair] = self.program.keep_apart(first, second, sides, gap, both)

    def _box(self, body: int) -> Box:
        latest = [self._latest_end(body, axis) for axis in (0, 1)]
        return Box(self.centre[body], self.half[body], self.shapes.fixed_corner[body], latest)

    def _measure_flows(self) -> None:
        for flow in self.scope.flows:
            self.length[flow] = []
            for axis in (0, 1):
                span = self._port(flow.first, flow.first_port, axis)
                span = span - self._port(flow.second, flow.second_port, axis)
                longest = self._longest(flow, axis)
                self.length[flow].append(self.program.distance(span, longest, self._runs(flow)))

    def _cut_by_port_depth(self) -> None:
        """A flow is at least as long as its ports lie behind the sides that face each other."""
        shares: dict[tuple[Pair, int], dict[int, dict[int, Linear]]] = {}
        for flow, lengths in self.length.items():
            pair = flow.first, flow.second
            if pair not in self.beside:
                continue
            least: list[Linear] = [0, 0]
            for body, port in ((flow.first, flow.first_port), (flow.second, flow.second_port)):
                if (pair, body) not in shares:
                    shares[pair, body] = self._share_out_poses(pair, body)
                for side, by_pose in shares[pair, body].items():
                    sign = 1 if in_order(pair, side)[0] == body else -1
                    for pose, share in by_pose.items():
                        least[side // 2] += self.scope.depth(pose, port, side // 2, sign) * share
            for side, holds in self.beside[pair].items():
                least[side // 2] += self.scope.instance.clearances.get(pair, 0.0) * holds
            for axis in (0, 1):
                slack = lengths[axis] - least[axis]
                self.program.demand_if(self._runs(flow), slack, self._longest(flow, axis))

    def _share_out_poses(self, pair: Pair, body: int) -> dict[int, dict[int, Linear]]:
        """By side and pose, the product of the two decisions."""
        posed, beside = self.posed[body], self.beside[pair]
        if len(posed) == 1:
            return {side: dict.fromkeys(posed, holds) for side, holds in beside.items()}
        shares = {side: {pose: self.program.length(0, 1) for pose in posed} for side in beside}
        for side, holds in beside.items():
            self.program.demand(sum(shares[side].values()) == holds)
        for pose, taken in posed.items():
            self.program.demand(sum(shares[side][pose] for side in beside) <= taken)
        return shares

    def _cut_by_triangles(self) -> None:
        """Two flows from one port together span at least the distance between their far ends."""
        fans: dict[tuple[int, int], list[tuple[int, int, FlowRow]]] = defaultdict(list)
        for flow in sorted(self.length, key=lambda flow: -flow.weight):
            if isinstance(sum(self._runs(flow)), int):
                fans[flow.first, flow.first_port].append((flow.second, flow.second_port, flow))
                fans[flow.second, flow.second_port].append((flow.first, flow.first_port, flow))
        most = max(2, int((2 * _MOST_TRIANGLES / max(1, len(fans))) ** 0.5))
        for fan in fans.values():
            for one, other in combinations(sorted(fan[:most]), 2):
                pair, least = (one[0], other[0]), [0, 0]
                for side, holds in self.beside.get(pair, {}).items():
                    sign = -1 if side % 2 else 1
                    depth = self._least_depth(*one[:2], side // 2, sign)
                    depth += self._least_depth(*other[:2], side // 2, -sign)
                    depth += self.scope.instance.clearances.get(pair, 0.0)
                    least[side // 2] += depth * holds if depth > 0 else 0
                for axis in (0, 1):
                    if not isinstance(least[axis], int):
                        self.program.demand(
                            self.length[one[2]][axis] + self.length[other[2]][axis] >= least[axis]
                        )

    def _least_depth(self, body: int, port: int, axis: int, sign: int) -> float:
        return min(self.scope.depth(pose, port, axis, sign) for pose in self.posed[body])

    def _runs(self, flow: FlowRow) -> list[Linear]:
        return [self.chosen.get(flow.option, 1), self.exists[flow.first], self.exists[flow.second]]

    def _longest(self, flow: FlowRow, axis: int) -> float:
        ends = (flow.first, flow.first_port), (flow.second, flow.second_port)
        beyond = sum(
            max(0.0, -self._least_depth(*end, axis, sign)) for end in ends for sign in (-1, 1)
        )
        return max(self._latest_end(body, axis) for body, _ in ends) + beyond

    def _latest_end(self, body: int, axis: int) -> float:
        if not self.scope.is_fixed(body):
            return float(self.shapes.floor[axis])
        widest = self.shapes.half[self.scope.poses[body], axis].max()
        return float(self.shapes.fixed_corner[body, axis] + 2 * widest)

    def _port(self, body: int, port: int, axis: int) -> Linear:
        return self.centre[body][axis] + self._by_pose(body, self.shapes.offset[:, axis, port])

    def _by_pose(self, body: int, values: Any) -> Linear:
        return sum(
            float(values[pose]) * on for pose, on in self.posed[body].items() if values[pose]
        )
