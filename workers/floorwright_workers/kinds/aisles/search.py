"""The `search` engine: episodes of annealing, each with one number of aisles and an LP after it."""

import math

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.pacing import between, episode_lengths, is_reheat, pick_elite
from floorwright_workers.kinds.aisles.annealer import Annealer, Draft
from floorwright_workers.kinds.aisles.plan import from_layout
from floorwright_workers.kinds.aisles.polish import offer_polished
from floorwright_workers.kinds.aisles.shop import Instance

_HOT, _REHEAT, _LEEWAY = 1.3, (0.1, 0.5), (0.003, 0.3)
# The LP does not lift a draft from this far behind the incumbent. It gains more round anchors.
_HOPELESS, _HOPELESS_WITH_ANCHORS = 1.04, 1.15


def search(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    annealer, rng = Annealer(instance, seed), np.random.default_rng(seed + 1)
    records: dict[int, Draft] = {}  # by the number of aisles
    count = max(instance.count, 6)
    hopeless = _HOPELESS_WITH_ANCHORS if instance.has_anchors else _HOPELESS
    for length in episode_lengths(budget, 3e-4 * count, 5e-4 * count**2.5, rng):
        if board.is_settled():
            return
        elite, heat = board.standing.elite, between(*_REHEAT, rng.random())
        if not records or not is_reheat(budget, rng):
            genes, heat = annealer.scattered(_aisles(instance, records, rng)), _HOT
        elif elite:
            genes = annealer.encoded(from_layout(instance, pick_elite(elite, budget, rng).layout))
        else:
            genes = annealer.encoded(min(records.values()).plan)
        leeway = between(*_LEEWAY, rng.random())
        for draft in annealer.anneal(genes, heat, leeway, budget.portion(length)):
            if draft.cost * instance.costs.unit < hopeless * board.standing.cost:
                cost = offer_polished(draft.plan, budget, board)
                draft = Draft(0.0, cost, draft.plan) if cost < math.inf else draft
            records[draft.plan.aisles] = min(draft, records.get(draft.plan.aisles, draft))


def _aisles(instance: Instance, records: dict[int, Draft], rng: np.random.Generator) -> int:
    """Near the number that has done best. At first, that of a square block of double rows."""
    if records:
        ranked = sorted(records, key=records.__getitem__)
        aim = ranked[int(min(3, len(ranked)) * rng.random() ** 2)] + rng.choice([-1, 0, 0, 0, 1])
    else:
        area, depth = instance.size[:, 0, 0].prod(axis=1).sum(), instance.size[:, 0, 0].mean()
        aim = round(max(math.sqrt(area), area / (0.8 * instance.floor[0])) / depth / 2)
    return int(np.clip(aim, 1, instance.most_aisles))
