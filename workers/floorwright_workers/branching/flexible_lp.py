"""The LP of a node of `flexible_tree`.

Item i has the variables 4i to 4i + 3: its centre and its shape variables, each by axis. One length
for each link follows. The rows that the branches chose lie on a stack. Those that hold a length
above its distance, and the tangents of an area (Sherali, Fraticelli and Meller 2003), are made
only where a solution breaks them.
"""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Ints, copy_into, inline, inner
from floorwright_workers.lp import dual_simplex
from floorwright_workers.lp.dual_simplex import LEAST, Bases, clear_row, shortfall
from floorwright_workers.lp.network_simplex import ABOVE_LIMIT, OPTIMAL, UNFINISHED

VARIABLES, SHAPE = 4, 2  # an item has so many, and its shape variables begin here
FIXED = -1  # stands for the item of a box or an end that cannot move
ROW_TOLERANCE = 1e-6
# A tangent is left out if it is broken by less than this length, in a rough solve.
_ROUGH_TOLERANCE = 3e-3
MOST_PIVOTS = 50  # for each variable


class FlexibleLp(NamedTuple):
    most_pivots: int
    is_euclidean: bool
    least_product: Floats  # by item
    link: Ints  # rows of an item, and another item or FIXED
    fixed_end: Floats  # by link and axis; 0 between two items
    rows: Ints  # by frame, how many rows of the stack hold there
    column: Ints  # the stack of rows; the last is for a row that is being made
    factor: Floats
    bound: Floats  # by frame
    bases: Bases


@inner
def solve(lp: FlexibleLp, frame: int, limit: float, is_rough: bool) -> int:
    """Goes on from the frame's basis, and says how the solve ended, as `network_simplex` does.

    An LP without a solution is above every limit. If rounding defeats the solve, it starts again.
    """
    bases, bound = lp.bases, lp.bound[frame]
    for _ in range(2):
        for _ in range(lp.most_pivots):
            row = _most_broken(lp, frame, _ROUGH_TOLERANCE if is_rough else ROW_TOLERANCE)
            if row < 0:
                lp.bound[frame] = dual_simplex.safe_bound(bases, frame)
                return ABOVE_LIMIT if lp.bound[frame] > limit else OPTIMAL
            bound += dual_simplex.enter(bases, frame, lp.column[row], lp.factor[row])
            if bound == np.inf:
                if dual_simplex.is_infeasible(bases, frame, lp.column[row], lp.factor[row]):
                    return ABOVE_LIMIT
                break
            if bound > limit and dual_simplex.safe_bound(bases, frame) > limit:
                return ABOVE_LIMIT
        dual_simplex.start_basis(bases, frame)
        bound = 0.0
    return UNFINISHED


@inline
def inherit(lp: FlexibleLp, frame: int) -> None:
    """Gives a frame the rows and the limits of its parent, but not yet its basis."""
    lp.rows[frame], lp.bound[frame] = lp.rows[frame - 1], lp.bound[frame - 1]
    copy_into(lp.bases.low[frame], lp.bases.low[frame - 1])


@inline
def _most_broken(lp: FlexibleLp, frame: int, curve_tolerance: float) -> int:
    """Returns the place of that row in the stack, or -1 if all hold."""
    z, low, high = lp.bases.z[frame], lp.bases.low[frame], lp.bases.high
    found, worst, made = -1, ROW_TOLERANCE, len(lp.column) - 1
    column, factor = lp.column[made], lp.factor[made]
    for row in range(lp.rows[frame]):
        missing = shortfall(lp.column[row], lp.factor[row], z)
        if missing > worst:
            found, worst = row, missing
    for at in range(len(z)):
        missing = max(low[at] - z[at], z[at] - high[at])
        if missing > worst:
            found, worst, is_low = made, missing, z[at] < low[at]
            clear_row(column, factor, low[at] if is_low else -high[at])
            column[0], factor[0] = at, 1.0 if is_low else -1.0
    for item in range(len(lp.least_product)):
        at, product = VARIABLES * item + SHAPE, lp.least_product[item]
        if product and z[at] * z[at + 1] < product:
            # The tangent touches at the same proportions, and is scaled to measure a length.
            wide, tall = max(z[at], low[at]), max(z[at + 1], low[at + 1])
            least = 2 * math.sqrt(product * wide * tall) / (wide + tall)
            missing = least - (tall * z[at] + wide * z[at + 1]) / (wide + tall)
            if missing > max(worst, curve_tolerance):
                found, worst = made, missing
                clear_row(column, factor, least)
                column[0], factor[0] = at, tall / (wide + tall)
                column[1], factor[1] = at + 1, wide / (wide + tall)
    for link in range(len(lp.link)):
        at = VARIABLES * len(lp.least_product) + link
        across, along = _span(lp, z, link, 0), _span(lp, z, link, 1)
        length = math.sqrt(across**2 + along**2) if lp.is_euclidean else abs(across) + abs(along)
        if length - z[at] > max(worst, curve_tolerance * lp.is_euclidean):
            found, worst = made, length - z[at]
            column[0], factor[0], factor[LEAST] = at, 1.0, 0.0
            for axis in range(2):
                span = along if axis else across
                slope = span / length if lp.is_euclidean and length else math.copysign(1.0, span)
                slope *= length > 0
                one, other = lp.link[link, 0], lp.link[link, 1]
                column[1 + axis], factor[1 + axis] = VARIABLES * one + axis, -slope
                column[3 + axis] = VARIABLES * max(0, other) + axis
                factor[3 + axis] = slope * (other != FIXED)
                factor[LEAST] -= slope * lp.fixed_end[link, axis]
    return found


@inline
def _span(lp: FlexibleLp, z: Floats, link: int, axis: int) -> float:
    one, other = lp.link[link, 0], lp.link[link, 1]
    end = lp.fixed_end[link, axis] if other == FIXED else z[np.uint64(VARIABLES * other + axis)]
    return float(z[np.uint64(VARIABLES * one + axis)] - end)
