"""Turns a rough drawing into a layout on the board."""

import math

import numpy as np

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.kinds.blocks.hall import NO_BAYS, SLACK, Drawing, Instance
from floorwright_workers.kinds.blocks.reshaping import improved

_RIGID = 1e-5  # with less spare floor than this, relative positions leave nothing to decide
_HOPELESS = 1.1  # the second stage does not lift a layout from this far behind the incumbent
_MOST_RESHAPED = 600


class Finisher:
    def __init__(self, instance: Instance, seed: int, board: Board) -> None:
        self._instance, self._board, self._rng = instance, board, np.random.default_rng(seed)

    def finish(self, rough: Drawing, bay_axis: int, budget: Budget) -> float:
        """Offers the drawing and what the second stage makes of it. Returns the better cost."""
        instance, cost = self._instance, math.inf
        bay_axis = bay_axis if instance.needs_bays else NO_BAYS
        is_rigid = False
        if self._keeps_its_shapes(rough) and self.offer(rough, bay_axis):
            cost, is_rigid = instance.cost(rough), instance.spare < _RIGID
        hopeless = cost < math.inf and cost * instance.costs.unit > _HOPELESS * self._board.standing.cost
        if is_rigid or hopeless or instance.bodies > _MOST_RESHAPED:
            return cost
        drawing = improved(instance, rough, bay_axis, self._rng, budget)
        if drawing is not None and self.offer(drawing, bay_axis):
            cost = min(cost, instance.cost(drawing))
        return cost

    def offer(self, drawing: Drawing, bay_axis: int) -> bool:
        return self._board.offer(self._instance.to_layout(drawing, bay_axis))

    def _keeps_its_shapes(self, drawing: Drawing) -> bool:
        """Stricter than the checker, so that no layout gains from its allowance."""
        instance, size = self._instance, drawing[: self._instance.movable, 2:]
        return bool(
            (size.min(axis=1) >= instance.least - SLACK / 10).all()
            and np.allclose(size.prod(axis=1), instance.area, rtol=1e-7, atol=0)
        )
