"""The engines for `block_layout`, the unequal-area facility layout problem."""

from floorwright.v1 import BlockLayout, Problem
from floorwright_workers.core.portfolio import (
    SEARCH_SHARE_BEFORE_A_LONG_PROOF,
    SUBSETS,
    Allocation,
    Engine,
    Portfolio,
    SubsetDecomposition,
    at_most,
)

# Beyond this many movable departments a proof by `milp` is out of reach.
PROVABLE_DEPARTMENTS = 7


def _box_count(problem: Problem) -> int:
    return len(problem.block_layout.departments) + len(problem.floor.obstacles)


def _unsupported_by_branch(problem: Problem) -> str:
    """Its LP limits an area only from below, so a department could grow to reach something."""
    rules = problem.rules
    if problem.block_layout.structure == BlockLayout.STRUCTURE_BAYS:
        return "it takes no bays"
    if any(one.walls for one in rules.items) or any(
        one.HasField("max_gap") or one.shared_border for one in rules.pairs
    ):
        return "it takes no walls, max_gap or shared_border"
    others = len(problem.floor.aisles) + len(problem.floor.points)
    noun = "departments, obstacles and points"
    return at_most(lambda one: _box_count(one) + others, 20, noun)(problem)


def _allocate(problem: Problem) -> Allocation:
    """Where no proof is likely, subsets give a better bound than the whole model does."""
    count = sum(not one.HasField("fixed") for one in problem.block_layout.departments)
    if count <= 12 and not _unsupported_by_branch(problem):
        exact_share = 0.95 if count <= 9 else 0.25
        return Allocation(
            [("branch",)], exact_share, 0.003 * count**3, SEARCH_SHARE_BEFORE_A_LONG_PROOF
        )
    if count < PROVABLE_DEPARTMENTS:
        return Allocation([("milp",)], exact_share=0.95, heuristic_time=0.02 * count**2)
    exact_share = 0.25 if count <= 8 else 0.1 if count <= 15 else 0.0
    return Allocation([("subsets",), ("milp",)], exact_share, heuristic_time=2.0)


PORTFOLIO = Portfolio(
    presolve=f"{__name__}.presolve",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "subsets": SUBSETS,
        "branch": Engine(f"{__name__}.branch:branch", _unsupported_by_branch),
        "milp": Engine(
            f"{__name__}.milp:milp", at_most(_box_count, 70, "departments and obstacles")
        ),
    },
    allocate=_allocate,
    decomposition=SubsetDecomposition("departments", ("branch", "milp")),
    techniques=("cuts", "symmetry"),
)
