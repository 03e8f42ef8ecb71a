"""Drives the two annealing kernels: it sets their temperatures, their work and their moves."""

import math

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import SLICE, between, schedule
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats
from floorwright_workers.kinds.equipment import parameters
from floorwright_workers.kinds.equipment.bounds import free_area
from floorwright_workers.kinds.equipment.encoding import (
    Encoding,
    from_layout,
    new_encoding,
    to_layout,
)
from floorwright_workers.kinds.equipment.heuristic.context import SearchContext
from floorwright_workers.kinds.equipment.instance import Instance
from floorwright_workers.kinds.equipment.moves import ruin_recreate
from floorwright_workers.kinds.equipment.moves.insertion import BY_LINKS, BY_SIZE
from floorwright_workers.kinds.equipment.moves.penalty_annealing import new_penalty_state, sweep
from floorwright_workers.kinds.equipment.moves.working_layout import as_encoding, load
from floorwright_workers.search.embedding import embedded
from floorwright_workers.search.multi_start import Candidate
from floorwright_workers.search.overlap_penalty import PENALTY_WEIGHT

_TINY = 1e-9  # stands in for a divisor of zero


class Annealer(SearchContext):
    def __init__(self, instance: Instance, seed: int, pool: SolutionPool) -> None:
        super().__init__(instance, seed, pool)
        self._rng = np.random.default_rng(seed)
        self._best = new_encoding(self.arrays)  # the best since the last call of `add_best`
        self._statistics = np.ones((ruin_recreate.MOVES, 3))
        half, weights = self.arrays.shapes.half[: 4 * instance.units : 4], self.arrays.links.weight
        self._size = float(half.sum(axis=1).mean())
        self.fill = float(4 * half.prod(axis=1).sum() / max(free_area(instance), _TINY))
        self.degree = max(1.0, len(weights) / instance.units)
        self.is_dense = self.degree > parameters.DENSE_DEGREE
        # Temperatures are relative to these two. Moving a unit by its own size changes the cost of
        # one link by about the first, and that of all its links by about the second.
        self._link_scale = self._size * (float(weights.mean()) if len(weights) else 1.0)
        self._unit_scale = self._link_scale * math.sqrt(self.degree)
        self.penalty_state = new_penalty_state(self.arrays, self.working, self.scratch.rng)
        self._work_per_unit = (
            parameters.SWEEP_WORK + parameters.SWEEP_WORK_PER_BODY * instance.bodies
        )
        if len(self.penalty_state.weight):
            self._work_per_unit += parameters.SWEEP_WORK_PER_MATRIX_ENTRY * instance.bodies
        else:
            self._work_per_unit += parameters.SWEEP_WORK_PER_LINK * self.degree
        if len(self.arrays.shapes.rules.gaps):
            self._work_per_unit += parameters.SWEEP_WORK_PER_GAP * instance.bodies
        rules_per_unit = len(self.arrays.shapes.rules.disjunctions.of_box) / instance.units
        self._work_per_unit += parameters.SWEEP_WORK_PER_RULE * rules_per_unit

    def construct(self, structures: Layout, budget: Budget) -> None:
        """Adds a greedy layout to the pool, so that there is one before any annealing ends."""
        nothing = np.zeros(self.instance.bodies, np.bool_)
        ejections = parameters.CONSTRUCTION_EJECTIONS_PER_UNIT
        for rule in (BY_LINKS, BY_SIZE):
            self._scatter(structures, self._rng.random((self.instance.bodies, 2)))
            budget.charge(parameters.SWEEPS_PER_CONSTRUCTION * self._sweep_work())
            portion = budget.portion(parameters.CONSTRUCTION_SHARE * budget.amount)
            if self.complete(nothing, rule) or self.eject(portion, ejections):
                self.add(self.current)
                return

    def restart(self, structures: Layout, budget: Budget) -> None:
        """Anneals from random positions, or from a drawing of the flows if they are sparse."""
        count, links = self.instance.bodies, self.arrays.links
        self._scatter(structures, self._rng.random((count, 2)))
        if self.is_dense:
            temperature = parameters.START_TEMPERATURE_DENSE
        elif self._rng.random() >= count / parameters.ALWAYS_EMBEDDED_BODIES:
            temperature = parameters.START_TEMPERATURE_SPARSE
        else:
            ends = np.repeat(np.arange(count), np.diff(links.start)), links.other
            points = embedded(count, ends, self.working.weight, self._rng, budget)
            shares = 0.5 + parameters.EMBEDDING_SPREAD * math.sqrt(self.fill) * points
            self._scatter(structures, np.clip(shares, *parameters.EMBEDDING_RANGE))
            temperature = parameters.START_TEMPERATURE_EMBEDDED * math.sqrt(self.degree)
        self.anneal_in_two_phases(budget.portion(), temperature)

    def anneal_in_two_phases(self, budget: Budget, temperature: float) -> None:
        """Runs penalty annealing on `working`, makes it feasible, and ruins and recreates that."""
        share = parameters.PENALTY_SHARE_DENSE if self.is_dense else parameters.PENALTY_SHARE_SPARSE
        self._anneal_with_penalty(budget.portion(share * budget.amount), temperature)
        if self._restore_feasibility(budget):
            self.ruin_and_recreate(budget.portion(), parameters.RUIN_START_TEMPERATURE)

    def ruin_and_recreate(self, budget: Budget, first_temperature: float) -> None:
        """Anneals `current`, and now and then adds a layout that beats the incumbent."""
        if self.current.cost[0] < self._best.cost[0]:
            _copy(self._best, self.current)
        work = min(SLICE, budget.amount / parameters.RUIN_TEMPERATURE_STEPS)
        steps = int(work * self.steps_per_work) + 1
        pause = parameters.SWEEPS_BETWEEN_ADDS * self._work_per_unit * self.instance.units
        last_added = -math.inf
        state = self.arrays, self.working, self.scratch, self.net, self.current, self._best
        for progress in schedule(budget):
            temperature = between(first_temperature, parameters.RUIN_END_TEMPERATURE, progress)
            taken = ruin_recreate.anneal(
                *state, self._mix(), self._statistics, self._link_scale * temperature, steps
            )
            budget.charge(taken / self.steps_per_work)
            if self.beats_the_incumbent(self._best) and budget.spent > last_added + pause:
                last_added = budget.spent
                self.add(self._best)
                if self.pool.is_solved():
                    return

    def add_best(self) -> Candidate[Layout] | None:
        """Adds the best layout since the last call to the pool, and returns it."""
        cost, self._best.cost[0] = self._best.cost[0], np.inf
        if cost == np.inf:
            return None
        self.add_polished(self._best)
        return Candidate(0.0, float(self.current.cost[0]), to_layout(self.instance, self.current))

    def _scatter(self, structures: Layout, shares: Floats) -> None:
        """Places the units of these structures at shares of the floor's sides. They may overlap."""
        rough, fixed = from_layout(self.instance, structures)
        rough.centre[:, : len(fixed)][:, ~fixed] = (shares * self.arrays.shapes.floor)[~fixed].T
        load(self.arrays, self.working, rough)

    def _anneal_with_penalty(self, budget: Budget, first_temperature: float) -> None:
        """All units have the same penalty weight, except towards the end on a full floor."""
        first_allowed = first_temperature * max(
            parameters.LEAST_FIRST_VIOLATION, parameters.FIRST_VIOLATION / math.sqrt(self.degree)
        )
        last_allowed = parameters.LAST_VIOLATION * max(parameters.LEAST_EMPTY_SHARE, 1 - self.fill)
        penalty_weight = self.penalty_state.box[PENALTY_WEIGHT]
        penalty_weight[:] = first_temperature * self._unit_scale / (first_allowed * self._size) ** 2
        self.penalty_state.step_size[:] = self._size
        movable, sweep_work = np.flatnonzero(self.movable()), self._sweep_work()
        work = min(SLICE, budget.amount / parameters.PENALTY_TEMPERATURE_STEPS)
        sweeps = max(1, int(work / sweep_work))
        rate = parameters.WEIGHT_ADAPTATION * sweep_work / max(budget.amount, _TINY)
        adaptation = 1 + float(np.clip(rate, *parameters.WEIGHT_ADAPTATION_RANGE))
        is_full = self.fill >= parameters.FULL_FLOOR
        for progress in schedule(budget):
            temperature = between(first_temperature, parameters.PENALTY_END_TEMPERATURE, progress)
            allowed = between(first_allowed, last_allowed, progress)
            self._sweep(budget, temperature, allowed, adaptation, sweeps)
            if len(movable) and not (is_full and progress >= parameters.OWN_WEIGHTS_FROM):
                penalty_weight[:] = np.exp(np.log(penalty_weight[movable]).mean())

    def _restore_feasibility(self, budget: Budget) -> bool:
        """Makes `working` feasible, and says whether that worked.

        On a full floor some overlap is left that no push resolves. The penalty weight of each unit
        then rises for as long as it overlaps, which moves the overlap on until there is room.
        """
        rough, working = new_encoding(self.arrays), self.working
        for _ in schedule(budget):
            _copy(rough, as_encoding(working))
            budget.charge(parameters.SWEEPS_PER_CONSTRUCTION * self._sweep_work())
            if self.legalise() or self.eject(budget, parameters.RESTORE_EJECTIONS_PER_UNIT):
                return True
            load(self.arrays, working, rough)
            affordable = 1 + int(parameters.RESTORE_SLICES * SLICE / self._sweep_work())
            self._sweep(
                budget,
                parameters.PENALTY_END_TEMPERATURE,
                parameters.RESTORE_VIOLATION,
                parameters.RESTORE_ADAPTATION,
                min(parameters.RESTORE_SWEEPS, affordable),
            )
        return False

    def _sweep(
        self, budget: Budget, temperature: float, allowed: float, adaptation: float, sweeps: int
    ) -> None:
        sweep(self.penalty_state, temperature * self._unit_scale, allowed, adaptation, sweeps)
        budget.charge(sweeps * self._sweep_work())

    def _mix(self) -> Floats:
        """Returns the cumulative probabilities of the moves.

        Half of the time is shared out by a fixed rule, and half by what each move has achieved.
        """
        self._statistics *= parameters.STATISTICS_DECAY
        self._statistics += parameters.STATISTICS_PRIOR
        tries, steps, successes = self._statistics.T
        shares = np.array(parameters.MOVE_SHARES)
        shares[ruin_recreate.RESTRUCTURE] *= len(self.working.choice) > 0
        earned = shares * successes / steps
        cumulative: Floats = np.cumsum((shares + earned / earned.sum()) * tries / steps)
        cumulative /= cumulative[-1]
        return cumulative

    def _sweep_work(self) -> float:
        return self._work_per_unit * (1 + int(self.movable().sum()))


def _copy(target: Encoding, source: Encoding) -> None:
    for into, values in zip(target, source, strict=True):
        into[:] = values
