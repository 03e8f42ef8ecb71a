"""Simulated annealing of free boxes, which may overlap at a penalty and change their shape.

It is bound to no slicing structure, so departments can fill the gaps between fixed boxes. A
department keeps its area, so its half width determines its shape. It stays within its window, and
the other rules of the site are part of the penalty.

The moves are inlined, because a call would copy the whole state.
"""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Flags, Floats, Singles, inline, kernel, padded
from floorwright_workers.jit.rng import Rng, metropolis_threshold, new_rng, randint, uniform
from floorwright_workers.kinds.blocks.encoding import Encoding
from floorwright_workers.kinds.blocks.instance import Instance, centres
from floorwright_workers.kinds.blocks.moves.cells import length
from floorwright_workers.rules.arrays import RuleArrays
from floorwright_workers.rules.windows import other_rules, pinning_windows, within
from floorwright_workers.search.moves import AXIS_STEPS, adapted_step_size, axis_step, near_partner
from floorwright_workers.search.overlap_penalty import (
    HALF_X,
    HALF_Y,
    PENALTY_WEIGHT,
    UNPLACED,
    X,
    Y,
    adapt_penalty_weight,
    new_boxes,
)
from floorwright_workers.search.site_penalty import largest_shortfall, site_penalty

# After its steps along the axes, a department tries a few small stretches. The last attempt of a
# sweep stretches it far, and may also jump.
_LAST_ATTEMPT = AXIS_STEPS + 3
_JUMP_ODDS, _LONGEST_JUMP = 0.5, 3  # A jump is measured in half sides of the department's square.
_SHORTEST_STEP, _LONGEST_STEP = 1e-5, 32.0  # The longest is half of the floor's longer side.
_LONGEST_STRETCH = 1.0  # A stretch multiplies the width by at most e to this power.
_PARTNER_DRAWS = 3  # A swap takes the nearest of so many random departments.
_ROW_SWAP_ODDS = 0.5  # This share of the swaps treats the two departments as neighbours in a row.


class PenaltyState(NamedTuple):
    is_euclidean: bool
    floor: Floats
    window: Floats  # as in `pinning_windows`
    rules: RuleArrays
    quarter_area: Floats  # [movable department], the product of its half sizes
    half_range: Floats  # [movable department, least or greatest], of its half width
    weight: Singles  # [end, end]
    box: Singles  # as in `overlap_penalty`, with the points as boxes that are unplaced
    step_size: Floats  # [movable department, step or stretch]
    can_move: Flags  # [movable department], all true
    rng: Rng


def new_state(instance: Instance, seed: int) -> PenaltyState:
    weight, site, items = padded(instance.weight), instance.site, len(instance.ids)
    box = new_boxes(len(weight))
    box[X:HALF_X, instance.box_count : len(weight)] = site.points.T
    return PenaltyState(
        instance.is_euclidean,
        instance.floor,
        pinning_windows(site),
        other_rules(site, len(weight), [[at] for at in range(items)], instance.movable, items),
        instance.area / 4,
        np.stack([instance.shortest[:, 0], instance.longest[:, 0]], axis=1) / 2,
        weight,
        box,
        np.ones((instance.movable, 2)),
        np.ones(instance.movable, np.bool_),
        new_rng(seed),
    )


def load(state: PenaltyState, boxes: Encoding) -> None:
    """Gives each department its area, in the permitted shape and place nearest to its box's."""
    movable, half = len(state.quarter_area), boxes[:, 2:] / 2
    half_width = np.sqrt(state.quarter_area * half[:movable, 0] / half[:movable, 1])
    half[:movable, 0] = np.clip(half_width, *state.half_range.T)
    half[:movable, 1] = state.quarter_area / half[:movable, 0]
    centre = np.clip(centres(boxes), half, state.floor - half)
    state.box[:PENALTY_WEIGHT, : len(boxes)] = np.concatenate([centre, half], axis=1).T


def encoding_of(state: PenaltyState) -> Encoding:
    rows = state.box[:PENALTY_WEIGHT, state.box[HALF_Y] > UNPLACED].T.astype(np.float64)
    centre, half = np.split(rows, 2, axis=1)
    return np.concatenate([centre - half, 2 * half], axis=1)


@kernel
def sweep(
    state: PenaltyState, temperature: float, allowed: float, adaptation: float, sweeps: int
) -> None:
    """Tries a few moves for every department. Its allowed overlap is a share of its size."""
    box = state.box
    for _ in range(sweeps):
        for one in range(len(state.quarter_area)):
            missing = largest_shortfall(state.rules, None, box, one)
            too_deep = missing > allowed * 2 * math.sqrt(state.quarter_area[one])
            adapt_penalty_weight(box, one, too_deep, adaptation)
            _displace(state, temperature, one)
            _swap(state, temperature, one)


@inline
def _displace(state: PenaltyState, temperature: float, one: int) -> None:
    """Tries other places and shapes for one department."""
    box, rng = state.box, state.rng
    x, y, half = float(box[X, one]), float(box[Y, one]), float(box[HALF_X, one])
    energy, x, y, half = _energy(state, one, x, y, half)
    for attempt in range(_LAST_ATTEMPT + 1):
        new_x, new_y, new_half, draw = x, y, half, 2 * uniform(rng) - 1
        if attempt < AXIS_STEPS:
            step = draw * state.step_size[one, 0]
            new_x, new_y = axis_step(x, y, step, attempt)
        else:  # The new shape keeps a corner, the middle of an edge, or the centre in place.
            stretch = state.step_size[one, 1] if attempt < _LAST_ATTEMPT else _LONGEST_STRETCH
            new_half *= math.exp(draw * stretch)
            new_half = min(state.half_range[one, 1], max(state.half_range[one, 0], new_half))
            new_x += (randint(rng, 3) - 1) * (new_half - half)
            new_y += (randint(rng, 3) - 1) * state.quarter_area[one] * (1 / new_half - 1 / half)
            if attempt == _LAST_ATTEMPT and uniform(rng) < _JUMP_ODDS:
                new_x += (2 * uniform(rng) - 1) * _LONGEST_JUMP * math.sqrt(state.quarter_area[one])
                new_y += (2 * uniform(rng) - 1) * _LONGEST_JUMP * math.sqrt(state.quarter_area[one])
        trial, new_x, new_y, new_half = _energy(state, one, new_x, new_y, new_half)
        accepted = trial < energy + metropolis_threshold(rng, temperature)
        if accepted:
            energy, x, y, half = trial, new_x, new_y, new_half
        if attempt < _LAST_ATTEMPT:
            which = attempt // AXIS_STEPS
            size, most = state.step_size[one, which], _LONGEST_STRETCH if which else _LONGEST_STEP
            state.step_size[one, which] = adapted_step_size(size, accepted, _SHORTEST_STEP, most)
    _place(state, one, x, y, half)


@inline
def _swap(state: PenaltyState, temperature: float, one: int) -> None:
    """Tries to exchange places and proportions with a department nearby."""
    box = state.box
    other = near_partner(state.rng, box[X], box[Y], state.can_move, one, _PARTNER_DRAWS)
    if other < 0:
        return
    x, y, half = float(box[X, one]), float(box[Y, one]), float(box[HALF_X, one])
    u, v, other_half = float(box[X, other]), float(box[Y, other]), float(box[HALF_X, other])
    growth = math.sqrt(state.quarter_area[one] / state.quarter_area[other])
    shift_x = shift_y = 0.0
    if uniform(state.rng) < _ROW_SWAP_ODDS:  # The two keep their shapes and their joint extent.
        if abs(x - u) / (half + other_half) > abs(y - v) / (box[HALF_Y, one] + box[HALF_Y, other]):
            shift_x, growth = math.copysign(1.0, x - u) * (half - other_half), half / other_half
        else:
            shift_y = math.copysign(1.0, y - v) * (box[HALF_Y, one] - box[HALF_Y, other])
            growth = half / other_half
    # Moving one after the other gives the exact change.
    change = -_energy(state, one, x, y, half)[0]
    there = _energy(state, one, u + shift_x, v + shift_y, other_half * growth)
    _place(state, one, there[1], there[2], there[3])
    change += there[0] - _energy(state, other, u, v, other_half)[0]
    here = _energy(state, other, x + shift_x, y + shift_y, half / growth)
    if change + here[0] < metropolis_threshold(state.rng, temperature):
        _place(state, other, here[1], here[2], here[3])
    else:
        _place(state, one, x, y, half)
        _place(state, other, u, v, other_half)


@inline
def _place(state: PenaltyState, one: int, x: float, y: float, half: float) -> None:
    state.box[X, one], state.box[Y, one], state.box[HALF_X, one] = x, y, half
    state.box[HALF_Y, one] = state.quarter_area[one] / half


@inline
def _energy(
    state: PenaltyState, one: int, x: float, y: float, half: float
) -> tuple[float, float, float, float]:
    """Returns a department's flow cost plus penalty, and the place and half width for it.

    Those are the permitted ones nearest to the arguments. The department is left unplaced.
    """
    box, weight = state.box, state.weight
    box[HALF_X, one] = UNPLACED
    half = min(state.half_range[one, 1], max(state.half_range[one, 0], half))
    half_y = state.quarter_area[one] / half
    x = within(state.window, state.floor, one, 0, x, half, half)
    y = within(state.window, state.floor, one, 1, y, half_y, half_y)
    at_x, at_y, row, total = np.float32(x), np.float32(y), np.uint64(one), np.float32(0)
    for other in range(box.shape[1]):
        across, along = at_x - box[X, other], at_y - box[Y, other]
        total += weight[row, other] * length(state.is_euclidean, across, along)
    penalty = site_penalty(state.rules, None, box, one, x, y, half, half_y)
    return float(total) + penalty, x, y, half
