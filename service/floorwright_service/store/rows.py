"""Between a job's rows and its messages.

The statements are built once, as that takes longer than running them.
"""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from floorwright.kinds import kind_name
from floorwright.v1 import (
    EventType,
    Job,
    JobEvent,
    Problem,
    SolveOptions,
)
from floorwright_service.store.database import NOW
from floorwright_service.store.schema import events, inputs, jobs
from floorwright_service.store.submissions import (
    QUEUED,
    Row,
    Submission,
    fill_in,
    new_columns,
)

_INSERT_JOB = jobs.insert().values(created=NOW).returning(jobs)
_INSERT_INPUT = inputs.insert()
INSERT_EVENT = events.insert()
_LAYOUT = sa.select(events.c.layout).where(
    events.c.job == sa.bindparam("job"), events.c.sequence == sa.bindparam("sequence")
)
_FIRST_EVENT = JobEvent(sequence=1, type=EventType.EVENT_TYPE_QUEUED, state=QUEUED)


def job_columns(
    submission: Submission,
    problem: Problem,
    options: SolveOptions,
    content: bytes = b"",
    study_id: str = "",
) -> dict[str, Any]:
    """Returns the row of a new job, but for the time of its creation."""
    header = Job(name=problem.name, kind=kind_name(problem), options=options, study_id=study_id)
    header.options.ClearField("start")
    own = {"kind": header.kind, "wanted_cpus": options.cpus, "error": "", "last_sequence": 1}
    return new_columns(submission, header, content) | own | {"claims": 0, "failures": 0}


def insert_job(
    connection: sa.Connection, columns: dict[str, Any], problem: Problem, options: SolveOptions
) -> Row:
    row = connection.execute(_INSERT_JOB, columns).one()
    insert_inputs(connection, [(row.number, problem, options)])
    return row


def insert_inputs(
    connection: sa.Connection, given: Sequence[tuple[int, Problem, SolveOptions]]
) -> None:
    """Completes new jobs, each given by its number, with their input and their first event."""
    rows = [
        {
            "job": number,
            "problem": problem.SerializeToString(),
            "start": options.start.SerializeToString() if options.HasField("start") else None,
        }
        for number, problem, options in given
    ]
    connection.execute(_INSERT_INPUT, rows)
    event = {"sequence": 1, "event": _FIRST_EVENT.SerializeToString()}
    connection.execute(INSERT_EVENT, [event | {"job": one[0]} for one in given])


def to_job(row: Row) -> Job:
    """The job without its problem and its best layout."""
    job = Job(error=row.error, attempts=row.claims)
    fill_in(job, row)
    if row.summary is not None:
        job.result.MergeFromString(row.summary)
    return job


def stored_layout(connection: sa.Connection, job: int, sequence: int) -> bytes:
    return bytes(connection.execute(_LAYOUT, {"job": job, "sequence": sequence}).scalar_one())


def load_job(connection: sa.Connection, row: Row, *, include_problem: bool = False) -> Job:
    job = to_job(row)
    if row.layout_sequence is not None:
        layout = stored_layout(connection, row.number, row.layout_sequence)
        job.result.layout.MergeFromString(layout)
    if include_problem:
        given = connection.execute(sa.select(inputs).where(inputs.c.job == row.number)).one()
        job.problem.MergeFromString(given.problem)
        if given.start is not None:
            job.options.start.MergeFromString(given.start)
    return job
