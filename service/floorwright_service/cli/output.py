"""What the commands print and write. Results go to standard output, all else to standard error."""

import sys
import tempfile
from pathlib import Path

import floorwright
from floorwright.drawing.rendering import OUTPUTS
from floorwright.drawing.summary import Rows, of_result, state_word
from floorwright.errors import FloorwrightError, invalid_input
from floorwright.v1 import (
    EventType,
    JobEvent,
    Problem,
    RenderFormat,
    Result,
)
from floorwright.validation.faults import printable

DONE, FAILURE, BAD_INPUT, NO_LAYOUT = range(4)

_HEADER = f"{'time':>9} {'cost':>16} {'bound':>16} {'gap':>8}  engine"
_COMPILING = "compiling the search, once for this kind of problem; it is not charged to the job"
_NOUNS = {
    RenderFormat.RENDER_FORMAT_HTML: "report",
    RenderFormat.RENDER_FORMAT_SVG: "picture",
    RenderFormat.RENDER_FORMAT_DXF: "drawing",
    RenderFormat.RENDER_FORMAT_CSV: "table",
}


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def number(result: Result, field: str) -> str:
    if not result.HasField(field):  # type: ignore[arg-type]
        return "-"
    return f"{result.gap:.2%}" if field == "gap" else f"{getattr(result, field):.10g}"


class ProgressTable:
    """Turns a job's events into lines. Bounds are shown at most once a second."""

    def __init__(self) -> None:
        self._shown_at, self._is_compiling, self._has_header = -1.0, False, False

    def lines(self, event: JobEvent) -> list[str]:
        result = event.result
        match event.type:
            case EventType.EVENT_TYPE_COMPILING:
                was_told, self._is_compiling = self._is_compiling, True
                return [result.message if was_told else _COMPILING]
            case EventType.EVENT_TYPE_STARTED:
                self._has_header = True
                return [_HEADER]
            case EventType.EVENT_TYPE_QUEUED:
                return ["queued again"] if event.sequence > 1 else []
            case EventType.EVENT_TYPE_BOUND if result.seconds < self._shown_at + 1:
                return []
        if (
            self._is_compiling
            and not self._has_header
            and event.type == EventType.EVENT_TYPE_INCUMBENT
        ):
            return [
                f"meanwhile, {result.engine} has a layout of cost {number(result, 'objective')}"
            ]
        self._shown_at = result.seconds
        remark = result.engine if event.type == EventType.EVENT_TYPE_INCUMBENT else ""
        if event.type == EventType.EVENT_TYPE_ENDED:
            remark = f"({state_word(event.state)})"
        cost, bound, gap = (number(result, field) for field in ("objective", "bound", "gap"))
        return [f"{result.seconds:8.2f}s {cost:>16} {bound:>16} {gap:>8}  {remark}".rstrip()]

    def show(self, event: JobEvent) -> None:
        for line in self.lines(event):
            say(line)


def aligned(rows: Rows) -> list[str]:
    return [printable(f"{name:<9} {value}") for name, value in rows]


def summary(result: Result) -> list[str]:
    return aligned(of_result(result))


def prepare_folder(path: str | None) -> Path | None:
    """Refuses a folder that cannot be written before any time is spent on solving."""
    if path is None:
        return None
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except FileExistsError:
        raise invalid_input("--out", f"{path} is a file; give a folder") from None
    except OSError as error:
        raise invalid_input("--out", f"cannot write to {path}: {error.strerror}") from None
    return Path(path)


def deliver(problem: Problem, result: Result, as_json: bool, folder: Path | None) -> int:
    """Prints and writes a result, and returns the exit status that goes with it."""
    print(floorwright.to_json(result) if as_json else "\n".join(summary(result)), flush=True)
    if folder is not None:
        _write(folder / "result.json", "result", floorwright.to_json(result).encode() + b"\n")
        if result.HasField("layout"):
            write_drawings(problem, result, folder)
            if (stale := folder / f"alternative-{len(result.alternatives) + 1}.json").exists():
                say(f"note: {stale} and those after it are from an earlier result")
        else:
            _write_without_layout(problem, result, folder)
    return DONE if result.HasField("layout") else NO_LAYOUT


def _write_without_layout(problem: Problem, result: Result, folder: Path) -> None:
    """There is nothing to draw, but a report can still name the rules that are in the way."""
    stale = dict(OUTPUTS)
    if result.conflict or result.unmet_rules:
        form = RenderFormat.RENDER_FORMAT_HTML
        content = floorwright.render(problem, result, format=form)
        _write(folder / stale.pop(form).file_name, _NOUNS[form], content)
    if any((folder / one.file_name).exists() for one in stale.values()):
        say(f"note: the drawings in {folder} are from an earlier result")


def write_drawings(problem: Problem, result: Result, folder: Path) -> None:
    for form, output in OUTPUTS.items():
        _write(
            folder / output.file_name,
            _NOUNS[form],
            floorwright.render(problem, result, format=form),
        )
    for rank, other in enumerate(result.alternatives, 1):
        path = folder / f"alternative-{rank}.json"
        own = Result(layout=other.layout, report=other.report)
        _write(path, "another", floorwright.to_json(other.layout).encode() + b"\n")
        _write(path.with_suffix(".svg"), "", floorwright.render(problem, own))


def _write(path: Path, noun: str, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise FloorwrightError(f"cannot write {path}: {error.strerror}") from error
    if noun:
        say(f"{noun + ':':<8} {path}")
