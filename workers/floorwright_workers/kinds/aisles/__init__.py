"""The engines for `aisle_layout`, after Pourvaziri, Pierreval and Marian (2020)."""

from floorwright.v1 import Problem
from floorwright_workers.core.portfolio import (
    SUBSETS,
    Allocation,
    Engine,
    Portfolio,
    SubsetDecomposition,
    at_most,
)

_MOST_FOR_BRANCH = _MOST_FOR_MILP = 30
_MOST_FOR_CPSAT = 40
# Each row gives a number of facilities, and the solvers' share of the time up to that number.
_EXACT_SHARES = ((7, 0.95), (8, 0.75), (9, 0.5), (12, 0.15))
# The branch and bound has these shares where its proof is a long one, or out of reach.
_QUICKLY_PROVED, _BRANCH_SHARES = 7, ((10, 0.95), (12, 0.15))
# Search runs first, for these times the cube of the number of facilities.
_HEURISTIC_TIME, _LONG_HEURISTIC_TIME = 0.002, 0.02
_LONG_SEARCH_SHARE = 0.85  # A job too short for a long proof is better spent on its layout.


def _box_count(problem: Problem) -> int:
    return len(problem.aisle_layout.facilities) + len(problem.floor.obstacles)


def _why_branch_cannot_run(problem: Problem) -> str:
    facilities = problem.aisle_layout.facilities
    if problem.floor.obstacles or any(one.HasField("fixed") for one in facilities):
        return "it takes no obstacles and no fixed facilities"
    return at_most(_box_count, _MOST_FOR_BRANCH, "facilities")(problem)


def _allocate(problem: Problem) -> Allocation:
    """Where the branch and bound can run, it proves more than the solvers do."""
    count = len(problem.aisle_layout.facilities)
    branch_share = next((share for most, share in _BRANCH_SHARES if count <= most), 0.0)
    if count > _QUICKLY_PROVED and not _why_branch_cannot_run(problem):
        time = _LONG_HEURISTIC_TIME * count**3
        return Allocation([("branch",)], branch_share, time, _LONG_SEARCH_SHARE)
    exact_share = next((share for most, share in _EXACT_SHARES if count <= most), 0.0)
    return Allocation([("branch",), ("milp", "cpsat")], exact_share, _HEURISTIC_TIME * count**3)


PORTFOLIO = Portfolio(
    presolve=f"{__name__}.presolve",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "subsets": SUBSETS,
        "branch": Engine(f"{__name__}.branch:branch", _why_branch_cannot_run),
        "milp": Engine(
            f"{__name__}.milp:milp", at_most(_box_count, _MOST_FOR_MILP, "facilities and obstacles")
        ),
        "cpsat": Engine(
            f"{__name__}.cpsat:cpsat",
            at_most(_box_count, _MOST_FOR_CPSAT, "facilities and obstacles"),
        ),
    },
    allocate=_allocate,
    decomposition=SubsetDecomposition("facilities", ("branch", "milp")),
    techniques=(
        "length_cuts",
        "level_cuts",
        "distance_cuts",
        "area_cuts",
        "symmetry",
        "branching_order",
    ),
)
