"""What happens before any process engine runs."""

from floorwright.v1 import Floor, Layout, Problem, ProcessLayout
from floorwright.validation.faults import quoted
from floorwright_workers.branching import flexible, packing
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.process.bounds import root_bound, trivial_infeasibility
from floorwright_workers.kinds.process.encoding import from_layout, new_encoding, to_layout
from floorwright_workers.kinds.process.heuristic import ProcessSearch
from floorwright_workers.kinds.process.instance.arrays import Instance, prepare
from floorwright_workers.kinds.process.polish.polisher import Polisher

__all__ = ["WARM_UPS", "initialise", "prepare", "trivial_infeasibility"]

# The repair of an infeasible start may take this much work, and its annealing this part of it.
_REPAIR_WORK, _REPAIR_ANNEALING_WORK = 0.3, 0.1
_REPAIR_TEMPERATURE = 0.15  # It is low, so that the repaired layout stays like the start.


def initialise(instance: Instance, start: Layout | None, pool: SolutionPool) -> None:
    """Adds the root bound, and the layout that needs no search or the repaired start."""
    pool.raise_bound(instance.costs.bound(root_bound(instance)))
    if not instance.movable:
        pool.add(to_layout(instance, new_encoding(instance)))
    elif not instance.is_searchable:
        at = [len(variants) for variants in instance.by_department].index(0)
        pool.warn(
            f"no permitted shape was found for department {quoted(instance.departments[at].id)}, "
            "which has too many machines for all L and T shapes to be tried"
        )
    elif start is not None and not pool.state.incumbent:
        _repair(instance, start, pool)


def _repair(instance: Instance, start: Layout, pool: SolutionPool) -> None:
    encoding, polisher = from_layout(instance, start), Polisher(instance, pool)
    budget = Budget(_REPAIR_WORK, counts_work=True)
    polisher.add(polisher.compact(encoding, budget), budget)
    if not pool.state.incumbent:
        episode = budget.portion(_REPAIR_ANNEALING_WORK)
        search = ProcessSearch(instance, 0, pool)
        search.anneal(encoding, _REPAIR_TEMPERATURE, episode, budget)
        if instance.site.has_rules:
            search.repair(start)


def _warm_up_search() -> None:
    departments = [
        ProcessLayout.Department(id=name, machines=1, machine_width=1, machine_height=1)
        for name in "ab"
    ]
    problem = Problem(
        floor=Floor(width=4, height=4), process_layout=ProcessLayout(departments=departments)
    )
    instance = prepare(problem)
    search = ProcessSearch(instance, 0, SolutionPool(problem))
    search.anneal(new_encoding(instance), 1.0, Budget(0), Budget(0))


WARM_UPS = (_warm_up_search, packing.warm_up, flexible.warm_up)
