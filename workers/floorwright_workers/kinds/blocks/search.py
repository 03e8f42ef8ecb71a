"""The `search` engine: episodes of annealing, each finished by the second stage.

An episode starts from scratch or, more often in the second half of the time, from an elite layout
of any lane. Which recipe suits a problem is hard to foresee, so those that have done best are drawn
most often.
"""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.pacing import between, episode_lengths, is_reheat, pick_elite
from floorwright_workers.kinds.blocks.annealers import Annealers, Recipe
from floorwright_workers.kinds.blocks.finishing import Finisher
from floorwright_workers.kinds.blocks.hall import NO_BAYS, Drawing, Instance
from floorwright_workers.kinds.blocks.reshaping import QUICKLY_RESHAPED

_ON_A_FULL_FLOOR = [Recipe(0.002), Recipe(0.03), Recipe(0.4)]
_WITH_SPARE_FLOOR = [Recipe(0.01), Recipe(0.1, ends_strained=True), Recipe(0.8, ends_strained=True)]
_MELTING = Recipe(0.7, melts=True)
_FULL_HEAT = 0.9
_REHEAT = (0.12, 0.5)
_FINDS = 8


class Find(NamedTuple):
    cost: float  # after the second stage
    cells: Drawing  # before it, with the fillers
    bay_axis: int


def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    if not instance.movable:
        return
    episodes, rng = Episodes(instance, seed, board), np.random.default_rng(seed)
    longest = 4e-4 * max(instance.movable, 6) ** 2.5
    for length in episode_lengths(budget, 5e-4 * instance.movable, longest, rng):
        if board.is_settled():
            return
        episodes.run(length, budget)


class Episodes:
    def __init__(self, instance: Instance, seed: int, board: Board) -> None:
        self._instance, self._board, self._rng = instance, board, np.random.default_rng(seed + 1)
        self._annealers = Annealers(instance, seed)
        self._finisher = Finisher(instance, seed, board)
        reshapes = instance.bodies <= QUICKLY_RESHAPED or len(instance.anchors) > 0
        recipes = list(
            _WITH_SPARE_FLOOR if self._annealers.fillers and reshapes else _ON_A_FULL_FLOOR
        )
        self._can_melt = reshapes and instance.spare > 0.01 and not instance.needs_bays
        if self._can_melt:
            recipes.insert(0 if len(instance.anchors) else len(recipes), _MELTING)
        self._records = dict.fromkeys(recipes, math.inf)
        self._untried = recipes
        self._finds: list[Find] = []  # the best trees

    def run(self, length: float, budget: Budget) -> None:
        rng, ranked = self._rng, sorted(self._records, key=self._records.__getitem__)
        recipe = ranked[int(len(ranked) * rng.random() ** 2)]
        if self._untried:
            recipe = self._untried.pop(0)
        elif self._board.standing.incumbent and is_reheat(budget, rng):
            self._reheat(recipe, budget.portion(length), budget)
            return
        axis = int(rng.integers(2)) if self._instance.needs_bays else NO_BAYS
        start = self._annealers.scattered()
        cost = self._anneal(recipe, start, axis, _FULL_HEAT, budget.portion(length), budget)
        self._records[recipe] = min(self._records[recipe], cost)

    def _reheat(self, recipe: Recipe, episode: Budget, budget: Budget) -> None:
        """A layout with spare floor has no fillers, so there a tree goes back to its own finds."""
        rng, elite = self._rng, self._board.standing.elite
        start, axis = self._instance.from_layout(pick_elite(elite, budget, rng).layout)
        if self._can_melt and rng.random() < 0.2:
            recipe = _MELTING
        if not recipe.melts and self._annealers.fillers and self._finds:
            _, start, axis = pick_elite(self._finds, budget, rng)
        self._anneal(recipe, start, axis, between(*_REHEAT, rng.random()), episode, budget)

    def _anneal(
        self, recipe: Recipe, start: Drawing, axis: int, heat: float, episode: Budget, whole: Budget
    ) -> float:
        if recipe.melts:
            rough = self._annealers.melt(start, heat, recipe, episode)
            return self._freeze(rough, whole.portion(0.3 * episode.amount + 0.02), whole)
        best = Find(math.inf, start, axis)
        for cells in self._annealers.slice(start, axis, heat, recipe, episode):
            cost = self._finisher.finish(self._instance.with_anchors(cells), axis, whole)
            best = Find(cost, cells, axis) if cost < best.cost else best
        if best.cost < math.inf and not any(
            math.isclose(best.cost, one.cost) for one in self._finds
        ):
            self._finds = sorted([*self._finds, best], key=lambda one: one.cost)[:_FINDS]
        return best.cost

    def _freeze(self, rough: Drawing, thawing: Budget, whole: Budget) -> float:
        while True:
            cost = self._finisher.finish(rough, NO_BAYS, whole)
            if cost < math.inf or thawing.is_over() or self._finisher.is_hopeless(rough):
                return cost
            rough = self._annealers.unjam(thawing)
