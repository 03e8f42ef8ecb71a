"""Drives the two annealing kernels: their starts, their temperatures and their pace."""

import math
from collections.abc import Iterator

import numpy as np

from floorwright_workers.budget import Budget
from floorwright_workers.common.chance import new_dice
from floorwright_workers.common.compiled import Floats
from floorwright_workers.common.pacing import between, schedule
from floorwright_workers.kinds.blocks import melting, slicing
from floorwright_workers.kinds.blocks.cells import Cells, new_cells
from floorwright_workers.kinds.blocks.hall import Drawing, Instance
from floorwright_workers.kinds.blocks.planting import plant
from floorwright_workers.kinds.blocks.slicing import BEST_STRAIN, NO_STRAIN, PRICE, Slicer
from floorwright_workers.kinds.blocks.tree import Tree

K = dict(hot=1.0, cold=0.03, allow=0.05, fill=0.25, odds=(0.15,0.2,0.45,0.75,0.88,1,0.7), mhot=1.0, mcold=0.02, mallow=0.35, mlast=0.01, own=0.6, melt=0.5, bays=0.15, re=(0.15,0.5), mre=(0.1,0.5), long=4e-3, late=0.85, early=0.2, until=0.8)
_SLICE = 0.01  # units of work between looks at the budget
_MOST_SPARE = 0.3  # of the area to be placed; a tree leaves the rest of a roomy floor aside


class Annealers:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._rng = instance, np.random.default_rng(seed)
        weights = instance.weight[instance.links]
        self._size = float(np.sqrt(instance.area).mean())
        # Moving a department by its own size changes the cost by about this much.
        self._unit_heat = self._size * math.sqrt(2 * (weights**2).sum() / instance.movable or 1.0)
        self._fillers = 0
        if instance.spare > 2e-3:
            self._fillers = 2 + int(instance.movable * min(K["fill"], 3 * instance.spare))
        leaves = instance.bodies + self._fillers
        self._cells = new_cells(instance.weight, leaves, instance.is_euclidean)
        self._melt = melting.new_melt(instance, seed)
        links = 2 * len(weights) / leaves
        self._node_work = 4e-9 + (2e-10 * leaves if self._cells.is_dense else 1e-9 * links)
        self._sweep_work = instance.movable * (4e-7 + 3e-9 * instance.bodies)

    def scattered(self) -> Drawing:
        """Departments as points: at random, or for many along the smoothest modes of their flows."""
        instance, count = self._instance, self._instance.movable
        spots = self._rng.random((count, 2))
        weight = instance.weight[:count, :count] + 1e-3 * instance.weight.mean() + 1e-12
        for _ in range(60 if count > 80 else 0):
            spots = (spots + weight @ spots / weight.sum(axis=1)[:, None]) / 2
            spots = np.linalg.qr(spots - spots.mean(axis=0))[0]
        ranks = (spots.argsort(axis=0).argsort(axis=0) + 0.5) / count
        return instance.with_anchors(np.pad(ranks * instance.floor, ((0, 0), (0, 2))))

    def planted(self, start: Drawing, bay_axis: int) -> tuple[Tree, Cells, Slicer]:
        instance, box = self._instance, self._working_floor(bay_axis)
        need = np.concatenate([instance.area, instance.anchors[:, 2:].prod(axis=1)])
        filler = max(0.0, box[2:].prod() - need.sum()) / max(1, self._fillers)
        area = np.pad(need, (0, self._fillers), constant_values=filler)
        corners = self._rng.integers(2, size=(self._fillers, 2)) * instance.floor
        tree = plant(np.vstack([start, np.pad(corners, ((0, 0), (0, 2)))]), area, box, bay_axis)
        return tree, self._cells, self._new_slicer(np.pad(need, (0, self._fillers)))

    def slice(self, start: Drawing, bay_axis: int, heat: float, budget: Budget) -> Drawing:
        """Anneals a tree. Its best state may still have strain, which the second stage can mend."""
        instance, (tree, cells, slicer) = self._instance, self.planted(start, bay_axis)
        budget.charge(1e-4 * tree.leaves)
        move_work = 6e-8 + self._node_work * tree.leaves**0.8
        moves = max(8, int(min(_SLICE, budget.amount / 60) / move_work))
        adaptation = 1 + min(0.05, max(1e-4, 3000 * move_work / max(budget.amount, 1e-9)))
        for progress in _at_least_once(budget):
            now = between(heat, K["cold"], progress)
            allowed = K["allow"] * now * self._size * instance.movable * max(0, 1 - progress / K["until"])
            state = tree, cells, slicer, now * self._unit_heat
            visits = slicing.anneal(*state, allowed + NO_STRAIN, adaptation, moves)
            budget.charge(moves * 6e-8 + visits * self._node_work)
        return instance.with_anchors(slicer.best_box)

    def melt(self, start: Drawing, heat: float, budget: Budget) -> Drawing:
        """The departments share one stiffness, except towards the end."""
        instance, melt, start = self._instance, self._melt, start.copy()
        start[start[:, 2:].min(axis=1) <= 0, 2:] = 1e-3
        melting.load(melt, start)
        first_allowed, stiffness = K["mallow"] * heat, melt.body[melting.STIFFNESS]
        stiffness[:] = heat * self._unit_heat / (first_allowed * self._size) ** 2
        sweeps = max(1, int(min(_SLICE, budget.amount / 50) / self._sweep_work))
        adaptation = 1 + min(0.05, max(0.001, 40 * self._sweep_work / max(budget.amount, 1e-9)))
        for progress in _at_least_once(budget):
            temperature = self._unit_heat * between(heat, K["mcold"], progress)
            allowed = between(first_allowed, K["mlast"], progress)
            melting.sweep(melt, temperature, allowed, adaptation, sweeps)
            budget.charge(sweeps * self._sweep_work)
            shared = np.exp(np.log(stiffness[: instance.movable]).mean())
            stiffness[0 if progress < K["own"] else instance.movable :] = shared
        return melting.drawing_of(melt)

    def unjam(self, budget: Budget) -> Drawing:
        """Goes on melting. Whatever overlaps stiffens, which drives a jam round until it dissolves."""
        sweeps = min(200, 1 + int(10 * _SLICE / self._sweep_work))
        melting.sweep(self._melt, self._unit_heat * K["mcold"], 0.002, 1.02, sweeps)
        budget.charge(sweeps * self._sweep_work)
        return melting.drawing_of(self._melt)

    def _working_floor(self, bay_axis: int) -> Floats:
        """The box that the leaves fill exactly."""
        instance, size = self._instance, self._instance.floor.copy()
        if not len(instance.anchors):
            area = instance.area.sum() * (1 + min(instance.spare, _MOST_SPARE) * bool(self._fillers))
            axis = int(self._rng.integers(2)) if bay_axis < 0 else bay_axis
            wanted = math.sqrt(area) * between(0.7, 1.4, self._rng.random()) if self._fillers else 0
            size[axis] = min(size[axis], max(wanted, area / size[1 - axis]))
            size[1 - axis] = min(size[1 - axis], area / size[axis])
        return np.array([0.0, 0.0, *size])

    def _new_slicer(self, need: Floats) -> Slicer:
        instance, leaves, nodes = self._instance, len(need), 2 * len(need)
        state = np.zeros(5)
        state[PRICE], state[BEST_STRAIN] = self._unit_heat / self._size, np.inf
        return Slicer(
            movable=instance.movable,
            least=instance.least,
            anchors=instance.anchors,
            need=need,
            by_area=np.lexsort((self._rng.random(instance.movable), instance.area)),
            trial_box=np.zeros((nodes, 4)),
            visited=np.zeros(nodes, np.int64),
            strain=np.zeros(leaves),
            trial_strain=np.zeros(leaves),
            state=state,
            best_box=np.zeros((leaves, 4)),
            dice=new_dice(int(self._rng.integers(2**31))),
            odds=np.array(K["odds"], float),
        )


def _at_least_once(budget: Budget) -> Iterator[float]:
    yield 0.0
    yield from schedule(budget)
