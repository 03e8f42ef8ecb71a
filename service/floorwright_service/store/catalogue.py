"""What the gateway does with jobs: create, read, list, cancel and delete them."""

import hashlib
import uuid
from collections.abc import Sequence

import sqlalchemy as sa

from floorwright.errors import JobNotFoundError, ServiceError
from floorwright.faults import quoted
from floorwright.kinds import kind_name
from floorwright.v1 import EventType, Job, JobEvent, JobState, Limit, Problem, SolveOptions, Status
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.rows import ENDED_STATES, Row, append_event, load_job, to_job
from floorwright_service.store.schema import events, inputs, jobs

_EVENTS_A_READ = 64


class Catalogue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, problem: Problem, options: SolveOptions, request_id: str = "") -> Job:
        """Stores a job, or returns the one that `request_id` made before."""
        data = problem.SerializeToString(deterministic=True)
        digest = hashlib.sha256(data).digest()
        digest += hashlib.sha256(options.SerializeToString(deterministic=True)).digest()
        start = options.start.SerializeToString() if options.HasField("start") else None
        settings = SolveOptions()
        settings.CopyFrom(options)
        settings.ClearField("start")
        with self._database.writing() as connection:
            earlier = connection.execute(
                jobs.select().where(jobs.c.request_id == request_id)
            ).first()
            if earlier and earlier.request_digest != digest:
                text = f"request_id {quoted(request_id)} made job {earlier.id}, with other content"
                raise ServiceError("ALREADY_EXISTS", text)
            if earlier:
                return load_job(connection, earlier)
            insert = jobs.insert().values(
                id=str(uuid.uuid4()),
                request_id=request_id or None,
                request_digest=digest,
                name=problem.name,
                kind=kind_name(problem),
                state=JobState.JOB_STATE_QUEUED,
                options=settings.SerializeToString(),
                error="",
                created=NOW,
                cancel_requested=False,
                claims=0,
                failures=0,
                last_sequence=0,
            )
            row = connection.execute(insert.returning(jobs)).one()
            connection.execute(
                inputs.insert(), {"job": row.number, "problem": data, "start": start}
            )
            return to_job(append_event(connection, row, EventType.EVENT_TYPE_QUEUED, row.state))

    def get(self, job_id: str, *, include_problem: bool = False) -> Job:
        with self._database.reading() as connection:
            return load_job(connection, _find(connection, job_id), include_problem=include_problem)

    def page(
        self, size: int, before: int | None, states: Sequence[int], kind: str
    ) -> tuple[list[Job], int | None]:
        """The newest jobs `before` a position, and the position of the next page, if any."""
        query = jobs.select().order_by(jobs.c.number.desc()).limit(size + 1)
        if before is not None:
            query = query.where(jobs.c.number < before)
        if states:
            query = query.where(jobs.c.state.in_(set(states)))
        if kind:
            query = query.where(jobs.c.kind == kind)
        with self._database.reading() as connection:
            rows = connection.execute(query).all()
        found = list(map(to_job, rows[:size]))
        for job in found:
            for field in ("alternatives", "history") * job.HasField("result"):
                job.result.ClearField(field)
        return found, rows[size - 1].number if len(rows) > size else None

    def events_after(
        self, job_id: str, sequence: int, *, include_layouts: bool
    ) -> tuple[list[JobEvent], bool]:
        """The next few events, and whether no more will ever follow them."""
        with self._database.reading() as connection:
            job = _find(connection, job_id)
            last = job.last_sequence if job.state in ENDED_STATES else -1
            wanted = sa.true() if include_layouts else events.c.sequence == last
            query = sa.select(events.c.event, sa.case((wanted, events.c.layout)))
            query = query.where(events.c.job == job.number, events.c.sequence > sequence)
            rows = connection.execute(query.order_by(events.c.sequence).limit(_EVENTS_A_READ)).all()
        found = []
        for data, layout in rows:
            found.append(event := JobEvent.FromString(data))
            if layout is not None:
                event.result.layout.MergeFromString(layout)
        return found, 0 <= last <= sequence + len(found)

    def cancel(self, job_id: str) -> Job:
        """Ends a queued job, and flags a running one for its owner to end."""
        with self._database.writing() as connection:
            row = _find(connection, job_id)
            if row.state == JobState.JOB_STATE_QUEUED:
                result = load_job(connection, row).result
                result.limit = Limit.LIMIT_CANCELLED
                if not result.HasField("objective"):
                    result.status = Status.STATUS_NO_SOLUTION
                    result.message = "the job was cancelled in the queue"
                state = JobState.JOB_STATE_CANCELLED
                row = append_event(connection, row, EventType.EVENT_TYPE_ENDED, state, result)
            elif row.state == JobState.JOB_STATE_RUNNING:
                flag = (
                    jobs.update().where(jobs.c.number == row.number).values(cancel_requested=True)
                )
                connection.execute(flag)
            return load_job(connection, row)

    def delete(self, job_id: str) -> None:
        with self._database.writing() as connection:
            row = _find(connection, job_id)
            if row.state not in ENDED_STATES:
                raise ServiceError(
                    "FAILED_PRECONDITION", f"job {job_id} has not ended; cancel it first"
                )
            connection.execute(jobs.delete().where(jobs.c.number == row.number))

    def census(self) -> dict[tuple[str, int], int]:
        """The number of jobs, by kind and state."""
        query = sa.select(jobs.c.kind, jobs.c.state, sa.func.count()).group_by(
            jobs.c.kind, jobs.c.state
        )
        with self._database.reading() as connection:
            return {(kind, state): count for kind, state, count in connection.execute(query)}


def _find(connection: sa.Connection, job_id: str) -> Row:
    row = connection.execute(jobs.select().where(jobs.c.id == job_id)).first()
    if row is None:
        raise JobNotFoundError("NOT_FOUND", f"no job {quoted(job_id)}")
    return row
