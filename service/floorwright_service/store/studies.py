"""What the gateway does with a tenant's studies. A run becomes a job only when it is claimed."""

import math
import time

import sqlalchemy as sa

from floorwright.errors import ServiceError
from floorwright.studies.design import extents
from floorwright.v1 import JobState, Study, StudyDesign, StudyRun
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.job_changes import cancel_jobs
from floorwright_service.store.schema import designs, jobs, studies
from floorwright_service.store.submissions import (
    OPEN_STATES,
    Row,
    Submission,
    admit,
    digest,
    fill_in,
    find,
    new_columns,
    newest,
)

_IS_DONE = sa.and_(
    studies.c.state.in_(OPEN_STATES),
    studies.c.cancel_requested | (studies.c.next_run == studies.c.runs),
    ~sa.exists().where(jobs.c.study == studies.c.number, jobs.c.state.in_(OPEN_STATES)),
)
_ENDING = sa.case(
    (studies.c.cancel_requested, JobState.JOB_STATE_CANCELLED), else_=JobState.JOB_STATE_SUCCEEDED
)
# This needs the lock on claims, so that no run starts meanwhile.
END_STUDIES = studies.update().where(_IS_DONE).values(state=_ENDING, ended=NOW)


class Studies:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, submission: Submission, design: StudyDesign) -> Study:
        content = digest(design, submission.priority, sorted(submission.labels.items()))
        with self._database.writing(f"tenant {submission.tenant}") as connection:
            row = admit(connection, studies, submission, content, studies.c.state.in_(OPEN_STATES))
            if row is None:
                self._database.require_room()
                insert = studies.insert().values(
                    **new_columns(submission, Study(name=design.name), content),
                    created=NOW,
                    wanted_cpus=design.options.cpus or 1,
                    runs=math.prod(extents(design)),
                    next_run=0,
                    served=0,
                )
                row = connection.execute(insert.returning(studies)).one()
                stored = {"study": row.number, "design": design.SerializeToString()}
                connection.execute(designs.insert(), stored)
            return _to_study(connection, row)

    def get(self, tenant: str, study_id: str, *, include_design: bool = False) -> Study:
        with self._database.reading() as connection:
            row = find(connection, studies, tenant, study_id)
            study = _to_study(connection, row)
            if include_design:
                study.design.CopyFrom(load_design(connection, row.number))
            return study

    def page(self, tenant: str, size: int, before: int | None) -> tuple[list[Study], int | None]:
        with self._database.reading() as connection:
            rows, position = newest(connection, studies, size, before, studies.c.tenant == tenant)
            return [_to_study(connection, row) for row in rows], position

    def runs(
        self, tenant: str, study_id: str, size: int, first: int
    ) -> tuple[list[StudyRun], int | None]:
        with self._database.reading() as connection:
            study = find(connection, studies, tenant, study_id)
            first = min(first, study.runs)
            page = jobs.c.study == study.number, jobs.c.run.between(first, first + size - 1)
            rows = connection.execute(jobs.select().where(*page).order_by(jobs.c.run)).all()
        return list(map(_to_run, rows)), first + size if first + size < study.next_run else None

    def cancel(self, tenant: str, study_id: str) -> Study:
        with self._database.writing("claims") as connection:
            row = find(connection, studies, tenant, study_id)
            if row.state in OPEN_STATES:
                flag = studies.update().where(studies.c.number == row.number)
                connection.execute(flag.values(cancel_requested=True))
                own = jobs.select().where(jobs.c.study == row.number, jobs.c.state.in_(OPEN_STATES))
                locked = connection.execute(own.order_by(jobs.c.number).with_for_update()).all()
                cancel_jobs(connection, locked)
                connection.execute(END_STUDIES)
            return _to_study(connection, find(connection, studies, tenant, study_id))

    def delete(self, tenant: str, study_id: str) -> None:
        with self._database.reading() as connection:
            row = find(connection, studies, tenant, study_id)
        if row.state in OPEN_STATES:
            raise ServiceError(
                "FAILED_PRECONDITION", f"study {study_id} has not ended; cancel it first"
            )
        self._remove(row.number)

    def delete_older_than(self, seconds: float) -> None:
        """Deletes the studies that ended so long ago, whatever their tenant."""
        with self._database.reading() as connection:
            old = sa.select(studies.c.number).where(studies.c.ended < NOW - seconds)
            numbers = connection.scalars(old).all()
        for number in numbers:
            self._remove(number)

    def _remove(self, study: int) -> None:
        """Deletes a few runs at a time, so that leases can be renewed meanwhile."""
        some = sa.select(jobs.c.number).where(jobs.c.study == study).limit(500)
        while True:
            with self._database.writing("deletion") as connection:
                if not connection.execute(jobs.delete().where(jobs.c.number.in_(some))).rowcount:
                    connection.execute(studies.delete().where(studies.c.number == study))
                    return
            time.sleep(0.01)


def load_design(connection: sa.Connection, study: int) -> StudyDesign:
    query = sa.select(designs.c.design).where(designs.c.study == study)
    return StudyDesign.FromString(connection.execute(query).scalar_one())


def _to_study(connection: sa.Connection, row: Row) -> Study:
    """It counts only the runs in flight and the failed ones, so its cost does not grow."""
    states = (*OPEN_STATES, JobState.JOB_STATE_FAILED)
    query = sa.select(jobs.c.state, sa.func.count()).group_by(jobs.c.state)
    rows = connection.execute(query.where(jobs.c.study == row.number, jobs.c.state.in_(states)))
    counts = {one[0]: one[1] for one in rows}
    ended = row.next_run - sum(counts.get(state, 0) for state in OPEN_STATES)
    study = Study(
        run_count=row.runs, ended_run_count=ended, failed_run_count=counts.get(states[-1], 0)
    )
    fill_in(study, row)
    if ended and row.state in OPEN_STATES:
        elapsed = connection.execute(sa.select(NOW)).scalar_one() - row.started
        study.seconds_left = elapsed * (row.runs - ended) / ended
    return study


def _to_run(row: Row) -> StudyRun:
    run = StudyRun(job_id=row.id, state=row.state, error=row.error, attempts=row.claims)
    run.MergeFromString(row.study_row)
    run.result.MergeFromString(row.summary or b"")
    result, report = run.result, run.result.report
    del result.alternatives[:]
    if report.HasField("network"):
        del report.network.area_changes[:], report.network.trade_offs[:]
    if report.HasField("simulation"):
        del (
            report.simulation.stretches[:],
            report.simulation.machines[:],
            report.simulation.vehicles[:],
        )
    return run
