"""The `branch` engine: branch and bound on the bound of Gilmore (1962) and Lawler (1963).

The proof is split by the slot of the machine with the most flow. Where no slot stays empty and one
of them stands out more than any machine does, it is split by the machine in that slot.
"""

import math

import numpy as np

from floorwright_workers.core.budget import Budget
from floorwright_workers.core.pacing import SLICE
from floorwright_workers.core.proof import prove
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.core.solve_result import SolveParams, SolveResult
from floorwright_workers.kinds.slots.bounds import gilmore_lawler
from floorwright_workers.kinds.slots.branch_tree import (
    MACHINE,
    SLOT,
    SearchTree,
    explore,
    least_open,
    new_tree,
)
from floorwright_workers.kinds.slots.encoding import to_layout
from floorwright_workers.kinds.slots.instance import Instance

_MOST_SUBPROBLEMS = 32
_NODE_WORK = 1e-6  # the work of a node,
_CELL_WORK = 1.5e-8  # and what each pair of a machine and a slot adds to it


def branch(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    free, costs, rules = instance.with_forbidden_slots(), instance.costs, instance.rules
    ceiling = instance.free.ceiling()  # Only a layout that breaks a rule costs more.
    if not free.machines:
        return
    varies, first = _first_branching(instance)
    groups = np.array_split(np.arange(free.slots), min(free.slots, _MOST_SUBPROBLEMS))
    trees: dict[int, SearchTree] = {}  # they are kept, so that a subproblem resumes where it paused
    # A leaf that the checker refuses does not lower the cutoff, so it must cap the bound itself.
    cheapest_leaf = [math.inf] * len(groups)
    node_work = _NODE_WORK + _CELL_WORK * free.machines * free.slots
    nodes = 1 + int(SLICE / node_work)

    def solve_subproblem(index: int, portion: Budget, params: SolveParams) -> SolveResult:
        tree = trees.get(index) or new_tree(free, rules, 2 * ceiling, varies, first, groups[index])
        trees[index] = tree
        while tree.depth[0] >= 0 and not portion.is_over():
            if explore(tree, min(ceiling, costs.cutoff(pool)), nodes):
                cheapest_leaf[index] = min(cheapest_leaf[index], free.cost(tree.slot))
                pool.add(to_layout(instance, tree.slot))
            portion.charge(nodes * node_work)
        if is_exhausted := bool(tree.depth[0] < 0):
            del trees[index]
        bound = min(costs.cutoff(pool), least_open(tree), cheapest_leaf[index])
        return SolveResult(bound, is_exhausted)

    prove(
        "slots", [gilmore_lawler(free)] * len(groups), solve_subproblem, costs, budget, seed, pool
    )


def _first_branching(instance: Instance) -> tuple[int, int]:
    """Returns whether the subproblems differ in a machine or a slot, and the one they share."""
    free, is_paired = instance.free, instance.rules.is_paired
    if len(is_paired) and not free.flow.any():
        return SLOT, int(is_paired.sum(axis=1).argmax())
    load, remoteness = ((one + one.T).sum(axis=1) for one in (free.flow, free.distance))
    is_full = free.machines == free.slots
    if is_full and remoteness.max() * load.mean() > load.max() * remoteness.mean():
        return MACHINE, int(remoteness.argmax())
    return SLOT, int(load.argmax())
