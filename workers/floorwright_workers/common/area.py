"""How much of a floor is free."""

import numpy as np

from floorwright_workers.common.compiled import Floats


def uncovered_area(floor: Floats, low: Floats, high: Floats) -> float:
    """The area of the floor outside the rectangles from `low` to `high`, which may overlap."""
    low, high = np.clip(low, 0, floor), np.clip(high, 0, floor)
    xs, ys = (np.unique([0, floor[axis], *low[:, axis], *high[:, axis]]) for axis in range(2))
    free = np.ones((len(xs) - 1, len(ys) - 1), np.bool_)
    for (left, bottom), (right, top) in zip(low, high, strict=True):
        free[
            slice(*np.searchsorted(xs, [left, right])), slice(*np.searchsorted(ys, [bottom, top]))
        ] = False
    return float(np.diff(xs) @ free @ np.diff(ys))
