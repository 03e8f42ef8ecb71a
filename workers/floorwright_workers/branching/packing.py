"""Proves the best layout of placement problems, with the branch and bound of `packing_tree`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from floorwright_workers.branching.bounding import may_pass_leaf
from floorwright_workers.branching.item_order import item_order
from floorwright_workers.branching.iterative_deepening import deepen, run_trees
from floorwright_workers.branching.packing_tree import SearchTree, explore, leaf, new_tree
from floorwright_workers.branching.placement_problem import PlacementProblem
from floorwright_workers.branching.russian_dolls import RussianDolls
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.proof import ObjectiveScale
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats, Ints

_LEAF_WORK = 5e-4
# The work of a node, what each item and each link adds to it, and what each rule does.
_NODE_WORK, _ARC_WORK, _RULE_WORK = 3e-7, 3e-8, 4e-8

# Takes the number of a problem, and by item its variant and its centre.
OnLayout = Callable[[int, Ints, Floats], None]


def prove_packing(
    problems: Sequence[PlacementProblem],
    on_layout: OnLayout,
    costs: ObjectiveScale,
    budget: Budget,
    pool: SolutionPool,
) -> None:
    """One of the problems, or the incumbent, must hold an optimum.

    Each problem needs at least one item, and each of its boxes at least one variant.
    """
    orders, breaks_symmetry = [_order(one) for one in problems], "symmetry" not in pool.without
    ordered = [problem.of(order) for problem, order in zip(problems, orders, strict=True)]
    dolls = [_dolls(one, breaks_symmetry) for one in ordered]
    constants = [problem.constant + problem.among_fixed() for problem in problems]
    at = 0

    def rest(number: int) -> Floats:
        dolls[number].improve(budget, len(dolls))
        return np.asarray(dolls[number].rest + constants[number])

    def trees() -> Iterator[tuple[SearchTree, float]]:
        nonlocal at
        for at, problem in enumerate(ordered):
            yield new_tree(problem, rest(at), budget.rank, breaks_symmetry), _node_work(problem)

    def take(tree: SearchTree) -> bool:
        (cost, centres), back = leaf(tree), np.argsort(orders[at])
        on_layout(at, tree.variant[back], centres[back])
        budget.charge(_LEAF_WORK)
        return may_pass_leaf(cost + constants[at], costs, pool)

    def traverse(threshold: Callable[[], float]) -> int | None:
        return run_trees(trees(), explore, take, budget, threshold)

    first = min([pool.state.cost / costs.unit, *(rest(number)[0] for number in range(len(dolls)))])
    deepen(traverse, max(first, pool.state.global_bound / costs.unit), costs, budget, pool)


def warm_up() -> None:
    none, one = np.zeros((0, 4), np.int64), np.ones((1, 2))
    problem = PlacementProblem(
        one[0], one, one[..., None], [[0]], one[:0], one[:, :1], none, np.zeros(0)
    )
    explore(new_tree(problem.of(np.arange(1)), np.zeros(2), Rank(), True), 0.0, 0)


def _order(problem: PlacementProblem) -> Ints:
    weight = np.zeros_like(problem.gap)
    np.add.at(weight, tuple(problem.links[:, ::2].T), problem.weight)
    size = np.array([problem.half[variants[0]].prod() ** 0.5 for variants in problem.variants])
    return item_order(weight + weight.T, size, problem.items, bool(problem.offset.any()))


def _dolls(problem: PlacementProblem, breaks_symmetry: bool) -> RussianDolls[SearchTree]:
    def new_doll(skipped: int, rest: Floats) -> tuple[SearchTree, float] | None:
        if skipped not in problem.links[:, 0]:
            return None
        doll = problem.of(np.arange(skipped, problem.items))
        return new_tree(doll, rest, Rank(), breaks_symmetry), _node_work(doll)

    least = np.zeros(problem.items)
    np.add.at(least, problem.links[:, 0], problem.least)
    return RussianDolls(least, new_doll, explore, lambda tree: leaf(tree)[0])


def _node_work(problem: PlacementProblem) -> float:
    arcs = problem.items + len(problem.links)
    return _NODE_WORK + _ARC_WORK * arcs + _RULE_WORK * len(problem.rules)
