"""A memetic algorithm whose children are improved by simulated annealing or by tabu search.

A child takes the slots of one parent in a region of the floor, and those of the other parent
elsewhere (after Drezner 2003). When the population has converged, the search restarts with a larger
one. Rules are kept by an adaptive penalty, and a child that still breaks one is repaired with a
heavier penalty (Vidal et al. 2012).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import SLICE, between
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.slots.encoding import Encoding, from_layout, to_layout
from floorwright_workers.kinds.slots.instance import Instance
from floorwright_workers.kinds.slots.moves import near_swaps, swaps
from floorwright_workers.kinds.slots.rules import total_violation
from floorwright_workers.kinds.slots.search_form import search_form


@dataclass(frozen=True)
class _Params:
    """Temperatures are multiples of what the cheaper swaps of a local optimum cost."""

    first_size: float = 10.0  # of the population
    most_size: float = 200.0
    growth: float = 1.5  # each restart multiplies the size, and the effort for a child, by this
    filling_rest: float = 0.85  # filling a population stops when this share of the rest is left
    patience: int = 3  # a population has converged after so many failed children for each member
    joining_progress: float = 0.85  # from here on, the job's incumbent joins the population at once
    similar_share: float = 0.2  # at first, layouts are alike if at most this share of slots differ

    start_temperature: float = 0.5  # for a random layout
    child_temperature: float = 0.25
    end_temperature: float = 0.05
    temperature_noise: tuple[float, float] = (0.6, 1.6)  # factors on the first two
    sweeps_per_machine: int = 3  # the length of an annealing run, in turns of all machines
    least_machines: int = 30  # a smaller problem gets as many sweeps as one of this size
    most_of_the_rest: float = 0.7  # an annealing run takes at most this share of what is left

    tabu_share: float = 0.2  # this share of the layouts gets tabu search in place of annealing
    tabu_steps_per_machine: int = 10
    most_closing_steps: int = 100  # of the tabu search that ends an annealing run

    # Where the distances are rectilinear, most layouts are annealed by swaps of nearby slots.
    # They are so much quicker that they can afford more heat, which orders the floor as a whole.
    near_start_temperature: float = 1.2
    near_child_temperature: float = 0.35
    near_end_temperature: float = 0.1
    far_runs: float = 2.0  # of as many layouts as there are slots, so many get the other searches
    near_sweep_factor: float = 2.0  # on the sweeps, each of which is much shorter
    near_closing_steps: int = 20
    least_filled_share: float = 0.5  # With more spare slots, most near swaps would move nothing.
    most_cuts: float = 12.0  # Among scattered slots a swap crosses more, and is no longer quick.

    descent_sweeps: int = 10  # these lead to the local optimum that calibrates the temperature
    most_descent_bytes: int = 10**9  # a sweep is cut short where its swaps would write more
    rises_per_machine: int = 4  # so many of the cheapest swaps are averaged

    # The penalty's weight is a multiple of what a usual machine's flows cost in a random layout.
    first_weight: float = 0.2
    weight_range: tuple[float, float] = (1e-3, 1e2)
    weight_factors: tuple[float, float] = (0.85, 1.3)  # after a valid child, and after another
    repair_factor: float = 10.0  # on the weight, for the tabu search that repairs a child

    reporting_pause: float = 2.0  # a long annealing run reports its best layout after this work


_PARAMS = _Params()

# The work that is charged for each operation.
_DELTA_WORK = 1.8e-9  # evaluating one swap
_SWAP_WORK, _SWAP_SLOT_WORK, _SWAP_BYTE_WORK = 6e-8, 7e-9, 1.4e-11  # making one swap
_NEAR_CUT_WORK = 2e-9  # evaluating a near swap, for each cut between its slots
_NEAR_SWAP_WORK, _NEAR_CUT_SLOT_WORK = 4e-8, 1e-10  # making one
_NEAR_LOAD_WORK = 5e-11  # filling its table, for each entry and slot
_PAIR_SLOT_WORK = 8e-9  # what a swap adds for each slot and each pair rule of a machine
_LOAD_WORK, _LOAD_CELL_WORK = 1e-4, 1e-8  # filling the table of costs
_CHECK_FLOW_WORK = 1e-5  # the pause between two checks of a layout, for each flow
_ACCEPTED_SHARE = 0.02  # of the swaps that annealing tries, about so many are made

_SAME_COST = 1e-11  # the relative difference up to which two costs count as equal
_LEAST_RISE = 1e-12  # a smaller rise in cost is a rounding error
_TIE_BREAK = 1e-9  # the noise that orders equal distances at random


class Member(NamedTuple):
    cost: float  # one that breaks a rule costs more than any that does not
    slot: Encoding


class MemeticSearch:
    def __init__(self, instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
        self._instance, self._budget, self._pool = instance, budget, pool
        self._form = form = search_form(instance)
        self._free = free = form.qap
        self._rng = np.random.default_rng(seed)
        self._state = swaps.new_state(free, instance.rules, instance.costs.granularity, seed)
        self._turn_work = _DELTA_WORK * free.slots
        self._swap_work = (
            _SWAP_WORK + _SWAP_SLOT_WORK * free.slots + _SWAP_BYTE_WORK * self._state.cost_at.nbytes
        )
        self._swap_work += (
            _PAIR_SLOT_WORK * free.slots * instance.rules.is_paired.sum() / free.machines
        )
        self._has_rules, self._ceiling = instance.rules.restrict_anything(), free.ceiling()
        usual = 2 * free.flow.sum() * free.distance.mean() / free.machines + free.linear_cost.mean()
        self._weight_unit = float(usual or 1.0) * self._has_rules
        self._weight = _PARAMS.first_weight
        self._effort = 1.0  # the factor on the length of each local search
        self._best = Member(math.inf, np.arange(free.slots))
        self._reported, self._reported_at = self._best, -math.inf
        self._temperature_unit = 0.0
        self._images = form.mirror_images()[: 1 if self._has_rules else None]
        self._near = None
        is_filled = free.machines >= _PARAMS.least_filled_share * free.slots
        if form.spots is not None and is_filled and not self._has_rules:
            near = near_swaps.new_state(free, form.spots, seed)
            self._near = near if near_swaps.mean_cuts(near) <= _PARAMS.most_cuts else None

    def run(self) -> None:
        incumbent = self._pool.state.incumbent
        first = self._from_layout(incumbent.layout) if incumbent else self._random()
        self._temperature_unit = self._typical_rise(first)
        self._report()
        size = _PARAMS.first_size
        while not self._is_over():
            self._evolve(round(size))
            size = min(_PARAMS.most_size, _PARAMS.growth * size)
            self._effort *= _PARAMS.growth
        self._report()

    def _evolve(self, size: int) -> None:
        """Breeds a new population until it has converged."""
        population: list[Member] = []
        left = self._budget.left
        while len(population) < size and not self._is_over():
            population.append(self._improved(self._random(), is_child=False))
            if len(population) >= 2 and self._budget.left < _PARAMS.filling_rest * left:
                break
        failures, has_incumbent = 0, False
        while failures < _PARAMS.patience * size and not self._is_over():
            one, other = self._rng.choice(len(population), 2, replace=False)
            child = self._crossed(population[one].slot, population[other].slot)
            admitted = self._admit(population, self._improved(child, is_child=True))
            failures = 0 if admitted else failures + 1
            # The incumbent joins late, since it would take over a young population.
            is_late = failures >= size or self._budget.progress > _PARAMS.joining_progress
            if is_late and not has_incumbent:
                has_incumbent, failures = True, 0
                if incumbent := self._pool.state.incumbent:
                    slot = self._from_layout(incumbent.layout)
                    self._admit(population, self._member(slot))

    def _admit(self, population: list[Member], child: Member) -> bool:
        """The child competes with a member that is much like it, or else with the worst."""
        machines = self._free.machines
        images = np.array([image[child.slot[:machines]] for image in self._images])
        apart = [(one.slot[:machines] != images).sum(axis=1).min() for one in population]
        rival = int(np.argmin(apart))
        if apart[rival] > _PARAMS.similar_share * machines * (1 - self._budget.progress):
            rival = int(np.argmax([one.cost for one in population]))
        if any(math.isclose(child.cost, one.cost, rel_tol=_SAME_COST) for one in population):
            return False
        if admitted := child.cost < population[rival].cost:
            population[rival] = child
        return admitted

    def _crossed(self, first: Encoding, second: Encoding) -> Encoding:
        """The half of the machines nearest to a random one keep their slots of the first parent."""
        images = (image[second] for image in self._images)
        second = min(images, key=lambda one: self._free.distance[first, one].sum())
        near = self._free.distance[self._rng.choice(first[: self._free.machines])]
        near = near + _TIE_BREAK * self._rng.random(len(near))
        inside = near[first] <= np.median(near[first[: self._free.machines]])
        child = np.where(inside, first, -1)
        is_free = np.ones(len(child), np.bool_)
        is_free[first[inside]] = False
        child = np.where(~inside & is_free[second], second, child)
        is_free[child[child >= 0]] = False
        child[child < 0] = self._rng.permutation(np.flatnonzero(is_free))
        return child

    def _improved(self, slot: Encoding, is_child: bool) -> Member:
        machines = self._free.machines
        sweeps = _PARAMS.sweeps_per_machine * max(machines, _PARAMS.least_machines) * self._effort
        noise = between(*_PARAMS.temperature_noise, self._rng.random())
        if self._near and self._rng.random() * self._free.slots > _PARAMS.far_runs:
            heat = _PARAMS.near_child_temperature if is_child else _PARAMS.near_start_temperature
            self._load(self._anneal_nearby(self._near, slot, heat * noise, sweeps))
            self._tabu(min(machines, _PARAMS.near_closing_steps))
        elif self._rng.random() < _PARAMS.tabu_share:
            self._load(slot)
            self._tabu(int(_PARAMS.tabu_steps_per_machine * machines * self._effort))
        else:
            heat = _PARAMS.child_temperature if is_child else _PARAMS.start_temperature
            self._load(slot)
            self._anneal(heat * noise, int(sweeps * machines))
            self._tabu(min(machines, _PARAMS.most_closing_steps))
        member = self._member(self._state.best_slot)
        if self._has_rules:
            member = self._repaired(member)
        self._record(member)
        return member

    def _repaired(self, member: Member) -> Member:
        """Adapts the penalty's weight, and tries to make a member that breaks a rule valid."""
        is_broken = member.cost >= self._ceiling
        weight = self._weight * _PARAMS.weight_factors[is_broken]
        self._weight = float(np.clip(weight, *_PARAMS.weight_range))
        if not is_broken:
            return member
        self._load(member.slot, _PARAMS.repair_factor)
        self._tabu(min(2 * self._free.machines, _PARAMS.most_closing_steps))
        return min(member, self._member(self._state.best_slot), key=lambda one: one.cost)

    def _member(self, slot: Encoding) -> Member:
        violation = total_violation(self._instance.rules, slot) if self._has_rules else 0.0
        return Member(self._free.cost(slot) + self._ceiling * violation, slot.copy())

    def _anneal(self, temperature: float, turns: int) -> None:
        turn_work = self._turn_work + _ACCEPTED_SHARE * self._free.slots * self._swap_work
        turns = max(1, min(turns, int(_PARAMS.most_of_the_rest * self._budget.left / turn_work)))
        cooling = (_PARAMS.end_temperature / temperature) ** (1 / turns)
        at_once = 1 + int(SLICE / turn_work)
        for done in range(0, turns, at_once):
            if self._budget.is_over():
                return
            count = min(at_once, turns - done)
            now = self._temperature_unit * temperature * cooling**done
            made = swaps.anneal(self._state, now, cooling, count)
            self._budget.charge(count * self._turn_work + made * self._swap_work)
            if self._budget.spent > self._reported_at + _PARAMS.reporting_pause:
                self._record(self._member(self._state.best_slot))

    def _anneal_nearby(
        self, state: near_swaps.NearSwapState, slot: Encoding, temperature: float, sweeps: float
    ) -> Encoding:
        cuts, slots = near_swaps.mean_cuts(state), self._free.slots
        swap_work = _NEAR_SWAP_WORK + _NEAR_CUT_SLOT_WORK * cuts * slots
        trying_work = len(state.pair) * _NEAR_CUT_WORK * cuts
        sweep_work = trying_work + len(state.pair) * _ACCEPTED_SHARE * swap_work
        near_swaps.load(state, slot)
        self._budget.charge(_NEAR_LOAD_WORK * state.crossing.size * slots)
        budget = self._budget.portion(_PARAMS.most_of_the_rest * self._budget.left)
        count = max(1, int(min(_PARAMS.near_sweep_factor * sweeps, budget.amount / sweep_work)))
        end, at_once = _PARAMS.near_end_temperature, 1 + int(SLICE / sweep_work)
        for done in range(0, count, at_once):
            if budget.is_over():
                break
            # A run that is slower than was foreseen cools by its budget, so that it ends cold.
            now = between(temperature, end, max(done / count, budget.progress))
            some, cooling = min(at_once, count - done), (end / temperature) ** (1 / count)
            made, _ = near_swaps.anneal(state, self._temperature_unit * now, cooling, some)
            budget.charge(some * trying_work + made * swap_work)
        return near_swaps.encoding_of(state)

    def _tabu(self, steps: int) -> None:
        step_work = self._free.machines * self._turn_work + self._swap_work
        at_once = 1 + int(SLICE / step_work)
        for done in range(0, steps, at_once):
            if self._budget.is_over():
                return
            swaps.tabu(self._state, min(at_once, steps - done))
            self._budget.charge(min(at_once, steps - done) * step_work)

    def _typical_rise(self, slot: Encoding) -> float:
        """Descends to a local optimum, and returns what its cheaper swaps cost."""
        self._load(slot)
        state, machines = self._state, self._free.machines
        turns = min(machines, _PARAMS.most_descent_bytes // state.cost_at.nbytes)
        for _ in range(_PARAMS.descent_sweeps):
            if not self._budget.is_over():
                swaps.anneal(state, 0.0, 1.0, turns)
        self._record(self._member(state.best_slot))
        taken = state.slot[:machines]
        rise = state.cost_at[:, : self._free.slots] - state.own_cost[:, None]
        rise[:, :machines] += rise[:, :machines].T + (
            state.both_flows * state.both_distances[np.ix_(taken, taken)]
        )
        rises = np.sort(rise[rise > _LEAST_RISE])[: _PARAMS.rises_per_machine * machines]
        return float(rises.mean()) if len(rises) else 1.0

    def _load(self, slot: Encoding, factor: float = 1.0) -> None:
        swaps.load(self._state, self._free, slot, factor * self._weight * self._weight_unit)
        self._budget.charge(_LOAD_WORK + _LOAD_CELL_WORK * self._state.cost_at.size)

    def _record(self, member: Member) -> None:
        """Keeps the best layout. Reports are spaced, as a check costs as much as many swaps."""
        if member.cost < self._best.cost:
            self._best = member
        pause = _CHECK_FLOW_WORK * len(self._instance.problem.flows)
        if self._budget.spent > self._reported_at + pause:
            self._report()

    def _report(self) -> None:
        cost = self._best.cost * self._instance.costs.unit
        if self._best is not self._reported and cost < self._pool.state.cost * (1 - _SAME_COST):
            self._reported, self._reported_at = self._best, self._budget.spent
            self._pool.add_attempt(to_layout(self._instance, self._form.converted(self._best.slot)))

    def _from_layout(self, layout: Layout) -> Encoding:
        return self._form.converted(from_layout(self._instance, layout))

    def _random(self) -> Encoding:
        return self._rng.permutation(self._free.slots)

    def _is_over(self) -> bool:
        return self._budget.is_over() or self._pool.is_solved()
