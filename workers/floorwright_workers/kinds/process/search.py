"""The `search` engine: episodes of melting, whose states the LP polish turns into layouts.

With L and T shapes, the first part of the time goes to rectangles alone, so that the job starts
from the best rectangular layout.
"""

import math
from functools import partial

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.melting import Cooler
from floorwright_workers.common.pacing import between, episode_lengths, is_reheat, pick_elite
from floorwright_workers.common.traffic import heat_scale
from floorwright_workers.kinds.process import melting
from floorwright_workers.kinds.process.finishing import Finisher
from floorwright_workers.kinds.process.plant import Instance, Stance
from floorwright_workers.kinds.process.translation import from_layout

_HOT, _REHEAT, _LEEWAY = 0.7, (0.12, 0.5), (0.08, 0.8)
_POLISHED_FROM, _POLISHING_SHARE = 0.2, 0.3  # of an episode
_RECTANGLE_SHARE = 0.12


def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    if not instance.movable:
        return
    episodes = Episodes(instance, seed, board)
    if instance.has_wings and instance.rectangles.all() and not board.standing.incumbent:
        episodes.run(
            budget.portion(min(_RECTANGLE_SHARE * budget.amount, 0.02 * instance.movable**2)), False
        )
    episodes.run(budget.portion(), True)


class Episodes:
    def __init__(self, instance: Instance, seed: int, board: Board) -> None:
        self._instance, self._board, self._rng = instance, board, np.random.default_rng(seed)
        self._melt, self._finisher = melting.new_melt(instance, seed), Finisher(instance, board)
        size = float(instance.forms[instance.first_form[:-1], :2].sum(axis=1).mean())
        boxes = self._melt.box.shape[1]
        self._cooler = Cooler(
            partial(melting.sweep, self._melt),
            instance.movable * (1 + instance.has_wings) * (1e-6 + 5e-9 * boxes),
            self._melt.box[melting.STIFFNESS],
            2 * instance.movable,
            size,
            heat_scale(instance.weight[: instance.movable], size),
        )

    def run(self, budget: Budget, with_wings: bool) -> None:
        instance, rng, count = self._instance, self._rng, max(self._instance.movable, 6)
        self._melt.choices[:] = np.diff(instance.first_form) if with_wings else instance.rectangles
        for length in episode_lengths(budget, 2e-4 * count, 2e-3 * count**2.5, rng):
            if self._board.is_settled():
                return
            elite, start, heat = self._board.standing.elite, instance.new_stance(), _HOT
            start.spot[:, : instance.movable] *= 2 * rng.random((2, instance.movable))
            if elite and is_reheat(budget, rng):
                start, heat = (
                    from_layout(instance, pick_elite(elite, budget, rng).layout),
                    between(*_REHEAT, rng.random()),
                )
            self.anneal(start, heat, budget.portion(length), budget)

    def anneal(self, start: Stance, heat: float, episode: Budget, whole: Budget) -> None:
        for values, source in zip(self._melt.now, start, strict=True):
            values[:] = source
        best, finisher, polished = (math.inf, start), self._finisher, 0.0
        for progress in self._cooler.cool(heat, between(*_LEEWAY, self._rng.random()), episode):
            if progress > _POLISHED_FROM and polished < _POLISHING_SHARE * episode.spent:
                polished += finisher.work
                best = min(best, finisher.settled(self._melt.now, episode), key=lambda one: one[0])
        thawing = whole.portion(0.3 * episode.amount + 0.002)
        best = min(best, finisher.settled(self._melt.now, thawing), key=lambda one: one[0])
        while best[0] == math.inf and not thawing.is_over():
            self._cooler.unjam(thawing)
            best = finisher.settled(self._melt.now, thawing)
        finisher.offer(*best, whole)
