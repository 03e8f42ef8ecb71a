"""The `search` engine: episodes of melting and rebuilding.

An episode starts from scratch or, mostly in the second half of the time, from an elite layout.
Episodes start short and grow, so there is a good layout whenever the job is stopped.
"""

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.pacing import between
from floorwright_workers.kinds.equipment.annealer import Annealer
from floorwright_workers.kinds.equipment.plant import Instance


def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    annealer, rng = Annealer(instance, seed, board), np.random.default_rng(seed)
    if not board.standing.incumbent:
        annealer.construct(_structures(instance, board, rng), budget)
    longest = min(budget.amount / 4, 1.5e-3 * max(instance.units, 6) ** 2)
    length = min(longest, 2e-5 * instance.units**2 + 0.01)
    while not budget.is_over() and not board.is_settled():
        episode = budget.portion(length if budget.left > 1.3 * length else budget.left)
        elite, late = board.standing.elite, budget.progress > 0.5
        if not elite or rng.random() > (0.85 if late else 0.2):
            annealer.scatter(_structures(instance, board, rng))
            annealer.melt_and_rebuild(episode, 1.2)
        else:
            rank = int(len(elite) * (1 - budget.progress) * rng.random() ** 2)
            if annealer.take(elite[rank].layout):
                _reheat(annealer, episode.portion(longest / 2), rng)
        annealer.offer_best()
        budget.charge(1e-3)
        length = min(longest, 3 * length)


def _structures(instance: Instance, board: Board, rng: np.random.Generator) -> Layout:
    """The incumbent's structures, with about one of them drawn anew."""
    clusters, incumbent = instance.problem.equipment_layout.clusters, board.standing.incumbent
    layout = Layout(structures=incumbent.layout.structures if incumbent else {})
    for cluster in clusters:
        if not incumbent or rng.random() < 1 / (1 + len(clusters)):
            drawn = int(rng.integers(len(cluster.structures)))
            layout.structures[cluster.id] = cluster.structures[drawn].id
    return layout


def _reheat(annealer: Annealer, budget: Budget, rng: np.random.Generator) -> None:
    """Melting pays with dense flows, and rebuilding with sparse ones."""
    if rng.random() < (0.8 if annealer.degree > 8 else 0.25):
        annealer.melt_and_rebuild(budget, between(0.25, 0.7, rng.random()))
    else:
        annealer.rebuild(budget, between(0.3, 1.1, rng.random()))
