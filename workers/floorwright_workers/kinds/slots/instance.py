"""A slot problem as a quadratic assignment problem, without its fixed machines and their slots.

What a machine's flows to the fixed machines and to itself cost depends on its own slot alone. So
does the cost of moving it. Together they are its *linear cost* in that slot. A point of the floor
is taken as one more machine, fixed in a slot of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from floorwright.problem.relocation import is_placed
from floorwright.v1 import Problem
from floorwright_workers.core.flow_matrix import flow_matrix
from floorwright_workers.core.proof import ObjectiveScale
from floorwright_workers.core.scale import Scale, rounded
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.slots.rules import SlotRules, slot_rules

_GRID_NOISE = 1e-11  # the relative error up to which a move cost is a multiple of the granularity


@dataclass(frozen=True)
class Qap:
    """A quadratic assignment problem in Koopmans and Beckmann's form, with empty diagonals."""

    flow: Floats
    distance: Floats
    linear_cost: Floats  # by machine and slot
    constant: float = 0.0

    @property
    def machines(self) -> int:
        return len(self.flow)

    @property
    def slots(self) -> int:
        return len(self.distance)

    def cost(self, slot: Ints) -> float:
        taken = slot[: self.machines]
        quadratic = (self.flow * self.distance[np.ix_(taken, taken)]).sum()
        linear = self.linear_cost[np.arange(self.machines), taken].sum()
        return float(self.constant + quadratic + linear)

    def ceiling(self) -> float:
        """Returns a cost that no layout comes near."""
        quadratic = self.flow.sum() * self.distance.max(initial=0.0)
        linear = self.linear_cost.max(axis=1, initial=0.0).sum()
        return float(np.ceil(2 * (self.constant + quadratic + linear)) + 1)

    def symmetric(self) -> "Qap | None":
        """Returns an equal problem in which both matrices are symmetric, if one of them is."""
        if not any(np.array_equal(matrix, matrix.T) for matrix in (self.flow, self.distance)):
            return None
        flow, distance = (self.flow + self.flow.T) / 2, (self.distance + self.distance.T) / 2
        return Qap(flow, distance, self.linear_cost, self.constant)

    def fixing(self, machines: Ints, slots: Ints) -> "Qap":
        """Returns what is left to decide once these machines stand in these slots."""
        rest = np.setdiff1d(np.arange(self.machines), machines)
        free = np.setdiff1d(np.arange(self.slots), slots)
        flow, distance = self.flow, self.distance
        linear = self.linear_cost[np.ix_(rest, free)]
        linear = linear + flow[np.ix_(rest, machines)] @ distance[np.ix_(free, slots)].T
        linear = linear + flow[np.ix_(machines, rest)].T @ distance[np.ix_(slots, free)]
        among = (flow[np.ix_(machines, machines)] * distance[np.ix_(slots, slots)]).sum()
        constant = self.constant + among + self.linear_cost[machines, slots].sum()
        return Qap(flow[np.ix_(rest, rest)], distance[np.ix_(free, free)], linear, constant)


@dataclass(frozen=True)
class Instance:
    problem: Problem
    free: Qap
    machine_ids: list[str]  # of the free machines
    slot_ids: list[str]  # of the free slots
    costs: ObjectiveScale
    rules: SlotRules  # of the free machines and slots
    do_fixed_machines_break_a_rule: bool
    spots: Floats | None  # the coordinates of the free slots, unless their distances are given

    def with_forbidden_slots(self) -> Qap:
        """Returns the problem in which a slot that the rules forbid costs twice the ceiling."""
        surcharge = 2 * self.free.ceiling() * (self.rules.misplacement > 0)
        return replace(self.free, linear_cost=self.free.linear_cost + surcharge)


def prepare(problem: Problem) -> Instance:
    machines, slots = problem.slot_layout.machines, problem.slot_layout.slots
    points = problem.floor.points
    ids = [*(machine.id for machine in machines), *(point.id for point in points)]
    spots = np.array([*((one.x, one.y) for one in slots), *((one.x, one.y) for one in points)])
    flow, weights = flow_matrix(problem, ids)
    distance, lengths = _distances(problem, spots)
    linear_cost = np.outer(np.diag(flow), np.diag(distance))
    np.fill_diagonal(flow, 0.0)
    np.fill_diagonal(distance, 0.0)
    number = {slot.id: index for index, slot in enumerate(slots)}
    moving = np.pad(_move_costs(problem, number), (0, len(points))) / (weights.unit * lengths.unit)
    granularity = (weights.step or 0.0) * (lengths.step or 0.0)
    if granularity:
        steps = moving / granularity
        granularity *= np.allclose(steps, np.round(steps), rtol=_GRID_NOISE, atol=0)
    fixed = {at: number[one.fixed_slot] for at, one in enumerate(machines) if one.fixed_slot}
    fixed |= {len(machines) + at: len(slots) + at for at in range(len(points))}
    taken = np.array(list(fixed.items()), np.int64).reshape(-1, 2)
    rules = slot_rules(problem, ids, spots)
    free_slots = np.setdiff1d(np.arange(len(slots)), taken[:, 1])
    return Instance(
        problem,
        Qap(flow, distance, linear_cost + rounded(moving)).fixing(*taken.T),
        [machine.id for machine in machines if not machine.fixed_slot],
        [slots[index].id for index in free_slots],
        ObjectiveScale(weights.unit * lengths.unit, granularity),
        rules.fixing(*taken.T),
        rules.are_broken_by(*taken.T),
        None if slots[0].distances else rounded((spots - spots[0])[free_slots] / lengths.unit),
    )


def _move_costs(problem: Problem, number: dict[str, int]) -> Floats:
    """Returns what it costs to move each machine to each slot."""
    homes = {one.id: one.slot for one in problem.current.placements if is_placed(one)}
    costs = np.zeros((len(problem.slot_layout.machines), len(number)))
    for at, machine in enumerate(problem.slot_layout.machines):
        if machine.id in homes:
            is_elsewhere = np.arange(len(number)) != number.get(homes[machine.id])
            costs[at] = machine.move_cost * is_elsewhere
    return costs


def _distances(problem: Problem, spots: Floats) -> tuple[Floats, Scale]:
    slots = problem.slot_layout.slots
    if slots[0].distances:
        distance = np.array([slot.distances for slot in slots], np.float64)
        distance = np.pad(distance, (0, len(spots) - len(slots)))
    else:
        xs, ys = spots.T
        distance = np.abs(xs - xs[:, None]) + np.abs(ys - ys[:, None])
    scale = Scale.fit(np.unique(distance).tolist(), float(distance.max()) or 1.0, 1.0)
    return scale.inward(distance), scale
