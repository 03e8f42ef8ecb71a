"""What a dispatcher does with the jobs that it has claimed: record their progress, and let them go.

A claim lasts as long as its lease is renewed. Every write names its claim, by a fencing token and
the time at which it was made, so an owner that was given up for dead cannot write.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import sqlalchemy as sa

from floorwright.v1 import EventType, JobState, Result
from floorwright.validation.faults import printable
from floorwright_service.solving.retries import given_up, note_interruption
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.job_changes import JobChange, store_changes
from floorwright_service.store.schema import jobs, tenants
from floorwright_service.store.submissions import QUEUED, RUNNING, Row

_DECAY_SECONDS = 600.0
_MOST_AT_ONCE = 20_000  # A statement takes only so many parameters.


def decayed_usage() -> sa.ColumnElement[float]:
    """Gives a tenant's CPU seconds, weighted so that those of long ago count little."""
    return tenants.c.cpu_seconds / (1 + (NOW - tenants.c.counted) / _DECAY_SECONDS)


_AMONG = jobs.c.number.in_(sa.bindparam("numbers", expanding=True))
_CLAIM = jobs.c.number, jobs.c.state, jobs.c.claims, jobs.c.claimed
# Whoever locks several jobs does so in this order.
_LOCK_JOBS = jobs.select().where(_AMONG).order_by(jobs.c.number).with_for_update()
_LOCK_CLAIMS = _LOCK_JOBS.with_only_columns(*_CLAIM)
_RENEW = jobs.update().where(_AMONG).values(lease_ends=NOW + sa.bindparam("seconds", 0.0))
_CANCELLED = sa.select(jobs.c.id).where(
    jobs.c.state == RUNNING, jobs.c.cancel_requested, jobs.c.owner == sa.bindparam("owner")
)
_CLOCK = sa.select(NOW)
_CHARGE = (
    tenants.update()
    .where(tenants.c.name == sa.bindparam("tenant"))
    .values(cpu_seconds=decayed_usage() + sa.bindparam("used", type_=sa.Double), counted=NOW)
)


class Claim(NamedTuple):
    job_id: str
    number: int  # of the job's row
    fencing_token: int
    claimed: float  # A claim that was handed back unused leaves its token to the next.
    tenant: str
    last_sequence: int  # of the job's events when it was claimed

    def holds(self, row: Row) -> bool:
        return (row.state, row.claims, row.claimed) == (RUNNING, self.fencing_token, self.claimed)


class Ending(NamedTuple):
    state: JobState.ValueType
    result: Result
    error: str = ""


class Update(NamedTuple):
    """What an owner writes about one job. Its parts take effect in this order."""

    claim: Claim
    events: Sequence[tuple[EventType.ValueType, Result]] = ()
    # How many events came before these under this claim. A write whose commit was not confirmed is
    # repeated, and must not add its events twice.
    earlier_events: int = 0
    seconds: float | None = None  # the solving time that is used up
    warnings: Sequence[str] = ()  # They are stored with `seconds`.
    cpus: int | None = None  # The job takes over the CPUs of its batch.
    ending: Ending | None = None
    # The job goes back into the queue. Unless this is empty, it is a failure and counts as such.
    release: str | None = None
    is_handed_back: bool = False  # The job goes back into the queue as if it had never left it.


class Leases:
    def __init__(self, database: Database, seconds: float) -> None:
        self._database, self._seconds = database, seconds

    def renew(self, claims: Collection[Claim]) -> set[Claim]:
        """Extends the leases, and returns the claims that are lost."""
        lost, ordered = set(claims), sorted(claims, key=lambda claim: claim.number)
        for first in range(0, len(ordered), _MOST_AT_ONCE):
            some = ordered[first : first + _MOST_AT_ONCE]
            with self._database.writing() as connection:
                found = connection.execute(_LOCK_CLAIMS, {"numbers": [one.number for one in some]})
                rows = {row.number: row for row in found}
                held = [one for one in some if one.number in rows and one.holds(rows[one.number])]
                numbers = [one.number for one in held]
                connection.execute(_RENEW, {"numbers": numbers, "seconds": self._seconds})
            lost.difference_update(held)
        return lost

    def cancelled(self, owner: str) -> list[str]:
        """Returns the ids of the owner's jobs that it should end."""
        with self._database.looking() as connection:
            return list(connection.scalars(_CANCELLED, {"owner": owner}))

    def write(self, updates: Sequence[Update]) -> set[Claim]:
        """Stores all in one transaction. Returns the lost claims, whose updates are left out."""
        lost, changes = set(), dict[int, JobChange]()
        with self._database.writing() as connection:
            numbers = list({update.claim.number for update in updates})
            rows = {row.number: row for row in connection.execute(_LOCK_JOBS, {"numbers": numbers})}
            for update in updates:
                row = rows.get(update.claim.number)
                if row is None or not update.claim.holds(row):
                    lost.add(update.claim)
                    continue
                if row.number not in changes:
                    changes[row.number] = JobChange(connection, row)
                if changes[row.number].columns["state"] == RUNNING:
                    _apply(update, changes[row.number])
            store_changes(connection, changes.values())
            _charge(connection, changes.values())
        return lost

    def recover(self, dead_owner: str = "") -> list[str]:
        """Requeues the jobs whose owners are silent or known to be dead. Returns their ids."""
        lost = jobs.c.owner == dead_owner if dead_owner else jobs.c.lease_ends < NOW
        query = jobs.select().where(jobs.c.state == RUNNING, lost).order_by(jobs.c.number)
        reason = "Ray or its dispatcher died" if dead_owner else "its gateway stopped answering"
        with self._database.writing() as connection:
            rows = connection.execute(query.with_for_update(skip_locked=True)).all()
            changes = [JobChange(connection, row) for row in rows]
            for change in changes:
                _requeue(change, reason)
            store_changes(connection, changes)
        return [row.id for row in rows]


def _apply(update: Update, change: JobChange) -> None:
    is_repeated = (
        change.columns["last_sequence"] > update.claim.last_sequence + update.earlier_events
    )
    for event_type, result in () if is_repeated else update.events:
        change.append_event(event_type, RUNNING, result)
    if update.seconds is not None:
        summary = change.summary()
        summary.seconds = update.seconds
        change.set_summary(summary, update.warnings)
    if update.cpus is not None:
        change.columns["cpus"] = update.cpus
    if update.ending:
        state, result, error = update.ending
        change.columns["error"] = printable(error)
        change.append_event(EventType.EVENT_TYPE_ENDED, state, result)
    elif update.release is not None:
        _requeue(change, update.release)
    elif update.is_handed_back:
        _hand_back(change)


def _charge(connection: sa.Connection, changes: Collection[JobChange]) -> None:
    """Adds the CPU time of the jobs that are let go to the usage of their tenants."""
    gone = [one.columns for one in changes if one.columns["state"] != RUNNING]
    if gone := [row for row in gone if row["cpus"]]:
        now, used = connection.execute(_CLOCK).scalar_one(), defaultdict[str, float](float)
        for row in gone:
            used[row["tenant"]] += row["cpus"] * (now - row["claimed"])
        connection.execute(_CHARGE, [{"tenant": one, "used": used[one]} for one in sorted(used)])


def _requeue(change: JobChange, failure: str) -> None:
    columns = change.columns
    if columns["cancel_requested"]:
        change.end()
    elif error := given_up(failures := columns["failures"] + bool(failure), failure):
        change.end(error)
    else:
        if failure and columns["summary"] is not None:
            note_interruption(result := change.summary(), failure)
            change.set_summary(result)
        columns["failures"] = failures
        change.append_event(EventType.EVENT_TYPE_QUEUED, QUEUED)


def _hand_back(change: JobChange) -> None:
    columns = change.columns
    columns["cpus"], columns["claims"] = 0, columns["claims"] - 1
    if not columns["claims"]:
        columns["started"] = None
    if columns["cancel_requested"]:
        change.end()
    else:
        columns["state"], columns["lease_ends"] = QUEUED, None
