"""Annealing in which units may overlap at a price, so that they can pass through each other.

Two units that overlap cost the squared depth of the overlap times the sum of their stiffnesses.
Each unit's stiffness adapts until it overlaps by no more than is allowed; the caller lowers that
with the temperature. This finds the overall shape of a layout, and packs full floors.
"""

import numpy as np

from floorwright_workers.common.chance import Dice, allowance, below, uniform
from floorwright_workers.common.compiled import Floats, inline, inner, kernel
from floorwright_workers.kinds.equipment.arrangement import (
    Arrangement,
    can_move,
    clamped,
    fits,
    handling,
    intrusion,
    lift,
    put,
    turned,
)
from floorwright_workers.kinds.equipment.bench import any_partner
from floorwright_workers.kinds.equipment.plant import Plant, Shapes


@kernel
def melt(
    plant: Plant,
    now: Arrangement,
    dice: Dice,
    stiffness: Floats,
    stride: Floats,
    temperature: float,
    allowed: float,
    adaptation: float,
    sweeps: int,
) -> None:
    """Tries a few moves for every unit, `sweeps` times. `allowed` is a share of a unit's size."""
    shapes = plant.shapes
    for _ in range(sweeps):
        for body in range(len(now.pose)):
            if not can_move(shapes, now, body):
                continue
            size = now.half[0, body] + now.half[1, body]
            too_deep = intrusion(shapes, now, body) > allowed * size
            stiffness[body] = min(
                1e9, max(1e-9, stiffness[body] * (adaptation if too_deep else 1 / adaptation))
            )
            energy = _wander(plant, now, dice, stiffness, stride, temperature, body)
            for _ in range(2):
                energy = _swap(plant, now, dice, stiffness, temperature, body, energy)


@inner
def _wander(
    plant: Plant,
    now: Arrangement,
    dice: Dice,
    stiffness: Floats,
    stride: Floats,
    temperature: float,
    body: int,
) -> float:
    """Steps, turns, and jumps to a partner's port. Returns the unit's energy afterwards."""
    shapes = plant.shapes
    pose, x, y = now.pose[body], now.centre[0, body], now.centre[1, body]
    lift(now, body)
    energy = handling(plant, now, body, pose, x, y) + _strain(
        shapes, now, stiffness, body, pose, x, y
    )
    for attempt in range(6):
        new_pose, new_x, new_y = pose, x, y
        if attempt < 4:
            step = (2 * uniform(dice) - 1) * stride[body]
            new_x, new_y = (x + step, y) if attempt % 2 else (x, y + step)
        else:
            new_pose = turned(pose, below(dice, 4))
            link = any_partner(plant, now, dice, body)
            if not fits(shapes, new_pose):
                continue
            if attempt == 5:
                new_x += (2 * uniform(dice) - 1) * 2 * shapes.half[pose, 0]
                new_y += (2 * uniform(dice) - 1) * 2 * shapes.half[pose, 1]
            elif link >= 0:
                port, spot = plant.links.port[link], plant.links.other_spot[link]
                if uniform(dice) < 0.5:
                    new_x, new_y = now.spot[0, spot], now.spot[1, spot]
                else:
                    new_x, new_y = (
                        x + shapes.offset[pose, 0, port],
                        y + shapes.offset[pose, 1, port],
                    )
                new_x -= shapes.offset[new_pose, 0, port]
                new_y -= shapes.offset[new_pose, 1, port]
        new_x, new_y = clamped(shapes, new_pose, 0, new_x), clamped(shapes, new_pose, 1, new_y)
        ceiling = energy + allowance(dice, temperature)
        trial = handling(plant, now, body, new_pose, new_x, new_y)
        if trial < ceiling:
            trial += _strain(shapes, now, stiffness, body, new_pose, new_x, new_y)
        if trial < ceiling:
            energy, pose, x, y = trial, new_pose, new_x, new_y
        if attempt < 4:
            stride[body] = min(64.0, max(1e-6, stride[body] * (1.06 if trial < ceiling else 0.97)))
    put(shapes, now, body, pose, x, y)
    return energy


@inner
def _swap(
    plant: Plant,
    now: Arrangement,
    dice: Dice,
    stiffness: Floats,
    temperature: float,
    body: int,
    energy: float,
) -> float:
    """Tries to trade places with a unit nearby. Returns the first unit's energy afterwards."""
    shapes = plant.shapes
    pose, x, y = now.pose[body], now.centre[0, body], now.centre[1, body]
    other, nearest = -1, np.inf
    for _ in range(4):
        rival = below(dice, len(now.pose))
        distance = abs(now.centre[0, rival] - x) + abs(now.centre[1, rival] - y)
        if distance < nearest and rival != body and can_move(shapes, now, rival):
            other, nearest = rival, distance
    if other < 0:
        return energy
    other_pose, other_x, other_y = now.pose[other], now.centre[0, other], now.centre[1, other]
    pose_there = _lying_like(shapes, dice, pose, other_pose)
    pose_here = _lying_like(shapes, dice, other_pose, pose)
    if not (fits(shapes, pose_there) and fits(shapes, pose_here)):
        return energy
    # Moving one unit after the other gives the exact change, whatever lies between the two.
    change = -energy
    there_x, there_y = (
        clamped(shapes, pose_there, 0, other_x),
        clamped(shapes, pose_there, 1, other_y),
    )
    here_x, here_y = clamped(shapes, pose_here, 0, x), clamped(shapes, pose_here, 1, y)
    change += _energy(plant, now, stiffness, body, pose_there, there_x, there_y)
    change -= _energy(plant, now, stiffness, other, other_pose, other_x, other_y)
    change += _energy(plant, now, stiffness, other, pose_here, here_x, here_y)
    if change < allowance(dice, temperature):
        return _energy(plant, now, stiffness, body, pose_there, there_x, there_y)
    put(shapes, now, body, pose, x, y)
    put(shapes, now, other, other_pose, other_x, other_y)
    return energy


@inline
def _lying_like(shapes: Shapes, dice: Dice, pose: int, model: int) -> int:
    """The pose, turned at random but so that its long side lies like the model's."""
    wide = shapes.half[pose, 0] > shapes.half[pose, 1]
    crosswise = wide != (shapes.half[model, 0] > shapes.half[model, 1])
    return turned(pose, 2 * below(dice, 2) + crosswise)


@inline
def _energy(
    plant: Plant, now: Arrangement, stiffness: Floats, body: int, pose: int, x: float, y: float
) -> float:
    """Moves the unit, and returns its energy there."""
    lift(now, body)
    strain = _strain(plant.shapes, now, stiffness, body, pose, x, y)
    put(plant.shapes, now, body, pose, x, y)
    return strain + handling(plant, now, body, pose, x, y)


@inline
def _strain(
    shapes: Shapes, now: Arrangement, stiffness: Floats, body: int, pose: int, x: float, y: float
) -> float:
    """The price of the overlaps of a lifted unit if it stood here."""
    half_x, half_y, own = shapes.half[pose, 0], shapes.half[pose, 1], stiffness[body]
    total = 0.0
    for other in range(now.half.shape[1]):
        wide = half_x + now.half[0, other] - abs(x - now.centre[0, other])
        high = half_y + now.half[1, other] - abs(y - now.centre[1, other])
        total += (own + stiffness[other]) * max(0.0, min(wide, high)) ** 2
    for row in range(shapes.clearance_start[body], shapes.clearance_start[body + 1]):
        other, gap = shapes.clearance_other[row], shapes.clearance[row]
        wide = gap + half_x + now.half[0, other] - abs(x - now.centre[0, other])
        high = gap + half_y + now.half[1, other] - abs(y - now.centre[1, other])
        total += (own + stiffness[other]) * max(0.0, min(wide, high)) ** 2
    return total
