"""What a dispatcher does with jobs: claim them, record their progress, and let them go.

A claim lasts as long as its lease is renewed. Each claim of a job has a higher number than the one
before, and every write names its number, so an owner that was given up for dead cannot write.
"""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from floorwright.v1 import EventType, Job, JobState, Limit, Result, Status
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.rows import Row, append_event, load_job
from floorwright_service.store.schema import jobs

LEASE_SECONDS = 10.0
MAX_FAILURES = 3

_RUNNING = JobState.JOB_STATE_RUNNING


@dataclass(frozen=True)
class Claim:
    job_id: str
    number: int


class ClaimLostError(Exception):
    """The job has passed to another owner, or has ended."""


class Leases:
    def __init__(self, database: Database, seconds: float = LEASE_SECONDS) -> None:
        self.seconds = seconds
        self._database = database

    def claim_next(self) -> tuple[Claim, Job] | None:
        """Takes the oldest queued job, with its problem and its best result so far."""
        oldest = (
            jobs.select().where(jobs.c.state == JobState.JOB_STATE_QUEUED).order_by(jobs.c.number)
        )
        with self._database.writing() as connection:
            if (row := connection.execute(oldest.limit(1)).first()) is None:
                return None
            update = jobs.update().where(jobs.c.number == row.number).returning(jobs)
            update = update.values(
                state=_RUNNING,
                claims=row.claims + 1,
                lease_ends=NOW + self.seconds,
                started=sa.func.coalesce(jobs.c.started, NOW),
            )
            row = connection.execute(update).one()
            return Claim(row.id, row.claims), load_job(connection, row, include_problem=True)

    def renew(self, claims: Collection[Claim]) -> set[Claim]:
        """Extends the leases, and returns the claims whose work should stop: cancelled, or lost."""
        stop = set()
        with self._database.writing() as connection:
            for claim in claims:
                update = jobs.update().where(_held(claim)).values(lease_ends=NOW + self.seconds)
                if connection.scalar(update.returning(jobs.c.cancel_requested)) is not False:
                    stop.add(claim)
        return stop

    def record(self, claim: Claim, event_type: EventType.ValueType, result: Result) -> None:
        with self._database.writing() as connection:
            append_event(connection, _row(connection, claim), event_type, _RUNNING, result)

    def checkpoint(self, claim: Claim, seconds: float) -> None:
        """Stores how much solve time is used up."""
        with self._database.writing() as connection:
            result = Result.FromString(_row(connection, claim).summary or b"")
            result.seconds = seconds
            connection.execute(
                jobs.update().where(_held(claim)).values(summary=result.SerializeToString())
            )

    def finish(
        self, claim: Claim, state: JobState.ValueType, result: Result, error: str = ""
    ) -> None:
        with self._database.writing() as connection:
            row = _row(connection, claim)
            append_event(connection, row, EventType.EVENT_TYPE_ENDED, state, result, error=error)

    def release(self, claim: Claim, failure: str = "") -> None:
        """Puts the job back into the queue. A `failure` counts against its retries."""
        with self._database.writing() as connection:
            _requeue(connection, _row(connection, claim), failure)

    def recover_expired(self) -> list[str]:
        """Requeues the jobs whose owners have gone silent, and returns their ids."""
        expired = jobs.select().where(jobs.c.state == _RUNNING, jobs.c.lease_ends < NOW)
        with self._database.writing() as connection:
            rows = connection.execute(expired).all()
            for row in rows:
                _requeue(connection, row, "its gateway stopped answering")
        return [row.id for row in rows]


def _held(claim: Claim) -> sa.ColumnElement[bool]:
    return sa.and_(
        jobs.c.id == claim.job_id, jobs.c.claims == claim.number, jobs.c.state == _RUNNING
    )


def _row(connection: sa.Connection, claim: Claim) -> Row:
    if (row := connection.execute(jobs.select().where(_held(claim))).first()) is None:
        raise ClaimLostError(claim.job_id)
    return row


def _requeue(connection: sa.Connection, row: Row, failure: str) -> None:
    failures = row.failures + bool(failure)
    if not row.cancel_requested and failures < MAX_FAILURES:
        state = JobState.JOB_STATE_QUEUED
        append_event(
            connection, row, EventType.EVENT_TYPE_QUEUED, state, failures=failures, lease_ends=None
        )
        return
    result = load_job(connection, row).result
    result.status = result.status or Status.STATUS_NO_SOLUTION
    if row.cancel_requested:
        state, error, result.limit = JobState.JOB_STATE_CANCELLED, "", Limit.LIMIT_CANCELLED
    else:
        state, error = JobState.JOB_STATE_FAILED, f"given up after {failures} attempts: {failure}"
    append_event(connection, row, EventType.EVENT_TYPE_ENDED, state, result, error=error)
