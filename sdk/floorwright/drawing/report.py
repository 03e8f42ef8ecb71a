"""The report on one layout."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap
from xml.etree.ElementTree import Element

from floorwright import extras
from floorwright.drawing import html, summary, svg
from floorwright.drawing.labels import MOST_NAMED_AISLES
from floorwright.drawing.lettering import aisle_name
from floorwright.drawing.page import add, plan_side
from floorwright.v1 import Comparison, Evaluation, Problem, Result, WayReport

_ROWS = 15  # The tables of the costliest flows and items are this long.
_MEAN_DIGITS = 4
_MOST_FLOWS = 2000
# Up to these widths in pixels, a plan fits half the page and the whole page without shrinking.
_WIDEST_SMALL_PLAN, _WIDEST_UNSHRUNK_PLAN = 510, 1150
_SWITCHED_LAYERS = (
    "flows",
    "traffic",
    "aisles",
    "aisle-names",
    "stops",
    "drawn-aisles",
    "zones",
    "access-areas",
    "pickups",
    "ports",
    "points",
    "labels",
    "violations",
)
# A wider gap gets no tile, since it says more about the bound than about the layout.
_WIDEST_SHOWN_GAP = 0.2


@dataclass(frozen=True)
class Pictures:
    plan: svg.Picture
    before: svg.Picture | None
    alternatives: Sequence[svg.Picture]


def page(problem: Problem, result: Result, evaluation: Evaluation, pictures: Pictures) -> str:
    root, body = html.document(problem.name or "Layout")
    found = result.comparison if result.HasField("comparison") else evaluation.comparison
    _tiles(body, result, pictures.plan.evaluation or Evaluation(), found)
    _unmet_rules(body, result)
    switches = add(body, "div", **{"class": "switches"})
    _pictures(body, [pictures.before, pictures.plan] if pictures.before else [pictures.plan])
    unit = _in(problem.length_unit)
    row = html.row(body)
    _summary(row, result, evaluation)
    _rule_prices(row, result)
    _aisles(row, evaluation, problem.length_unit)
    _flows(row, evaluation, unit)
    if result.history:
        _chart(html.section(row, "Cost and bound over time"), "progress", result.history)
    if found.moves:
        moves = ((move.id, move.distance, move.cost) for move in found.moves)
        html.table(
            html.section(row, "What moves"), ("Item", f"Distance{unit}", "Cost of moving"), moves
        )
    if evaluation.violations:
        broken = ((at, one.message, one.amount) for at, one in enumerate(evaluation.violations, 1))
        html.table(html.section(row, "Broken rules"), ("", "Rule", "By"), broken)
    if designs := result.report.network.trade_offs:
        lengths = ((one.aisle_length, one.handling_cost) for one in designs)
        html.table(
            html.section(row, "Designs to choose from"), (f"Aisles{unit}", "Handling cost"), lengths
        )
    if pictures.alternatives:
        add(body, "h2", "Alternatives")
        _pictures(body, pictures.alternatives)
    drawn = {group.get("class") for group in body.iter("g")}
    is_wide = plan_side(pictures.plan.sketch) > _WIDEST_UNSHRUNK_PLAN
    html.switches(root, switches, [name for name in _SWITCHED_LAYERS if name in drawn], is_wide)
    return html.text(root)


def _unmet_rules(body: Element, result: Result) -> None:
    """Says why a result has no layout."""
    if result.conflict:
        section = html.section(body, "Rules in conflict")
        add(section, "p", "These rules cannot all hold. Lift or loosen at least one of them.")
        rules = ((one.description, one.field) for one in result.conflict)
        html.table(section, ("Rule", "Field of the job"), rules)
    if result.unmet_rules:
        section = html.section(body, "Rules that were not met")
        text = "The nearest attempt at a layout still broke these. A longer search may meet them."
        add(section, "p", text)
        html.table(
            section, ("Rule", "By"), ((one.message, one.amount) for one in result.unmet_rules)
        )


def _rule_prices(row: Element, result: Result) -> None:
    if not result.rule_prices:
        return
    section = html.section(row, "What the rules cost")
    html.table(
        section,
        ("Rule", "Cost without it", "Saving", "%", "Proven"),
        (
            (
                one.rule.description,
                one.objective,
                one.saving,
                round(100 * one.saving / (result.objective or 1.0), 1),
                "yes" if one.proven else "no",
            )
            for one in result.rule_prices
        ),
    )
    add(
        section,
        "p",
        "Each rule was lifted alone, with all others kept, so the savings do not add up.",
    )


def _aisles(row: Element, evaluation: Evaluation, unit: str) -> None:
    """Gives the figures of driven ways, beside those of the current layout if there is one."""
    if not evaluation.report.HasField("ways"):
        return
    ways, found = evaluation.report.ways, evaluation.comparison
    after = _way_figures(ways, unit)
    section = html.section(row, "Aisles")
    if found.HasField("ways_before"):
        rows = [
            (name, then, after[name], f"{after[name] / then - 1:+z.1%}" if then else "")
            for name, then in _way_figures(found.ways_before, unit).items()
        ]
        html.table(section, ("", "Before", "After", "Change"), rows)
    else:
        html.table(section, ("", "Plan"), after.items())
    add(section, "p", "Only the ways that carry flow count, and a shared stretch counts once.")
    if ways.straight_aisles:
        section = html.section(row, "Traffic by aisle")
        headings = ("Aisle", "Centre line", f"Length{_in(unit)}", "Mean", "Peak")
        aisles = starmap(_aisle_row, enumerate(ways.straight_aisles))
        html.table(section, headings, aisles, MOST_NAMED_AISLES)
        add(section, "p", "Traffic is the amount that passes, in both directions together.")


def _way_figures(ways: WayReport, unit: str) -> dict[str, float]:
    return {
        f"Length{_in(unit)}": ways.length,
        f"Area{_in(unit and unit + '²')}": ways.area,
        "Straight aisles": len(ways.straight_aisles),
        "Turns per trip": round(ways.turns_per_trip, 2),
        "Turns of all trips": ways.turns,
        "Peak traffic": max((one.peak_traffic for one in ways.straight_aisles), default=0.0),
    }


def _aisle_row(index: int, aisle: WayReport.StraightAisle) -> tuple[str | float, ...]:
    start, end = aisle.start, aisle.end
    length = end.x - start.x + end.y - start.y
    mean = float(f"{aisle.mean_traffic:.{_MEAN_DIGITS}g}")
    return aisle_name(index), summary.centre_line(aisle), length, mean, aisle.peak_traffic


def _in(unit: str) -> str:
    return f" ({unit})" if unit else ""


def _tiles(body: Element, result: Result, evaluation: Evaluation, found: Comparison) -> None:
    tiles = (
        [("cost", html.number(evaluation.objective))] if evaluation.HasField("objective") else []
    )
    if found.HasField("saving"):
        share = (
            f", {found.saving / found.cost_before:.0%} of the cost before"
            if found.cost_before
            else ""
        )
        tiles.append((f"saved{share}", html.number(found.saving)))
    if found.moves:
        tiles.append(("items move", str(len(found.moves))))
    if evaluation.report.ways.length:
        tiles.append(("length of the aisles", html.number(evaluation.report.ways.length)))
    if result.HasField("gap") and result.gap <= _WIDEST_SHOWN_GAP:
        tiles.append(("could still be saved at most", f"{result.gap:.1%}"))
    if evaluation.violations:
        tiles.append(("broken rules", str(len(evaluation.violations))))
    html.tiles(body, tiles)


def _pictures(body: Element, pictures: Sequence[svg.Picture]) -> None:
    """Adds the pictures. They stand side by side only if their labels stay legible."""
    is_small = len(pictures) > 1 or bool(pictures[0].sketch.before)
    is_small &= all(plan_side(one.sketch, True) <= _WIDEST_SMALL_PLAN for one in pictures)
    holder = html.row(body) if is_small else body
    for picture in pictures:
        for one in svg.pages(picture, is_small):
            add(holder, "div", **{"class": "plan"}).append(one)


def _summary(row: Element, result: Result, evaluation: Evaluation) -> None:
    if result.status:
        rows = summary.of_result(result, with_lists=False)
    else:
        rows = [("status", "feasible" if evaluation.feasible else "infeasible")]
        figures = result.report if result.HasField("report") else evaluation.report
        rows += summary.of_report(figures, with_lists=False)
        rows += [("warning", text) for text in (*result.warnings, *evaluation.warnings)]
    if evaluation.HasField("comparison") and not (result.status and result.HasField("comparison")):
        rows += summary.of_comparison(
            result.comparison if result.HasField("comparison") else evaluation.comparison,
            with_lists=False,
        )
    table = add(html.section(row, "Summary"), "table")
    for name, text in rows:
        line = add(table, "tr")
        add(line, "th", name)
        add(line, "td", text)


def _chart(section: Element, name: str, *data: object) -> None:
    if extras.has("matplotlib"):
        from floorwright.drawing import charts

        section.append(getattr(charts, name)(*data).element())
    else:
        add(section, "p", "This chart needs matplotlib, which is not installed.")


def _flows(row: Element, evaluation: Evaluation, unit: str) -> None:
    flows = heapq.nlargest(_MOST_FLOWS, evaluation.flow_costs, key=lambda one: one.cost)
    if not flows:
        return
    total = sum(one.cost for one in evaluation.item_costs) or 1.0
    section = html.section(row, "Distance against intensity")
    add(section, "p", "Each dot is a flow. Those towards the upper right cost most.")
    _chart(section, "intensity", flows, unit)
    html.table(
        html.section(row, "The costliest flows"),
        ("", "From", "To", "Amount", f"Distance{unit}", "Cost", "%"),
        (
            (
                rank,
                one.source,
                one.target,
                one.amount,
                one.distance,
                one.cost,
                round(100 * one.cost / total, 1),
            )
            for rank, one in enumerate(flows[:_ROWS], 1)
        ),
    )
    items = heapq.nlargest(_ROWS, evaluation.item_costs, key=lambda one: one.cost)
    section = html.section(row, "The costliest items")
    html.table(
        section,
        ("Item", "Cost", "%"),
        ((one.id, one.cost, round(100 * one.cost / total, 1)) for one in items),
    )
    add(section, "p", "An item bears half the cost of each of its flows.")
