"""Simulated annealing over swaps between nearby slots, for rectilinear distances.

A *cut* is a line across the floor between two neighbouring values of x, or of y. A rectilinear
distance is the sum of the widths of the cuts between its two slots. `crossing[c, i]` is what
machine i would add to the cost by crossing cut c upwards, with all others where they are. A swap
reads and changes only the rows of the few cuts between its slots, whereas one in `swaps` rewrites a
table of all machines and slots.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Indices, Ints, Singles, inline, kernel, padded
from floorwright_workers.jit.rng import Rng, metropolis_threshold, new_rng
from floorwright_workers.kinds.slots.instance import Qap
from floorwright_workers.kinds.slots.moves.swaps import MOST_TEMPERATURES

# Each slot is paired with so many of its nearest. One far partner keeps distant groups connected.
_NEAR_PARTNERS = 20
# The columns of a pair. Its first slot is the left one, and a range of cuts excludes its end.
_FIRST, _SECOND, _X_FROM, _X_TO, _Y_FROM, _Y_TO, _RISES = range(7)


class NearSwapState(NamedTuple):
    """Machines from the number of real ones up stand for the spare slots, and have no flows."""

    flow: Singles  # by two machines, the sum of both directions
    linear_cost: Singles  # by machine and slot; empty if all are 0
    width: Singles  # by cut, those along x first
    is_above: Singles  # by cut and slot, 1 or -1
    pair: Indices
    pair_distance: Singles
    crossing: Singles
    machine_at: Indices
    rng: Rng


def new_state(problem: Qap, spots: Floats, seed: int) -> NearSwapState:
    """`spots` has the coordinates of each slot, from which the problem's distances follow."""
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in spots.T)
    sides = [column > np.arange(len(xs) - 1)[:, None], row > np.arange(len(ys) - 1)[:, None]]
    first, second = _pairs(problem.distance, column, seed)
    low, high = np.sort([row[first], row[second]], axis=0) + len(xs) - 1
    pair = np.stack(
        [first, second, column[first], column[second], low, high, row[second] > row[first]], axis=1
    )
    # Pairs that cross as many cuts follow each other, so the processor foresees the loops.
    order = np.lexsort((pair[:, _RISES], high - low, column[second] - column[first]))
    flow = padded(problem.flow + problem.flow.T, problem.slots)
    linear_cost = np.pad(problem.linear_cost, ((0, problem.slots - problem.machines), (0, 0)))
    return NearSwapState(
        flow,
        linear_cost[: len(linear_cost) * bool(linear_cost.any())].astype(np.float32, order="C"),
        np.concatenate([np.diff(xs), np.diff(ys)]).astype(np.float32),
        np.where(np.vstack(sides), 1, -1).astype(np.float32),
        pair[order].astype(np.uint32),
        problem.distance[first, second][order].astype(np.float32),
        np.zeros((len(xs) + len(ys) - 2, flow.shape[1]), np.float32),
        np.arange(problem.slots, dtype=np.uint32),
        new_rng(seed),
    )


def _pairs(distance: Floats, column: Ints, seed: int) -> tuple[Ints, Ints]:
    slots = np.arange(len(distance))
    nearest = min(_NEAR_PARTNERS, len(slots) - 1)
    is_pair = distance <= np.partition(distance, nearest, axis=1)[:, nearest, None]
    is_pair[slots, np.random.default_rng(seed).permutation(slots)] = True
    one, other = np.nonzero(np.triu(is_pair | is_pair.T, 1))
    is_left = column[one] <= column[other]
    return np.where(is_left, one, other), np.where(is_left, other, one)


def mean_cuts(state: NearSwapState) -> float:
    """Returns how many cuts lie between the slots of a pair, on average, but at least 1."""
    ends = state.pair[:, _X_FROM:_RISES].sum(axis=0, dtype=np.int64)
    return max(1.0, float((ends[1::2] - ends[::2]).sum()) / max(1, len(state.pair)))


def load(state: NearSwapState, slot: Ints) -> None:
    state.machine_at[slot] = np.arange(len(slot))
    state.crossing[:] = -state.width[:, None] * (state.is_above[:, slot] @ state.flow)


def encoding_of(state: NearSwapState) -> Ints:
    return np.argsort(state.machine_at)


@kernel
def anneal(
    state: NearSwapState, temperature: float, cooling: float, sweeps: int
) -> tuple[int, float]:
    """A sweep tries every pair. Returns the number of swaps, and the change in cost."""
    made, total, crossing, pair = 0, 0.0, state.crossing, state.pair
    for _ in range(sweeps):
        most = np.float32(MOST_TEMPERATURES * temperature)
        for at in range(len(pair)):
            here, there = pair[at, _FIRST], pair[at, _SECOND]
            left, right = state.machine_at[here], state.machine_at[there]
            lower, upper = (left, right) if pair[at, _RISES] else (right, left)
            change = np.float32(2) * state.flow[left, right] * state.pair_distance[at]
            for cut in range(pair[at, _X_FROM], pair[at, _X_TO]):
                change += crossing[cut, left] - crossing[cut, right]
            for cut in range(pair[at, _Y_FROM], pair[at, _Y_TO]):
                change += crossing[cut, lower] - crossing[cut, upper]
            if len(state.linear_cost):
                change += state.linear_cost[left, there] - state.linear_cost[left, here]
                change += state.linear_cost[right, here] - state.linear_cost[right, there]
            if change < most and change < metropolis_threshold(state.rng, temperature):
                state.machine_at[here], state.machine_at[there] = right, left
                for cut in range(pair[at, _X_FROM], pair[at, _X_TO]):
                    _cross(state, cut, left, right)
                for cut in range(pair[at, _Y_FROM], pair[at, _Y_TO]):
                    _cross(state, cut, lower, upper)
                made, total = made + 1, total + change
        temperature *= cooling
    return made, total


@inline
def _cross(state: NearSwapState, cut: int, rising: int, falling: int) -> None:
    width, flow = np.float32(2) * state.width[cut], state.flow
    for third in range(flow.shape[1]):
        state.crossing[cut, third] += width * (flow[falling, third] - flow[rising, third])
