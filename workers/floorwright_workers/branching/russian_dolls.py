"""Russian doll search (Verfaillie, Lemaître and Schiex 1996).

A tree places its items in a fixed order. The links among the items not yet placed cost at least
their own optimum, which a smaller tree finds: a *doll*. Each doll is bounded by those within it.

Every worker solves the dolls for itself, so their time does not split. They therefore get only a
small share of what the proof has taken so far, and go on between its rounds.
"""

import math
from collections.abc import Callable
from typing import Generic

import numpy as np

from floorwright_workers.branching.iterative_deepening import Tree, run_trees
from floorwright_workers.core.budget import Budget
from floorwright_workers.geometry.tolerances import COST_TOLERANCE
from floorwright_workers.jit.compiled import Floats

# The dolls of a proof get this much work, and this share of all that it has spent.
_FIRST_WORK, _SHARE = 0.02, 0.1
# A doll has less than this share of the items, as a larger one would prune only the tree's top.
_LARGEST = 2 / 3
# An optimum is lowered by this share, so that rounding keeps it a bound.
_ROUNDING = 1e-7


class RussianDolls(Generic[Tree]):
    """By the number of items placed, `rest` bounds the links among the others at any time."""

    def __init__(
        self,
        least: Floats,
        new_doll: Callable[[int, Floats], tuple[Tree, float] | None],
        explore: Callable[[Tree, float, int], bool],
        leaf_cost: Callable[[Tree], float],
    ) -> None:
        """By item, `least` bounds its links to later items.

        `new_doll` takes the number of items to skip and the `rest` of the others. It returns their
        tree and the work of a node, or None if the first of them adds no link.
        """
        self.rest = np.append(np.cumsum(least[::-1])[::-1], 0.0)
        self._new_doll, self._explore, self._leaf_cost = new_doll, explore, leaf_cost
        self._doll: tuple[Tree, float] | None = None
        self._size, self._best, self._spent = 1, math.inf, 0.0

    def improve(self, budget: Budget, sharers: int = 1) -> None:
        """Takes the budget of the proof, and the number of trees whose dolls share it."""
        portion = budget.portion((_FIRST_WORK + _SHARE * budget.spent) / sharers - self._spent)
        count = len(self.rest) - 1
        while self._size < _LARGEST * count and not portion.is_over():
            skipped = count - self._size
            self._doll = self._doll or self._new_doll(skipped, self.rest[skipped:])
            dolls = [self._doll] if self._doll else []
            if run_trees(dolls, self._explore, self._take, portion, lambda: self._best) is None:
                break
            if self._best < math.inf:
                self.rest[: skipped + 1] += max(0.0, self._best - self.rest[skipped])
            self._doll, self._size, self._best = None, self._size + 1, math.inf
        self._spent += portion.spent

    def _take(self, tree: Tree) -> bool:
        self._best = self._leaf_cost(tree) * (1 - _ROUNDING) - COST_TOLERANCE
        return True
