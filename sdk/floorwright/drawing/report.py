"""One self-contained HTML page. It is built as a tree, so users' text enters only as text."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from floorwright import summary
from floorwright.drawing import charts, svg
from floorwright.drawing.page import add
from floorwright.v1 import Comparison, Evaluation, Problem, Result

_ROWS = 15
_TELLING_GAP = 0.2  # a wider one says more of the bound than of the layout
_MOST_ROWS = 500
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 Helvetica, Arial, sans-serif; color: #1f2933; margin: 0 auto;
  max-width: 1280px; padding: 16px 24px 48px; overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 28px 0 8px; break-after: avoid }
p { margin: 4px 0 8px; color: #52606d }
svg { max-width: 100%; height: auto; break-inside: avoid }
.row { display: flex; flex-wrap: wrap; gap: 0 40px }
.row > * { flex: 1 1 480px; min-width: 0; max-width: 760px }
.tiles { display: flex; flex-wrap: wrap; gap: 12px; margin-bottom: 16px }
.tiles div { background: #eef4f9; border-radius: 6px; padding: 10px 18px }
.tiles b { display: block; font-size: 24px }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 3px 10px 3px 0; border-bottom: 1px solid #dde3e9 }
th, .number { white-space: nowrap }
.number { text-align: right }
"""


@dataclass(frozen=True)
class Pictures:
    plan: svg.Picture
    before: svg.Picture | None
    alternatives: Sequence[svg.Picture]


def page(problem: Problem, result: Result, verdict: Evaluation, pictures: Pictures) -> str:
    root, title = Element("html", lang="en"), problem.name or "Layout"
    head, body = add(root, "head"), add(root, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", title)
    add(head, "style", _STYLE)
    add(body, "h1", title)
    found = result.comparison if result.HasField("comparison") else verdict.comparison
    _tiles(body, result, pictures.plan.verdict, found)
    _pictures(body, [pictures.before, pictures.plan] if pictures.before else [pictures.plan])
    unit = f" ({problem.length_unit})" if problem.length_unit else ""
    row = _row(body)
    _summary(row, result, verdict)
    _flows(row, verdict, unit)
    if result.history:
        _section(row, "Cost and bound over time").append(charts.progress(result.history))
    if found.moves:
        moves = ((move.id, move.distance, move.cost) for move in found.moves)
        _table(_section(row, "What moves"), ("Item", f"Distance{unit}", "Cost of moving"), moves)
    if verdict.violations:
        broken = ((one.message, one.amount) for one in verdict.violations)
        _table(_section(row, "Broken rules"), ("Rule", "By"), broken)
    if designs := result.report.network.trade_offs:
        lengths = ((one.aisle_length, one.handling_cost) for one in designs)
        _table(_section(row, "Designs to choose from"), (f"Aisles{unit}", "Handling cost"), lengths)
    if pictures.alternatives:
        add(body, "h2", "Alternatives")
        _pictures(body, pictures.alternatives)
    return f"<!DOCTYPE html>\n{ElementTree.tostring(root, encoding='unicode', method='html')}\n"


def _tiles(body: Element, result: Result, verdict: Evaluation, found: Comparison) -> None:
    tiles = [("cost", _number(verdict.objective))] if verdict.HasField("objective") else []
    if found.HasField("saving"):
        share = (
            f", {found.saving / found.cost_before:.0%} of the cost before"
            if found.cost_before
            else ""
        )
        tiles.append((f"saved{share}", _number(found.saving)))
    if found.moves:
        tiles.append(("items move", str(len(found.moves))))
    if result.HasField("gap") and result.gap <= _TELLING_GAP:
        tiles.append(("could still be saved at most", f"{result.gap:.1%}"))
    if verdict.violations:
        tiles.append(("broken rules", str(len(verdict.violations))))
    holder = add(body, "div", **{"class": "tiles"})
    for name, value in tiles:
        add(add(holder, "div"), "b", value).tail = name


def _pictures(body: Element, pictures: Sequence[svg.Picture]) -> None:
    """Side by side only while their labels can bear it."""
    is_small = len(pictures) > 1 or bool(pictures[0].sketch.before)
    is_small &= all(len(one.sketch.shapes) <= 15 for one in pictures)
    holder = _row(body) if is_small else body
    for picture in pictures:
        for one in svg.pages(picture, is_small):
            add(holder, "div").append(one)


def _summary(row: Element, result: Result, verdict: Evaluation) -> None:
    if result.status:
        rows = summary.of_result(result)
    else:
        rows = [("status", "feasible" if verdict.feasible else "infeasible")]
        rows += summary.of_report(result.report if result.HasField("report") else verdict.report)
        rows += [("warning", text) for text in (*result.warnings, *verdict.warnings)]
    if verdict.HasField("comparison") and not (result.status and result.HasField("comparison")):
        rows += summary.of_comparison(
            result.comparison if result.HasField("comparison") else verdict.comparison
        )
    table = add(_section(row, "Summary"), "table")
    for name, text in rows:
        line = add(table, "tr")
        add(line, "th", name)
        add(line, "td", text)


def _flows(row: Element, verdict: Evaluation, unit: str) -> None:
    flows = heapq.nlargest(2000, verdict.flow_costs, key=lambda one: one.cost)
    if not flows:
        return
    total = sum(one.cost for one in verdict.item_costs) or 1.0
    section = _section(row, "Distance against intensity")
    add(section, "p", "Each dot is a flow. Those towards the upper right cost most.")
    section.append(charts.intensity(flows, unit))
    _table(
        _section(row, "The costliest flows"),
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
    items = heapq.nlargest(_ROWS, verdict.item_costs, key=lambda one: one.cost)
    section = _section(row, "The costliest items")
    _table(
        section,
        ("Item", "Cost", "%"),
        ((one.id, one.cost, round(100 * one.cost / total, 1)) for one in items),
    )
    add(section, "p", "An item bears half the cost of each of its flows.")


def _row(body: Element) -> Element:
    return add(body, "div", **{"class": "row"})


def _section(row: Element, heading: str) -> Element:
    section = add(row, "section")
    add(section, "h2", heading)
    return section


def _table(parent: Element, headings: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    listed, table = list(rows), add(parent, "table")
    styles = [{} if isinstance(one, str) else {"class": "number"} for one in listed[0]]
    for tag, cells in (("th", headings), *(("td", one) for one in listed[:_MOST_ROWS])):
        line = add(table, "tr")
        for cell, style in zip(cells, styles, strict=True):
            add(line, tag, cell if isinstance(cell, str) else _number(cell), **style)
    if len(listed) > _MOST_ROWS:
        add(parent, "p", f"and {len(listed) - _MOST_ROWS:,} more")


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
