"""The engines for `equipment_layout`, after Miri and Razavi (2018)."""

from collections.abc import Sequence

from floorwright.v1 import Problem
from floorwright_workers.portfolio import Engine, Lane, Portfolio, at_most, search_and_prove

# Beyond this many units a proof is out of reach, and an exact engine serves only for its bound.
PROVABLE_UNITS = 14


def _bodies(problem: Problem) -> int:
    return len(problem.equipment_layout.units) + len(problem.floor.obstacles)


def _plan(problem: Problem, engines: Sequence[str], cpus: int) -> list[Lane]:
    units = sum(not unit.HasField("fixed") for unit in problem.equipment_layout.units)
    if units <= PROVABLE_UNITS:
        return search_and_prove(engines, cpus, 0.95 if units <= 11 else 0.5, 0.005 * units**2)
    return search_and_prove(engines, cpus, 0.1 if units <= 30 else 0.0, 2.0)


PORTFOLIO = Portfolio(
    opening=f"{__name__}.opening",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "cpsat": Engine(
            f"{__name__}.cpsat:cpsat", at_most(_bodies, 150, "units and obstacles"), "exact"
        ),
        "milp": Engine(
            f"{__name__}.milp:milp", at_most(_bodies, 120, "units and obstacles"), "exact"
        ),
    },
    plan=_plan,
)
