"""What happens before any aisle engine runs."""

import numpy as np

from floorwright.v1 import AisleLayout, Floor, Layout, Problem
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.aisles import branch_tree, parameters
from floorwright_workers.kinds.aisles.bounds import root_bound, trivial_infeasibility
from floorwright_workers.kinds.aisles.encoding import from_layout
from floorwright_workers.kinds.aisles.heuristic import Annealer
from floorwright_workers.kinds.aisles.instance import Instance, prepare
from floorwright_workers.kinds.aisles.polish import add_polished

__all__ = ["WARM_UPS", "initialise", "prepare", "trivial_infeasibility"]


def initialise(instance: Instance, start: Layout | None, pool: SolutionPool) -> None:
    """Adds the root bound, and repairs a start layout that the checker refused."""
    pool.raise_bound(instance.costs.bound(root_bound(instance)))
    if start is None or pool.state.incumbent:
        return
    encoding, budget = (
        from_layout(instance, start),
        Budget(parameters.REPAIR_WORK, counts_work=True),
    )
    add_polished(encoding, budget, pool)
    if not pool.state.incumbent:
        annealer = Annealer(instance, 0)
        candidates = annealer.anneal(
            annealer.encoded(encoding),
            parameters.REPAIR_TEMPERATURE,
            parameters.REPAIR_ALLOWED_VIOLATION,
            budget.portion(parameters.REPAIR_ANNEALING_WORK),
        )
        for candidate in candidates:
            add_polished(candidate.state, budget, pool)


def _tiny_instance() -> Instance:
    sizing = AisleLayout.Sizing(min_width=1)
    walls = {"in": AisleLayout.WALL_TOP, "out": AisleLayout.WALL_BOTTOM}
    given = AisleLayout(
        facilities=[AisleLayout.Facility(id=name, width=1, height=1) for name in "ab"],
        doors=[AisleLayout.Door(id=name, wall=wall, high=4) for name, wall in walls.items()],
        horizontal_aisles=sizing,
        vertical_aisles=sizing,
    )
    return prepare(Problem(floor=Floor(width=4, height=4), aisle_layout=given))


def _warm_annealing() -> None:
    annealer = Annealer(_tiny_instance(), 0)
    annealer.anneal(annealer.random_genes(1), 1.0, 0.1, Budget(0))


def _warm_tree() -> None:
    instance = _tiny_instance()
    tree = branch_tree.new_tree(instance, np.arange(2), instance.weight, np.zeros(3), Rank())
    branch_tree.explore(tree, 0.0, 0)


WARM_UPS = (_warm_annealing, _warm_tree)
