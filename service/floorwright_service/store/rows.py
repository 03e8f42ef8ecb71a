"""Between rows and messages."""

from typing import Any

import sqlalchemy as sa

from floorwright.v1 import EventType, Job, JobEvent, JobState, Result
from floorwright_service.store.database import NOW
from floorwright_service.store.schema import events, inputs, jobs

Row = sa.Row[*tuple[Any, ...]]

_MOST_MOMENTS = 199

ENDED_STATES = (
    JobState.JOB_STATE_SUCCEEDED,
    JobState.JOB_STATE_FAILED,
    JobState.JOB_STATE_CANCELLED,
)


def to_job(row: Row) -> Job:
    """The job without its problem and layouts."""
    job = Job(
        id=row.id,
        request_id=row.request_id,
        name=row.name,
        kind=row.kind,
        state=row.state,
        error=row.error,
    )
    job.options.MergeFromString(row.options)
    if row.summary is not None:
        job.result.MergeFromString(row.summary)
    for stamp, seconds in (
        (job.create_time, row.created),
        (job.start_time, row.started),
        (job.end_time, row.ended),
    ):
        if seconds is not None:
            stamp.FromMilliseconds(round(1000 * seconds))
    return job


def load_job(connection: sa.Connection, row: Row, *, include_problem: bool = False) -> Job:
    job = to_job(row)
    if row.layout_sequence is not None:
        best = (events.c.job == row.number) & (events.c.sequence == row.layout_sequence)
        layout = connection.execute(sa.select(events.c.layout).where(best)).scalar_one()
        job.result.layout.MergeFromString(layout)
    if include_problem:
        given = connection.execute(sa.select(inputs).where(inputs.c.job == row.number)).one()
        job.problem.MergeFromString(given.problem)
        if given.start is not None:
            job.options.start.MergeFromString(given.start)
    return job


def append_event(
    connection: sa.Connection,
    row: Row,
    event_type: EventType.ValueType,
    state: JobState.ValueType,
    result: Result | None = None,
    **columns: Any,
) -> Row:
    """Adds an event, brings the job's row in line with it, and returns that row."""
    sequence = row.last_sequence + 1
    event = JobEvent(sequence=sequence, type=event_type, state=state, result=result)
    layout = None
    if result is not None:
        if event_type in (
            EventType.EVENT_TYPE_INCUMBENT,
            EventType.EVENT_TYPE_ENDED,
        ) and result.HasField("layout"):
            layout, columns["layout_sequence"] = result.layout.SerializeToString(), sequence
        event.result.ClearField("layout")
        if event_type == EventType.EVENT_TYPE_ENDED:
            event.result.history.extend(_history(connection, row, result))
        columns["summary"] = event.result.SerializeToString()
    elif row.summary is not None:
        event.result.MergeFromString(row.summary)
    if state in ENDED_STATES:
        columns |= {"ended": NOW, "lease_ends": None}
    values = {"job": row.number, "sequence": sequence, "event": event.SerializeToString()}
    connection.execute(events.insert(), values | {"layout": layout})
    update = jobs.update().where(jobs.c.number == row.number).returning(jobs)
    return connection.execute(update.values(state=state, last_sequence=sequence, **columns)).one()


def _history(connection: sa.Connection, row: Row, last: Result) -> list[Result.Moment]:
    stride = 1 + row.last_sequence // _MOST_MOMENTS
    query = sa.select(events.c.event).where(
        events.c.job == row.number, events.c.sequence % stride == 0
    )
    earlier = connection.scalars(query.order_by(events.c.sequence))
    return [
        Result.Moment(
            seconds=one.seconds,
            objective=one.objective if one.HasField("objective") else None,
            bound=one.bound if one.HasField("bound") else None,
        )
        for one in (*(JobEvent.FromString(data).result for data in earlier), last)
        if one.HasField("objective") or one.HasField("bound")
    ]
