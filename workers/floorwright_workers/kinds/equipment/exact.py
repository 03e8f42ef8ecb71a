"""What the two exact engines for equipment share."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from floorwright.v1 import Layout
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common import exact
from floorwright_workers.common.outcome import Outcome, Terms
from floorwright_workers.common.sides import room_by_side
from floorwright_workers.kinds.equipment import PROVABLE_UNITS
from floorwright_workers.kinds.equipment.arrangement import Snapshot
from floorwright_workers.kinds.equipment.bounds import costs, pair_bound
from floorwright_workers.kinds.equipment.plant import Instance
from floorwright_workers.kinds.equipment.scope import Scope
from floorwright_workers.kinds.equipment.splitting import split
from floorwright_workers.kinds.equipment.translation import existing, from_layout
from floorwright_workers.kinds.equipment.workshop import Workshop

Solver = Callable[[Scope, Budget, Terms, Callable[[Snapshot], None]], Outcome]


def run(
    solve: Solver, can_prove: bool, instance: Instance, budget: Budget, seed: int, board: Board
) -> None:
    shop = Workshop(instance, seed, board)
    free_units = int((instance.plant.shapes.fixed_turns < 0).sum())
    method = exact.Method(
        solve=lambda scope, portion, terms: solve(scope, portion, terms, shop.offer_polished),
        split=partial(split, instance),
        first_bound=pair_bound,
        neighbourhood=partial(neighbourhood, instance),
        costs=costs(instance),
        items=instance.units,
        within_reach=free_units <= PROVABLE_UNITS,
        can_prove=can_prove,
    )
    exact.run(method, budget, seed, board)


def neighbourhood(instance: Instance, around: Layout, size: int, rng: np.random.Generator) -> Scope:
    """Frees `size` units. The rest may slide but keep their order."""
    shapes, links, options = instance.plant
    whole = Scope.whole(instance)
    if size >= instance.units:
        return whole
    layout, _ = from_layout(instance, around)
    present = existing(options, layout.choice)
    centre = layout.centre[:, : instance.bodies].T
    movable = np.flatnonzero(present & (shapes.fixed_turns < 0))
    free = exact.nearby(
        centre, movable, lambda at: links.other[links.start[at] : links.start[at + 1]], size, rng
    )
    choices: list[tuple[int, ...]] = [(int(option),) for option in layout.choice]
    if choices and rng.random() < 0.3:
        cluster = int(rng.integers(len(choices)))
        choices[cluster] = whole.options[cluster]
        free.update(
            np.flatnonzero((options.form[list(choices[cluster])] >= 0).any(axis=0)).tolist()
        )
    kept = [body for body in np.flatnonzero(present).tolist() if body not in free]
    widest = room_by_side(centre, shapes.half[layout.pose]).argmax(axis=2).tolist()
    return Scope(
        instance,
        tuple(choices),
        {body: (int(layout.pose[body]),) for body in kept},
        {(first, second): (widest[first][second],) for first, second in combinations(kept, 2)},
    )
