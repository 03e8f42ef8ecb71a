"""What can be done with a problem without a solver: validate it, and check a layout."""

from collections import defaultdict

from floorwright import limits
from floorwright.checking.comparing import comparison
from floorwright.errors import invalid_input
from floorwright.kinds import (
    KINDS,
    asks_for_aisles,
    check_layout,
    complete_layout,
    kind_name,
    kind_of,
)
from floorwright.kinds.simulated.validation import validate_simulation
from floorwright.problem.relocation import movables, move_costs
from floorwright.problem.units import METRES
from floorwright.v1 import Evaluation, Fault, Layout, Problem, Result
from floorwright.validation.faults import Faults
from floorwright.validation.shared_fields import (
    validate_drawing_frame,
    validate_layout,
    validate_sizes,
)
from floorwright.validation.site_fields import (
    refuse_site_fields,
    validate_fixed_items,
    validate_site,
    validate_site_sizes,
)


def validate(problem: Problem) -> list[Fault]:
    """Lists all that is wrong with a problem, by field path. A valid problem may be infeasible."""
    _require_message(problem)
    faults = Faults()
    validate_problem(problem, faults)
    return faults.found


def evaluate(problem: Problem, solution: Layout | Result) -> Evaluation:
    """The cost and the violations of a layout. Raises InvalidInputError on malformed input.

    This runs no simulation, so a simulated layout gets no cost. `Client.evaluate_layout` does.
    """
    layout = solution.layout if isinstance(solution, Result) else solution
    require_valid(problem, layout)
    given, (layout, report) = layout, complete_layout(problem, layout)
    evaluation, shares = check_layout(problem, layout), defaultdict[str, float](float)
    if kind_of(problem).complete:
        if not evaluation.feasible:  # The violations must not blame a pickup that was not given.
            evaluation = check_layout(problem, given)
        evaluation.completed_layout.CopyFrom(layout)
        evaluation.report.MergeFrom(report)
    for flow, distance in kind_of(problem).trips(problem, layout):
        source, target, cost = flow.source, flow.target, flow.amount * distance
        evaluation.flow_costs.add(
            source=source, target=target, amount=flow.amount, distance=distance, cost=cost
        )
        shares[source] += cost / 2
        shares[target] += cost / 2
    ids = kind_of(problem).item_ids(problem)
    if layout.placements and {one.id for one in layout.placements}.isdisjoint(ids):
        evaluation.warnings.append("no id matches; is this the layout of another problem?")
    for name in ids:
        evaluation.item_costs.add(id=name, cost=shares.pop(name, 0.0))
    for name, cost in shares.items():  # Flows may also end at doors, which are no items.
        evaluation.item_costs.add(id=name, cost=cost)
    if problem.HasField("current"):
        evaluation.comparison.CopyFrom(comparison(problem, layout))
    elif move_costs(problem):
        evaluation.warnings.append("moving is not charged, as there is no current layout or start")
    return evaluation


def validate_problem(problem: Problem, faults: Faults) -> None:
    if not (validate_sizes(problem, faults) and validate_site_sizes(problem, faults)):
        return
    faults.no_unknown_fields(problem)
    if problem.length_unit:
        faults.known("length_unit", problem.length_unit, METRES, "unit")
    validate_drawing_frame(problem.drawing_frame, faults)
    if not kind_name(problem):
        faults.add("", f"the problem has no kind; give one of {', '.join(KINDS)}")
        return
    kind = kind_of(problem)
    kind.validate(problem, faults)
    who = (
        "a block_layout with aisles"
        if asks_for_aisles(problem)
        else f"the kind {kind_name(problem)}"
    )
    if not refuse_site_fields(problem, kind.site_fields, who, faults):
        validate_site(problem, kind.item_ids(problem), faults)
    if not faults.found:
        validate_fixed_items(problem, kind.fixed_placements(problem), faults)
        if kind.validate_further:
            kind.validate_further(problem, faults)
    _validate_move_costs(problem, faults)
    if problem.HasField("current"):
        with faults.within("current"):
            validate_start(problem, problem.current, faults)
    if not problem.HasField("simulation"):
        return
    if kind.guideway and not problem.HasField("simulated_layout"):
        validate_simulation(problem, kind.item_ids(problem), faults)
    else:
        faults.add(
            "simulation", "has a meaning only for an aisle layout, an aisle network or transport"
        )


def validate_start(problem: Problem, layout: Layout, faults: Faults) -> None:
    """A start layout may be partial or infeasible, but it must name only items of the problem."""
    before = len(faults.found)
    validate_layout(layout, faults, _most_aisles(problem))
    if len(faults.found) == before and kind_name(problem):
        ids = set(kind_of(problem).item_ids(problem))
        for index, placement in enumerate(layout.placements):
            faults.known(f"placements[{index}].id", placement.id, ids, "item")


def require_valid(problem: Problem, layout: Layout) -> None:
    """Raises InvalidInputError unless both the problem and the layout are well formed."""
    _require_message(problem)
    faults = Faults()
    with faults.within("problem"):
        validate_problem(problem, faults)
    with faults.within("layout"):
        faults.no_unknown_fields(layout)
        validate_layout(layout, faults, _most_aisles(problem))
    faults.raise_if_any()


def _require_message(problem: object) -> None:
    if not isinstance(problem, Problem):
        wanted = f"must be a Problem, not {type(problem).__name__}"
        raise invalid_input("problem", f"{wanted}; read_problem reads one from a file")


def _most_aisles(problem: Problem) -> int:
    """With transport the checker does not read the aisles, so there may be many more."""
    is_driven = problem.equipment_layout.HasField("transport")
    return limits.MAX_DRIVEN_AISLES if is_driven else limits.MAX_AISLES


def _validate_move_costs(problem: Problem, faults: Faults) -> None:
    kind = kind_name(problem)
    field = {"equipment_layout": "units", "slot_layout": "machines"}.get(kind, "departments")
    is_network = kind == "aisle_network" or asks_for_aisles(problem)
    for index, item in enumerate(problem.aisle_network.departments or movables(problem)):
        if item.move_cost and is_network:
            faults.add(f"{kind}.{field}[{index}].move_cost", "cannot be honoured with aisles")
        elif item.move_cost:
            faults.not_negative(f"{kind}.{field}[{index}].move_cost", item.move_cost)
    for at, cluster in enumerate(problem.equipment_layout.clusters):
        for number, structure in enumerate(cluster.structures):
            if any(unit.move_cost for unit in structure.resized_units):
                path = f"{kind}.clusters[{at}].structures[{number}].resized_units"
                faults.add(path, "cannot have a move_cost; give it on the unit itself")
