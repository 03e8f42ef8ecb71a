"""What happens before any block engine runs."""

import numpy as np

from floorwright.v1 import BlockLayout, Floor, Layout, Problem
from floorwright_workers.branching import flexible
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.blocks.bounds import root_bound, trivial_infeasibility
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, from_layout, to_layout
from floorwright_workers.kinds.blocks.heuristic import Annealers, AnnealingParams
from floorwright_workers.kinds.blocks.instance import Instance, prepare
from floorwright_workers.kinds.blocks.polish.dissection import Dissection
from floorwright_workers.kinds.blocks.polish.polisher import Polisher
from floorwright_workers.kinds.blocks.search import BlockSearch

__all__ = ["WARM_UPS", "initialise", "prepare", "trivial_infeasibility"]

# An infeasible start is polished, annealed and polished again, each for a third of this work.
_REPAIR_WORK = 0.3
# The annealing is cool and strict, so that the repaired layout stays like the start.
_REPAIR_TEMPERATURE, _REPAIR = 0.1, AnnealingParams(allowed_violation=0.01)


def initialise(instance: Instance, start: Layout | None, pool: SolutionPool) -> None:
    """Adds the root bound, and the layout that needs no search or the repaired start."""
    pool.raise_bound(instance.costs.bound(root_bound(instance)))
    if not instance.movable:
        pool.add(to_layout(instance, *from_layout(instance, Layout())))
    elif start is not None and not pool.state.incumbent:
        _repair(instance, start, pool)


def _repair(instance: Instance, start: Layout, pool: SolutionPool) -> None:
    polisher, budget = Polisher(instance, 0, pool), Budget(_REPAIR_WORK, counts_work=True)
    boxes, bay_axis = from_layout(instance, start)
    polisher.polish(boxes, bay_axis, budget.portion(_REPAIR_WORK / 3))
    if not pool.state.incumbent:
        annealers = Annealers(instance, 0)
        (cells,) = annealers.anneal_tree(
            boxes, bay_axis, _REPAIR_TEMPERATURE, _REPAIR, budget.portion(_REPAIR_WORK / 3)
        )
        polisher.polish(annealers.boxes_in(cells), bay_axis, budget)
    if instance.site.has_rules and not pool.state.incumbent:
        BlockSearch(instance, 0, pool).repair(start)


def _tiny_instance() -> Instance:
    departments = [BlockLayout.Department(id=name, area=1) for name in "ab"]
    floor, blocks = Floor(width=2, height=2), BlockLayout(departments=departments)
    return prepare(Problem(floor=floor, block_layout=blocks))


def _warm_up_tree_annealing() -> None:
    annealers = Annealers(_tiny_instance(), 0)
    annealers.anneal_tree(annealers.random_start(Budget(0)), NO_BAYS, 1.0, _REPAIR, Budget(0))


def _warm_up_penalty_annealing() -> None:
    annealers = Annealers(_tiny_instance(), 0)
    annealers.anneal_boxes(annealers.random_start(Budget(0)), 1.0, _REPAIR, Budget(0))


def _warm_up_dissection() -> None:
    instance = _tiny_instance()
    Dissection(instance).near(np.zeros((instance.movable, 2)), Budget(1.0, counts_work=True))


WARM_UPS = (
    _warm_up_tree_annealing,
    _warm_up_penalty_annealing,
    _warm_up_dissection,
    flexible.warm_up,
)
