"""The `branch` engine: a proof for rectangles, by our own branch and bound."""

import math
from collections.abc import Callable

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.compiled import Floats, Ints
from floorwright_workers.common.deepening import deepen, walk
from floorwright_workers.kinds.process.bounds import pair_bound
from floorwright_workers.kinds.process.finishing import Finisher
from floorwright_workers.kinds.process.plant import Instance
from floorwright_workers.kinds.process.tree import explore, leaf, new_tree

_DOLL_SHARE = 0.15  # of the budget, for the optima of the last departments alone


def branch(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    if not instance.movable:
        return
    order, finisher, seat = _order(instance), Finisher(instance, board), budget.seat
    spots, (first, second) = instance.new_stance().spot, instance.links
    among_fixed = np.abs(spots[:, first] - spots[:, second]).sum(axis=0) * (
        first >= instance.movable
    )
    rest = _dolls(instance, order, budget.portion(_DOLL_SHARE * budget.amount))
    rest += among_fixed @ instance.weight[first, second]

    def traverse(threshold: Callable[[], float]) -> int | None:
        tree = new_tree(
            instance, order, rest, seat.index, seat.count, "symmetry" not in board.without
        )

        def take() -> bool:
            finisher.offer(*finisher.settled(leaf(instance, tree, order)[1], budget), budget)
            return True

        return walk(tree, explore, threshold, take, _node_work(len(order)), budget)

    deepen(traverse, max(pair_bound(instance), rest[0]), instance.costs, budget, board)


def _order(instance: Instance) -> Ints:
    """Large and busy departments first, each tied as much as can be to those before it."""
    weight = instance.weight[: instance.movable, : instance.movable]
    size = instance.forms[instance.first_form[:-1], :2].prod(axis=1) ** 0.5
    strength, order = weight * (size + size[:, None]), list[int]()
    while len(order) < instance.movable:
        tie = strength[order].sum(axis=0) + 0.3 * strength.sum(axis=0)
        tie[order] = -1
        order.append(int(tie.argmax()))
    return np.array(order)


def _dolls(instance: Instance, order: Ints, budget: Budget) -> Floats:
    """By the number of departments left out at the front, a bound for the flows of the others."""
    rest = np.zeros(len(order) + 1)
    for skipped in range(len(order) - 1, -1, -1):
        least = _optimum(instance, order[skipped:], rest[skipped:], budget) if skipped > 1 else None
        rest[skipped] = rest[skipped + 1] if least is None or least == math.inf else least
    return rest


def _optimum(instance: Instance, order: Ints, rest: Floats, budget: Budget) -> float | None:
    tree, best = new_tree(instance, order, rest, 0, 1, True), [math.inf]

    def take() -> bool:
        best[0] = leaf(instance, tree, order)[0] * (1 - 1e-7) - 1e-9
        return True

    done = walk(tree, explore, lambda: best[0], take, _node_work(len(order)), budget)
    return None if done is None else max(0.0, best[0])


def _node_work(count: int) -> float:
    return 8e-7 + 6e-8 * count**2
