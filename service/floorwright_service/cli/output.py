"""What the commands print and write. Results go to standard output, all else to standard error."""

import sys
import tempfile
from pathlib import Path

import floorwright
from floorwright.errors import FloorwrightError, refusal
from floorwright.faults import printable, quoted
from floorwright.v1 import (
    EventType,
    JobEvent,
    JobState,
    Layout,
    Limit,
    Problem,
    Report,
    Result,
    SimulationReport,
    Status,
)

DONE, FAILURE, BAD_INPUT, NO_LAYOUT = range(4)

_HEADER = f"{'time':>9} {'cost':>16} {'bound':>16} {'gap':>8}  engine"
_LIMITS = {
    Limit.LIMIT_TIME: "time limit",
    Limit.LIMIT_GAP: "gap limit",
    Limit.LIMIT_WORK: "work limit",
    Limit.LIMIT_CANCELLED: "cancelled",
}


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def enum_word(name: str) -> str:
    return name.removeprefix("JOB_STATE_").removeprefix("STATUS_").lower().replace("_", " ")


def number(result: Result, field: str) -> str:
    if not result.HasField(field):  # type: ignore[arg-type]
        return "-"
    return f"{result.gap:.2%}" if field == "gap" else f"{getattr(result, field):.10g}"


class ProgressTable:
    """Turns a job's events into lines. Bounds are shown at most once a second."""

    def __init__(self) -> None:
        self._shown_at = -1.0

    def lines(self, event: JobEvent) -> list[str]:
        result = event.result
        match event.type:
            case EventType.EVENT_TYPE_COMPILING:
                return ["compiling the search; this happens once, and is not charged to the job"]
            case EventType.EVENT_TYPE_STARTED:
                return [_HEADER]
            case EventType.EVENT_TYPE_QUEUED:
                return ["queued again"] if event.sequence > 1 else []
            case EventType.EVENT_TYPE_BOUND if result.seconds < self._shown_at + 1:
                return []
        self._shown_at = result.seconds
        remark = result.engine if event.type == EventType.EVENT_TYPE_INCUMBENT else ""
        if event.type == EventType.EVENT_TYPE_ENDED:
            remark = f"({enum_word(JobState.Name(event.state))})"
        cost, bound, gap = (number(result, field) for field in ("objective", "bound", "gap"))
        return [f"{result.seconds:8.2f}s {cost:>16} {bound:>16} {gap:>8}  {remark}".rstrip()]

    def show(self, event: JobEvent) -> None:
        for line in self.lines(event):
            say(line)


def summary(result: Result) -> list[str]:
    status = enum_word(Status.Name(result.status))
    ending = f" ({_LIMITS[result.limit]})" if result.limit in _LIMITS else ""
    rows = [("status", status + ending), ("reason", result.message)]
    if result.HasField("objective"):
        found = f"{result.engine} after {result.seconds_to_best:.2f} s"
        rows += [("cost", number(result, "objective")), ("found by", found)]
    if result.HasField("bound"):
        rows += [("bound", number(result, "bound")), ("gap", number(result, "gap"))]
    rows += figures(result.report)
    rows += [("time", f"{result.seconds:.2f} s"), *(("warning", text) for text in result.warnings)]
    return [printable(f"{name:<9} {value}") for name, value in rows if value]


def figures(report: Report) -> list[tuple[str, str]]:
    rows = []
    if report.HasField("floor_shares"):
        shares = report.floor_shares.ListFields()
        rows.append(("floor", ", ".join(f"{share:.1%} {field.name}" for field, share in shares)))
    if report.HasField("uniform_flow_cost"):
        rows.append(("EDIST", f"{report.uniform_flow_cost:.10g}"))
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
    return rows + (_simulated(report.simulation) if report.HasField("simulation") else [])


def _simulated(report: SimulationReport) -> list[tuple[str, str]]:
    interval = report.confidence_interval
    margin = f" ± {(interval.high - interval.low) / 2:.3g}" if interval.high > interval.low else ""
    busiest = sorted(report.machines, key=lambda one: -one.share)[:3]
    use = sum(one.share for one in report.vehicles) / len(report.vehicles)
    waiting = sum(one.waiting_seconds for one in report.stretches)
    return [
        (
            "flow time",
            f"{report.mean_flow_time:.6g}{margin} s, replications: {report.replications}",
        ),
        (
            "parts",
            f"{report.throughput_per_hour:.4g} an hour, {report.work_in_process:.4g} in process",
        ),
        ("busiest", ", ".join(f"{quoted(one.id)} {one.share:.0%}" for one in busiest)),
        ("vehicles", f"{use:.0%} busy, and {waiting:.0f} s of waiting for aisles"),
    ]


def prepare_folder(path: str | None) -> Path | None:
    """Refuses a folder that cannot be written before any time is spent on solving."""
    if path is None:
        return None
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise refusal("--out", f"cannot write to {path}: {error.strerror}") from None
    return Path(path)


def deliver(problem: Problem, result: Result, as_json: bool, folder: Path | None) -> int:
    """Prints and writes a result, and returns the exit status that goes with it."""
    print(floorwright.to_json(result) if as_json else "\n".join(summary(result)), flush=True)
    if folder is not None:
        try:
            _write(problem, result, folder)
        except OSError as error:
            raise FloorwrightError(
                f"cannot write {error.filename or folder}: {error.strerror}"
            ) from error
    return DONE if result.HasField("layout") else NO_LAYOUT


def write_picture(problem: Problem, layout: Layout, report: Report, folder: Path) -> None:
    picture = folder / "layout.svg"
    picture.write_text(floorwright.render_svg(problem, layout, report), encoding="utf-8")
    say(f"picture: {picture}")


def _write(problem: Problem, result: Result, folder: Path) -> None:
    (folder / "result.json").write_text(floorwright.to_json(result) + "\n", encoding="utf-8")
    say(f"result:  {folder / 'result.json'}")
    picture = folder / "layout.svg"
    if result.HasField("layout"):
        write_picture(problem, result.layout, result.report, folder)
    elif picture.exists():
        say(f"note: {picture} is from an earlier result")
