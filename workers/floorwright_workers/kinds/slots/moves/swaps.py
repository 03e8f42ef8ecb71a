"""Simulated annealing and tabu search over swaps, each of which is evaluated in constant time.

`cost_at[i, j]` is what machine i would cost in the slot of j, with all others where they are. A
swap changes this table by an outer product, which is one contiguous multiply-add for each row.
Indices from the number of machines up stand for the spare slots. Symmetric data need one layer of
flows and distances, and asymmetric data need a second layer for the way back. Costs include a
penalty, which is a weight times the violation of the rules.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floorwright_workers.jit.compiled import (
    SIMD_WIDTH,
    Floats,
    Ints,
    copy_into,
    inline,
    inner,
    kernel,
)
from floorwright_workers.jit.rng import Rng, metropolis_threshold, new_rng, randint
from floorwright_workers.kinds.slots.instance import Qap
from floorwright_workers.kinds.slots.rules import SlotRules, pair_violation, total_violation

Reals = NDArray[Any]  # single precision where that is exact, otherwise double

# A swap that costs more than this many temperatures would pass once in 160,000 tries, so it is
# refused without drawing a random number.
MOST_TEMPERATURES = 12.0
_LEAST_TENURE = 2  # a return is tabu for this many steps, and up to one more for each machine
_LEAST_GAIN = 1e-9  # a tabu swap is allowed if it beats the best cost by this much
_EXACT_SINGLES = 2**24  # single precision holds every whole number up to this


class SwapState(NamedTuple):
    flow: Reals  # [layer, source, target]
    distance: Reals
    both_flows: Reals  # the sum of both directions
    both_distances: Reals
    slot: Ints
    cost_at: Reals
    own_cost: Reals  # the diagonal of `cost_at`
    scratch: Reals
    best_slot: Ints
    cost: Floats  # of `slot` and of `best_slot`
    tabu_until: Ints  # by machine and slot, the step until which it may not return there
    counters: Ints  # the tabu steps so far, and the machine whose turn it is in annealing
    rng: Rng
    rules: SlotRules
    penalty_weight: Floats  # holds one number


def new_state(problem: Qap, rules: SlotRules, granularity: float, seed: int) -> SwapState:
    """All costs are multiples of `granularity`, unless it is 0."""
    both_flows = problem.flow + problem.flow.T
    both_distances = problem.distance + problem.distance.T
    heaviest = both_flows.sum(axis=1).max() * both_distances.max() + problem.linear_cost.max()
    is_exact = 4 * heaviest < _EXACT_SINGLES * granularity and not rules.restrict_anything()
    real = np.float32 if is_exact else np.float64
    flows, distances = [problem.flow.T, problem.flow], [problem.distance.T, problem.distance]
    if problem.symmetric():
        flows, distances = [both_flows], [both_distances / 2]
    machines, slots = problem.linear_cost.shape
    padded = -(-slots // SIMD_WIDTH) * SIMD_WIDTH
    return SwapState(
        flow=np.array(flows, real, order="C"),
        distance=np.array(distances, real, order="C"),
        both_flows=np.array(both_flows, real, order="C"),
        both_distances=np.array(both_distances, real, order="C"),
        slot=np.arange(slots),
        cost_at=np.zeros((machines, padded), real),
        own_cost=np.zeros(machines, real),
        scratch=np.zeros(padded, real),
        best_slot=np.arange(slots),
        cost=np.zeros(2),
        tabu_until=np.zeros((machines, slots), np.int64),
        counters=np.zeros(2, np.int64),
        rng=new_rng(seed),
        rules=rules,
        penalty_weight=np.zeros(1),
    )


def load(state: SwapState, problem: Qap, slot: Ints, penalty_weight: float = 0.0) -> None:
    state.slot[:] = state.best_slot[:] = slot
    taken, cost_at = slot[: problem.machines], problem.linear_cost.copy()
    for flow, distance in zip(state.flow, state.distance, strict=True):
        cost_at += flow.T @ distance[taken]
    state.cost_at[:, : problem.slots] = cost_at[:, slot]
    state.cost[:], state.penalty_weight[0] = problem.cost(slot), penalty_weight
    if penalty_weight:
        state.cost_at[:, : problem.slots] += penalty_weight * state.rules.misplacement[:, slot]
        add_pair_penalties(state)
        state.cost[:] += penalty_weight * total_violation(state.rules, slot)
    state.own_cost[:] = np.diag(state.cost_at)
    state.tabu_until[:] = state.counters[0] = 0


@kernel
def add_pair_penalties(state: SwapState) -> None:
    for machine in range(len(state.rules.is_paired)):
        _charge_partners(state, machine, state.slot[machine], state.penalty_weight[0])


@inner
def _charge_partners(state: SwapState, machine: int, its_slot: int, weight: float) -> None:
    """Adds to the table what the machine's pair rules cost its partners, in each of the slots."""
    rules = state.rules
    for partner in range(len(rules.is_paired)):
        if rules.is_paired[machine, partner]:
            for at in range(len(state.slot)):
                violation = pair_violation(rules, machine, partner, its_slot, state.slot[at])
                state.cost_at[partner, at] += weight * violation


@inline
def swap_delta(state: SwapState, machine: int, other: int) -> float:
    """Returns the change in cost if the two traded slots."""
    first, second = np.uint64(machine), np.uint64(other)
    change = state.cost_at[first, second] - state.own_cost[first]
    if other < len(state.own_cost):
        change += state.cost_at[second, first] - state.own_cost[second]
        here, there = np.uint64(state.slot[first]), np.uint64(state.slot[second])
        change += state.both_flows[first, second] * state.both_distances[here, there]
        if len(state.rules.is_paired) and state.rules.is_paired[first, second]:
            violation = pair_violation(
                state.rules, machine, other, state.slot[first], state.slot[second]
            )
            return float(change + 2 * state.penalty_weight[0] * violation)
    return float(change)


@inner
def swap(state: SwapState, machine: int, other: int, change: float) -> None:
    slot, cost_at, row = state.slot, state.cost_at, state.scratch
    here, there = np.uint64(slot[machine]), np.uint64(slot[other])
    for layer in range(len(state.flow)):
        flow, distance = state.flow[layer], state.distance[layer]
        for at in range(len(slot)):
            row[at] = distance[there, np.uint64(slot[at])] - distance[here, np.uint64(slot[at])]
        for third in range(len(cost_at)):
            weight = flow[machine, third]
            if other < len(cost_at):
                weight -= flow[other, third]
            if weight != 0:
                for at in range(len(row)):
                    cost_at[third, at] += weight * row[at]
    for mover, goal in ((machine, other), (other, machine)):
        if mover < len(state.rules.is_paired):
            _charge_partners(state, mover, slot[mover], -state.penalty_weight[0])
            _charge_partners(state, mover, slot[goal], state.penalty_weight[0])
    first, second = np.uint64(machine), np.uint64(other)
    for third in range(len(cost_at)):
        at_first, at_second = cost_at[third, first], cost_at[third, second]
        cost_at[third, first], cost_at[third, second] = at_second, at_first
        state.own_cost[third] = cost_at[third, third]
    slot[machine], slot[other] = slot[other], slot[machine]
    state.cost[0] += change
    if state.cost[0] < state.cost[1]:
        state.cost[1] = state.cost[0]
        copy_into(state.best_slot, slot)


@kernel
def anneal(state: SwapState, temperature: float, cooling: float, turns: int) -> int:
    """In a turn, one machine tries every later one. Returns how many it swapped."""
    made = 0
    for _ in range(turns):
        machine = state.counters[1] = (state.counters[1] + 1) % len(state.own_cost)
        for other in range(machine + 1, len(state.slot)):
            change = swap_delta(state, machine, other)
            if change > MOST_TEMPERATURES * temperature or change == 0.0:
                continue
            if change < 0.0 or change < metropolis_threshold(state.rng, temperature):
                swap(state, machine, other, change)
                made += 1
        temperature *= cooling
    return made


@kernel
def tabu(state: SwapState, steps: int) -> None:
    """Robust tabu search (Taillard 1991) takes the best swap that does not send both back."""
    machines, slot, tabu_until = len(state.own_cost), state.slot, state.tabu_until
    for _ in range(steps):
        now = state.counters[0] = state.counters[0] + 1
        first, second, least = -1, -1, np.inf
        aspiration = state.cost[1] - state.cost[0] - _LEAST_GAIN
        for machine in range(machines):
            for other in range(machine + 1, len(slot)):
                change = swap_delta(state, machine, other)
                if change < least and (
                    change < aspiration
                    or tabu_until[machine, slot[other]] < now
                    or (other < machines and tabu_until[other, slot[machine]] < now)
                ):
                    first, second, least = machine, other, change
        if first >= 0:
            for machine in (first, second):
                if machine < machines:
                    tenure = _LEAST_TENURE + randint(state.rng, machines)
                    tabu_until[machine, slot[machine]] = now + tenure
            swap(state, first, second, least)
