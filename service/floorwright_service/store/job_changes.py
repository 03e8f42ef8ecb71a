"""Changes to jobs whose rows are locked. They are made in memory, and then stored all at once."""

from collections.abc import Collection, Iterable
from typing import Any

import sqlalchemy as sa

from floorwright.v1 import EventType, JobEvent, JobState, Limit, Result, Status
from floorwright_service.solving.history import history, stride_for
from floorwright_service.solving.layouts import EVENTS_WITH_LAYOUT, NO_LAYOUT_MESSAGES
from floorwright_service.store.database import NOW
from floorwright_service.store.rows import INSERT_EVENT, stored_layout
from floorwright_service.store.schema import events, jobs
from floorwright_service.store.submissions import OPEN_STATES, QUEUED, RUNNING, Row

_ENDED = EventType.EVENT_TYPE_ENDED

_CHANGING = (
    *("state", "last_sequence", "layout_sequence", "summary", "error", "cancel_requested"),
    *("failures", "claims", "cpus", "started", "lease_ends"),
)
_UPDATE = (
    jobs.update()
    .where(jobs.c.number == sa.bindparam("job"))
    .values(ended=sa.case((sa.bindparam("has_ended", type_=sa.Boolean), NOW)))
)
_EVERY_FEW_EVENTS = (
    sa.select(events.c.event)
    .where(
        events.c.job == sa.bindparam("job"),
        events.c.sequence % sa.bindparam("stride", type_=sa.Integer) == 0,
    )
    .order_by(events.c.sequence)
)


class JobChange:
    """`columns` is the row as it will be. The job must not have ended before."""

    def __init__(self, connection: sa.Connection, row: Row) -> None:
        self.columns: dict[str, Any] = row._asdict()
        self.new_events: list[dict[str, Any]] = []
        self._connection, self._stored_events = connection, row.last_sequence
        self._new_results: list[tuple[int, Result]] = []

    def append_event(
        self,
        event_type: EventType.ValueType,
        state: JobState.ValueType,
        result: Result | None = None,
    ) -> None:
        """Adds an event, and brings the row in line with it."""
        columns, layout = self.columns, None
        sequence = columns["last_sequence"] + 1
        event = JobEvent(sequence=sequence, type=event_type, state=state, result=result)
        if result is not None:
            if event_type in EVENTS_WITH_LAYOUT and result.HasField("layout"):
                layout, columns["layout_sequence"] = result.layout.SerializeToString(), sequence
            event.result.ClearField("layout")
            if event_type == _ENDED:
                event.result.history.extend(self._history(result))
            columns["summary"] = event.result.SerializeToString()
        elif columns["summary"] is not None:
            event.result.MergeFromString(columns["summary"])
        self._new_results.append((sequence, event.result))
        data = event.SerializeToString()
        self.new_events.append(
            {"job": columns["number"], "sequence": sequence, "event": data, "layout": layout}
        )
        columns["state"], columns["last_sequence"] = state, sequence
        if state != RUNNING:
            columns["lease_ends"] = None

    def summary(self) -> Result:
        return Result.FromString(self.columns["summary"] or b"")

    def set_summary(self, result: Result, more_warnings: Iterable[str] = ()) -> None:
        result.warnings[:] = dict.fromkeys([*result.warnings, *more_warnings])
        self.columns["summary"] = result.SerializeToString()

    def end(self, error: str = "") -> None:
        """Ends a job that nobody runs, with its best layout: as failed, or else as cancelled."""
        result, best = self.summary(), self.columns["layout_sequence"]
        if best is not None:
            new = [one["layout"] for one in self.new_events if one["sequence"] == best]
            number = self.columns["number"]
            layout = new[0] if new else stored_layout(self._connection, number, best)
            result.layout.MergeFromString(layout)
        if not error:
            result.limit = Limit.LIMIT_CANCELLED
        if not result.HasField("objective"):
            result.status = Status.STATUS_NO_SOLUTION
            result.message = "" if error else NO_LAYOUT_MESSAGES[Limit.LIMIT_CANCELLED]
        self.columns["error"] = error
        state = JobState.JOB_STATE_FAILED if error else JobState.JOB_STATE_CANCELLED
        self.append_event(_ENDED, state, result)

    def _history(self, last: Result) -> list[Result.Moment]:
        stride = stride_for(self.columns["last_sequence"])
        results = [one for sequence, one in self._new_results if sequence % stride == 0] + [last]
        if self._stored_events > 1:  # The first event has no result.
            wanted = {"job": self.columns["number"], "stride": stride}
            stored = self._connection.scalars(_EVERY_FEW_EVENTS, wanted)
            results[:0] = (JobEvent.FromString(data).result for data in stored)
        return history(results)


def store_changes(connection: sa.Connection, changes: Collection[JobChange]) -> None:
    if new_events := [event for change in changes for event in change.new_events]:
        connection.execute(INSERT_EVENT, new_events)
    rows = [
        {name: row[name] for name in _CHANGING}
        | {"job": row["number"], "has_ended": row["state"] not in OPEN_STATES}
        for row in (change.columns for change in changes)
    ]
    if rows:
        connection.execute(_UPDATE, rows)


def cancel_jobs(connection: sa.Connection, rows: Iterable[Row]) -> None:
    """Ends the queued jobs, and flags the running ones for their owners to end."""
    changes = [JobChange(connection, row) for row in rows if row.state in OPEN_STATES]
    for change in changes:
        if change.columns["state"] == QUEUED:
            change.end()
        else:
            change.columns["cancel_requested"] = True
    store_changes(connection, changes)
