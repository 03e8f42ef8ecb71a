"""Simulated annealing for crowded floors, in which an overlap costs its area.

A squared depth makes small overlaps nearly free, so on a crowded floor all units sink into each
other a little, and settle in an order for which there is no room. A penalty on the area is exact:
units rest edge to edge, and those whose sides match stay together. So that they find such places, a
step ends at the next contact, and the other moves line up corners.

Moves are made within one *region* after another, so their time does not grow with the floor. The
boxes of a region are its columns, of which the first can move. A box is a body with its margin.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import SIMD_WIDTH, Floats, Ints, Singles, inline, kernel
from floorwright_workers.jit.rng import Rng, metropolis_threshold, randint
from floorwright_workers.kinds.equipment.instance import InstanceArrays
from floorwright_workers.kinds.equipment.moves.working_layout import (
    WorkingLayout,
    can_move,
    clamped,
    fits,
    link_cost,
    place,
    turned,
)

_LEFT, _BOTTOM, _RIGHT, _TOP, _WEIGHT = range(5)  # the rows of `box`
_AWAY = -1e4  # A box whose right edge lies here overlaps nothing.
_NOISE = 1e-4  # Lengths in single precision differ by less than this through rounding.
_VECTOR = SIMD_WIDTH // 2

# Lengths here are multiples of a usual unit's size.
_MOST_BODIES_IN_ONE_REGION = 80  # Up to here, the region is the whole floor.
_REGION_REACH = 2.7  # Otherwise it reaches this far beyond a body.
_SWEEPS_PER_REGION = 6
_CONTACT_STEPS, _CONTACT_SWAPS = 3, 3  # These are tried at each visit to a unit, besides a turn.
_LONGEST_CONTACT_STEP = 0.5
_HALF_TURNS_IN_256 = 32  # The other turns are by a quarter.
_UNITS_PER_PARTNER_DRAW = 6  # A swap is with the nearest of one in so many units of the region.
_ADJACENT_GAP = 0.2  # Two units that are no further apart count as neighbours.
_NEGLIGIBLE_DEPTH = 1e-3  # An overlap along a whole side raises no weight if it is this shallow.
_WEIGHT_DECAY = 0.2  # At each visit, a weight loses this share of its excess, times the growth.

Spot = tuple[int, float, float]  # a pose and its centre


class ContactState(NamedTuple):
    arrays: InstanceArrays
    layout: WorkingLayout
    size: float  # of a usual unit
    margin: Floats  # [body]
    emphasis: Floats  # [body], a constant factor on its penalty
    weight: Floats  # [body], a factor that rises while it overlaps
    region: Floats  # left, bottom, right and top
    body: Ints  # [column]
    box: Singles  # [row, column]
    counts: Ints  # the columns that can move, and all columns in whole vectors
    rng: Rng


def new_contact_state(
    arrays: InstanceArrays,
    layout: WorkingLayout,
    size: float,
    margin: Floats,
    emphasis: Floats,
    rng: Rng,
) -> ContactState:
    columns = len(margin) + _VECTOR
    body, box = np.zeros(columns, np.int64), np.zeros((5, columns), np.float32)
    weight, counts = np.ones(len(margin)), np.zeros(2, np.int64)
    return ContactState(
        arrays, layout, size, margin, emphasis, weight, np.zeros(4), body, box, counts, rng
    )


@kernel
def anneal(
    state: ContactState, temperature: float, penalty: float, growth: float, visits: int
) -> int:
    """Visits at least so many units, tries a few moves for each, and returns how many it visited.

    `penalty` is for each unit of area. A unit's own weight rises by `growth` if it overlaps.
    """
    done = 0
    while done < visits:
        _gather(state, penalty)
        done += 1 + _SWEEPS_PER_REGION * state.counts[0]
        for _ in range(_SWEEPS_PER_REGION):
            for column in range(state.counts[0]):
                body = state.body[column]
                state.weight[body] -= (state.weight[body] - 1) * growth * _WEIGHT_DECAY
                state.weight[body] += growth * _displace(state, temperature, column)
                for _ in range(_CONTACT_SWAPS):
                    _swap(state, temperature, column)
    return done


@inline
def _gather(state: ContactState, penalty: float) -> None:
    """Draws a region around a body, and lists the units within it and then the boxes it meets."""
    layout, region, bodies = state.layout, state.region, len(state.margin)
    middle, count = randint(state.rng, bodies), 0
    for axis in range(2):
        reach = _REGION_REACH * state.size + max(0.0, layout.half[axis, middle])
        reach = reach if bodies > _MOST_BODIES_IN_ONE_REGION else -_AWAY
        region[axis] = layout.centre[axis, middle] - reach
        region[2 + axis] = layout.centre[axis, middle] + reach
    for turn in range(2):
        for body in range(bodies):
            meets, is_free = layout.half[0, body] > 0, can_move(state.arrays.shapes, layout, body)
            for axis in range(2):
                at, half = layout.centre[axis, body], layout.half[axis, body] + state.margin[body]
                meets &= (at + half > region[axis]) & (at - half < region[2 + axis])
                is_free &= (at - half >= region[axis]) & (at + half <= region[2 + axis])
            if meets and is_free == (turn == 0):
                state.body[count] = body
                state.box[_WEIGHT, count] = penalty * state.emphasis[body] * state.weight[body] / 2
                _set_box(state, count, _spot(state, count))
                count += 1
        state.counts[turn] = count
    while state.counts[1] % _VECTOR:
        state.box[_RIGHT, state.counts[1]] = _AWAY
        state.counts[1] += 1


@inline
def _displace(state: ContactState, temperature: float, column: int) -> bool:
    """Tries steps along the axes and a turn about a corner. Says whether the unit overlapped."""
    spot, rng, half = _spot(state, column), state.rng, state.arrays.shapes.half
    state.box[_RIGHT, column] = _AWAY
    energy = _penalty(state, column, spot)
    overlaps = energy > state.box[_WEIGHT, column] * state.size * _NEGLIGIBLE_DEPTH
    energy += _flows(state, column, spot)
    for attempt in range(_CONTACT_STEPS + 1):
        pose, x, y = spot
        draw = randint(rng, 1 << 16)
        if attempt < _CONTACT_STEPS:
            axis, way = (attempt + column) & 1, _sign(draw, 0)
            longest = _LONGEST_CONTACT_STEP * state.size * (1 + (draw >> 8)) / 256
            step = way * min(longest, _next_contact(state, column, spot, axis, way))
            x, y = x + step * (1 - axis), y + step * axis
        else:
            pose = turned(pose, 2 if draw >> 8 < _HALF_TURNS_IN_256 else 1 + (draw & 2))
            x += _sign(draw, 2) * (half[pose, 0] - half[spot[0], 0])
            y += _sign(draw, 3) * (half[pose, 1] - half[spot[0], 1])
        is_allowed, trial = _confined(state, column, (pose, x, y))
        if is_allowed:
            after = _flows(state, column, trial) + _penalty(state, column, trial)
            if after < energy + metropolis_threshold(rng, temperature):
                spot, energy = trial, after
    _place(state, column, spot)
    return bool(overlaps)


@inline
def _swap(state: ContactState, temperature: float, one: int) -> None:
    """Tries to rearrange a unit and one nearby."""
    other, box = _near(state, one), state.box
    if other == one:
        return
    first, second = _spot(state, one), _spot(state, other)
    draw = randint(state.rng, 1 << 16)
    gap = max(
        max(box[_LEFT, one], box[_LEFT, other]) - min(box[_RIGHT, one], box[_RIGHT, other]),
        max(box[_BOTTOM, one], box[_BOTTOM, other]) - min(box[_TOP, one], box[_TOP, other]),
    )
    if gap < _ADJACENT_GAP * state.size and draw >> 14:
        there, here = _rearranged(state, first, second, draw)
    else:
        there = _in_place_of(state, first, second, draw)
        here = _in_place_of(state, second, first, draw >> 3)
    there_allowed, there = _confined(state, one, there)
    here_allowed, here = _confined(state, other, here)
    if not (there_allowed and here_allowed):
        return
    # Moving one after the other gives the exact change. A penalty can only add to it.
    ceiling = metropolis_threshold(state.rng, temperature)
    change = _flows(state, one, there) - _flows(state, one, first)
    place(state.arrays.shapes, state.layout, state.body[one], there[0], there[1], there[2])
    change += _flows(state, other, here) - _flows(state, other, second)
    box[_RIGHT, other] = _AWAY
    change -= _penalty(state, other, second)
    box[_RIGHT, one] = _AWAY
    change -= _penalty(state, one, first)
    if change < ceiling:
        change += _penalty(state, one, there)
    if change < ceiling:
        _set_box(state, one, there)
        change += _penalty(state, other, here)
    if change < ceiling:
        _place(state, other, here)
    else:
        _place(state, one, first)
        _set_box(state, other, second)


@inline
def _near(state: ContactState, one: int) -> int:
    """Returns the nearest of a few units that follow each other from a random column on."""
    box, count = state.box, state.counts[0]
    x, y = box[_LEFT, one] + box[_RIGHT, one], box[_BOTTOM, one] + box[_TOP, one]
    other, nearest, least = randint(state.rng, count), one, np.float32(np.inf)
    for _ in range(1 + count // _UNITS_PER_PARTNER_DRAW):
        other = other + 1 if other + 1 < count else 0
        at = np.uint64(other)
        apart = abs(box[_LEFT, at] + box[_RIGHT, at] - x) + abs(
            box[_BOTTOM, at] + box[_TOP, at] - y
        )
        is_nearer = (apart < least) & (other != one)
        nearest, least = other if is_nearer else nearest, apart if is_nearer else least
    return nearest


@inline
def _in_place_of(state: ContactState, spot: Spot, model: Spot, draw: int) -> Spot:
    """Turns a unit so that its long side lies like the model's, and puts it in a corner of that."""
    half, (pose, _, _), (other, x, y) = state.arrays.shapes.half, spot, model
    is_crosswise = (half[pose, 0] - half[pose, 1]) * (half[other, 0] - half[other, 1]) < 0
    pose = turned(pose, is_crosswise + (draw & 2))
    x += _sign(draw, 0) * (half[other, 0] - half[pose, 0])
    return pose, x, y + _sign(draw, 2) * (half[other, 1] - half[pose, 1])


@inline
def _rearranged(state: ContactState, first: Spot, second: Spot, draw: int) -> tuple[Spot, Spot]:
    """Mirrors two neighbours within their bounding box, or puts them in two of its corners."""
    half, (pose, x, y), (other, u, v) = state.arrays.shapes.half, first, second
    left = min(x - half[pose, 0], u - half[other, 0])
    right = max(x + half[pose, 0], u + half[other, 0])
    bottom = min(y - half[pose, 1], v - half[other, 1])
    top = max(y + half[pose, 1], v + half[other, 1])
    if draw & 1:
        is_row = abs(x - u) * (top - bottom) > abs(y - v) * (right - left)
        if is_row or draw & 2:
            x, u = left + right - x, left + right - u
        if not is_row or draw & 2:
            y, v = bottom + top - y, bottom + top - v
        return (pose, x, y), (other, u, v)
    pose, other = turned(pose, draw >> 1 & 3), turned(other, draw >> 3 & 3)
    across, along, third = _sign(draw, 5), _sign(draw, 6), _sign(draw, 7)
    other_across, other_along = (-across, third) if draw >> 8 & 1 else (third, -along)
    middle_x, middle_y = (left + right) / 2, (bottom + top) / 2
    x = middle_x + across * (right - middle_x - half[pose, 0])
    y = middle_y + along * (top - middle_y - half[pose, 1])
    u = middle_x + other_across * (right - middle_x - half[other, 0])
    v = middle_y + other_along * (top - middle_y - half[other, 1])
    return (pose, x, y), (other, u, v)


@inline
def _sign(draw: int, bit: int) -> float:
    return 2.0 * (draw >> bit & 1) - 1.0


@inline
def _confined(state: ContactState, column: int, spot: Spot) -> tuple[bool, Spot]:
    """Moves a spot within its limits, and says whether it is then permitted and in the region."""
    shapes, region, (pose, x, y) = state.arrays.shapes, state.region, spot
    spot = pose, clamped(shapes, pose, 0, x), clamped(shapes, pose, 1, y)
    left, bottom, right, top = _edges(state, column, spot)
    is_inside = (left >= region[0]) & (bottom >= region[1]) & (right <= region[2])
    return is_inside & (top <= region[3]) & fits(shapes, pose), spot


@inline
def _next_contact(state: ContactState, column: int, spot: Spot, axis: int, way: float) -> float:
    """Returns how far a removed box can go until it meets a box, or comes clear of one."""
    box, (left, bottom, right, top) = state.box, _edges(state, column, spot)
    start, end, low, high = (bottom, top, left, right) if axis else (left, right, bottom, top)
    along, across, far = np.uint64(axis), np.uint64(1 - axis), np.uint64(_RIGHT)
    sign, noise = np.float32(way), np.float32(_NOISE)
    # Read as unsigned integers, positive floats keep their order and precede all negative ones.
    # Unlike a minimum of floats, one of integers vectorises.
    nearest = none = np.float32(-_AWAY).view(np.uint32)
    for other in range(np.uint64(state.counts[1])):
        faces = min(high, box[far + across, other]) - max(low, box[across, other]) > noise
        ahead = np.float32(sign * (box[along, other] - end) - noise).view(np.uint32)
        behind = np.float32(sign * (box[far + along, other] - start) - noise).view(np.uint32)
        found = min(ahead, behind)
        nearest = min(nearest, found if faces else none)
    return float(np.uint32(nearest).view(np.float32)) + _NOISE


@inline
def _penalty(state: ContactState, column: int, spot: Spot) -> float:
    """Returns what the overlaps of a removed box would cost here."""
    box, (left, bottom, right, top) = state.box, _edges(state, column, spot)
    own, total, zero = box[_WEIGHT, column], np.float32(0), np.float32(0)
    for other in range(np.uint64(state.counts[1])):
        across = max(zero, min(right, box[_RIGHT, other]) - max(left, box[_LEFT, other]))
        along = max(zero, min(top, box[_TOP, other]) - max(bottom, box[_BOTTOM, other]))
        total += (own + box[_WEIGHT, other]) * across * along
    return float(total)


@inline
def _flows(state: ContactState, column: int, spot: Spot) -> float:
    return link_cost(state.arrays, state.layout, state.body[column], spot[0], spot[1], spot[2])


@inline
def _spot(state: ContactState, column: int) -> Spot:
    layout, body = state.layout, np.uint64(state.body[column])
    return layout.pose[body], layout.centre[0, body], layout.centre[1, body]


@inline
def _edges(
    state: ContactState, column: int, spot: Spot
) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    half, margin = state.arrays.shapes.half, state.margin[np.uint64(state.body[column])]
    pose, x, y = np.uint64(spot[0]), spot[1], spot[2]
    wide, high = half[pose, 0] + margin, half[pose, 1] + margin
    return np.float32(x - wide), np.float32(y - high), np.float32(x + wide), np.float32(y + high)


@inline
def _set_box(state: ContactState, column: int, spot: Spot) -> None:
    box, at = state.box, np.uint64(column)
    box[_LEFT, at], box[_BOTTOM, at], box[_RIGHT, at], box[_TOP, at] = _edges(state, column, spot)


@inline
def _place(state: ContactState, column: int, spot: Spot) -> None:
    place(state.arrays.shapes, state.layout, state.body[column], spot[0], spot[1], spot[2])
    _set_box(state, column, spot)
