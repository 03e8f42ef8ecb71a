"""The flow cost between the cells of a slicing tree, evaluated incrementally.

A move lists the cells that it changes, with their new centres. With sparse flows the change in cost
follows their links. With dense flows it runs along their rows of weights, which vectorises.
"""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Indices, Ints, Singles, inline, padded
from floorwright_workers.kinds.blocks.instance import with_idle_ends

# A cell's row of weights takes as long as a few links, and one more for so many of its columns.
_LINKS_A_ROW, _COLUMNS_A_LINK = 3, 12
_FULL_SUM_FROM = 3  # Once more than one cell in so many has moved, the full sum is the quicker.


class Cells(NamedTuple):
    is_euclidean: bool
    is_dense: bool
    weight: Singles  # [cell, cell], in rows that are padded to whole vectors
    link_start: Indices  # [cell], into the next two arrays
    link_other: Indices
    link_weight: Singles
    pair: Indices  # [end, link], with each link once
    pair_weight: Singles
    now: Singles  # [axis, cell], the centres before the move
    trial: Singles  # [axis, cell], the centres after it
    share: Singles  # It is a half for a cell that moves, as a link between two such is met twice.
    moved: Indices
    size: Ints  # Its one number says how many cells have moved.


def new_cells(weight: Floats, dummies: int, points: Floats, is_euclidean: bool) -> Cells:
    """The points are the last ends in `weight`. Each becomes a cell that never moves."""
    weight = with_idle_ends(weight, len(weight) - len(points), dummies)
    rows, cells = padded(weight), len(weight)
    wide = rows.shape[1]
    centre = np.zeros((2, wide), np.float32)
    centre[:, cells - len(points) : cells] = points.T
    first, second = np.nonzero(rows)
    once = first < second
    return Cells(
        is_euclidean,
        len(first) > cells * (_LINKS_A_ROW + wide / _COLUMNS_A_LINK),
        rows,
        np.searchsorted(first, np.arange(cells + 1)).astype(np.uint32),
        second.astype(np.uint32),
        rows[first, second],
        np.array([first[once], second[once]], np.uint32),
        rows[first, second][once],
        centre,
        centre.copy(),
        np.ones(wide, np.float32),
        np.zeros(cells, np.uint32),
        np.zeros(1, np.int64),
    )


@inline
def length(is_euclidean: bool, across: np.float32, along: np.float32) -> np.float32:
    if is_euclidean:
        return np.float32(math.sqrt(across * across + along * along))
    return np.float32(abs(across) + abs(along))


@inline
def move(cells: Cells, cell: int, x: float, y: float) -> None:
    cells.trial[0, cell], cells.trial[1, cell], cells.share[cell] = x, y, 0.5
    cells.moved[cells.size[0]] = cell
    cells.size[0] += 1


@inline
def end_move(cells: Cells, keep: bool) -> None:
    """Keeps the move, or undoes it."""
    source, target = (cells.trial, cells.now) if keep else (cells.now, cells.trial)
    for index in range(cells.size[0]):
        cell = cells.moved[index]
        target[0, cell], target[1, cell], cells.share[cell] = source[0, cell], source[1, cell], 1.0
    cells.size[0] = 0


@inline
def trial_cost(cells: Cells, cost: float) -> float:
    """Returns the cost after the move, given the cost before it."""
    if _FULL_SUM_FROM * cells.size[0] > len(cells.moved):
        return _total(cells)
    change, now, trial, euclidean = np.float32(0), cells.now, cells.trial, cells.is_euclidean
    for index in range(cells.size[0]):
        cell = cells.moved[index]
        x, y, old_x, old_y = trial[0, cell], trial[1, cell], now[0, cell], now[1, cell]
        if cells.is_dense:
            for other in range(now.shape[1]):
                growth = length(euclidean, x - trial[0, other], y - trial[1, other])
                growth -= length(euclidean, old_x - now[0, other], old_y - now[1, other])
                change += cells.weight[cell, other] * cells.share[other] * growth
        else:
            for link in range(cells.link_start[cell], cells.link_start[cell + 1]):
                far = cells.link_other[link]
                growth = length(euclidean, x - trial[0, far], y - trial[1, far])
                growth -= length(euclidean, old_x - now[0, far], old_y - now[1, far])
                change += cells.link_weight[link] * cells.share[far] * growth
    return cost + float(change)


@inline
def exchange_cost(cells: Cells, one: int, other: int) -> tuple[float, float]:
    """Returns the change in cost if two cells only traded their centres, and their distance."""
    now, euclidean, first, second = cells.now, cells.is_euclidean, np.uint64(one), np.uint64(other)
    x, y, u, v = now[0, first], now[1, first], now[0, second], now[1, second]
    apart = length(euclidean, x - u, y - v)
    change = np.float32(2) * cells.weight[first, second] * apart
    for third in range(now.shape[1]):
        growth = length(euclidean, u - now[0, third], v - now[1, third])
        growth -= length(euclidean, x - now[0, third], y - now[1, third])
        change += (cells.weight[first, third] - cells.weight[second, third]) * growth
    return float(change), float(apart)


@inline
def _total(cells: Cells) -> float:
    total, trial, euclidean = np.float32(0), cells.trial, cells.is_euclidean
    if cells.is_dense:
        for cell in range(len(cells.weight)):
            x, y = trial[0, cell], trial[1, cell]
            for other in range(trial.shape[1]):
                apart = length(euclidean, x - trial[0, other], y - trial[1, other])
                total += cells.weight[cell, other] * apart
        return float(total) / 2
    for link in range(len(cells.pair_weight)):
        one, far = cells.pair[0, link], cells.pair[1, link]
        apart = length(euclidean, trial[0, one] - trial[0, far], trial[1, one] - trial[1, far])
        total += cells.pair_weight[link] * apart
    return float(total)
