"""The `search` engine: multi-start simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).

The first layout is the construction of Miri and Razavi (2018, section 4.1). An episode then runs
penalty annealing, in which units may overlap, and ruin and recreate (Schrimpf et al. 2000), in
which they may not. The numbers that steer it are in `parameters`. With sparse flows an episode may
run contact annealing instead, which packs a crowded floor better.
"""

import math

from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import between
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.equipment import parameters
from floorwright_workers.kinds.equipment.encoding import from_layout
from floorwright_workers.kinds.equipment.heuristic.contact_annealer import ContactAnnealer, suits
from floorwright_workers.kinds.equipment.instance import Instance
from floorwright_workers.kinds.equipment.moves.working_layout import load
from floorwright_workers.search.multi_start import Candidate, MultiStart

_LEADER_ODDS = 0.8  # With these odds, an episode uses the method that has done best.
_UNDECIDED_ODDS = 0.6  # Contact annealing has these odds until it has found a layout.


def search(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    multi_start = _MultiStart(instance, seed, pool)
    if not pool.state.incumbent:
        multi_start.annealer.construct(multi_start.structures(), budget)
    count = max(instance.units, parameters.LEAST_UNITS)
    first = parameters.FIRST_EPISODE_FACTOR * count**2 + parameters.FIRST_EPISODE_BASE
    longest = parameters.LONGEST_EPISODE_FACTOR * count**parameters.LONGEST_EPISODE_POWER
    multi_start.run(first, longest, budget)


class _MultiStart(MultiStart[Layout]):
    def __init__(self, instance: Instance, seed: int, pool: SolutionPool) -> None:
        super().__init__(seed, pool)
        self.annealer = ContactAnnealer(instance, seed + 1, pool)
        self._clusters = instance.problem.equipment_layout.clusters
        self._has_rules = instance.site.has_rules
        # By whether it is contact annealing, the least cost of each method that can be used.
        methods = (True, False) if suits(instance) and not self.annealer.is_dense else (False,)
        self._least_cost, self._untried = dict.fromkeys(methods, math.inf), list(methods)

    def restart(self, episode: Budget, whole: Budget) -> Candidate[Layout] | None:
        if self._has_rules and not self.pool.state.incumbent:
            # Where rules are tight, ejection finds a first layout more often than annealing does.
            self.annealer.construct(self.structures(), episode)
        by_contact = self._untried.pop(0) if self._untried else self._draws_contact()
        if by_contact:
            self.annealer.spread(self.structures(), episode)
            candidate = self.annealer.pack(episode, whole, is_reheat=False)
        else:
            self.annealer.restart(self.structures(), episode)
            candidate = self.annealer.add_best()
        return self._credited(by_contact, candidate)

    def reheat(self, start: Layout, episode: Budget, whole: Budget) -> Candidate[Layout] | None:
        """Penalty annealing pays with dense flows, and ruin and recreate with sparse ones."""
        annealer, rng = self.annealer, self.rng
        if self._draws_contact():
            load(annealer.arrays, annealer.working, from_layout(annealer.instance, start)[0])
            candidate = annealer.pack(episode, whole, is_reheat=True)
            return self._credited(True, candidate)
        if not annealer.start_from(start, episode):
            return None
        if annealer.degree > parameters.PENALTY_REHEAT_DEGREE:
            probability = parameters.PENALTY_REHEAT_PROBABILITY_DENSE
        else:
            probability = parameters.PENALTY_REHEAT_PROBABILITY_SPARSE
        if rng.random() < probability:
            temperature = between(*parameters.PENALTY_REHEAT_TEMPERATURES, rng.random())
            annealer.anneal_in_two_phases(episode, temperature)
        else:
            temperature = between(*parameters.RUIN_REHEAT_TEMPERATURES, rng.random())
            annealer.ruin_and_recreate(episode, temperature)
        return self._credited(False, annealer.add_best())

    def adopt(self, layout: Layout) -> Layout:
        return layout

    def _credited(
        self, by_contact: bool, found: Candidate[Layout] | None
    ) -> Candidate[Layout] | None:
        if found and not found.violation:
            self._least_cost[by_contact] = min(self._least_cost[by_contact], found.cost)
        return found

    def _draws_contact(self) -> bool:
        if len(self._least_cost) == 1:
            return False
        if self._least_cost[True] == math.inf:  # On a full floor its layouts are rare but good.
            return self.rng.random() < _UNDECIDED_ODDS
        is_leader = self._least_cost[True] <= self._least_cost[False]
        return is_leader == (self.rng.random() < _LEADER_ODDS)

    def structures(self) -> Layout:
        """Returns the incumbent's structures, with about one of them drawn anew."""
        incumbent, rng = self.pool.state.incumbent, self.rng
        layout = Layout(structures=incumbent.layout.structures if incumbent else {})
        for cluster in self._clusters:
            if not incumbent or rng.random() < 1 / (1 + len(self._clusters)):
                drawn = int(rng.integers(len(cluster.structures)))
                layout.structures[cluster.id] = cluster.structures[drawn].id
        return layout
