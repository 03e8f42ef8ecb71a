"""Proves the best layout of a flexible problem, with the branch and bound of `flexible_tree`."""

from collections.abc import Callable

import numpy as np

from floorwright_workers.branching.bounding import may_pass_leaf
from floorwright_workers.branching.flexible_problem import FlexibleProblem
from floorwright_workers.branching.flexible_tree import SearchTree, explore, leaf, new_tree
from floorwright_workers.branching.item_order import item_order
from floorwright_workers.branching.iterative_deepening import deepen, run_trees
from floorwright_workers.branching.least_distances import least_distances
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.proof import ObjectiveScale
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats, Ints

# The work of setting up a tree, of a leaf, of a node, and of each entry of a node's inverse.
_TREE_WORK, _LEAF_WORK, _NODE_WORK, _ENTRY_WORK = 5e-4, 5e-4, 1e-6, 3e-9

# Takes by item its variant, its centre and its shape variables.
OnLayout = Callable[[Ints, Floats, Floats], None]


def prove_flexible(
    problem: FlexibleProblem,
    on_layout: OnLayout,
    costs: ObjectiveScale,
    budget: Budget,
    pool: SolutionPool,
) -> None:
    """The problem needs at least one item, and each item at least one variant."""
    size = np.pad(problem.size, (0, len(problem.fixed_ends)))
    order, constant = item_order(problem.weight, size, problem.items), problem.among_fixed()
    least = least_distances(problem, budget)

    def take(tree: SearchTree) -> bool:
        bound, centre, shape = leaf(tree)
        on_layout(tree.variant, centre, shape)
        budget.charge(_LEAF_WORK)
        return may_pass_leaf(bound + constant, costs, pool)

    def traverse(threshold: Callable[[], float]) -> int | None:
        tree = new_tree(problem, order, least, budget.rank)
        budget.charge(_TREE_WORK)
        trees = [(tree, _NODE_WORK + _ENTRY_WORK * len(tree.lp.bases.cost) ** 2)]
        return run_trees(trees, explore, take, budget, lambda: threshold() - constant)

    deepen(traverse, max(constant, pool.state.global_bound / costs.unit), costs, budget, pool)


def warm_up() -> None:
    edge, pair, none = np.zeros((2, 1, 2, 2)), np.ones((2, 2)), np.zeros((0, 4))
    problem = FlexibleProblem(
        floor=pair[0],
        first_variant=np.arange(3),
        edge=edge,
        slope=edge,
        boxes_in_use=np.ones(2, np.int64),
        shape_range=np.ones((2, 2, 2)),
        least_product=pair[0],
        size=pair[0],
        fixed_boxes=none,
        gap=pair,
        fixed_ends=none[:, :2],
        weight=1 - np.eye(2),
        rules=(),
    )
    least = least_distances(problem, Budget(1, counts_work=True))
    explore(new_tree(problem, np.arange(2), least, Rank()), 0.0, 0)
