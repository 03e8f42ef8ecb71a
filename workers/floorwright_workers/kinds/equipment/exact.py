"""What the two exact engines do alike: find a layout, re-solve its neighbourhoods, then prove."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.outcome import Outcome, Terms
from floorwright_workers.common.proof import prove
from floorwright_workers.kinds.equipment import PROVABLE_UNITS
from floorwright_workers.kinds.equipment.arrangement import Snapshot
from floorwright_workers.kinds.equipment.bounds import costs, pair_bound
from floorwright_workers.kinds.equipment.plant import Instance
from floorwright_workers.kinds.equipment.scope import Scope
from floorwright_workers.kinds.equipment.splitting import split
from floorwright_workers.kinds.equipment.translation import existing, from_layout
from floorwright_workers.kinds.equipment.workshop import Workshop

Solver = Callable[[Scope, Budget, Terms, Callable[[Snapshot], None]], Outcome]

_NEIGHBOURHOOD_WORK = 0.5


def run(
    solve: Solver, can_prove: bool, instance: Instance, budget: Budget, seed: int, board: Board
) -> None:
    """`can_prove` says whether the solver's bounds hold for the user's problem."""
    shop, rng = Workshop(instance, seed, board), np.random.default_rng(seed)
    free_units = int((instance.plant.shapes.fixed_turns < 0).sum())
    incumbent = board.standing.incumbent
    searched = incumbent is not None and incumbent.engine == "search"
    if not _find_a_layout(solve, can_prove, shop, budget, seed):
        return
    if not can_prove:
        _improve(solve, shop, budget, rng, patience=10 if searched else math.inf)
        return
    if free_units > PROVABLE_UNITS:
        _improve(
            solve, shop, budget.portion((0.2 if searched else 0.8) * budget.left), rng, math.inf
        )
    elif not searched:
        _improve(solve, shop, budget.portion(0.2 * budget.left), rng, patience=free_units // 2)
    wanted = 3 * budget.seat.count
    scopes = split(instance, wanted)
    prove(
        f"sides/{wanted}",
        [pair_bound(scope) for scope in scopes],
        lambda index, portion, terms: solve(scopes[index], portion, terms, shop.offer_polished),
        costs(instance),
        budget,
        seed,
        board,
    )


def _find_a_layout(
    solve: Solver, can_prove: bool, shop: Workshop, budget: Budget, seed: int
) -> bool:
    board, whole, amount = shop.board, Scope.whole(shop.instance), 1.0
    while not board.standing.incumbent and not budget.is_over():
        terms = Terms(seed, is_moot=lambda: board.standing.incumbent is not None)
        outcome = solve(whole, budget.portion(amount), terms, shop.offer_polished)
        if can_prove:
            board.raise_bound(costs(shop.instance).bound(outcome.bound))
        if outcome.closed:
            break
        seed, amount = seed + 1, 4 * amount
    return board.standing.incumbent is not None


def _improve(
    solve: Solver, shop: Workshop, budget: Budget, rng: np.random.Generator, patience: float
) -> None:
    """Re-solves neighbourhoods, which grow while they are solved in time and shrink when not."""
    board, size, failures = shop.board, 3.0, 0
    while failures < patience and not budget.is_over() and not board.is_settled():
        before = board.standing.elite[0]
        centre, _ = from_layout(shop.instance, before.layout)
        scope = neighbourhood(shop.instance, centre, round(size), rng)
        terms = Terms(int(rng.integers(2**31)), costs(shop.instance).cutoff(board))
        whole = size >= shop.instance.units
        work = _NEIGHBOURHOOD_WORK * (1 + failures // 10)
        closed = solve(scope, budget.portion(work), terms, shop.offer_polished).closed
        if closed and whole:
            return
        size = min(shop.instance.units, size + 0.5) if closed else max(1.0, size - 0.75)
        failures = failures + 1 if board.standing.cost >= before.cost else 0


def neighbourhood(
    instance: Instance, layout: Snapshot, size: int, rng: np.random.Generator
) -> Scope:
    """Frees `size` units near or linked to one. The rest may slide but keep their order."""
    shapes, links, options = instance.plant
    whole = Scope.whole(instance)
    if size >= instance.units:
        return whole
    present = existing(options, layout.choice)
    centre, half = layout.centre[:, : instance.bodies].T, shapes.half[layout.pose]
    movable = np.flatnonzero(present & (shapes.fixed_turns < 0))
    free: set[int] = set()
    if len(movable):
        pivot = rng.choice(movable)
        remoteness = np.abs(centre - centre[pivot]).sum(axis=1) * rng.uniform(0.5, 1.5, len(centre))
        remoteness[links.other[links.start[pivot] : links.start[pivot + 1]]] *= rng.choice([0.1, 1])
        free = set(movable[np.argsort(remoteness[movable])[:size]].tolist())
    choices: list[tuple[int, ...]] = [(int(option),) for option in layout.choice]
    if choices and rng.random() < 0.3:
        cluster = int(rng.integers(len(choices)))
        choices[cluster] = whole.options[cluster]
        free.update(
            np.flatnonzero((options.form[list(choices[cluster])] >= 0).any(axis=0)).tolist()
        )
    kept = [body for body in np.flatnonzero(present).tolist() if body not in free]
    ahead = centre[None] - centre[:, None]  # [first, second, axis]
    room = np.stack([ahead, -ahead], axis=3) - (half[None] + half[:, None])[..., None]
    widest = room.reshape(len(centre), len(centre), 4).argmax(axis=2).tolist()
    return Scope(
        instance,
        tuple(choices),
        {body: (int(layout.pose[body]),) for body in kept},
        {(first, second): (widest[first][second],) for first, second in combinations(kept, 2)},
    )
