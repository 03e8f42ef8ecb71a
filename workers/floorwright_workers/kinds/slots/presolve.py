"""What happens before any slot engine runs."""

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.slots import branch_tree
from floorwright_workers.kinds.slots.bounds import gilmore_lawler, root_bound, trivial_infeasibility
from floorwright_workers.kinds.slots.encoding import from_layout, to_layout
from floorwright_workers.kinds.slots.instance import Instance, Qap, prepare
from floorwright_workers.kinds.slots.moves import near_swaps, swaps
from floorwright_workers.kinds.slots.rules import total_violation, without_pairs

__all__ = ["WARM_UPS", "initialise", "prepare", "trivial_infeasibility"]


def initialise(instance: Instance, start: Layout | None, pool: SolutionPool) -> None:
    if not pool.state.incumbent and (start is not None or not instance.free.machines):
        pool.try_add(to_layout(instance, from_layout(instance, start or Layout())))
    pool.raise_bound(instance.costs.bound(root_bound(instance.free)))
    if instance.rules.misplacement.any():
        pool.raise_bound(instance.costs.bound(gilmore_lawler(instance.with_forbidden_slots())))


_TINY = Qap(1 - np.eye(2), 1 - np.eye(2), np.zeros((2, 2)))
_NO_RULES = without_pairs(np.zeros((2, 2)))


def warm_swaps() -> None:
    for granularity in (0.0, 1.0):  # the kernels are compiled for double and single precision
        state = swaps.new_state(_TINY, _NO_RULES, granularity, 0)
        swaps.add_pair_penalties(state)
        swaps.anneal(state, 0.0, 1.0, 0)
        swaps.tabu(state, 0)
    near_swaps.anneal(near_swaps.new_state(_TINY, np.eye(2) / 2, 0), 0.0, 1.0, 0)
    total_violation(_NO_RULES, np.arange(2))


def _warm_tree() -> None:
    tree = branch_tree.new_tree(_TINY, _NO_RULES, 0.0, branch_tree.SLOT, 0, np.arange(2))
    branch_tree.explore(tree, 0.0, 0)


WARM_UPS = (warm_swaps, _warm_tree)
