"""How near the centres of two flexible items can come, for each pair of their variants.

The centroid of an L may lie in its notch, so half sides say nothing here. But two boxes rule out a
rectangle of offsets between the centres, and the least distance is that to the nearest offset which
no pair of boxes rules out. A box counts with only its *core*: what it covers at every value of its
shape variable within a piece of that variable's range.
"""

import math
from itertools import combinations

import numpy as np

from floorwright_workers.branching.flexible_problem import FlexibleProblem
from floorwright_workers.core.budget import Budget
from floorwright_workers.geometry.tolerances import LENGTH_TOLERANCE
from floorwright_workers.jit.compiled import Floats, inline, kernel

# A range is cut into so many pieces, or fewer if that would give more pairs of cores than this.
_MOST_PIECES, _MOST_PAIRS = 8, 4e6
_PAIR_WORK = 6e-8


def least_distances(problem: FlexibleProblem, budget: Budget) -> Floats:
    """Is by two variants. It has 0 for items without a flow, and for those it had no time for."""
    starts, least = problem.first_variant, np.zeros((len(problem.edge),) * 2)
    pieces = int(np.clip(math.sqrt(2 * _MOST_PAIRS) / len(least), 1, _MOST_PIECES))
    # Pieces vary both shape variables together, which is right only where one of them is idle.
    cores = _cores(problem, 1 if problem.least_product.any() else pieces)
    ruled_out = np.zeros((cores.shape[2] ** 2, 2, 2))
    for one, other in combinations(range(problem.items), 2):
        if problem.weight[one, other] and not budget.is_over():
            rows, columns = (slice(starts[at], starts[at + 1]) for at in (one, other))
            block, gap = least[rows, columns].copy(), problem.gap[one, other] - LENGTH_TOLERANCE
            _fill(block, cores[rows], cores[columns], gap, ruled_out)
            least[rows, columns], least[columns, rows] = block, block.T
            budget.charge(_PAIR_WORK * block.size * cores.shape[1] ** 2)
    return least


def _cores(problem: FlexibleProblem, pieces: int) -> Floats:
    """Is by variant, piece, box, axis and end."""
    low, high = np.repeat(problem.shape_range, np.diff(problem.first_variant), axis=1)
    values = np.linspace(low, high, pieces + 1, axis=1)[:, :, None, :, None]
    edges = problem.edge[:, None] + problem.slope[:, None] * values
    starts = np.maximum(edges[:, :-1, ..., 0], edges[:, 1:, ..., 0])
    ends = np.minimum(edges[:, :-1, ..., 1], edges[:, 1:, ..., 1])
    return np.ascontiguousarray(np.stack([starts, ends], axis=-1))


@kernel
def _fill(least: Floats, first: Floats, second: Floats, gap: float, ruled_out: Floats) -> None:
    pieces, boxes = first.shape[1], first.shape[2]
    for row in range(len(first)):
        for column in range(len(second)):
            best = np.inf
            for piece in range(pieces):
                for other_piece in range(pieces):
                    one, other = first[row, piece], second[column, other_piece]
                    for box in range(boxes):
                        for other_box in range(boxes):
                            rect = ruled_out[box * boxes + other_box]
                            for axis in range(2):
                                rect[axis, 0] = one[box, axis, 0] - other[other_box, axis, 1] - gap
                                rect[axis, 1] = one[box, axis, 1] - other[other_box, axis, 0] + gap
                    best = _nearest_outside(ruled_out, best)
            least[row, column] = best


@inline
def _nearest_outside(rects: Floats, best: float) -> float:
    """Returns the distance to the nearest point in no open rectangle, if that is below `best`.

    Such a point lies on the y axis or on the left or right edge of a rectangle.
    """
    for at in range(-1, 2 * len(rects)):
        x = rects[at // 2, 0, at % 2] if at >= 0 else 0.0
        for end in range(2 if abs(x) < best else 0):
            y, is_inside = 0.0, True
            while is_inside:
                is_inside = False
                for rect in range(len(rects)):
                    across, along = rects[rect, 0], rects[rect, 1]
                    if across[0] < x < across[1] and along[0] < y < along[1]:
                        y, is_inside = along[end], True
            best = min(best, abs(x) + abs(y))
    return best
