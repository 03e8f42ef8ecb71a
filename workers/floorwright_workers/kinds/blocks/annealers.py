"""Drives the two annealing kernels: their starts, their temperatures and their pace."""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.budget import Budget
from floorwright_workers.common.chance import new_dice
from floorwright_workers.common.compiled import Floats
from floorwright_workers.common.pacing import SLICE, at_least_once, between
from floorwright_workers.kinds.blocks import melting, slicing
from floorwright_workers.kinds.blocks.cells import Cells, new_cells
from floorwright_workers.kinds.blocks.hall import Drawing, Instance
from floorwright_workers.kinds.blocks.planting import plant
from floorwright_workers.kinds.blocks.slicing import BEST_STRAIN, NO_STRAIN, PRICE, Slicer
from floorwright_workers.kinds.blocks.tree import Tree

_TREE_COLD, _MELT_COLD = 0.05, 0.04
_LAST_OVERLAP = 0.01  # of a department's size
_GLIMPSES = (0.7, 0.8, 0.9, 0.97)  # the progress at which strained states go to the second stage
_MOST_SPARE = 0.3  # of the area to be placed; a tree leaves the rest of a roomy floor aside


class Recipe(NamedTuple):
    leeway: float  # how far the rules may be broken while it is hot
    melts: bool = False  # or else it anneals a tree
    # A tree that keeps some strain leads the second stage to layouts that no slicing tree holds.
    ends_strained: bool = False


class Annealers:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._rng = instance, np.random.default_rng(seed)
        weights = instance.weight[instance.links]
        self._size = float(np.sqrt(instance.area).mean())
        # Moving a department by its own size changes the cost by about this much.
        self._unit_heat = self._size * math.sqrt(2 * (weights**2).sum() / instance.movable or 1.0)
        # The lighter departments settle last, at a lower temperature than that.
        norms = np.linalg.norm(instance.weight[: instance.movable], axis=1) * self._size
        light = float(np.quantile(norms[norms > 0], 0.25)) if norms.any() else self._size
        self._lightness = min(1.0, max(0.05, light / self._unit_heat))
        self.fillers = 0
        if instance.spare > 2e-3:
            self.fillers = 2 + int(instance.movable * min(0.5, 6 * instance.spare))
        leaves = instance.bodies + self.fillers
        self._cells = new_cells(instance.weight, leaves, instance.is_euclidean)
        self._melt = melting.new_melt(instance, seed)
        links = 2 * len(weights) / leaves
        self._node_work = 1.2e-8 + (1e-10 * leaves if self._cells.is_dense else 1.5e-9 * links)
        self._sweep_work = instance.movable * (4e-7 + 3e-9 * instance.bodies)

    def scattered(self) -> Drawing:
        """Departments as points: at random or, if many, along the smoothest modes of the flows."""
        instance, count = self._instance, self._instance.movable
        spots = self._rng.random((count, 2))
        weight = instance.weight[:count, :count] + 1e-3 * instance.weight.mean() + 1e-12
        for _ in range(60 if count > 80 else 0):
            spots = (spots + weight @ spots / weight.sum(axis=1)[:, None]) / 2
            spots = np.linalg.qr(spots - spots.mean(axis=0))[0]
        ranks = (spots.argsort(axis=0).argsort(axis=0) + 0.5) / count
        return instance.with_anchors(np.pad(ranks * instance.floor, ((0, 0), (0, 2))))

    def planted(self, start: Drawing, bay_axis: int) -> tuple[Tree, Cells, Slicer]:
        """`start` may be the cells of an earlier tree, with its fillers."""
        instance, box = self._instance, self._working_floor(bay_axis)
        need = np.concatenate([instance.area, instance.anchors[:, 2:].prod(axis=1)])
        filler = max(0.0, box[2:].prod() - need.sum()) / max(1, self.fillers)
        area = np.pad(need, (0, self.fillers), constant_values=filler)
        corners = self._rng.integers(2, size=(self.fillers, 2)) * instance.floor
        if len(start) > instance.bodies:
            box[2:], area = (start[:, :2] + start[:, 2:]).max(axis=0), start[:, 2:].prod(axis=1)
        else:
            start = np.vstack([start, np.pad(corners, ((0, 0), (0, 2)))])
        tree = plant(start, area, box, bay_axis)
        return tree, self._cells, self._new_slicer(np.pad(need, (0, self.fillers)))

    def slice(
        self, start: Drawing, bay_axis: int, heat: float, recipe: Recipe, budget: Budget
    ) -> list[Drawing]:
        """Returns the cells of all leaves: in the best state, and in any others worth finishing."""
        instance, (tree, cells, slicer) = self._instance, self.planted(start, bay_axis)
        budget.charge(1e-4 * tree.leaves)
        move_work = 6e-8 + self._node_work * tree.leaves**0.8
        moves = max(8, int(min(SLICE, budget.amount / 60) / move_work))
        adaptation = 1 + min(0.05, max(1e-4, 3000 * move_work / max(budget.amount, 1e-9)))
        glimpses: list[Drawing] = []
        for progress in at_least_once(budget):
            if recipe.ends_strained and len(glimpses) < sum(progress > at for at in _GLIMPSES):
                glimpses.append(tree.box[: tree.leaves].copy())
            now = between(heat, _TREE_COLD * self._lightness, progress)
            allowed = recipe.leeway * now * self._size * instance.movable
            allowed *= 1.0 if recipe.ends_strained else max(0.0, 1 - progress / 0.8)
            state = tree, cells, slicer, now * self._unit_heat
            visits = slicing.anneal(*state, allowed + NO_STRAIN, adaptation, moves)
            budget.charge(moves * 6e-8 + visits * self._node_work)
        return [slicer.best_box, *glimpses]

    def melt(self, start: Drawing, heat: float, recipe: Recipe, budget: Budget) -> Drawing:
        """At first the departments share one stiffness. The anchors take their mean."""
        instance, melt, start = self._instance, self._melt, start.copy()
        start[start[:, 2:].min(axis=1) <= 0, 2:] = 1e-3
        melting.load(melt, start)
        first_allowed, stiffness = recipe.leeway * heat, melt.body[melting.STIFFNESS]
        stiffness[:] = heat * self._unit_heat / (first_allowed * self._size) ** 2
        sweeps = max(1, int(min(SLICE, budget.amount / 50) / self._sweep_work))
        adaptation = 1 + min(0.05, max(0.001, 40 * self._sweep_work / max(budget.amount, 1e-9)))
        for progress in at_least_once(budget):
            temperature = self._unit_heat * between(heat, _MELT_COLD * self._lightness, progress)
            allowed = between(first_allowed, _LAST_OVERLAP, progress)
            melting.sweep(melt, temperature, allowed, adaptation, sweeps)
            budget.charge(sweeps * self._sweep_work)
            shared = np.exp(np.log(stiffness[: instance.movable]).mean())
            stiffness[0 if progress < 0.2 else instance.movable :] = shared
        return melting.drawing_of(melt)

    def unjam(self, budget: Budget) -> Drawing:
        """Goes on melting. What overlaps stiffens, which drives a jam round until it ends."""
        sweeps = min(200, 1 + int(10 * SLICE / self._sweep_work))
        melting.sweep(
            self._melt, self._unit_heat * _MELT_COLD * self._lightness, 0.002, 1.02, sweeps
        )
        budget.charge(sweeps * self._sweep_work)
        return melting.drawing_of(self._melt)

    def _working_floor(self, bay_axis: int) -> Floats:
        """The box that the leaves fill exactly."""
        instance, size = self._instance, self._instance.floor.copy()
        if not len(instance.anchors):
            area = instance.area.sum() * (1 + min(instance.spare, _MOST_SPARE) * bool(self.fillers))
            axis = int(self._rng.integers(2)) if bay_axis < 0 else bay_axis
            wanted = math.sqrt(area) * between(0.7, 1.4, self._rng.random()) if self.fillers else 0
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
        )
