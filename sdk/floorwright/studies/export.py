"""Writes a study's table as CSV or Parquet, row by row, or its report as HTML."""

import csv
import json
import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

from floorwright import extras
from floorwright.errors import FloorwrightError, invalid_input
from floorwright.formats.spreadsheets import escape_formula
from floorwright.studies.design import extents, label, plain
from floorwright.v1 import Job, JobState, Status, Study, StudyDesign, StudyRun

SUFFIXES = (".csv", ".parquet", ".html")
# These columns follow those of the factors. Each is listed with its type in Parquet.
_COLUMNS = {
    "seed": "int64",
    "status": "string",
    "objective": "float64",
    "bound": "float64",
    "seconds": "float64",
    "gap": "float64",
    "seconds_to_best": "float64",
    "engine": "string",
    "problem": "string",
    "run": "int64",
    "job_id": "string",
    "attempts": "int64",
    "message": "string",
}
_ROWS_AT_A_TIME = 10_000


def require_known_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise invalid_input("", f"must end in one of {', '.join(SUFFIXES)}", str(path))


def export(
    study: Study, runs: Iterable[StudyRun], path: Path, job_of: Callable[[str], Job]
) -> None:
    """Writes the runs that have ended. An old file is replaced only once the new one is whole.

    `job_of` gives a run's job with its problem, so that a report can draw it.
    """
    require_known_suffix(path)
    ended = _ended(study.design, runs)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        if path.suffix.lower() == ".html":
            extras.require("scipy", "a study's report")
            extras.require("matplotlib", "a study's report")
            from floorwright.studies import summary  # This loads Matplotlib.

            draft.write_text(summary.page(study, ended, job_of), encoding="utf-8")
        else:
            write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
            write(study.design, ended, draft)
        draft.replace(path)
    except OSError as error:
        raise FloorwrightError(f"cannot write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def to_arrow(study: Study, runs: Iterable[StudyRun]) -> Any:
    """Returns the table of the runs that have ended."""
    schema, batches = _arrow_batches(study.design, _ended(study.design, runs))
    return import_module("pyarrow").Table.from_batches(batches, schema)


def _ended(design: StudyDesign, runs: Iterable[StudyRun]) -> Iterator[StudyRun]:
    """A name that several problems share is followed by the problem's place in the design."""
    uses, each = Counter(one.name for one in design.problems), math.prod(extents(design)[1:])
    for run in runs:
        if run.state in (JobState.JOB_STATE_QUEUED, JobState.JOB_STATE_RUNNING):
            continue
        if uses[run.problem_name] > 1:
            run.problem_name += f" (problems[{run.index // each}])"
        yield run


def _types(design: StudyDesign) -> dict[str, str]:
    types = {}
    for factor in design.factors:
        kinds = {type(plain(value)) for value in factor.values}
        is_whole = kinds == {int} and all(abs(one.number_value) < 2**53 for one in factor.values)
        numeric = "int64" if is_whole else "float64" if kinds <= {int, float} else "string"
        types[factor.path] = "bool" if kinds == {bool} else numeric
    return types


def _rows(design: StudyDesign, runs: Iterable[StudyRun]) -> Iterator[list[Any]]:
    types = list(_types(design).values())
    for run in runs:
        result, has_run = run.result, run.state == JobState.JOB_STATE_SUCCEEDED
        levels = (
            label(value) if kind == "string" else plain(value)
            for kind, value in zip(types, run.values, strict=True)
        )
        yield [
            *levels,
            run.seed,
            Status.Name(result.status) if has_run else JobState.Name(run.state),
            result.objective if result.HasField("objective") else None,
            result.bound if result.HasField("bound") else None,
            result.seconds,
            result.gap if result.HasField("gap") else None,
            result.seconds_to_best if result.HasField("objective") else None,
            result.engine,
            run.problem_name,
            run.index,
            run.job_id,
            run.attempts,
            "; ".join(filter(None, [run.error, result.message, *result.warnings])),
        ]


def _write_csv(design: StudyDesign, runs: Iterable[StudyRun], path: Path) -> None:
    def cell(value: Any) -> str:
        return (
            escape_formula(value)
            if isinstance(value, str)
            else ""
            if value is None
            else json.dumps(value)
        )

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, _types(design) | _COLUMNS))
        writer.writerows(map(cell, row) for row in _rows(design, runs))


def _write_parquet(design: StudyDesign, runs: Iterable[StudyRun], path: Path) -> None:
    schema, batches = _arrow_batches(design, runs)
    with import_module("pyarrow.parquet").ParquetWriter(path, schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _arrow_batches(design: StudyDesign, runs: Iterable[StudyRun]) -> tuple[Any, Iterator[Any]]:
    extras.require("pyarrow", "a study's table in this form")
    arrow, rows, types = import_module("pyarrow"), _rows(design, runs), _types(design) | _COLUMNS
    schema = arrow.schema([(name, arrow.type_for_alias(kind)) for name, kind in types.items()])
    pieces = iter(lambda: list(islice(rows, _ROWS_AT_A_TIME)), [])
    columns = (list(map(list, zip(*piece, strict=True))) for piece in pieces)
    return schema, (arrow.record_batch(one, schema=schema) for one in columns)
