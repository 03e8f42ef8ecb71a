"""The `branch` engine: depth-first branch and bound with iterative deepening.

A leaf fixes every band assignment but is still a relaxation, so HiGHS solves the model for the few
leaves whose bound is within the threshold.
"""

from collections.abc import Callable

import numpy as np

from floorwright_workers.branching.bounding import may_pass_leaf
from floorwright_workers.branching.iterative_deepening import deepen, run_trees
from floorwright_workers.branching.russian_dolls import RussianDolls
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.core.solve_result import SolveParams
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.aisles import exact
from floorwright_workers.kinds.aisles.bounds import least_distances, root_bound
from floorwright_workers.kinds.aisles.branch_tree import (
    SearchTree,
    explore,
    leaf,
    leaf_bound,
    new_tree,
)
from floorwright_workers.kinds.aisles.instance import COLUMN, Instance
from floorwright_workers.kinds.aisles.model import BandAssignment, Restriction
from floorwright_workers.mip.pyomo_builder import PyomoBuilder

# The work of a node has a fixed part, and a part for each pair of a facility and a link.
_NODE_WORK, _LINK_WORK = 1e-6, 7e-9


def branch(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    order = np.array(instance.busiest_first)
    dolls = _dolls(instance, order)
    solved: set[tuple[int, tuple[BandAssignment, ...]]] = set()

    def solve_leaf(tree: SearchTree) -> bool:
        aisles, bands, sides = leaf(tree)
        rows = zip(bands.tolist(), sides.tolist(), tree.turn.tolist(), strict=True)
        assignments = [
            BandAssignment(band, side * (band % 3 == COLUMN), turn) for band, side, turn in rows
        ]
        if (key := (aisles, tuple(assignments))) in solved:
            return not pool.is_solved()
        only: dict[int, tuple[BandAssignment, ...]] = {
            at: (one,) for at, one in enumerate(assignments)
        }
        restriction = Restriction(aisles, only, is_local=True)
        params = SolveParams(seed, instance.costs.cutoff(pool))
        result = exact.solve(instance, PyomoBuilder(), restriction, budget, params, pool)
        # The end of the budget may also have cut short the polish of the leaf's layout.
        if not result.closed or budget.is_over():
            return False
        solved.add(key)
        return may_pass_leaf(result.bound, instance.costs, pool)

    def traverse(threshold: Callable[[], float]) -> int | None:
        dolls.improve(budget)
        tree = new_tree(instance, order, instance.weight, dolls.rest, budget.rank)
        return run_trees([(tree, _node_work(tree))], explore, solve_leaf, budget, threshold)

    deepen(traverse, root_bound(instance), instance.costs, budget, pool)


def _dolls(instance: Instance, order: Ints) -> RussianDolls[SearchTree]:
    """A doll has no flows to the doors, since those are in every LP of the whole tree."""

    def new_doll(skipped: int, rest: Floats) -> tuple[SearchTree, float] | None:
        kept = np.isin(np.arange(len(instance.weight)), order[skipped:])
        weight = instance.weight * np.outer(kept, kept)
        tree = new_tree(instance, order[skipped:], weight, rest, Rank())
        return (tree, _node_work(tree)) if weight[order[skipped]].any() else None

    least = np.zeros_like(instance.weight)
    least[instance.links] = instance.weight[instance.links] * least_distances(instance)
    to_later = np.triu((least + least.T)[np.ix_(order, order)]).sum(axis=1)
    return RussianDolls(to_later, new_doll, explore, leaf_bound)


def _node_work(tree: SearchTree) -> float:
    return _NODE_WORK + _LINK_WORK * len(tree.order) * len(tree.link)
