"""Embeds the graph of the flows in the plane, which gives annealing a start without crossings.

Distances along the flows, each the shorter the heavier it is, are matched in the plane: roughly by
pivot MDS (Brandes and Pich 2006), and then by stress majorisation (Gansner, Koren and North 2004).
"""

import numpy as np

from floorwright_workers.core.budget import Budget
from floorwright_workers.jit.compiled import Floats, Ints

_MOST_PIVOTS = 250
_MOST_WITHOUT_SCIPY = 120  # Up to here, Floyd and Warshall's method is quicker than importing it.
# Stress majorisation takes at most so many rounds, and so many pairs over all of its rounds.
_MOST_ROUNDS, _MOST_PAIR_ROUNDS = 60, 4e6
_NOISE = (0.7, 1.3)  # Each length is multiplied by a factor from this range.
_LIGHTEST = 0.02  # A flow counts as at least this share of the heaviest.
_UNCONNECTED = 0.6  # Items without a path are this share of the longest path apart.
_JITTER = 0.1  # This noise separates items that pivot MDS puts on one spot.
_MEAN_DISTANCE = 1.8  # Two points of a standard normal sample are about this far apart.
_WORK, _PAIR_WORK, _PAIR_ROUND_WORK = 1e-3, 2e-7, 6e-9


def embedded(
    count: int, ends: tuple[Ints, ...], weight: Floats, rng: np.random.Generator, budget: Budget
) -> Floats:
    """Returns x and y for each item, with mean 0 and standard deviation 1. Each call differs."""
    pairs, link = np.unique(ends[0] * count + ends[1], return_inverse=True)
    flow = np.bincount(link, weight, len(pairs))
    pairs, flow = pairs[flow != 0], flow[flow != 0]
    if count < 4 or not len(flow):
        return rng.normal(size=(count, 2))
    lengths = rng.uniform(*_NOISE, len(flow)) / np.maximum(flow / flow.max(), _LIGHTEST)
    pivots = rng.permutation(count)[:_MOST_PIVOTS]
    apart = _path_lengths(count, np.divmod(pairs, count), lengths, pivots).T
    apart[np.isinf(apart)] = _UNCONNECTED * max(1.0, apart[np.isfinite(apart)].max())
    centred = apart**2 - (apart**2).mean(axis=0)
    centred -= centred.mean(axis=1)[:, None]
    spots = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    spots = _standard(spots) + rng.normal(0, _JITTER, (count, 2))
    spots *= apart.mean() / _MEAN_DISTANCE
    rounds = min(_MOST_ROUNDS, int(_MOST_PAIR_ROUNDS / apart.size))
    pull = np.divide(1.0, apart**2, out=np.zeros_like(apart), where=apart > 0)
    for _ in range(rounds):
        across, along = (at[:, None] - at[pivots] for at in spots.T)
        push = pull * apart / (np.sqrt(across**2 + along**2) + 1e-9)
        spots = (pull - push) @ spots[pivots] + push.sum(axis=1)[:, None] * spots
        spots /= pull.sum(axis=1)[:, None]
    budget.charge(_WORK + apart.size * (_PAIR_WORK + _PAIR_ROUND_WORK * rounds))
    return _standard(spots)


def _path_lengths(count: int, ends: tuple[Ints, Ints], lengths: Floats, sources: Ints) -> Floats:
    """Returns, by source and item, the length of the shortest path, in either direction."""
    if count > _MOST_WITHOUT_SCIPY:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        graph = csr_array((lengths, ends), (count, count))
        return np.asarray(dijkstra(graph, directed=False, indices=sources))
    apart = np.full((count, count), np.inf)
    apart[ends] = lengths
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, 0.0)
    for through in range(count):
        np.minimum(apart, apart[:, through, None] + apart[through], out=apart)
    return apart[sources]


def _standard(spots: Floats) -> Floats:
    spots = spots - spots.mean(axis=0)
    return np.asarray(spots / (spots.std() or 1.0))
