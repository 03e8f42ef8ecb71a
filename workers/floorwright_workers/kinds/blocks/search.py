"""The `search` engine: multi-start simulated annealing, with a linear program as second stage.

Simulated annealing is due to Kirkpatrick, Gelatt and Vecchi (1983). Each episode anneals a slicing
tree or free boxes, and the shape LP then finds the best positions and shapes for the result. It is
hard to foresee which parameters suit a problem, so those that have done best are drawn most often.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import between
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, Encoding, from_layout
from floorwright_workers.kinds.blocks.heuristic import Annealers, AnnealingParams, are_cells
from floorwright_workers.kinds.blocks.instance import Instance, centres
from floorwright_workers.kinds.blocks.polish.dissection import Dissection
from floorwright_workers.kinds.blocks.polish.polisher import Polisher
from floorwright_workers.kinds.blocks.polish.shape_lp import MOST_BOXES_IN_A_QUICK_LP
from floorwright_workers.search.multi_start import FIRST_EPISODE_WITH_RULES, Candidate, MultiStart

# The runs to choose from. Only with spare floor can the shape LP repair an infeasible tree.
_ON_A_FULL_FLOOR = (AnnealingParams(0.002), AnnealingParams(0.03), AnnealingParams(0.4))
# Dense flows pull the cells of a large tree into slivers, from which it does not recover. So the
# penalty is high from the start. Such a tree orders itself slowly, and its episodes are longer.
_WITH_DENSE_FLOWS = (
    AnnealingParams(0.002, first_penalty=30),
    AnnealingParams(0.03, first_penalty=30),
)
_DENSE_EPISODE_FACTOR = 8
_WITH_SPARE_FLOOR = (
    AnnealingParams(0.01),
    AnnealingParams(0.1, ends_infeasible=True),
    AnnealingParams(0.8, ends_infeasible=True),
)
_FREE_BOXES = AnnealingParams(1.8, uses_tree=False)
_LEAST_SPARE_FOR_FREE_BOXES = 0.01  # On a fuller floor their overlaps cannot be driven out.
# With rules, a tree must spread over the whole floor. Beyond this much spare floor, an infeasible
# one is too far from any layout for the shape LP to repair it.
_MOST_SPARE_FOR_INFEASIBLE_TREES = 0.5
# The greater this power, the more a draw favours the parameters that have done best. With rules
# they differ more, as some find no layout at all. With long episodes, a poor draw wastes more.
_BIAS, _STRONG_BIAS = 2, 4

# Between obstacles on a nearly full floor, a tree is annealed at a mild penalty and then dissected.
_DISSECTED = AnnealingParams(0.0)
_MOST_SPARE_TO_DISSECT, _MOST_SPARE_ONLY_TO_DISSECT = 0.1, 0.002
_MILD_TEMPERATURE, _MILD_PENALTY = (0.3, 0.12), (1.5, 6.0)  # Each pair goes from first to last.
_TRIAL_TEMPERATURE, _TRIAL_PENALTY, _TRIAL_SHARE = (0.3, 0.14), (1.0, 3.0), 0.1  # of a mirror image
_STRICT_TEMPERATURE, _STRICT_PENALTY = (0.4, 0.05), (300.0, 300.0)  # after the dissection
_MILD_SHARE, _DISSECTION_SHARE, _STRICT_SHARE = 0.45, 0.15, 0.2  # of the episode
_LEAST_DISSECTION_WORK, _LONG_DISSECTION = 1e-3, 4  # for each department; and a factor
_WORTH_A_DISSECTION = 1.08  # No tree is dissected that costs this multiple of the best so far.

_MOST_PLACED_AT_RANDOM = 80  # More departments start from an embedding of the flow graph.
_RESTART_TEMPERATURE = 0.9
_EMBEDDED_TEMPERATURE = (0.15, 0.4)  # With sparse flows, more heat would undo an embedding.
_REHEAT_TEMPERATURE = (0.12, 0.5)  # Each reheat draws its temperature from this range.
# A reheat anneals free boxes with these odds. A tree with dummies is best reheated as it is, but a
# layout that has none would lose its gaps if it were made a tree.
_FREE_BOX_ODDS_WITH_DUMMIES, _FREE_BOX_ODDS = 0.2, 0.8
# The overlaps that an episode leaves may take this share of its work, and this much more.
_REPAIR_SHARE, _LEAST_REPAIR_WORK = 0.3, 0.02

_FIRST_EPISODE_WORK = 5e-4  # This is for each department.
# The longest episode gets this work times a power of the departments, which count as at least six.
_LONGEST_EPISODE_WORK, _LONGEST_EPISODE_EXPONENT, _FEWEST_COUNTED = 4e-4, 2.5, 6


class _State(NamedTuple):
    boxes: Encoding
    cells: Floats  # These are the leaves of the tree that it came from, or else the boxes again.
    bay_axis: int


def search(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    if count := instance.movable:
        longest = _LONGEST_EPISODE_WORK * max(count, _FEWEST_COUNTED) ** _LONGEST_EPISODE_EXPONENT
        first = _FIRST_EPISODE_WORK * count
        first *= FIRST_EPISODE_WITH_RULES if instance.site.has_rules else 1
        multi_start = BlockSearch(instance, seed, pool)
        longest *= _DENSE_EPISODE_FACTOR if multi_start.is_large_and_dense else 1
        multi_start.run(first, longest, budget)


class BlockSearch(MultiStart[_State]):
    def __init__(self, instance: Instance, seed: int, pool: SolutionPool) -> None:
        super().__init__(seed + 1, pool)
        self._instance, self._annealers = instance, Annealers(instance, seed)
        self._polisher = Polisher(instance, seed, pool)
        self._perturbation = self._annealers.new_perturbation(pool)
        is_restricted = len(instance.fixed_boxes) > 0 or instance.site.has_rules
        uses_lp = instance.box_count <= MOST_BOXES_IN_A_QUICK_LP or is_restricted
        choices = list(
            _WITH_SPARE_FLOOR if self._annealers.dummies and uses_lp else _ON_A_FULL_FLOOR
        )
        self.is_large_and_dense = self._annealers.is_large_and_dense
        if self.is_large_and_dense:
            choices = list(_WITH_DENSE_FLOWS)
        if instance.site.has_rules and instance.spare > _MOST_SPARE_FOR_INFEASIBLE_TREES:
            choices = [one for one in choices if not one.ends_infeasible]
        self._uses_free_boxes = (
            uses_lp and instance.spare > _LEAST_SPARE_FOR_FREE_BOXES and not instance.needs_bays
        )
        if self._uses_free_boxes:
            choices.insert(0 if is_restricted else 1, _FREE_BOXES)
        self._least_penalised_cost = math.inf
        is_plain = not (instance.needs_bays or instance.site.has_rules)
        if is_plain and is_restricted and instance.spare < _MOST_SPARE_TO_DISSECT:
            self._dissection = Dissection(instance)
            choices = [
                _DISSECTED,
                *(choices if instance.spare > _MOST_SPARE_ONLY_TO_DISSECT else ()),
            ]
        self._best_cost = dict.fromkeys(choices, math.inf)
        # The first episode is too short to judge by, so with rules its parameters get another.
        self._untried = choices + choices[:1] * instance.site.has_rules

    def restart(self, episode: Budget, whole: Budget) -> Candidate[_State] | None:
        params = self._untried.pop(0) if self._untried else self._draw_params()
        axis = int(self.rng.integers(2)) if self._instance.needs_bays else NO_BAYS
        is_embedded = self._instance.movable > _MOST_PLACED_AT_RANDOM or params == _DISSECTED
        boxes, temperature = self._annealers.random_start(whole, is_embedded), _RESTART_TEMPERATURE
        if params == _DISSECTED:
            boxes, temperature = self._best_mirror_image(boxes, episode), _MILD_TEMPERATURE[0]
        elif is_embedded and params.uses_tree and not self._annealers.is_dense:
            temperature = between(*_EMBEDDED_TEMPERATURE, self.rng.random())
        candidate = self._anneal(params, _State(boxes, boxes, axis), temperature, episode, whole)
        if candidate and not candidate.violation:
            self._best_cost[params] = min(self._best_cost[params], candidate.cost)
        return candidate

    def reheat(self, start: _State, episode: Budget, whole: Budget) -> Candidate[_State] | None:
        has_dummies = are_cells(start.cells) and self._annealers.dummies
        odds = _FREE_BOX_ODDS_WITH_DUMMIES if has_dummies else _FREE_BOX_ODDS
        is_free = self._uses_free_boxes and self.rng.random() < odds
        params = _FREE_BOXES if is_free else self._draw_params()
        temperature = between(*_REHEAT_TEMPERATURE, self.rng.random())
        return self._anneal(params, start, temperature, episode, whole)

    def adopt(self, layout: Layout) -> _State:
        boxes, axis = from_layout(self._instance, layout)
        return _State(boxes, boxes, axis)

    def _draw_params(self) -> AnnealingParams:
        ranked = sorted(self._best_cost, key=self._best_cost.__getitem__)
        bias = _STRONG_BIAS if self._instance.site.has_rules or self.is_large_and_dense else _BIAS
        if ranked[0] != _DISSECTED and self._best_cost.get(_DISSECTED) == math.inf:
            ranked.sort(key=lambda params: params != _DISSECTED)  # Its layouts are rare but good.
        return ranked[int(len(ranked) * self.rng.random() ** bias)]

    def _anneal(
        self,
        params: AnnealingParams,
        start: _State,
        temperature: float,
        episode: Budget,
        whole: Budget,
    ) -> Candidate[_State] | None:
        if params == _DISSECTED:
            return self._dissect(start, temperature, episode, whole)
        if not params.uses_tree:
            rough = self._annealers.anneal_boxes(start.boxes, temperature, params, episode)
            work = _REPAIR_SHARE * episode.amount + _LEAST_REPAIR_WORK
            repair = whole.portion(max(work, self._perturbation.least_repair_work))
            return self._remove_overlaps(rough, repair, whole)
        candidates, axis = [], start.bay_axis
        for cells in self._annealers.anneal_tree(start.cells, axis, temperature, params, episode):
            rough = self._annealers.boxes_in(cells)
            best = self._polisher.polish(rough, axis, whole) or self._attempt([rough], axis, whole)
            if best:
                state = _State(best.state, cells, axis)
                candidates.append(Candidate(best.violation, best.cost, state))
        return min(candidates, default=None)

    def _best_mirror_image(self, start: Encoding, episode: Budget) -> Floats:
        """An embedding knows nothing of the obstacles, so each way to lay it down gets a trial."""
        trials, floor = [], np.append(self._instance.floor, [0.0, 0.0])
        for across, along in product((False, True), repeat=2):
            image = np.where([across, along, False, False], floor - start, start)
            trial = episode.portion(_TRIAL_SHARE * episode.amount)
            trials.append(
                self._annealers.anneal_at_set_penalty(
                    image, _TRIAL_TEMPERATURE, _TRIAL_PENALTY, trial
                )
            )
        return min(trials, key=lambda trial: trial[1])[0]

    def _dissect(
        self, start: _State, temperature: float, episode: Budget, whole: Budget
    ) -> Candidate[_State]:
        """Returns the tree even if no layout comes of it. It then ranks after all layouts."""
        annealers, instance = self._annealers, self._instance
        mild = episode.portion(_MILD_SHARE * episode.amount)
        cooling = temperature, _MILD_TEMPERATURE[1]
        cells, cost = annealers.anneal_at_set_penalty(start.cells, cooling, _MILD_PENALTY, mild)
        rough = annealers.boxes_in(cells)
        self._least_penalised_cost = min(self._least_penalised_cost, cost)
        best = self._polisher.polish(rough, NO_BAYS, whole)
        is_promising = cost < _WORTH_A_DISSECTION * self._least_penalised_cost
        if not best and is_promising and instance.spare > _MOST_SPARE_ONLY_TO_DISSECT:
            params, state = _WITH_SPARE_FLOOR[1], _State(rough, cells, NO_BAYS)
            rest = whole.portion(_MILD_SHARE * episode.amount)
            if found := self._anneal(params, state, _MILD_TEMPERATURE[1], rest, whole):
                return found
        if not best and is_promising:
            # Most dissections that succeed are quick. Only the best tree so far gets a long one.
            work = _DISSECTION_SHARE * episode.amount + _LEAST_DISSECTION_WORK * instance.movable
            work *= _LONG_DISSECTION if cost == self._least_penalised_cost else 1
            exact = self._dissection.near(centres(rough[: instance.movable]), whole.portion(work))
            if exact is not None:
                strict = whole.portion(_STRICT_SHARE * episode.amount)
                cells, _ = annealers.anneal_at_set_penalty(
                    np.column_stack([exact, exact[:, 2:].prod(axis=1)]),
                    _STRICT_TEMPERATURE,
                    _STRICT_PENALTY,
                    strict,
                )
                best = self._polisher.polish(annealers.boxes_in(cells), NO_BAYS, whole)
        if best:
            return Candidate(0.0, best.cost, _State(best.state, cells, NO_BAYS))
        return Candidate(math.inf, cost, _State(rough, cells, NO_BAYS))

    def _remove_overlaps(
        self, rough: Encoding, repair: Budget, whole: Budget
    ) -> Candidate[_State] | None:
        """Anneals on until the shape LP finds a layout with the same relative positions."""
        failed: list[Encoding] = []
        while not (best := self._polisher.polish(rough, NO_BAYS, whole)):
            if repair.is_over() or self._polisher.is_hopeless(rough):
                best = self._attempt([*failed, rough], NO_BAYS, whole)
                break
            self._perturbation.before_round(len(failed), self.rng)
            failed.append(rough)
            rough = self._annealers.restore_feasibility(repair)
        if best is None:
            return None
        return Candidate(best.violation, best.cost, _State(best.state, best.state, NO_BAYS))

    def _attempt(
        self, failed: list[Encoding], bay_axis: int, whole: Budget
    ) -> Candidate[Encoding] | None:
        """Rules can make any layout hard to find, so boxes that break them are reheated too."""
        if not self._instance.site.has_rules:
            return None
        return self._polisher.attempt(min(failed, key=self._instance.violation), bay_axis, whole)
