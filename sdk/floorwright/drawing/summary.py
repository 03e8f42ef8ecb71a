"""The figures of a result or an evaluation in words, for the commands and the report."""

from floorwright.drawing.lettering import aisle_name
from floorwright.v1 import (
    Comparison,
    JobState,
    Limit,
    Report,
    Result,
    SimulationReport,
    Status,
    WayReport,
)
from floorwright.validation.faults import quoted

Rows = list[tuple[str, str]]

_LIMITS = {
    Limit.LIMIT_TIME: "time limit",
    Limit.LIMIT_GAP: "gap limit",
    Limit.LIMIT_WORK: "work limit",
    Limit.LIMIT_CANCELLED: "cancelled",
}
_NAMES_SHOWN = 12
_BUSIEST_SHOWN = 3
_RULES_SHOWN = 20


def state_word(state: JobState.ValueType) -> str:
    return JobState.Name(state).removeprefix("JOB_STATE_").lower()


def of_result(result: Result, with_lists: bool = True) -> Rows:
    """`with_lists` adds the rules and the aisles, for which the HTML report has its own tables."""
    status = Status.Name(result.status).removeprefix("STATUS_").lower().replace("_", " ")
    ending = f" ({_LIMITS[result.limit]})" if result.limit in _LIMITS else ""
    rows = [("status", status + ending), ("reason", result.message)]
    rows += _of_unmet_rules(result) if with_lists else []
    if result.HasField("objective"):
        found = f"{result.engine} after {result.seconds_to_best:.2f} s"
        rows += [("cost", f"{result.objective:.10g}"), ("found by", found)]
    if result.HasField("bound"):
        rows.append(("bound", f"{result.bound:.10g}"))
    if result.HasField("gap"):
        rows.append(("gap", f"{result.gap:.2%}"))
    rows += of_report(result.report, with_lists)
    if result.HasField("comparison"):
        rows += of_comparison(result.comparison, with_lists)
    rows += _of_rule_prices(result) if with_lists else []
    rows.append(("others", ", ".join(f"{one.objective:.10g}" for one in result.alternatives)))
    rows += [("time", f"{result.seconds:.2f} s"), *(("warning", text) for text in result.warnings)]
    return [row for row in rows if row[1]]


def _of_unmet_rules(result: Result) -> Rows:
    return [
        *_first_rows("conflict", [f"{one.description} ({one.field})" for one in result.conflict]),
        *_first_rows("not met", [one.message for one in result.unmet_rules]),
    ]


def _of_rule_prices(result: Result) -> Rows:
    prices = []
    for price in result.rule_prices:
        share = f" ({price.saving / result.objective:.1%})" if result.objective else ""
        saving = f"{price.saving:.10g}{share}{', proven,' if price.proven else ''}"
        prices.append(f"{saving} is saved without: {price.rule.description}")
    return _first_rows("rule", prices)


def _first_rows(name: str, texts: list[str]) -> Rows:
    more = [f"and {len(texts) - _RULES_SHOWN:,} more"] if len(texts) > _RULES_SHOWN else []
    return [(name, text) for text in (*texts[:_RULES_SHOWN], *more)]


def of_report(report: Report, with_lists: bool = True) -> Rows:
    rows = []
    if report.HasField("floor_shares"):
        shares = report.floor_shares.ListFields()
        rows.append(("floor", ", ".join(f"{share:.1%} {field.name}" for field, share in shares)))
    if report.HasField("uniform_flow_cost"):
        rows.append(("EDIST", f"{report.uniform_flow_cost:.10g} if flows start and end anywhere"))
    if with_lists and report.HasField("ways"):
        rows += _of_ways(report.ways)
    network = report.network
    if network.aisle_length:
        rows += [
            ("handling", f"{network.handling_cost:.10g}"),
            ("aisles", f"{network.aisle_length:.6g} long"),
            ("MAR", f"{network.largest_area_loss:.2%} of a department's area lost at most"),
        ]
    if network.HasField("all_borders_cost"):
        rows.append(("OC", f"{network.all_borders_cost:.10g} with every border an aisle"))
    if network.HasField("unstraightened_cost"):
        rows.append(("FCb", f"{network.unstraightened_cost:.10g} before straightening"))
    return rows + (_of_simulation(report.simulation) if report.simulation.vehicles else [])


def _of_ways(ways: WayReport) -> Rows:
    rows = [("aisles", _aisles(ways)), ("turns", _turns(ways))]
    for index, one in enumerate(ways.straight_aisles[:_BUSIEST_SHOWN]):
        load = f"{one.peak_traffic:.6g} at most, {one.mean_traffic:.6g} on average"
        rows.append(("traffic", f"{load}, in aisle {aisle_name(index)} ({centre_line(one)})"))
    return rows


def _aisles(ways: WayReport) -> str:
    return f"length {ways.length:.6g}, area {ways.area:.6g}, {len(ways.straight_aisles):,} straight"


def _turns(ways: WayReport) -> str:
    return f"{ways.turns_per_trip:.2f} per trip, {ways.turns:.10g} in all"


def centre_line(aisle: WayReport.StraightAisle) -> str:
    start, end = aisle.start, aisle.end
    if start.y == end.y:
        return f"y = {start.y:g}, x from {start.x:g} to {end.x:g}"
    return f"x = {start.x:g}, y from {start.y:g} to {end.y:g}"


def of_comparison(found: Comparison, with_lists: bool = True) -> Rows:
    rows = []
    if found.HasField("saving"):
        share = f" ({found.saving / found.cost_before:.1%})" if found.cost_before else ""
        scope = " in the flows among the items that were there" if found.added else ""
        moving = f", after {found.moving_cost:.10g} for moving" if found.moving_cost else ""
        rows.append(("before", f"{found.cost_before:.10g}{scope}"))
        if with_lists and found.HasField("ways_before"):
            ways = found.ways_before
            rows += [("before", f"aisles: {_aisles(ways)}"), ("before", f"turns: {_turns(ways)}")]
        if found.added:
            rows.append(("after", f"{found.cost_after:.10g} in the same flows"))
        rows.append(("saving", f"{found.saving:.10g}{share}{moving}"))
    rows.append(("moves", listed([move.id for move in found.moves]) or "nothing"))
    if found.added:
        rows.append(("added", listed(list(found.added))))
    if found.violations_before:
        rows.append(("note", f"rules that the earlier layout breaks: {found.violations_before}"))
    return rows


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more


def _of_simulation(report: SimulationReport) -> Rows:
    interval = report.confidence_interval
    margin = f" ± {(interval.high - interval.low) / 2:.3g}" if interval.high > interval.low else ""
    busiest = sorted(report.machines, key=lambda one: -one.share)[:_BUSIEST_SHOWN]
    use = sum(one.share for one in report.vehicles) / len(report.vehicles)
    waiting = sum(one.waiting_time for one in report.stretches)
    rate, held = report.throughput_per_hour, report.work_in_process
    return [
        (
            "flow time",
            f"{report.mean_flow_time:.6g}{margin} s, replications: {report.replications}",
        ),
        ("parts", f"{rate:.4g} an hour, {held:.4g} in process"),
        ("busiest", ", ".join(f"{quoted(one.id)} {one.share:.0%}" for one in busiest) or "none"),
        ("vehicles", f"{use:.0%} busy, and {waiting:.0f} s of waiting for aisles"),
    ]
