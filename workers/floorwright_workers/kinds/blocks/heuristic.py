"""Drives the two annealing kernels: their starts, their temperatures and their pace.

One kernel anneals a slicing tree, and the other anneals free boxes that may overlap at a penalty.
Temperatures here are multiples of those that `temperature_scale` derives from the flows.
"""

import math
from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from floorwright_workers.core.budget import Budget
from floorwright_workers.core.flow_matrix import temperature_scale
from floorwright_workers.core.pacing import SLICE, at_least_once, between
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats
from floorwright_workers.jit.rng import new_rng
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, Encoding
from floorwright_workers.kinds.blocks.instance import Instance, centres
from floorwright_workers.kinds.blocks.moves import penalty_annealing, tree_annealing
from floorwright_workers.kinds.blocks.moves.cell_rules import (
    fixed_cells,
    new_cell_rules,
    outline_of,
)
from floorwright_workers.kinds.blocks.moves.cells import Cells, new_cells
from floorwright_workers.kinds.blocks.moves.obstacles import disjoint_edges, new_obstacles
from floorwright_workers.kinds.blocks.moves.slicing_tree import SlicingTree
from floorwright_workers.kinds.blocks.moves.tree_annealing import AnnealingState
from floorwright_workers.kinds.blocks.moves.tree_construction import build_tree
from floorwright_workers.search import adaptive_penalty
from floorwright_workers.search.embedding import spread_evenly
from floorwright_workers.search.overlap_penalty import HALF_X, PENALTY_WEIGHT, X
from floorwright_workers.search.penalty_annealing import (
    WORK_WITH_RULES,
    CoolingSchedule,
    PenaltyAnnealer,
)
from floorwright_workers.search.perturbation import Perturbation

# The start.
_POINT_SIZE = 1e-3  # A department that starts as a point becomes a square of this side.

# The annealing of a slicing tree.
_TREE_FINAL_TEMPERATURE = 0.05
_FEASIBLE_FROM = 0.8  # The allowed violation falls to nothing by this progress.
_SNAPSHOTS_AT = (0.7, 0.8, 0.9, 0.97)  # At this progress, infeasible states go to the shape LP.
_FEWEST_SLICES, _FEWEST_MOVES_A_SLICE = 60, 8  # The temperature falls between slices of moves.
# With sparse flows, this share of the moves follows one, and most change at most so many leaves.
_FLOW_ODDS, _USUAL_SUBTREE = 0.5, 16
_MOST_IN_A_SMALL_TREE = 40  # A small tree without obstacles needs neither.

# The empty floor of a slicing tree, which dummy leaves hold. It is measured as `Instance.spare`.
_LEAST_SPARE = 2e-3  # Less than this gets no dummies.
_MOST_SPARE = 0.3  # A tree leaves the rest of a roomy floor aside.
_DUMMIES_FOR_SPARE, _MOST_DUMMIES = 6, 0.5  # Both count dummies for each department.
_OUTLINE_STRETCH = (0.7, 1.4)  # A side of the tree's outline is drawn so, against a square's.

# The margins of the cells.
_MARGIN_FOR_LONG_SHAPES = 0.25  # A shape of 4 to 1 has a perimeter that is longer by this share.
_MOST_MARGIN = 0.45  # A cell that is too narrow gives up only this share of a side at each end.

# The penalty annealing of free boxes.
_PENALTY_TEMPERATURE = 0.65  # It starts at this multiple of a tree's temperature.
_PENALTY_FINAL_TEMPERATURE = (0.05, 0.16)  # Each run draws its last temperature from this range.
_FINAL_OVERLAP = 0.003  # This share of a department's size may overlap at the end.

# The work that is charged, roughly in seconds.
_LEAF_WORK = 1e-4  # for each leaf of a new tree
_MOVE_WORK, _NODE_WORK = 6e-8, 1.2e-8  # for a move in a tree, and for each node that it lays out
_OBSTACLE_WORK = 1.5e-8  # for each node, if the tree cuts around obstacles
_DENSE_PAIR_WORK, _SPARSE_LINK_WORK = 1e-10, 1.5e-9  # for each flow that is priced at a node
_NODES_A_MOVE_EXPONENT = 0.8  # a move lays out about the number of leaves to this power
_SWEEP_WORK, _SWEEP_PAIR_WORK = 4e-7, 4e-9  # for each department of a sweep, and each other box


class AnnealingParams(NamedTuple):
    """What differs between the runs of one search."""

    allowed_violation: float  # It is given for each unit of temperature, in departments' sizes.
    uses_tree: bool = True  # Otherwise the run anneals free boxes.
    # A tree that keeps some violation leads the shape LP to layouts that no slicing tree holds.
    ends_infeasible: bool = False
    first_penalty: float = 1.0  # A tree's penalty weight starts at this multiple of the usual one.


def are_cells(start: Floats) -> bool:
    """Unlike the boxes of an encoding, the cells of a tree have a fifth column, for their areas."""
    return bool(start.shape[1] > 4)


def _cells_of(tree: SlicingTree) -> Floats:
    return np.column_stack([tree.box, tree.area])[: tree.leaves]


class Annealers:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._rng = instance, np.random.default_rng(seed)
        self._size = float(np.sqrt(instance.area).mean())
        usual, light = temperature_scale(instance.weight[: instance.movable], self._size)
        self._temperature_unit = usual
        self._final_tree_temperature = _TREE_FINAL_TEMPERATURE * (light / usual)
        self.dummies = 0
        if instance.spare > _LEAST_SPARE:
            each = min(_MOST_DUMMIES, _DUMMIES_FOR_SPARE * instance.spare)
            self.dummies = 2 + int(instance.movable * each)
        # A fixed box must be part of a bay, so there it has a leaf. Other trees cut around it.
        with_leaves = len(instance.fixed_boxes) * instance.needs_bays
        self._fixed_cells, others = np.split(fixed_cells(instance), [with_leaves])
        self._obstacles, self._rules = disjoint_edges(others), new_cell_rules(instance)
        leaves = instance.movable + with_leaves + self.dummies
        points = instance.ends(instance.fixed_boxes[with_leaves:])
        self._cells = new_cells(instance.weight, self.dummies, points, instance.is_euclidean)
        links = 2 * len(instance.links[0]) / leaves
        self._node_work = _NODE_WORK + (
            _DENSE_PAIR_WORK * leaves if self._cells.is_dense else _SPARSE_LINK_WORK * links
        )
        self._node_work += _OBSTACLE_WORK * bool(len(self._obstacles))
        self.is_dense = bool(self._cells.is_dense)
        is_full = not (self.dummies or len(instance.fixed_boxes) or instance.site.has_rules)
        is_large = instance.movable > _MOST_IN_A_SMALL_TREE and not instance.needs_bays
        self.is_large_and_dense = is_full and is_large and self.is_dense
        self._penalty_state = penalty_annealing.new_state(instance, seed)
        sweep_work = instance.movable * (_SWEEP_WORK + _SWEEP_PAIR_WORK * instance.box_count)
        self._penalty_annealer = PenaltyAnnealer(
            partial(penalty_annealing.sweep, self._penalty_state),
            sweep_work * (WORK_WITH_RULES if instance.site.has_rules else 1),
            self._penalty_state.box[PENALTY_WEIGHT],
            instance.movable,
            self._size,
            (usual, light),
        )

    def random_start(self, budget: Budget, is_embedded: bool = False) -> Encoding:
        """Spreads the departments evenly over their windows, as points of no size.

        They lie at random, or as in an embedding of the flow graph.
        """
        instance, count = self._instance, self._instance.movable
        ranks = (self._rng.random((count, 2)).argsort(axis=0).argsort(axis=0) + 0.5) / count
        if is_embedded:
            weight, floor = instance.weight[:count, :count], instance.floor
            flows = np.nonzero(weight), weight[weight > 0]
            ranks = spread_evenly(instance.area, *flows, floor, self._rng, budget) / floor
        low, high = np.split(instance.window, 2, axis=1)
        return instance.with_fixed_boxes(np.pad(low + ranks * (high - low), ((0, 0), (0, 2))))

    def new_tree(self, start: Floats, bay_axis: int) -> tuple[SlicingTree, Cells, AnnealingState]:
        """`start` is an encoding, or the cells of an earlier tree, which include its dummies."""
        instance, needed = self._instance, self._cell_areas(0.0)
        ample = self._cell_areas(_MARGIN_FOR_LONG_SHAPES)
        outline = self._outline(bay_axis, ample[: instance.movable].sum())
        free = outline[2:].prod() - (self._obstacles[:, 2:] - self._obstacles[:, :2]).prod(1).sum()
        area = ample if ample.sum() < free else needed
        dummy_area = max(0.0, free - area.sum()) / max(1, self.dummies)
        area = np.pad(area, (0, self.dummies), constant_values=dummy_area)
        corners = self._rng.integers(2, size=(self.dummies, 2)) * instance.floor
        if are_cells(start):
            start, area = np.split(
                np.pad(start, ((0, len(area) - len(start)), (0, 0))), [4], axis=1
            )
            area = area.ravel()
            if self.dummies and not len(self._obstacles):
                outline[2:] = (start[:, :2] + start[:, 2:]).max(axis=0) - outline[:2]
        else:
            start = np.vstack([start[: len(needed)], np.pad(corners, ((0, 0), (0, 2)))])
        tree = build_tree(start, area, outline, bay_axis)
        return tree, self._cells, self._new_annealing_state(np.pad(needed, (0, self.dummies)))

    def anneal_tree(
        self,
        start: Floats,
        bay_axis: int,
        temperature: float,
        params: AnnealingParams,
        budget: Budget,
    ) -> list[Floats]:
        """Returns the cells of the best state, and of any others that are worth polishing."""
        tree, cells, state = self.new_tree(start, bay_axis)
        state.totals[adaptive_penalty.PENALTY_WEIGHT] *= params.first_penalty
        moves = self._moves_a_slice(tree, budget)
        adaptation = adaptive_penalty.adaptation(budget.amount / self._move_work(tree))
        snapshots: list[Floats] = []
        for progress in at_least_once(budget):
            due = sum(progress > at for at in _SNAPSHOTS_AT)
            if params.ends_infeasible and len(snapshots) < due:
                snapshots.append(_cells_of(tree))
            now = between(temperature, self._final_tree_temperature, progress)
            allowed = params.allowed_violation * now * self._size * self._instance.movable
            if not params.ends_infeasible:
                allowed *= max(0.0, 1 - progress / _FEASIBLE_FROM)
            nodes = tree_annealing.anneal(
                tree, cells, state, now * self._temperature_unit, allowed, adaptation, moves
            )
            budget.charge(moves * _MOVE_WORK + nodes * self._node_work)
        return [state.best_box, *snapshots]

    def anneal_at_set_penalty(
        self,
        start: Floats,
        temperature: tuple[float, float],
        penalty: tuple[float, float],
        budget: Budget,
    ) -> tuple[Floats, float]:
        """Anneals a tree whose penalty weight rises between two values, whatever the violation.

        Returns the cells of the best feasible state or else the last, and its cost with penalty.
        """
        tree, cells, state = self.new_tree(start, NO_BAYS)
        totals, unit = state.totals, self._temperature_unit
        moves = self._moves_a_slice(tree, budget)
        for progress in at_least_once(budget):
            totals[adaptive_penalty.PENALTY_WEIGHT] = (
                between(*penalty, progress) * unit / self._size
            )
            now = between(*temperature, progress) * unit
            nodes = tree_annealing.anneal(tree, cells, state, now, 0.0, 1.0, moves)
            budget.charge(moves * _MOVE_WORK + nodes * self._node_work)
        cost = totals[adaptive_penalty.COST]
        cost += totals[adaptive_penalty.PENALTY_WEIGHT] * totals[adaptive_penalty.VIOLATION]
        is_feasible = self._holds_departments(state.best_box)
        return state.best_box if is_feasible else _cells_of(tree), float(cost)

    def _holds_departments(self, cells: Floats) -> bool:
        instance = self._instance
        size = cells[: instance.movable, 2:4] + adaptive_penalty.NO_VIOLATION
        return bool((instance.min_side <= size.T).all() and (size.prod(1) >= instance.area).all())

    def _move_work(self, tree: SlicingTree) -> float:
        return float(_MOVE_WORK + self._node_work * tree.leaves**_NODES_A_MOVE_EXPONENT)

    def _moves_a_slice(self, tree: SlicingTree, budget: Budget) -> int:
        """Also charges the work of building the tree."""
        budget.charge(_LEAF_WORK * tree.leaves)
        slice_work = min(SLICE, budget.amount / _FEWEST_SLICES)
        return max(_FEWEST_MOVES_A_SLICE, int(slice_work / self._move_work(tree)))

    def boxes_in(self, cells: Floats) -> Encoding:
        """Takes the margins off the cells of a tree."""
        cells = cells[: self._instance.movable, :4].copy()
        cells[:, 2:] = cells[:, 2:].clip(_POINT_SIZE)  # An obstacle may have taken a whole cell.
        margin = np.minimum(self._rules.margin, _MOST_MARGIN * cells[:, 2:])
        return self._instance.with_fixed_boxes(cells + np.hstack([margin, -2 * margin]))

    def anneal_boxes(
        self, start: Encoding, temperature: float, params: AnnealingParams, budget: Budget
    ) -> Encoding:
        """Returns the last state of the penalty annealing, whose boxes still overlap a little."""
        start = start.copy()
        start[start[:, 2:].min(axis=1) <= 0, 2:] = _POINT_SIZE
        penalty_annealing.load(self._penalty_state, start)
        final = between(*_PENALTY_FINAL_TEMPERATURE, self._rng.random())
        schedule = CoolingSchedule(
            _PENALTY_TEMPERATURE * temperature, params.allowed_violation, final, _FINAL_OVERLAP
        )
        deque(self._penalty_annealer.cool(schedule, budget), maxlen=0)
        return penalty_annealing.encoding_of(self._penalty_state)

    def restore_feasibility(self, budget: Budget) -> Encoding:
        """Continues the last `anneal_boxes` for a moment, to drive out its overlaps."""
        self._penalty_annealer.restore_feasibility(_PENALTY_FINAL_TEMPERATURE[1], budget)
        return penalty_annealing.encoding_of(self._penalty_state)

    def new_perturbation(self, pool: SolutionPool) -> Perturbation:
        centre = self._penalty_state.box[X:HALF_X]
        return Perturbation(self._instance.site, self._penalty_annealer, centre, pool)

    def _cell_areas(self, excess: float) -> Floats:
        """Returns by box its area with its margins, which are `excess` longer than a square's."""
        area, gap = self._instance.area, self._instance.site.gap
        padded = area + gap * (gap + 2 * (1 + excess) * np.sqrt(area))
        return np.concatenate([padded, self._fixed_cells[:, 2:].prod(axis=1)])

    def _outline(self, bay_axis: int, needed: float) -> Floats:
        """Returns the box that the leaves fill. Only a symmetric site lets it leave floor aside."""
        instance, outline = self._instance, outline_of(self._instance)
        if instance.site.is_symmetric and not instance.site.clearances:
            size = outline[2:]
            area = needed * (1 + min(instance.spare, _MOST_SPARE) * bool(self.dummies))
            axis = int(self._rng.integers(2)) if bay_axis == NO_BAYS else bay_axis
            stretch = between(*_OUTLINE_STRETCH, self._rng.random()) if self.dummies else 0.0
            size[axis] = min(size[axis], max(math.sqrt(area) * stretch, area / size[1 - axis]))
            size[1 - axis] = min(size[1 - axis], area / size[axis])
        return outline

    def _new_annealing_state(self, min_area: Floats) -> AnnealingState:
        instance, leaves, nodes = self._instance, len(min_area), 2 * len(min_area)
        # A department that fills its cell is sure to reach whatever the cell does.
        holds_floor = np.ones(leaves, np.bool_)
        holds_floor[instance.must_reach] = instance.site.gap > 0
        is_hard = instance.movable > _MOST_IN_A_SMALL_TREE or len(self._obstacles) > 0
        is_local = is_hard and not self.is_dense
        return AnnealingState(
            movable=instance.movable,
            flow_odds=_FLOW_ODDS if is_local else 0.0,
            usual_area=_USUAL_SUBTREE * float(instance.area.mean()) if is_local else math.inf,
            screens_swaps=self.is_large_and_dense,
            min_side=instance.min_side + instance.site.gap,
            area=instance.area,
            obstacles=new_obstacles(self._obstacles, nodes),
            fixed_boxes=self._fixed_cells,
            fixed_centres=centres(instance.fixed_boxes),
            holds_floor=holds_floor,
            min_area=min_area,
            by_area=np.lexsort((self._rng.random(instance.movable), instance.area)),
            trial_box=np.zeros((nodes, 4)),
            visited=np.zeros(nodes, np.int64),
            violation=np.zeros(leaves),
            trial_violation=np.zeros(leaves),
            totals=adaptive_penalty.new_state(self._temperature_unit / self._size),
            best_box=np.zeros((leaves, 5)),
            rules=self._rules,
            rng=new_rng(int(self._rng.integers(2**31))),
        )
