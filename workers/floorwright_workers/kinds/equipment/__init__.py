"""The engines for `equipment_layout`, after Miri and Razavi (2018)."""

import math
from collections.abc import Collection

from floorwright.v1 import Problem
from floorwright_workers.core.portfolio import (
    SUBSETS,
    Allocation,
    Engine,
    Portfolio,
    SubsetDecomposition,
    at_most,
)

# Beyond this many units a proof is out of reach, and an exact engine serves only for its bound.
PROVABLE_UNITS = 14
_EASILY_PROVED_UNITS = 11  # up to here, a proof is so likely that it gets nearly all the time
_WELL_BOUNDED_UNITS = 30  # up to here, subset bounds are worth a tenth of the time
_BOUNDED_UNITS = 300  # up to here, they are worth a little if the flows are sparse
_SPARSE_FLOWS_PER_UNIT = 4


def bodies(problem: Problem) -> int:
    """A drawn aisle counts as an obstacle."""
    floor = problem.floor
    return len(problem.equipment_layout.units) + len(floor.obstacles) + len(floor.aisles)


def choices(problem: Problem) -> int:
    return math.prod(len(cluster.structures) for cluster in problem.equipment_layout.clusters)


def _branch_unsupported_reason(problem: Problem) -> str:
    too_large = at_most(bodies, 40, "units and obstacles")
    return too_large(problem) or at_most(choices, 64, "choices of structures")(problem)


def _allocate(problem: Problem) -> Allocation:
    """Where the branch and bound can run, it proves more than the solvers do."""
    units = sum(not unit.HasField("fixed") for unit in problem.equipment_layout.units)
    exact_engines = [("branch",), ("cpsat", "milp"), ("cpsat",)]
    if units <= PROVABLE_UNITS:
        exact_share, pace = (0.9, 0.001) if units <= _EASILY_PROVED_UNITS else (0.5, 0.003)
        return Allocation(exact_engines, exact_share, heuristic_time=pace * units**2)
    is_sparse = len(problem.flows) < _SPARSE_FLOWS_PER_UNIT * units and units <= _BOUNDED_UNITS
    exact_share = 0.1 if units <= _WELL_BOUNDED_UNITS else 0.03 * is_sparse
    return Allocation([("subsets",), *exact_engines], exact_share, heuristic_time=2.0)


class _UnconditionalUnits(SubsetDecomposition):
    """A subset has only units that no structure lists or resizes."""

    def items(self, problem: Problem) -> list[str]:
        structures = [
            one for cluster in problem.equipment_layout.clusters for one in cluster.structures
        ]
        touched = {
            name
            for one in structures
            for name in (*one.units, *(unit.id for unit in one.resized_units))
        }
        return [name for name in super().items(problem) if name not in touched]

    def keep_only(self, problem: Problem, ids: Collection[str]) -> None:
        super().keep_only(problem, ids)
        equipment = problem.equipment_layout
        kept = [one for one in equipment.clearances if one.first in ids and one.second in ids]
        del equipment.clusters[:], equipment.clearances[:]
        equipment.clearances.extend(kept)


PORTFOLIO = Portfolio(
    presolve=f"{__name__}.presolve",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "subsets": SUBSETS,
        "branch": Engine(f"{__name__}.branch:branch", _branch_unsupported_reason),
        "cpsat": Engine(
            f"{__name__}.cpsat:cpsat", at_most(bodies, 150, "units and obstacles"), "exact"
        ),
        "milp": Engine(
            f"{__name__}.milp:milp", at_most(bodies, 120, "units and obstacles"), "exact"
        ),
    },
    allocate=_allocate,
    decomposition=_UnconditionalUnits("units", ("branch", "milp")),
    techniques=("cuts", "symmetry"),
)
