"""What happens before any equipment engine runs."""

import numpy as np

from floorwright.v1 import EquipmentLayout, Floor, Flow, Layout, Problem
from floorwright_workers.branching import packing
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.equipment.bounds import costs, root_bound, trivial_infeasibility
from floorwright_workers.kinds.equipment.heuristic.contact_annealer import ContactAnnealer
from floorwright_workers.kinds.equipment.heuristic.context import SearchContext
from floorwright_workers.kinds.equipment.instance import Instance, prepare
from floorwright_workers.kinds.equipment.model.restriction import Restriction
from floorwright_workers.kinds.equipment.moves import contact_annealing
from floorwright_workers.kinds.equipment.moves.ejection import force_in, new_ejections
from floorwright_workers.kinds.equipment.moves.penalty_annealing import sweep
from floorwright_workers.kinds.equipment.moves.ruin_recreate import MOVES, anneal

__all__ = ["WARM_UPS", "initialise", "prepare", "trivial_infeasibility"]


def initialise(instance: Instance, start: Layout | None, pool: SolutionPool) -> None:
    """Gives the pool the root bound, and the repaired start layout if that was infeasible."""
    pool.raise_bound(costs(instance).bound(root_bound(Restriction.whole(instance))))
    if start is not None and not pool.state.incumbent:
        context = SearchContext(instance, 0, pool)
        if context.start_from(start):
            context.add(context.current)


def _annealer() -> ContactAnnealer:
    """Returns an annealer for a tiny problem, whose calls compile or load the kernels."""
    units = [EquipmentLayout.Unit(id=name, width=1, height=2) for name in "ab"]
    problem = Problem(
        floor=Floor(width=4, height=4),
        flows=[Flow(source="a", target="b", amount=1)],
        equipment_layout=EquipmentLayout(units=units),
    )
    return ContactAnnealer(prepare(problem), 0, SolutionPool(problem))


def _warm_ruin_recreate() -> None:
    annealer = _annealer()
    state = annealer.arrays, annealer.working, annealer.scratch, annealer.net, annealer.current
    anneal(*state, annealer.current, np.ones(MOVES), np.zeros((MOVES, 3)), 0.0, 0)


def _warm_construction() -> None:
    annealer = _annealer()
    annealer.construct(Layout(), Budget(1.0, counts_work=True))
    annealer.legalise()


def _warm_ejection() -> None:
    annealer = _annealer()
    state = annealer.working, annealer.scratch, new_ejections(annealer.arrays)
    force_in(annealer.arrays.shapes, *state, 0, False)


def _warm_penalty_annealing() -> None:
    sweep(_annealer().penalty_state, 0.0, 0.0, 1.0, 0)


def _warm_contact_annealing() -> None:
    contact_annealing.anneal(_annealer().contact_state, 0.0, 0.0, 0.0, 0)


WARM_UPS = (
    _warm_ruin_recreate,
    _warm_construction,
    _warm_penalty_annealing,
    _warm_contact_annealing,
    _warm_ejection,
    packing.warm_up,
)
