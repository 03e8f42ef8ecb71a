"""The two steps at which a tree discards layouts: pruning a node, and moving on from a leaf.

A proof is only as sound as these steps, so every tree over LPs takes them from here.
"""

import numpy as np

from floorwright_workers.core.proof import ObjectiveScale
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats, Ints, inline
from floorwright_workers.lp import network_simplex
from floorwright_workers.lp.network_simplex import FlowNetwork

_FAILED = 2
_LARGEST_COST = 1e300  # An infinite bound must exceed even an infinite threshold.
# A leaf's layout may cost this much more than its bound, both as a share and in scaled units.
_LEAF_TOLERANCE = 1e-5


def new_progress() -> Ints:
    """Returns the depth of the frame in use or -1 at the end, the nodes so far, and a flag.

    The flag is set when the LP of a node did not finish.
    """
    return np.zeros(3, np.int64)


def has_failed(progress: Ints) -> bool:
    return bool(progress[_FAILED])


def exact_penalty(weight: Floats) -> float:
    """Returns a penalty so high that the LP breaks a separation only if it cannot keep them all."""
    return 1e3 * (1.0 + float(weight.sum()))


@inline
def is_kept(status: int, progress: Ints) -> bool:
    """Takes how the LP of a node ended, and says whether the node stays.

    An LP that did not finish bounds nothing. It marks the tree as failed, which voids the proof.
    """
    progress[_FAILED] |= status == network_simplex.UNFINISHED
    return status == network_simplex.OPTIMAL


@inline
def bound_axis(
    net: FlowNetwork,
    solved_arcs: int,
    bounds: Floats,
    axis: int,
    threshold: float,
    tolerance: float,
    progress: Ints,
) -> bool:
    """Solves the LP of one axis, stores its value in `bounds`, and says whether the node stays."""
    limit = min(threshold, _LARGEST_COST) - bounds[1 - axis]
    if not is_kept(network_simplex.solve_within(net, solved_arcs, limit), progress):
        return False
    bounds[axis] = network_simplex.value(net)
    return bool(bounds[axis] <= limit) and network_simplex.is_separated(net, tolerance)


def may_pass_leaf(bound: float, costs: ObjectiveScale, pool: SolutionPool) -> bool:
    """Says whether the search may go on after a leaf, none of whose layouts is below `bound`.

    If the leaf is still below the cutoff, its layout never reached the pool. The proof would then
    pass over a cheaper layout, so it is given up.
    """
    if costs.cutoff(pool) > bound * (1 + _LEAF_TOLERANCE) + _LEAF_TOLERANCE:
        pool.warn("the proof was given up, as one of its layouts did not pass the checker")
        return False
    return not pool.is_solved()
