"""Generates crowded halls for which a good layout is known.

A floor is cut into pieces at whole metres. Some pieces become obstacles, and the others become
departments or units. Flows join the pieces that share a border, so the cuts are a good layout.
"""

import random
from itertools import combinations

from floorwright.v1 import Layout, Problem, Rect

_Piece = tuple[int, int, int, int]  # left, bottom, right and top
_MEAN_AREA, _FLOOR_RATIO, _LARGEST_AMOUNT = 42, 1.4, 20
_CUT_RANGE = (0.35, 0.65)  # A piece is cut between these shares of its longer side.
_LEAST_BORDER, _LEAST_ASPECT_LIMIT = 2, 3


def planted(
    kind: str, items: int, obstacles: int, seed: int, margin: float = 0.0
) -> tuple[Problem, Layout]:
    """`kind` is "blocks" or "equipment". The floor's sides are longer by the share `margin`."""
    rng, problem, layout = random.Random(seed), Problem(), Layout()
    height = round(((items + obstacles) * _MEAN_AREA / _FLOOR_RATIO) ** 0.5)
    width = round(_FLOOR_RATIO * height)
    problem.floor.width, problem.floor.height = width * (1 + margin), height * (1 + margin)
    pieces = _cut((0, 0, width, height), items + obstacles, rng)
    problem.floor.obstacles.extend(map(_rect, pieces[items:]))
    named = {f"P{number + 1}": piece for number, piece in enumerate(pieces[:items])}
    for name, piece in named.items():
        rect = _rect(piece)
        short, long = sorted((rect.width, rect.height))
        placement = layout.placements.add(id=name, rects=[rect])
        if kind == "blocks":
            limit = max(_LEAST_ASPECT_LIMIT, -(-long // short))
            problem.block_layout.departments.add(id=name, area=short * long, max_aspect_ratio=limit)
        else:
            problem.equipment_layout.units.add(id=name, width=long, height=short)
            placement.rotation = 90 * (rect.width < rect.height)
    for (source, one), (target, other) in combinations(named.items(), 2):
        across, along = sorted(
            min(one[axis + 2], other[axis + 2]) - max(one[axis], other[axis]) for axis in (0, 1)
        )
        if across == 0 and along >= _LEAST_BORDER:
            problem.flows.add(source=source, target=target, amount=rng.randint(1, _LARGEST_AMOUNT))
    return problem, layout


def _cut(floor: _Piece, count: int, rng: random.Random) -> list[_Piece]:
    """Cuts the largest piece in two until there are enough, and returns them in random order."""
    pieces = [floor]
    while len(pieces) < count:
        pieces.sort(key=lambda one: (one[2] - one[0]) * (one[3] - one[1]))
        left, bottom, right, top = pieces.pop()
        share = rng.uniform(*_CUT_RANGE)
        if right - left > top - bottom:
            at = left + round(share * (right - left))
            pieces += [(left, bottom, at, top), (at, bottom, right, top)]
        else:
            at = bottom + round(share * (top - bottom))
            pieces += [(left, bottom, right, at), (left, at, right, top)]
    rng.shuffle(pieces)
    return pieces


def _rect(piece: _Piece) -> Rect:
    return Rect(x=piece[0], y=piece[1], width=piece[2] - piece[0], height=piece[3] - piece[1])
