"""The `search` engine: episodes of annealing, each with one number of aisles, and an LP after each."""

import math

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.pacing import between, episode_lengths
from floorwright_workers.kinds.aisles.annealer import Annealer, K
from floorwright_workers.kinds.aisles.plan import from_layout
from floorwright_workers.kinds.aisles.polish import offer_polished
from floorwright_workers.kinds.aisles.shop import Instance

LOG = []


def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    annealer, rng = Annealer(instance, seed), np.random.default_rng(seed + 1)
    records: dict[int, float] = {}  # by the number of aisles
    count = max(instance.count, 6)
    for length in episode_lengths(budget, 3e-4 * count, K["long"] * count**2.5, rng):
        if board.is_settled():
            return
        elite = board.standing.elite
        if elite and rng.random() < 0.1 + 0.6 * budget.progress**2:
            rank = int(len(elite) * (1 - 0.9 * budget.progress) * rng.random() ** 2)
            genes = annealer.encoded(from_layout(instance, elite[rank].layout))
            heat = between(*K["re"], rng.random())
        else:
            genes, heat = annealer.scattered(_aisles(instance, records, rng)), K["hot"]
        leeway = between(*K["leeway"], rng.random())
        for plan in annealer.anneal(genes, heat, leeway, budget.portion(length)):
            cost = offer_polished(plan, budget, board)
            records[plan.aisles] = min(cost, records.get(plan.aisles, math.inf))
            LOG.append((plan.aisles, heat == K["hot"], 1, cost * instance.costs.unit))


def _aisles(instance: Instance, records: dict[int, float], rng: np.random.Generator) -> int:
    """Near the number that has done best. At first, that of a square block of double rows."""
    if min(records.values(), default=math.inf) < math.inf:
        ranked = sorted(records, key=records.__getitem__)
        aim = ranked[int(min(3, len(ranked)) * rng.random() ** 2)] + rng.choice([-1, 0, 0, 0, 0, 1])
    else:
        area, depth = instance.size[:, 0, 0].prod(axis=1).sum(), instance.size[:, 0, 0, 1].mean()
        rows = max(math.sqrt(area), area / (0.8 * instance.floor[0])) / depth
        aim = round(rows / 2 * between(0.5, 1.5, rng.random() if records else 0.6))
    return int(np.clip(aim, 1, instance.most_aisles))
