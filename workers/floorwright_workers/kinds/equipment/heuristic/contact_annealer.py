"""Drives contact annealing, which packs a crowded floor.

Flows pull the units together. The *pressure* is what one unit of area would save if the whole
layout shrank, and so an overlap must cost more than that. Penalties here are multiples of the
pressure, and temperatures are multiples of the pressure times a usual unit's area.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import SLICE, between, schedule
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats
from floorwright_workers.kinds.equipment import parameters
from floorwright_workers.kinds.equipment.encoding import Encoding, to_layout
from floorwright_workers.kinds.equipment.heuristic.annealer import Annealer
from floorwright_workers.kinds.equipment.instance import Instance
from floorwright_workers.kinds.equipment.moves import contact_annealing
from floorwright_workers.kinds.equipment.moves.working_layout import as_encoding, load
from floorwright_workers.search.embedding import spread_evenly
from floorwright_workers.search.multi_start import Candidate

_FEWEST_UNITS = 20  # With fewer, the other annealers find the best layouts anyway.
_START_FILL = 0.95  # A restart spreads the units over a rectangle that they fill to this share.
_START_STRETCH = (0.9, 1.1)  # Its width is drawn so, against that of a rectangle like the floor.
_SHORTEST_LINK = 1.2  # The pressure takes the mean link as at least this many sides of a unit.
# A body of less than this share of the usual area is penalised as if it had that much.
_SMALL_BODY, _SMALLEST_BODY = 0.5, 1e-4
_LEAST_SLICES = 60

# Each pair has the value for a floor with room to spare, and that for a full one. An episode draws
# how far between the two it goes, from the share of the floor that is filled and some noise.
_FILL, _FILL_NOISE = (0.8, 0.94), 0.25
_FIRST_TEMPERATURE, _FIRST_PENALTY, _LAST_PENALTY = (0.15, 0.38), (2.0, 3.6), (3.0, 9.0)
_FREEZING = 0.02  # Units settle at a temperature of this share of the penalty.
_TRIAL_SHARE = 0.1  # Each mirror image of a start is cooled for this share of the episode.
_REHEAT_FROM = (0.0, 0.6)  # A reheat enters the cooling at a progress from this range.

# The repair, which drives out the overlaps that a cooling leaves.
_COOLING_SHARE, _REPAIR_SHARE = 0.75, 0.12  # of an episode; a repair may be repeated
_REPAIR_COOLING, _REPAIR_PENALTY = 0.55, 2.5  # Temperature and penalty change by these factors.
_REPAIR_GROWTH, _MOST_REPAIRS = 0.01, 3
_FALLBACK_SHARE, _FALLBACK_TEMPERATURE = 0.5, 0.12  # for penalty annealing, if all repairs fail
_OVERLAP_PRICE = 6.0  # Removing an overlap is expected to cost this multiple of the pressure.
_PROMISING = 1.03  # A layout is repaired if it is expected to cost at most so many incumbents.
_NEAR_THE_BEST = 1.08  # It must also be within this multiple of the least expected cost so far.
_FINISHING_SHARE, _FINISHING_TEMPERATURE = 0.13, 0.1  # for ruin and recreate afterwards

_VISIT_WORK, _LINK_WORK = 9e-7, 5e-8  # for a visit to a unit, and for each of its links
_PAIR_WORK = 1e-8  # for measuring the overlap of two bodies


class Cooling(NamedTuple):
    """Each pair has the value at the start and that at the end."""

    temperature: tuple[float, float]
    penalty: tuple[float, float]
    growth: float = 0.0  # by how much the weight of a unit rises at each visit while it overlaps


def suits(instance: Instance) -> bool:
    """Says whether contact annealing can take the problem. Its only rules are gaps and limits."""
    site, rules = instance.site, instance.arrays.shapes.rules
    has_other_rules = site.clearances or site.items.access.any() or len(rules.disjunctions.of_box)
    return instance.units >= _FEWEST_UNITS and not has_other_rules


class ContactAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int, pool: SolutionPool) -> None:
        super().__init__(instance, seed, pool)
        site, links = instance.site, self.arrays.links
        margin = np.full(instance.bodies, -site.gap / 2)
        margin[: instance.units] = site.gap / 2
        margin[instance.units :][: len(site.solid_obstacles)] += site.items.wall_gap.min()
        half = self.arrays.shapes.half[: 4 * instance.bodies : 4] + margin[:, None]
        area = 4 * half.clip(0.0).prod(axis=1)
        self._area: Floats = area[: instance.units]
        self._side = math.sqrt(self._area.mean())
        # A column covers so little area that a unit would otherwise just stand on it.
        emphasis = _SMALL_BODY / (area / self._side**2).clip(_SMALLEST_BODY, _SMALL_BODY)
        self._ends = np.repeat(np.arange(instance.bodies), np.diff(links.start)), links.other
        self.contact_state = contact_annealing.new_contact_state(
            self.arrays, self.working, self._side, margin, emphasis, self.scratch.rng
        )
        self._least_expected_cost = math.inf
        self._visit_work = _VISIT_WORK + _LINK_WORK * self.degree

    def spread(self, structures: Layout, budget: Budget) -> None:
        """Places the units as in an embedding of the flows, so that they cover the floor evenly."""
        floor, units = self.arrays.shapes.floor, self.instance.units
        share = min(1.0, self.fill / _START_FILL)
        width = np.clip(math.sqrt(share) * between(*_START_STRETCH, self._rng.random()), share, 1)
        size = floor * [width, share / width]
        among = np.maximum(*self._ends) < units
        ends, weight = (self._ends[0][among], self._ends[1][among]), self.arrays.links.weight[among]
        shares = np.zeros((self.instance.bodies, 2))
        points = spread_evenly(self._area, ends, weight, size, self._rng, budget)
        shares[:units] = (points + (floor - size) / 2) / floor
        self._scatter(structures, shares)
        rough = self.rough()
        for body in np.flatnonzero(self.movable()):
            while not self.arrays.shapes.permitted[rough.pose[body]]:
                rough.pose[body] += 1
            limits = self.arrays.shapes.limits[rough.pose[body]]
            rough.centre[:, body] = rough.centre[:, body].clip(limits[:2], limits[2:])
        load(self.arrays, self.working, rough)

    def pack(self, budget: Budget, whole: Budget, is_reheat: bool) -> Candidate[Layout] | None:
        """Anneals `working`. If it stays infeasible, it is returned with its expected cost."""
        tightness = np.interp(self.fill, _FILL, (0, 1)) + _FILL_NOISE * self._rng.uniform(-1, 1)
        hot, soft, firm = (
            between(*pair, tightness)
            for pair in (_FIRST_TEMPERATURE, _FIRST_PENALTY, _LAST_PENALTY)
        )
        cold, skipped = _FREEZING * firm, self._rng.uniform(*_REHEAT_FROM) * is_reheat
        cooling = Cooling((between(hot, cold, skipped), cold), (between(soft, firm, skipped), firm))
        self.contact_state.weight[:] = 1.0
        if not is_reheat and len(self.instance.site.fixed_boxes):
            self._choose_mirror_image(cooling, budget)
        self.cool(cooling, budget.portion(_COOLING_SHARE * budget.left))
        repair = Cooling((cold, _REPAIR_COOLING * cold), (firm, _REPAIR_PENALTY * firm))
        best = self._estimate(budget)
        for _ in range(_MOST_REPAIRS):
            self.cool(repair, whole.portion(_REPAIR_SHARE * budget.amount))
            rough, estimate = self.rough(), self._estimate(budget)
            best = min(best, estimate)
            incumbent = self.pool.state.cost / self.instance.cost_unit
            if estimate.cost > min(
                _PROMISING * incumbent, _NEAR_THE_BEST * self._least_expected_cost
            ):
                return best
            whole.charge(parameters.SWEEPS_PER_CONSTRUCTION * self._sweep_work())
            if self.legalise():
                finishing = whole.portion(_FINISHING_SHARE * budget.amount)
                self.ruin_and_recreate(finishing, _FINISHING_TEMPERATURE)
                return self.add_best() or best
            load(self.arrays, self.working, rough)
            repair = repair._replace(growth=max(_REPAIR_GROWTH, 2 * repair.growth))
        # A squared depth can push out a unit that is stuck within another.
        self.anneal_in_two_phases(
            whole.portion(_FALLBACK_SHARE * budget.amount), _FALLBACK_TEMPERATURE
        )
        return self.add_best() or best

    def _choose_mirror_image(self, cooling: Cooling, budget: Budget) -> None:
        """An embedding knows nothing of the obstacles, so each way to lay it down gets a trial."""
        start, trials, units = self.rough(), [], np.flatnonzero(self.movable())
        for axis in (0, 1, 0, 1):
            start.centre[axis, units] = self.arrays.shapes.floor[axis] - start.centre[axis, units]
            load(self.arrays, self.working, start)
            self.cool(cooling, budget.portion(_TRIAL_SHARE * budget.amount))
            trials.append((self._expected_cost(budget), self.rough()))
        load(self.arrays, self.working, min(trials, key=lambda trial: trial[0])[1])

    def _expected_cost(self, budget: Budget) -> float:
        return float(self.rough().cost[0] + _OVERLAP_PRICE * self.pressure() * self.overlap(budget))

    def _estimate(self, budget: Budget) -> Candidate[Layout]:
        cost = self._expected_cost(budget)
        self._least_expected_cost = min(self._least_expected_cost, cost)
        return Candidate(math.inf, cost, to_layout(self.instance, self.rough()))

    def cool(self, cooling: Cooling, budget: Budget) -> None:
        """Anneals `working`."""
        visits = 1 + int(min(SLICE, budget.amount / _LEAST_SLICES) / self._visit_work)
        for progress in schedule(budget):
            pressure = self.pressure()
            temperature = between(*cooling.temperature, progress) * pressure * self._side**2
            penalty = between(*cooling.penalty, progress) * pressure
            done = contact_annealing.anneal(
                self.contact_state, temperature, penalty, cooling.growth, visits
            )
            budget.charge(done * self._visit_work)

    def pressure(self) -> float:
        centre, (first, second) = self.working.centre, self._ends
        weight = self.working.weight * (np.maximum(first, second) < self.instance.units)
        cost = weight @ np.abs(centre[:, first] - centre[:, second]).sum(axis=0)
        least = _SHORTEST_LINK * self._side * (weight.sum() or 1.0)
        return float(max(cost, least) / (4 * self._area.sum()))  # Each link is listed twice.

    def overlap(self, budget: Budget) -> float:
        """Returns the area in which the units of `working` overlap other bodies."""
        bodies = np.flatnonzero(self.working.half[0] > 0)
        half = self.working.half[:, bodies] + self.contact_state.margin[bodies]
        low, high = self.working.centre[:, bodies] - half, self.working.centre[:, bodies] + half
        sides = np.minimum(high[..., None], high[:, None]) - np.maximum(
            low[..., None], low[:, None]
        )
        moves = self.movable()[bodies]
        budget.charge(_PAIR_WORK * len(bodies) ** 2)
        return float((np.triu(sides.clip(0).prod(axis=0), 1) * (moves | moves[:, None])).sum())

    def rough(self) -> Encoding:
        """Returns a copy of `working` with its cost."""
        rough = copy.deepcopy(as_encoding(self.working))
        rough.cost[0] = load(self.arrays, self.working, rough)
        return rough
