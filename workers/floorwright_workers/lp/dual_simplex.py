"""The dual simplex method for a small LP whose rows are found one by one, as they are broken.

The LP minimises `cost @ z` within limits, subject to rows `factor @ z[column] >= least`. A basis is
as many rows as there are variables, with their dense inverse. It is a kernel, and not a call to
HiGHS, because a tree solves a hundred thousand such LPs a second, each with a few pivots.

The inverse is never computed afresh, so it gathers rounding errors. No bound rests on it:
`safe_bound` works from the rows and their multipliers alone (Neumaier and Shcherbina 2004).
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Ints, copy_into, inline

TERMS = 5  # A row has so many terms, of which the unused ones have a factor of 0.
LEAST = TERMS  # Its right-hand side follows its factors.
_LEAST_PIVOT = 1e-8
# Most variables cost nothing, so pivots could cycle. Costs are raised by about this share of the
# largest, and the multipliers by a part of that, so that the larger pivot wins a tie.
_PERTURBATION, _TIE = 1e-9, 1e-3


class Bases(NamedTuple):
    """The basis of each frame of a depth-first search."""

    cost: Floats
    perturbed_cost: Floats
    tie: float
    high: Floats
    low: Floats  # by frame and variable
    z: Floats  # by frame and variable
    multiplier: Floats  # by frame and row
    inverse: Floats  # by frame and row, the step of `z` that raises only this row, by 1
    column: Ints  # by frame, row and term
    factor: Floats  # by frame, row and term
    along: Floats  # by row of the basis, its share in the entering row
    residual: Floats  # by variable


def new_bases(frames: int, cost: Floats, low: Floats, high: Floats) -> Bases:
    """No cost may be negative. Every worker must pivot alike, so the perturbation has no seed."""
    count, noise = len(cost), _PERTURBATION * (cost.max() or 1.0)
    return Bases(
        cost,
        cost + noise * np.random.default_rng(0).uniform(1, 2, count),
        _TIE * noise,
        high,
        np.tile(low, (frames, 1)),
        np.zeros((frames, count)),
        np.zeros((frames, count)),
        np.zeros((frames, count, count)),
        np.zeros((frames, count, TERMS), np.int64),
        np.zeros((frames, count, TERMS + 1)),
        np.zeros(count),
        np.zeros(count),
    )


@inline
def clear_row(column: Ints, factor: Floats, least: float) -> None:
    for term in range(TERMS):
        column[term], factor[term] = 0, 0.0
    factor[LEAST] = least


@inline
def shortfall(column: Ints, factor: Floats, z: Floats) -> float:
    missing = factor[LEAST]
    for term in range(TERMS):
        missing -= factor[term] * z[np.uint64(column[term])]
    return float(missing)


@inline
def start_basis(bases: Bases, frame: int) -> None:
    """Puts every variable at its lower limit."""
    for row in range(len(bases.cost)):
        clear_row(bases.column[frame, row], bases.factor[frame, row], bases.low[frame, row])
        bases.column[frame, row, 0], bases.factor[frame, row, 0] = row, 1.0
        bases.z[frame, row] = bases.low[frame, row]
        bases.multiplier[frame, row] = bases.perturbed_cost[row]
        for variable in range(len(bases.cost)):
            bases.inverse[frame, row, variable] = row == variable


@inline
def inherit_basis(bases: Bases, frame: int) -> None:
    copy_into(bases.z[frame], bases.z[frame - 1])
    copy_into(bases.multiplier[frame], bases.multiplier[frame - 1])
    for row in range(len(bases.cost)):
        copy_into(bases.inverse[frame, row], bases.inverse[frame - 1, row])
        for term in range(TERMS):
            bases.column[frame, row, term] = bases.column[frame - 1, row, term]
        for term in range(TERMS + 1):
            bases.factor[frame, row, term] = bases.factor[frame - 1, row, term]


@inline
def enter(bases: Bases, frame: int, column: Ints, factor: Floats) -> float:
    """Takes a broken row into the basis, and returns about how much the cost rises.

    That is infinite if no row can leave, and `is_infeasible` must then confirm it.
    """
    inverse, multiplier, z = bases.inverse[frame], bases.multiplier[frame], bases.z[frame]
    along, leaving, least_ratio = bases.along, -1, np.inf
    for row in range(len(z)):
        share = 0.0
        for term in range(TERMS):
            share += factor[term] * inverse[row, np.uint64(column[term])]
        along[row] = share
        if share > _LEAST_PIVOT and multiplier[row] + bases.tie < least_ratio * share:
            leaving, least_ratio = row, (multiplier[row] + bases.tie) / share
    if leaving < 0:
        return np.inf
    missing, step = shortfall(column, factor, z), inverse[leaving]
    ratio, scale = multiplier[leaving] / along[leaving], 1 / along[leaving]
    for variable in range(len(z)):
        step[variable] *= scale
        z[variable] += missing * step[variable]
    for row in range(len(z)):
        share = along[row]
        if row != leaving and share != 0.0:
            multiplier[row] = max(0.0, multiplier[row] - ratio * share)
            for variable in range(len(z)):
                inverse[row, variable] -= share * step[variable]
    multiplier[leaving] = ratio
    copy_into(bases.column[frame, leaving], column)
    copy_into(bases.factor[frame, leaving], factor)
    return float(ratio * missing)


@inline
def safe_bound(bases: Bases, frame: int) -> float:
    """Returns a lower bound that holds whatever the errors of the multipliers are."""
    copy_into(bases.residual, bases.cost)
    return _combined(bases, frame, bases.multiplier[frame])


@inline
def is_infeasible(bases: Bases, frame: int, column: Ints, factor: Floats) -> bool:
    """Says whether the row that could not enter contradicts the basis, by Farkas's lemma."""
    for row in range(len(bases.cost)):
        bases.residual[row], bases.along[row] = 0.0, max(0.0, -bases.along[row])
    for term in range(TERMS):
        bases.residual[column[term]] -= factor[term]
    return bool(factor[LEAST] + _combined(bases, frame, bases.along) > 0.0)


@inline
def _combined(bases: Bases, frame: int, multiplier: Floats) -> float:
    """Bounds `residual @ z` by the rows of the basis, and what they leave of it by the limits."""
    residual, total = bases.residual, 0.0
    for row in range(len(residual)):
        column, factor = bases.column[frame, row], bases.factor[frame, row]
        total += multiplier[row] * factor[LEAST]
        for term in range(TERMS):
            residual[np.uint64(column[term])] -= multiplier[row] * factor[term]
    for at in range(len(residual)):
        total += min(residual[at] * bases.low[frame, at], residual[at] * bases.high[at])
    return total
