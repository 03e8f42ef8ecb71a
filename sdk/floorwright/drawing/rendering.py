"""A layout or a result as a file: a picture, a report, a drawing or a table."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from floorwright.drawing import placements, report, svg
from floorwright.drawing.sketch import Sketch, with_jams, with_moves, with_straight_aisles
from floorwright.formats.proto_json import enum_number
from floorwright.kinds import check_layout, complete_layout, kind_of
from floorwright.operations import evaluate, require_valid
from floorwright.problem.relocation import moves
from floorwright.problem.units import DEFAULT_UNIT
from floorwright.v1 import Evaluation, Layout, Problem, RenderFormat, Result


@dataclass(frozen=True)
class Output:
    file_name: str
    media_type: str


OUTPUTS = {
    RenderFormat.RENDER_FORMAT_HTML: Output("report.html", "text/html; charset=utf-8"),
    RenderFormat.RENDER_FORMAT_SVG: Output("layout.svg", "image/svg+xml"),
    RenderFormat.RENDER_FORMAT_DXF: Output("layout.dxf", "image/vnd.dxf"),
    RenderFormat.RENDER_FORMAT_CSV: Output("placements.csv", "text/csv; charset=utf-8"),
}


def render(
    problem: Problem,
    solution: Layout | Result,
    *,
    format: RenderFormat.ValueType | str = RenderFormat.RENDER_FORMAT_SVG,
) -> bytes:
    """Draws a layout, feasible or not. Raises InvalidInputError on malformed input.

    A Result adds what only a job knows: its bound, its history, its alternatives, and where the
    vehicles of a simulation wait.
    """
    result = solution if isinstance(solution, Result) else Result(layout=solution)
    require_valid(problem, result.layout)
    match enum_number(RenderFormat, format, "format"):
        case RenderFormat.RENDER_FORMAT_CSV:
            layout, _ = complete_layout(problem, result.layout)
            return placements.table(problem, layout).encode("utf-8-sig")
        case RenderFormat.RENDER_FORMAT_DXF:
            from floorwright.drawing import dxf  # ezdxf is slow to import, so it is loaded late.

            sketch, evaluation = _sketch(problem, result.layout)
            current = _sketch(problem, problem.current)[0] if problem.HasField("current") else None
            unit = problem.length_unit or DEFAULT_UNIT
            turns = {one.id: one.rotation for one in result.layout.placements}
            frame = problem.drawing_frame
            return dxf.drawing(sketch, current, evaluation.violations, turns, unit, frame)
        case RenderFormat.RENDER_FORMAT_HTML:
            return _report(problem, result).encode()
    return svg.document(_picture(problem, result)).encode()


def small_picture(problem: Problem, result: Result, title: str) -> Element:
    """Draws a checked result, to stand beside others in a page."""
    return svg.pages(_picture(problem, result, title), is_small=True)[0]


def _sketch(problem: Problem, layout: Layout) -> tuple[Sketch, Evaluation]:
    """Driven ways are found anew, since those of a layout that was edited no longer fit it."""
    layout, figures = complete_layout(problem, layout)
    evaluation = check_layout(problem, layout)
    evaluation.report.MergeFrom(figures)
    return with_straight_aisles(kind_of(problem).sketch(problem, layout), figures.ways), evaluation


def _picture(
    problem: Problem, result: Result, title: str = "", against: Layout | None = None
) -> svg.Picture:
    """Marks what moves from the current layout to `against`, or else to the result's layout."""
    sketch, evaluation = _sketch(problem, result.layout)
    sketch = with_moves(sketch, {move.id for move in moves(problem, against or result.layout)})
    if result.report.HasField("simulation"):
        sketch = with_jams(sketch, result.report.simulation)
        if not evaluation.HasField("objective"):
            evaluation.objective = round(result.report.simulation.mean_flow_time, 2)
    return svg.Picture(sketch, title or problem.name or "Layout", evaluation, problem.length_unit)


def _report(problem: Problem, result: Result) -> str:
    if result.status and not result.HasField("layout"):
        site = svg.Picture(kind_of(problem).sketch(problem, Layout()), "The site", None)
        return report.page(problem, result, Evaluation(), report.Pictures(site, None, []))
    has_current = problem.HasField("current")
    plans = [_picture(problem, result, "After" if has_current else "Plan")]
    for number, other in enumerate(result.alternatives, 1):
        require_valid(problem, other.layout)
        own = Result(layout=other.layout, report=other.report)
        plans.append(_picture(problem, own, f"Alternative {number}"))
    if has_current:
        plans.append(_picture(problem, Result(layout=problem.current), "Before", result.layout))
    plan, *others = _on_one_traffic_scale(plans)
    before = others.pop() if has_current else None
    evaluation = evaluate(problem, result.layout)
    return report.page(problem, result, evaluation, report.Pictures(plan, before, others))


def _on_one_traffic_scale(pictures: list[svg.Picture]) -> list[svg.Picture]:
    full = max((one.sketch.full_traffic for one in pictures if one.sketch.ways), default=1.0)
    return [replace(one, sketch=replace(one.sketch, full_traffic=full)) for one in pictures]
