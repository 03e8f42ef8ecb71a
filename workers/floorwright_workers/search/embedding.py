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
# On a crowded floor a heavy flow is hardly shorter than a light one, as the items are in the way.
_CROWDED_POWER = (0.0, 0.4)
_ANGLES, _ITEMS_ACROSS_A_STRIP = 24, 2
_WORK, _PAIR_WORK, _PAIR_ROUND_WORK, _LINK_WORK = 1e-3, 2e-7, 6e-9, 3e-7


def embedded(
    count: int,
    ends: tuple[Ints, ...],
    weight: Floats,
    rng: np.random.Generator,
    budget: Budget,
    power: float = 1.0,
) -> Floats:
    """Returns x and y for each item, with mean 0 and standard deviation 1. Each call differs.

    A flow's length falls with this `power` of its weight.
    """
    pairs, link = np.unique(ends[0] * count + ends[1], return_inverse=True)
    flow = np.bincount(link, weight, len(pairs))
    pairs, flow = pairs[flow != 0], flow[flow != 0]
    if count < 4 or not len(flow):
        return rng.normal(size=(count, 2))
    lengths = rng.uniform(*_NOISE, len(flow)) / np.maximum(flow / flow.max(), _LIGHTEST) ** power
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
    return np.asarray(apart[sources])


def spread_evenly(
    area: Floats,
    ends: tuple[Ints, ...],
    weight: Floats,
    size: Floats,
    rng: np.random.Generator,
    budget: Budget,
) -> Floats:
    """Returns points in a rectangle of this size, such that items of these areas cover it evenly.

    An embedding is turned to the angle at which the flows are shortest, and mirrored at random.
    """
    spots = embedded(len(area), ends, weight, rng, budget, rng.uniform(*_CROWDED_POWER))
    angles = (np.arange(_ANGLES) + rng.random()) * np.pi / _ANGLES
    turns = [np.array([[np.cos(at), np.sin(at)], [-np.sin(at), np.cos(at)]]) for at in angles]
    trials = [_in_strips(spots @ turn, area, size) for turn in turns]
    best = min(trials, key=lambda at: weight @ np.abs(at[ends[0]] - at[ends[1]]).sum(axis=1))
    budget.charge(_WORK + _ANGLES * _LINK_WORK * (len(area) + len(weight)))
    return np.where(rng.integers(2, size=2), best, size - best)


def _in_strips(spots: Floats, area: Floats, size: Floats) -> Floats:
    """Fills upright strips from left to right, and each of them from the bottom up."""
    result, order = np.zeros_like(spots), np.argsort(spots[:, 0])
    result[order, 0] = _shares(area[order])
    strips = np.sqrt(len(area) * size[0] / size[1]) / _ITEMS_ACROSS_A_STRIP
    strip = (result[:, 0] * max(1, round(strips))).astype(np.int64)
    for number in np.unique(strip):
        members = np.flatnonzero(strip == number)
        members = members[np.argsort(spots[members, 1])]
        result[members, 1] = _shares(area[members])
    return result * size


def _shares(area: Floats) -> Floats:
    return np.asarray((np.cumsum(area) - area / 2) / area.sum())


def _standard(spots: Floats) -> Floats:
    spots = spots - spots.mean(axis=0)
    return np.asarray(spots / (spots.std() or 1.0))
