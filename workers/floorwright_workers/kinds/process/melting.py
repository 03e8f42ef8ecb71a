"""Annealing in which departments may overlap at a price, and change their form as they move.

An overlap costs its squared depth times the two stiffnesses, which adapt to how much is allowed.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.common.chance import Dice, allowance, below, new_dice, uniform
from floorwright_workers.common.compiled import Floats, Ints, Singles, inline, inner, kernel, padded
from floorwright_workers.kinds.process.forms import HALF, OFFSET, PLAY, SHARE
from floorwright_workers.kinds.process.plant import Instance, Stance

_X, _Y, _HALF_X, _HALF_Y, STIFFNESS = range(5)  # the rows of `Melt.box`
_LIFTED = -1e4


class Melt(NamedTuple):
    floor: Floats
    forms: Floats
    first_form: Ints
    choices: Ints  # by department, how many of its first forms it may take
    weight: Singles
    now: Stance
    spot: Singles
    box: Singles
    stride: Floats
    dice: Dice


def new_melt(instance: Instance, seed: int) -> Melt:
    weight, stance = padded(instance.weight), instance.new_stance()
    centre, half = instance.boxes(stance)
    box = np.full((5, padded(np.zeros((0, 0)), len(centre)).shape[1]), _LIFTED, np.float32)
    box[:STIFFNESS, : len(centre)] = np.hstack([centre, half]).T
    spot = np.zeros((2, weight.shape[1]), np.float32)
    spot[:, : len(weight)] = stance.spot
    choices, stride = np.diff(instance.first_form), np.ones(instance.movable)
    return Melt(
        instance.floor,
        instance.forms,
        instance.first_form,
        choices,
        weight,
        stance,
        spot,
        box,
        stride,
        new_dice(seed),
    )


@inline
def offset(forms: Floats, form: int, slide: float, part: int, axis: int) -> float:
    """From the centroid to the centre of the body (0) or the wing (1)."""
    shift = (part - forms[form, SHARE]) * slide * forms[form, PLAY + axis]
    return float(forms[form, OFFSET + 2 * part + axis] + shift)


@kernel
def sweep(melt: Melt, temperature: float, allowed: float, adaptation: float, sweeps: int) -> None:
    """Tries a few moves for every department of `melt.now`. `allowed` is a share of its size."""
    now, count = melt.now, len(melt.stride)
    for one in range(count):
        _put(melt, one, now.form[one], now.slide[one], now.spot[0, one], now.spot[1, one])
    for _ in range(sweeps):
        for one in range(count):
            size = (
                melt.forms[melt.first_form[one], HALF] + melt.forms[melt.first_form[one], HALF + 1]
            )
            factor = adaptation if _deepest(melt, one) > allowed * size else 1 / adaptation
            stiffness = min(1e9, max(1e-9, melt.box[STIFFNESS, one] * factor))
            melt.box[STIFFNESS, one] = melt.box[STIFFNESS, count + one] = stiffness
            _wander(melt, temperature, one, size)
            _swap(melt, temperature, one)


@inner
def _wander(melt: Melt, temperature: float, one: int, size: float) -> None:
    now, dice, forms = melt.now, melt.dice, melt.forms
    form, slide = now.form[one], now.slide[one]
    energy, x, y = _energy(melt, one, form, slide, now.spot[0, one], now.spot[1, one])
    for attempt in range(12 if melt.choices[one] > 8 else 7):
        new_form, new_slide, new_x, new_y, draw = form, slide, x, y, 2 * uniform(dice) - 1
        if attempt < 4:
            step = draw * melt.stride[one]
            new_x, new_y = (x + step, y) if attempt % 2 else (x, y + step)
        elif attempt == 4 and forms[form, SHARE] > 0:  # the wing slides, and the body stays
            new_slide = max(-1.0, min(1.0, slide + 2 * draw**3))
            new_x += forms[form, SHARE] * (new_slide - slide) * forms[form, PLAY]
            new_y += forms[form, SHARE] * (new_slide - slide) * forms[form, PLAY + 1]
        else:  # another form, which keeps the centroid or a side of the bounding box, or leaps
            new_form, new_slide = _any_form(melt, one), max(-1.0, min(1.0, 3 * draw))
            leap = 2 * size * (attempt == 6)
            new_x += _realign(melt, form, slide, new_form, new_slide, 0) + leap * (
                2 * uniform(dice) - 1
            )
            new_y += _realign(melt, form, slide, new_form, new_slide, 1) + leap * (
                2 * uniform(dice) - 1
            )
        trial, new_x, new_y = _energy(melt, one, new_form, new_slide, new_x, new_y)
        passes = trial < energy + allowance(dice, temperature)
        if passes:
            energy, form, slide, x, y = trial, new_form, new_slide, new_x, new_y
        if attempt < 4:
            melt.stride[one] = min(64.0, max(1e-5, melt.stride[one] * (1.06 if passes else 0.97)))
    _put(melt, one, form, slide, x, y)


@inline
def _any_form(melt: Melt, one: int) -> int:
    """The tighter forms come first, and are drawn more often."""
    return int(melt.first_form[one] + int(melt.choices[one] * uniform(melt.dice) ** 1.5))


@inline
def _realign(
    melt: Melt, form: int, slide: float, new_form: int, new_slide: float, axis: int
) -> float:
    way = below(melt.dice, 3) - 1
    before, after = (
        _reach(melt, form, slide, axis, way),
        _reach(melt, new_form, new_slide, axis, way),
    )
    return way * (before - after)


@inline
def _reach(melt: Melt, form: int, slide: float, axis: int, way: int) -> float:
    """From the centroid to a side of the bounding box."""
    body = way * offset(melt.forms, form, slide, 0, axis) + melt.forms[form, HALF + axis]
    wing = way * offset(melt.forms, form, slide, 1, axis) + melt.forms[form, HALF + 2 + axis]
    return float(max(body, wing))


@inner
def _swap(melt: Melt, temperature: float, one: int) -> None:
    """Tries to trade places with a department nearby."""
    now, dice, other, nearest = melt.now, melt.dice, -1, np.inf
    x, y, form, slide = now.spot[0, one], now.spot[1, one], now.form[one], now.slide[one]
    for _ in range(3):
        rival = below(dice, len(melt.stride))
        distance = abs(now.spot[0, rival] - x) + abs(now.spot[1, rival] - y)
        if distance < nearest and rival != one:
            other, nearest = rival, distance
    if other < 0:
        return
    u, v, other_form, other_slide = (
        now.spot[0, other],
        now.spot[1, other],
        now.form[other],
        now.slide[other],
    )
    form_there = _any_form(melt, one) if below(dice, 2) else form
    form_here = _any_form(melt, other) if below(dice, 2) else other_form
    # Moving one after the other gives the exact change.
    change = -_energy(melt, one, form, slide, x, y)[0]
    there = _energy(melt, one, form_there, slide, u, v)
    _put(melt, one, form_there, slide, there[1], there[2])
    change += there[0] - _energy(melt, other, other_form, other_slide, u, v)[0]
    here = _energy(melt, other, form_here, other_slide, x, y)
    if change + here[0] < allowance(dice, temperature):
        _put(melt, other, form_here, other_slide, here[1], here[2])
    else:
        _put(melt, one, form, slide, x, y)
        _put(melt, other, other_form, other_slide, u, v)


@inner
def _put(melt: Melt, one: int, form: int, slide: float, x: float, y: float) -> None:
    melt.now.form[one], melt.now.slide[one] = form, slide
    for axis in range(2):
        at = melt.now.spot[axis, one] = melt.spot[axis, one] = y if axis else x
        for part in range(2):
            box, exists = one + part * len(melt.stride), part == 0 or melt.forms[form, SHARE] > 0
            melt.box[_X + axis, box] = at + offset(melt.forms, form, slide, part, axis)
            melt.box[_HALF_X + axis, box] = (
                melt.forms[form, HALF + 2 * part + axis] if exists else _LIFTED
            )


@inner
def _energy(
    melt: Melt, one: int, form: int, slide: float, x: float, y: float
) -> tuple[float, float, float]:
    """Lifts a department. Returns its energy at the nearest place on the floor, and that place."""
    box, forms, total, own = melt.box, melt.forms, np.float32(0), melt.box[STIFFNESS, one]
    box[_HALF_X, one] = box[_HALF_X, one + len(melt.stride)] = _LIFTED
    x = max(
        _reach(melt, form, slide, 0, -1), min(melt.floor[0] - _reach(melt, form, slide, 0, 1), x)
    )
    y = max(
        _reach(melt, form, slide, 1, -1), min(melt.floor[1] - _reach(melt, form, slide, 1, 1), y)
    )
    at_x, at_y, row = np.float32(x), np.float32(y), np.uint64(one)
    for other in range(melt.spot.shape[1]):
        total += melt.weight[row, other] * (
            abs(at_x - melt.spot[0, other]) + abs(at_y - melt.spot[1, other])
        )
    for part in range(2 if forms[form, SHARE] > 0 else 1):
        at_x = np.float32(x + offset(forms, form, slide, part, 0))
        at_y = np.float32(y + offset(forms, form, slide, part, 1))
        half_x, half_y = (
            np.float32(forms[form, HALF + 2 * part]),
            np.float32(forms[form, HALF + 2 * part + 1]),
        )
        for other in range(box.shape[1]):
            wide = half_x + box[_HALF_X, other] - abs(at_x - box[_X, other])
            high = half_y + box[_HALF_Y, other] - abs(at_y - box[_Y, other])
            depth = max(np.float32(0), min(wide, high))
            total += (own + box[STIFFNESS, other]) * depth * depth
    return float(total), x, y


@inline
def _deepest(melt: Melt, one: int) -> float:
    box, deepest = melt.box, np.float32(0)
    for own in (one, one + len(melt.stride)):
        x, y, half_x, half_y = box[_X, own], box[_Y, own], box[_HALF_X, own], box[_HALF_Y, own]
        box[_HALF_X, own] = _LIFTED
        for other in range(box.shape[1] if half_x > 0 else 0):
            wide = half_x + box[_HALF_X, other] - abs(x - box[_X, other])
            deepest = max(
                deepest, min(wide, half_y + box[_HALF_Y, other] - abs(y - box[_Y, other]))
            )
        box[_HALF_X, own] = half_x
    return float(deepest)
