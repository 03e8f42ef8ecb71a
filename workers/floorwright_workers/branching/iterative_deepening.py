"""Iterative deepening (Korf 1985), which gives a depth-first branch and bound a bound at any time.

A depth-first search knows no bound until it ends. So the tree is searched in rounds, each cut off
at a higher threshold, and a finished round proves its threshold. Every worker visits the top of
the same tree and keeps its share of the subtrees.
"""

import math
from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from floorwright_workers.branching.bounding import has_failed
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import SLICE
from floorwright_workers.core.proof import ObjectiveScale
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.core.solve_state import Subproblem
from floorwright_workers.jit.compiled import Ints

# How many times the nodes of the last round the next should have. The earlier rounds together then
# cost a third of the last.
_GROWTH = 4.0
# A round raises the threshold by this share of the cutoff: at first, and at the most.
_FIRST_STEP, _LARGEST_STEP = 0.05, 0.15
# A round goes all the way to the cutoff if it would otherwise leave less than a step, and
# less than this share of the cutoff.
_LAST_STEP = 0.08
# The growth is measured against at least so many nodes, and taken to be at least this factor.
_LEAST_NODES, _LEAST_GROWTH = 2000, 1.5
# A round that does not end proves nothing. So the last one that the budget allows is planned to
# take this share of what is left, with a step of at least this part of the usual one.
_LAST_ROUND_SHARE, _SHORTEST_STEP = 0.75, 0.2


class UnfinishedLpError(Exception):
    """The LP of a node did not reach its optimum, so the tree proves nothing."""


class _Pausable(Protocol):
    @property
    def depth(self) -> Ints:
        """This is the array of `new_progress`."""


Tree = TypeVar("Tree", bound=_Pausable)


def deepen(
    traverse: Callable[[Callable[[], float]], int | None],
    first_bound: float,
    costs: ObjectiveScale,
    budget: Budget,
    pool: SolutionPool,
) -> None:
    """`traverse` searches this share of the tree for layouts within the threshold that it is given.

    It returns the number of nodes, or None if the budget ended first.
    """
    rank = budget.rank
    name = f"tree/{rank.count}"
    pool.open_proof(name, [costs.bound(first_bound)] * rank.count)
    part = pool.state.proofs[name][rank.index]
    reached, nodes, step = part.bound / costs.unit, 0, _FIRST_STEP

    def threshold() -> float:
        return min(aim, costs.cutoff(pool))

    while not (part.closed or budget.is_over() or pool.is_solved()):
        cutoff, began = costs.cutoff(pool), budget.spent
        aim = reached + step * cutoff
        if aim + min(step, _LAST_STEP) * cutoff >= cutoff:
            aim = math.inf
        if (count := traverse(threshold)) is None:
            return
        reached = threshold()
        part = Subproblem(costs.bound(reached), closed=reached >= costs.cutoff(pool))
        pool.update_subproblem(name, rank.index, part)
        growth = max(_LEAST_GROWTH, count / max(nodes, _LEAST_NODES))
        nodes = count
        step = _next_step(step, growth, budget.spent - began, budget.left)


def _next_step(step: float, growth: float, spent: float, left: float) -> float:
    """Takes the last round's step, growth and cost. Costs rise exponentially with the threshold."""
    rate = math.log(growth) / step
    usual = min(_LARGEST_STEP, 2 * step, math.log(_GROWTH) / rate)
    if not spent or not left:
        return usual
    affordable = math.log(_LAST_ROUND_SHARE * left / spent) / rate
    is_last = affordable < 2 * usual
    return max(affordable, _SHORTEST_STEP * usual) if is_last else usual


def run_trees(
    trees: Iterable[tuple[Tree, float]],
    explore: Callable[[Tree, float, int], bool],
    take_leaf: Callable[[Tree], bool],
    budget: Budget,
    threshold: Callable[[], float],
) -> int | None:
    """Runs trees, each given with the work of a node, in slices.

    Returns their nodes, or None if the budget ended or a leaf said to stop.
    """
    nodes = 0
    for tree, node_work in trees:
        while tree.depth[0] >= 0:
            before = int(tree.depth[1])
            is_leaf = explore(tree, threshold(), 1 + int(SLICE / node_work))
            budget.charge(node_work * (1 + int(tree.depth[1]) - before))
            if has_failed(tree.depth):
                raise UnfinishedLpError(
                    "the LP of a node did not finish, so the proof was given up"
                )
            if (is_leaf and not take_leaf(tree)) or (budget.is_over() and tree.depth[0] >= 0):
                return None
        nodes += int(tree.depth[1])
    return nodes
