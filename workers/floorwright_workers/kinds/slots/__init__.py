"""The engines for `slot_layout`, the quadratic assignment problem."""

from collections.abc import Sequence

from floorwright.v1 import Problem
from floorwright_workers.portfolio import Engine, Lane, Portfolio, at_most, search_and_prove


def _free_machines(problem: Problem) -> int:
    return sum(not machine.fixed_slot for machine in problem.slot_layout.machines)


def _plan(problem: Problem, engines: Sequence[str], cpus: int) -> list[Lane]:
    machines = _free_machines(problem)
    effort = 0.95 if machines <= 16 else 0.5 if machines <= 22 else 0.0
    return search_and_prove(engines, cpus, effort, 0.001 * machines**2)


PORTFOLIO = Portfolio(
    opening=f"{__name__}.opening",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "branch": Engine(f"{__name__}.branch:branch", at_most(_free_machines, 64, "free machines")),
    },
    plan=_plan,
)
