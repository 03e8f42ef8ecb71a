"""What can be done with a problem without a solver: validate it, check a layout, draw one."""

from floorwright.drawing import svg
from floorwright.drawing.sketch import with_jams
from floorwright.faults import Faults
from floorwright.kinds import KINDS, kind_name, kind_of
from floorwright.kinds.simulation_validation import validate_simulation
from floorwright.v1 import Evaluation, Fault, Layout, Problem, Report
from floorwright.validation import validate_layout, validate_sizes


def validate(problem: Problem) -> list[Fault]:
    """Everything that is wrong with a problem, by field path. A valid one may be infeasible."""
    faults = Faults()
    validate_problem(problem, faults)
    return faults.found


def evaluate(problem: Problem, layout: Layout) -> Evaluation:
    """The cost and the violations of a layout. Raises InvalidInputError on malformed input.

    This runs no simulation, so a simulated layout gets no cost. `Client.evaluate_layout` does.
    """
    _demand_valid(problem, layout)
    return kind_of(problem).check(problem, layout)


def render_svg(problem: Problem, layout: Layout, report: Report | None = None) -> str:
    """A picture of a layout, feasible or not. Raises InvalidInputError on malformed input.

    With the `report` of a simulation, the aisles show where vehicles wait.
    """
    evaluation, sketch = evaluate(problem, layout), kind_of(problem).sketch(problem, layout)
    if report is not None and report.HasField("simulation"):
        sketch = with_jams(sketch, report.simulation)
        if not evaluation.HasField("objective"):
            evaluation.objective = round(report.simulation.mean_flow_time, 2)
    return svg.draw(sketch, problem.name, evaluation)


def validate_problem(problem: Problem, faults: Faults) -> None:
    if not validate_sizes(problem, faults):
        return
    faults.no_unknown_fields(problem)
    if not kind_name(problem):
        faults.add("", f"the problem has no kind; give one of {', '.join(KINDS)}")
        return
    kind = kind_of(problem)
    kind.validate(problem, faults)
    if not problem.HasField("simulation"):
        return
    if kind.guideway and not problem.HasField("simulated_layout"):
        validate_simulation(problem, kind.item_ids(problem), faults)
    else:
        faults.add("simulation", "has a meaning only for an aisle layout or an aisle network")


def _demand_valid(problem: Problem, layout: Layout) -> None:
    faults = Faults()
    with faults.within("problem"):
        validate_problem(problem, faults)
    with faults.within("layout"):
        faults.no_unknown_fields(layout)
        validate_layout(layout, faults)
    faults.raise_if_any()
