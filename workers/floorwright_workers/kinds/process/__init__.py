"""The engines for `process_layout`, after Bukchin and Tzur (2014)."""

from floorwright.v1 import Problem
from floorwright_workers.core.portfolio import (
    SEARCH_SHARE_BEFORE_A_LONG_PROOF,
    SUBSETS,
    Allocation,
    Engine,
    Portfolio,
    SubsetDecomposition,
    at_most,
)


def _box_count(problem: Problem) -> int:
    plant, obstacles = problem.process_layout, [*problem.floor.obstacles, *problem.floor.aisles]
    return len(plant.departments) * (1 + plant.allow_l_t_shapes) + len(obstacles)


def _unsupported_by_branch(problem: Problem) -> str:
    if not problem.process_layout.allow_l_t_shapes:
        return at_most(_box_count, 30, "departments and obstacles")(problem)
    if any(one.shared_border for one in problem.rules.pairs):
        return "it takes no shared_border with L and T shapes"
    points = len(problem.floor.points)
    return at_most(lambda one: _box_count(one) + points, 24, "rectangles and points")(problem)


def _allocate(problem: Problem) -> Allocation:
    """Chooses the exact engines, and their share of the time, by the size of the problem.

    The branch and bound proves most, except for many rectangles with sparse flows.
    """
    plant = problem.process_layout
    count = sum(not one.HasField("fixed") for one in plant.departments)
    heuristic_time, is_sparse = 0.01 * count**2, len(problem.flows) < 4 * count
    if plant.allow_l_t_shapes and count <= 3:
        return Allocation([("branch",), ("milp",)], 0.9, heuristic_time)
    if plant.allow_l_t_shapes and not _unsupported_by_branch(problem):
        exact_share = 0.9 if count <= 6 else 0.15
        return Allocation(
            [("branch",)], exact_share, 0.15 * count**3, SEARCH_SHARE_BEFORE_A_LONG_PROOF
        )
    if plant.allow_l_t_shapes:
        return Allocation([("subsets",)], 0.1 * (count <= 12 and is_sparse), heuristic_time)
    if count <= 9:
        return Allocation([("branch",), ("cpsat", "milp")], 0.95, heuristic_time)
    # Rules cut off much of the tree, so it can prove a few more departments.
    if count <= 12 and 2 * (len(problem.rules.items) + len(problem.rules.pairs)) >= count:
        return Allocation([("branch",), ("cpsat", "milp")], 0.5, heuristic_time)
    if count <= 14 and len(problem.flows) < 1.5 * count:
        return Allocation([("branch", "cpsat"), ("cpsat",)], 0.8, heuristic_time)
    if count <= 12 and not _unsupported_by_branch(problem):
        exact_share = 0.95 if count <= 10 else 0.5
        return Allocation(
            [("branch",)], exact_share, 0.08 * count**2, SEARCH_SHARE_BEFORE_A_LONG_PROOF
        )
    return Allocation([("subsets",)], 0.5 if count <= 14 else 0.1 * is_sparse, heuristic_time)


PORTFOLIO = Portfolio(
    presolve=f"{__name__}.presolve",
    engines={
        "search": Engine(f"{__name__}.search:search"),
        "subsets": SUBSETS,
        "branch": Engine(f"{__name__}.branch:branch", _unsupported_by_branch),
        "cpsat": Engine(f"{__name__}.cpsat:cpsat", at_most(_box_count, 120, "rectangles"), "exact"),
        "milp": Engine(f"{__name__}.milp:milp", at_most(_box_count, 100, "rectangles"), "exact"),
    },
    allocate=_allocate,
    decomposition=SubsetDecomposition("departments", ("branch", "milp")),
    techniques=("cuts", "symmetry"),
)
