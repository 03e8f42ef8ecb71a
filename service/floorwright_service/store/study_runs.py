"""Makes the next runs of studies, and stores them as jobs."""

import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from floorwright.studies.design import Run
from floorwright.v1 import Problem, SolveOptions, StudyDesign, StudyRun
from floorwright.validation.faults import Faults, printable
from floorwright_service.store.job_changes import JobChange, store_changes
from floorwright_service.store.rows import insert_inputs, insert_job, job_columns
from floorwright_service.store.schema import jobs
from floorwright_service.store.studies import load_design
from floorwright_service.store.submissions import Row, Submission

_log = logging.getLogger(__name__)

_KEPT_DESIGNS = 8
_MOST_FAULTS_SHOWN = 5

_INSERT_JOBS = jobs.insert()
_NUMBERS = sa.select(jobs.c.run, jobs.c.number).where(
    jobs.c.study == sa.bindparam("study"), jobs.c.run >= sa.bindparam("first")
)

# It builds the run with this index. It may take a short cut from the run before, if it is given.
Expand = Callable[[StudyDesign, int, Run | None], Run]


class NewRun(NamedTuple):
    run: Run
    columns: dict[str, Any]


class RunMaker:
    """It keeps the designs of a few studies, each with its latest run."""

    def __init__(self, expand: Expand) -> None:
        self._expand = expand
        self._designs: dict[int, tuple[StudyDesign, Run]] = {}

    def run_at(self, connection: sa.Connection, study: int, index: int) -> Run:
        design, run = self._designs.pop(study, None) or (load_design(connection, study), None)
        if run is None or run.row.index != index:
            try:
                run = self._expand(design, index, run)
            except Exception as error:  # Otherwise this run would block the queue for ever.
                _log.exception("a run could not be made")
                row = StudyRun(index=index, values=[one.values[0] for one in design.factors])
                run = Run(row, Problem(), SolveOptions(), Faults())
                run.faults.add("internal error", type(error).__name__)
        if len(self._designs) >= _KEPT_DESIGNS:
            del self._designs[next(iter(self._designs))]
        self._designs[study] = design, run
        return run


def run_columns(study: Row, run: Run) -> dict[str, Any]:
    submission = Submission(study.tenant, priority=study.priority)
    own = {"study": study.number, "run": run.row.index, "study_row": run.row.SerializeToString()}
    return job_columns(submission, run.problem, run.options, study_id=study.id) | own


def insert_runs(connection: sa.Connection, study: int, runs: Sequence[NewRun]) -> list[int]:
    """Stores the latest runs of a study, which come in their order. Returns their jobs' numbers."""
    connection.execute(_INSERT_JOBS, [one.columns for one in runs])
    found = connection.execute(_NUMBERS, {"study": study, "first": runs[0].run.row.index})
    by_index: dict[int, int] = {index: number for index, number in found}  # noqa: C416
    given = [(by_index[run.row.index], run.problem, run.options) for run, _ in runs]
    insert_inputs(connection, given)
    return [one[0] for one in given]


def insert_invalid_run(connection: sa.Connection, study: Row, run: Run) -> None:
    row = insert_job(connection, run_columns(study, run), run.problem, run.options)
    faults = (f"{one.field}: {one.description}" for one in run.faults.found[:_MOST_FAULTS_SHOWN])
    change = JobChange(connection, row)
    change.end(printable("; ".join(faults)))
    store_changes(connection, [change])
