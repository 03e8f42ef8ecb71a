"""What the gateway does with a tenant's jobs: create, read, list, cancel and delete them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from floorwright.errors import ServiceError
from floorwright.v1 import Job, JobEvent, Problem, SolveOptions
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.job_changes import cancel_jobs
from floorwright_service.store.rows import insert_job, job_columns, load_job, to_job
from floorwright_service.store.schema import events, jobs, labels
from floorwright_service.store.submissions import (
    OPEN_STATES,
    QUEUED,
    Submission,
    admit,
    digest,
    find,
    is_id,
    newest,
)

_EVENTS_A_READ = 64
_BEST = (events.c.job == jobs.c.number) & (events.c.sequence == jobs.c.layout_sequence)
_WITH_LAYOUTS = (
    sa.select(jobs, events.c.layout)
    .outerjoin(events, _BEST)
    .where(jobs.c.id.in_(sa.bindparam("ids", expanding=True)))
)


@dataclass(frozen=True)
class JobFilter:
    states: Sequence[int] = ()
    kind: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)


class JobRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, submission: Submission, problem: Problem, options: SolveOptions) -> Job:
        """Stores a job, or returns the one that the same request made before."""
        content = digest(problem, options, submission.priority, sorted(submission.labels.items()))
        with self._database.writing(f"tenant {submission.tenant}") as connection:
            queued = jobs.c.state == QUEUED, jobs.c.study.is_(None)
            if earlier := admit(connection, jobs, submission, content, *queued):
                return load_job(connection, earlier)
            self._database.require_room()
            columns = job_columns(submission, problem, options, content)
            row = insert_job(connection, columns, problem, options)
            for label in submission.labels.items():
                connection.execute(labels.insert(), {"job": row.number, "digest": digest(*label)})
            return to_job(row)

    def get(self, tenant: str, job_id: str, *, include_problem: bool = False) -> Job:
        with self._database.reading() as connection:
            row = find(connection, jobs, tenant, job_id)
            return load_job(connection, row, include_problem=include_problem)

    def get_many(self, wanted: Collection[tuple[str, str]]) -> dict[tuple[str, str], Job]:
        """Looks jobs up by tenant and id, and leaves out those that do not exist."""
        ids, found = [name for _, name in wanted if is_id(name)], {}
        with self._database.looking() as connection:
            rows = connection.execute(_WITH_LAYOUTS, {"ids": ids}).all()
        for row in rows:
            job = found[row.tenant, row.id] = to_job(row)
            if row.layout is not None:
                job.result.layout.MergeFromString(row.layout)
        return found

    def page(
        self, tenant: str, size: int, before: int | None, job_filter: JobFilter
    ) -> tuple[list[Job], int | None]:
        """Returns the newest jobs `before` a position, and that of the next page, if any."""
        wanted = [jobs.c.tenant == tenant, jobs.c.study.is_(None)]
        wanted += [jobs.c.state.in_(set(job_filter.states))] if job_filter.states else []
        wanted += [jobs.c.kind == job_filter.kind] if job_filter.kind else []
        for label in job_filter.labels.items():
            labelled = sa.select(labels.c.job).where(labels.c.digest == digest(*label))
            wanted.append(jobs.c.number.in_(labelled))
        with self._database.reading() as connection:
            rows, position = newest(connection, jobs, size, before, *wanted)
        found = list(map(to_job, rows))
        for result in (job.result for job in found if job.HasField("result")):
            del result.alternatives[:], result.history[:]
        return found, position

    def events_after(
        self, tenant: str, job_id: str, sequence: int, *, include_layouts: bool
    ) -> tuple[list[JobEvent], bool]:
        """Returns the next few events, and whether no more will ever follow them."""
        with self._database.reading() as connection:
            job = find(connection, jobs, tenant, job_id)
            last = -1 if job.state in OPEN_STATES else job.last_sequence
            if job.last_sequence <= sequence:
                return [], last >= 0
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

    def cancel(self, tenant: str, job_id: str) -> Job:
        with self._database.writing() as connection:
            cancel_jobs(connection, [find(connection, jobs, tenant, job_id, lock=True)])
            return load_job(connection, find(connection, jobs, tenant, job_id))

    def delete(self, tenant: str, job_id: str) -> None:
        with self._database.writing() as connection:
            row = find(connection, jobs, tenant, job_id, lock=True)
            if row.study is not None:
                raise ServiceError(
                    "FAILED_PRECONDITION", f"job {job_id} is a run; delete its study"
                )
            if row.state in OPEN_STATES:
                raise ServiceError(
                    "FAILED_PRECONDITION", f"job {job_id} has not ended; cancel it first"
                )
            connection.execute(jobs.delete().where(jobs.c.number == row.number))

    def delete_older_than(self, seconds: float) -> None:
        """Deletes a batch of the jobs that ended so long ago, whatever their tenant."""
        old = sa.select(jobs.c.number).where(jobs.c.study.is_(None), jobs.c.ended < NOW - seconds)
        with self._database.writing("retention") as connection:
            connection.execute(jobs.delete().where(jobs.c.number.in_(old.limit(2000))))

    def job_counts(self) -> tuple[dict[tuple[str, int], int], float]:
        """Counts all tenants' jobs by kind and state, and finds the longest wait for a start."""
        query = sa.select(jobs.c.kind, jobs.c.state, sa.func.count())
        waiting = sa.select(NOW - sa.func.min(jobs.c.created))
        with self._database.reading() as connection:
            rows = connection.execute(query.group_by(jobs.c.state, jobs.c.kind)).all()
            oldest = connection.scalar(waiting.where(jobs.c.state == QUEUED, jobs.c.claims == 0))
        return {(kind, state): count for kind, state, count in rows}, oldest or 0.0
