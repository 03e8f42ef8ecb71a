"""The `branch` engine: branch and bound over shape variants and relative positions.

Plain rectangles take the tree of `branching/packing.py`, which equipment layouts use too. L and T
shapes take that of `branching/flexible.py`, with the slide of a wing as its shape variable.
"""

from itertools import pairwise

import numpy as np

from floorwright_workers.branching.flexible import prove_flexible
from floorwright_workers.branching.flexible_problem import FlexibleProblem
from floorwright_workers.branching.packing import prove_packing
from floorwright_workers.branching.placement_problem import MAY_OVERLAP, PlacementProblem
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.process.encoding import new_encoding
from floorwright_workers.kinds.process.instance.arrays import Instance
from floorwright_workers.kinds.process.instance.shapes import (
    HALF,
    OFFSET,
    SHARE,
    SLIDE_RANGE,
    WING_HALF,
)
from floorwright_workers.kinds.process.polish.polisher import Polisher
from floorwright_workers.rules.disjunctions import boxes_in, disjunctions

# The least distances of L and T shapes are a table by two variants, which limits their number.
_MOST_VARIANTS = 4000


def branch(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    if not instance.is_searchable:
        return
    polisher = Polisher(instance, pool)

    def add(_: int, variant: Ints, centre: Floats) -> None:
        encoding = new_encoding(instance)
        encoding.variant[:], encoding.centroid[:, : instance.movable] = variant, centre.T
        polisher.add(polisher.compact(encoding, budget), budget)

    def add_with_wings(variant: Ints, centroid: Floats, slides: Floats) -> None:
        encoding = new_encoding(instance)
        encoding.variant[:], encoding.centroid[:, : instance.movable] = variant, centroid.T
        can_slide = instance.variants[variant, SLIDE_RANGE:SHARE] > 0
        encoding.slide[:] = (slides * can_slide).sum(axis=1).clip(-1.0, 1.0)
        polisher.add(polisher.solve_exact_lp(encoding, budget), budget)

    if not instance.problem.process_layout.allow_l_t_shapes:
        prove_packing([_placement_problem(instance)], add, instance.costs, budget, pool)
    elif instance.is_complete and len(instance.variants) <= _MOST_VARIANTS:
        problem = _flexible_problem(instance, "symmetry" not in pool.without)
        prove_flexible(problem, add_with_wings, instance.costs, budget, pool)


def _flexible_problem(instance: Instance, breaks_symmetry: bool) -> FlexibleProblem:
    site, variants, count = instance.site, instance.variants, instance.movable
    half, offset = (variants[:, at : at + 4].reshape(-1, 2, 2, 1) for at in (HALF, OFFSET))
    slope = (np.arange(2) - variants[:, SHARE:])[:, :, None] * variants[:, None, SLIDE_RANGE:SHARE]
    obstacles = len(site.ids) + np.arange(len(site.obstacles))
    owner = np.concatenate([np.tile(np.arange(count), 2), site.fixed_owner, obstacles])
    rules = disjunctions(site, instance.parts)
    return FlexibleProblem(
        floor=instance.floor,
        first_variant=instance.first_variant,
        edge=offset + half * [-1.0, 1.0],
        slope=slope[..., None].repeat(2, axis=3),
        boxes_in_use=1 + (variants[:, SHARE] > 0),
        shape_range=np.multiply.outer([-1.0, 1.0], np.ones((count, 2))),
        least_product=np.zeros(count),
        size=np.sqrt(
            [
                one.machines * one.machine_width * one.machine_height
                for one in instance.departments[:count]
            ]
        )
        / instance.lengths.unit,
        fixed_boxes=instance.fixed_boxes,
        gap=site.gaps[np.ix_(owner, owner)],
        fixed_ends=instance.fixed_centroids,
        weight=instance.weight,
        rules=[rule for rule in rules if min(boxes_in(rule)) < count],
        mirrors=breaks_symmetry and site.is_symmetric,
        turns=instance.is_turnable,
    )


def _placement_problem(instance: Instance) -> PlacementProblem:
    """A fixed department is a rectangle here, so its box has the department's own number.

    The obstacles follow the departments, and the points come last.
    """
    site, (first, second) = instance.site, instance.links
    fixed = np.concatenate([site.fixed_boxes, np.pad(site.points, ((0, 0), (0, 2)))])
    half = np.concatenate([instance.variants[:, HALF:WING_HALF], fixed[:, 2:] / 2])
    starts = [*instance.first_variant.tolist(), *range(len(instance.variants) + 1, len(half) + 1)]
    ends = np.stack([first, second], axis=1)
    ends += len(site.obstacles) * (ends >= len(site.ids))
    return PlacementProblem(
        instance.floor,
        half,
        np.zeros((len(half), 2, 1)),
        [list(range(*ends)) for ends in pairwise(starts)],
        fixed[:, :2] + fixed[:, 2:] / 2,
        np.pad(site.gaps, (0, len(site.points)), constant_values=MAY_OVERLAP),
        np.insert(ends, [1, 2], 0, axis=1),
        instance.weight[first, second],
        rules=[rule for rule in disjunctions(site) if min(boxes_in(rule)) < instance.movable],
        half_turns=site.is_symmetric,
        mirrors=site.is_symmetric,
        turns=instance.is_turnable,
    )
