"""The `search` engine: episodes of annealing, each finished by the second stage.

An episode anneals a slicing tree, a tree of bays, or overlapping rectangles. It starts from scratch
or, mostly in the second half of the time, from an elite layout of any lane. Episodes start short and
grow, so there is a good layout whenever the job is stopped.
"""

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.pacing import between
from floorwright_workers.kinds.blocks.annealers import Annealers, K
from floorwright_workers.kinds.blocks.finishing import Finisher
from floorwright_workers.kinds.blocks.hall import NO_BAYS, Drawing, Instance

LOG = []

def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    if not instance.movable:
        return
    episodes = Episodes(instance, seed, board)
    longest = min(budget.amount / 5, K["long"] * max(instance.movable, 5) ** 2.5 / 5)
    length = min(longest, 5e-4 * instance.movable)
    while not budget.is_over() and not board.is_settled():
        episodes.run(length if budget.left > 1.5 * length else 0.85 * budget.left, budget)
        budget.charge(1e-3)
        length = min(longest, 3 * length)


class Episodes:
    def __init__(self, instance: Instance, seed: int, board: Board) -> None:
        self._instance, self._board, self._rng = instance, board, np.random.default_rng(seed)
        self._annealers = Annealers(instance, seed)
        self._finisher = Finisher(instance, seed, board)

    def run(self, length: float, budget: Budget) -> None:
        instance, rng, elite = self._instance, self._rng, self._board.standing.elite
        melts = not instance.needs_bays and rng.random() < self._melting_share()
        if elite and rng.random() < (K["late"] if budget.progress > 0.5 else K["early"]):
            rank = int(len(elite) * (1 - budget.progress) * rng.random() ** 2)
            start, bay_axis = instance.from_layout(elite[rank].layout)
            heat, length = between(*K["mre" if melts else "re"], rng.random()), length / 2
            fresh=False
        else:
            fresh=True
            start, heat = self._annealers.scattered(), K["mhot" if melts else "hot"]
            in_bays = instance.needs_bays or rng.random() < K["bays"]
            bay_axis = int(rng.integers(2)) if in_bays else NO_BAYS
        if melts:
            c=self._melt(start, heat, budget.portion(length), budget)
        else:
            rough = self._annealers.slice(start, bay_axis, heat, budget.portion(length))
            c=self._finisher.finish(rough, bay_axis, budget)
        LOG.append((("melt" if melts else "tree" if bay_axis<0 else "bays"), fresh, length, heat, c*instance.costs.unit))

    def _melt(self, start: Drawing, heat: float, episode: Budget, budget: Budget) -> float:
        rough = self._annealers.melt(start, heat, episode)
        thawing = budget.portion(0.5 * episode.amount + 0.02)
        while (c:=self._finisher.finish(rough, NO_BAYS, budget))==np.inf and not thawing.is_over():
            rough = self._annealers.unjam(thawing)
        return c

    def _melting_share(self) -> float:
        """Overlapping rectangles need spare floor to come apart."""
        if not self._board.standing.incumbent and not len(self._instance.anchors):
            return 0.0
        return K["melt"] if self._instance.spare > 0.01 else 0.0
