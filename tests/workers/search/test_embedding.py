import numpy as np
import pytest

from floorwright_workers.core.budget import Budget
from floorwright_workers.search.embedding import embedded, spread_evenly


@pytest.mark.parametrize("side", [8, 20])
def test_a_mesh_is_drawn_flat(side):
    number = np.arange(side * side).reshape(side, side)
    first = np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()])
    second = np.concatenate([number[1:].ravel(), number[:, 1:].ravel()])
    rng = np.random.default_rng(0)
    spots = embedded(number.size, (first, second), np.ones(len(first)), rng, Budget(1))
    truth = np.stack([*np.divmod(number.ravel(), side), np.ones(number.size)], axis=1)
    misfit = np.linalg.lstsq(truth, spots)[1]
    assert np.sqrt(misfit / number.size).max() < 0.15


@pytest.mark.parametrize("weight", [0.0, 1.0])
def test_items_without_flows_get_a_place_too(weight):
    ends = np.array([0]), np.array([1])
    spots = embedded(9, ends, np.array([weight]), np.random.default_rng(0), Budget(1))
    assert np.isfinite(spots).all()
    assert len(np.unique(spots, axis=0)) == 9


def test_a_mesh_is_spread_along_the_floor_that_it_fits():
    number = np.arange(6 * 15).reshape(6, 15)
    first = np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()])
    second = np.concatenate([number[1:].ravel(), number[:, 1:].ravel()])
    size, rng = np.array([15.0, 6.0]), np.random.default_rng(0)
    spots = spread_evenly(np.ones(90), (first, second), np.ones(len(first)), size, rng, Budget(1))
    assert ((spots > 0) & (spots < size)).all()
    # In the mesh itself, each link has the length 1.
    assert np.abs(spots[first] - spots[second]).sum(axis=1).mean() < 1.5
