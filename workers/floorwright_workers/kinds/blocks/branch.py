"""The `branch` engine: branch and bound over relative positions, with tangents for the areas.

The tree is that of `branching/flexible.py`. A department's shape variables are its half sizes.
"""

import numpy as np

from floorwright_workers.branching.flexible import prove_flexible
from floorwright_workers.branching.flexible_problem import FlexibleProblem
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, to_layout
from floorwright_workers.kinds.blocks.instance import Instance
from floorwright_workers.kinds.blocks.polish.polisher import Polisher


def branch(instance: Instance, budget: Budget, seed: int, pool: SolutionPool) -> None:
    if not instance.movable:
        return
    polisher = Polisher(instance, seed, pool)

    def add(_: Ints, centre: Floats, half: Floats) -> None:
        boxes = instance.with_fixed_boxes(np.hstack([centre - half, 2 * half]))
        # The leaf keeps its areas and gaps within the checker's tolerance, but the LP is exact.
        if not polisher.polish(boxes, NO_BAYS, budget):
            pool.try_add(to_layout(instance, instance.nearest_permitted(boxes), NO_BAYS))

    is_symmetric = instance.site.is_symmetric and "symmetry" not in pool.without
    prove_flexible(_flexible_problem(instance, is_symmetric), add, instance.costs, budget, pool)


def _flexible_problem(instance: Instance, is_symmetric: bool) -> FlexibleProblem:
    count, shortest = instance.movable, instance.shortest
    return FlexibleProblem(
        floor=instance.floor,
        first_variant=np.arange(count + 1),
        edge=np.zeros((count, 1, 2, 2)),
        slope=np.tile([-1.0, 1.0], (count, 1, 2, 1)),
        boxes_in_use=np.ones(count, np.int64),
        shape_range=np.array([shortest, np.maximum(shortest, instance.longest)]) / 2,
        least_product=instance.area / 4,
        size=np.sqrt(instance.area) / 2,
        fixed_boxes=instance.fixed_boxes,
        gap=instance.site.gaps,
        fixed_ends=instance.ends(instance.fixed_boxes),
        weight=instance.weight,
        rules=instance.rules,
        is_euclidean=instance.is_euclidean,
        mirrors=is_symmetric,
        turns=bool(instance.floor[0] == instance.floor[1]),
    )
