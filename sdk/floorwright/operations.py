"""What can be done with a problem without a solver: validate it, check a layout, draw one."""

from floorwright.drawing import svg
from floorwright.faults import Faults
from floorwright.kinds import KINDS, kind_name, kind_of
from floorwright.v1 import Evaluation, Fault, Layout, Problem
from floorwright.validation import validate_layout, validate_sizes


def validate(problem: Problem) -> list[Fault]:
    """Everything that is wrong with a problem, by field path. A valid one may be infeasible."""
    faults = Faults()
    validate_problem(problem, faults)
    return faults.found


def evaluate(problem: Problem, layout: Layout) -> Evaluation:
    """The cost and the violations of a layout. Raises InvalidInputError on malformed input."""
    _demand_valid(problem, layout)
    return kind_of(problem).check(problem, layout)


def render_svg(problem: Problem, layout: Layout) -> str:
    """A picture of a layout, feasible or not. Raises InvalidInputError on malformed input."""
    evaluation = evaluate(problem, layout)
    return svg.draw(kind_of(problem).sketch(problem, layout), problem.name, evaluation)


def validate_problem(problem: Problem, faults: Faults) -> None:
    if not validate_sizes(problem, faults):
        return
    faults.no_unknown_fields(problem)
    if kind_name(problem):
        kind_of(problem).validate(problem, faults)
    else:
        faults.add("", f"the problem has no kind; give one of {', '.join(KINDS)}")


def _demand_valid(problem: Problem, layout: Layout) -> None:
    faults = Faults()
    with faults.within("problem"):
        validate_problem(problem, faults)
    with faults.within("layout"):
        faults.no_unknown_fields(layout)
        validate_layout(layout, faults)
    faults.raise_if_any()
