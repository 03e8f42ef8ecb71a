"""Decides what runs next, and claims it.

A single job comes before the runs of studies, unless its tenant's jobs already have their share of
the CPUs. Then the tenant with the fewest CPUs comes first, and then the one that has used least of
late. Only among a tenant's own work do priority and age count.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sqlalchemy as sa

from floorwright.faults import printable
from floorwright.studies.design import Run
from floorwright.v1 import Job, StudyDesign
from floorwright_service.store.database import NOW, Database
from floorwright_service.store.leases import Claim, faded
from floorwright_service.store.rows import UPDATE_JOB, end_job, insert_job, load_job, to_job
from floorwright_service.store.schema import jobs, studies, tenants
from floorwright_service.store.studies import END_STUDIES, load_design
from floorwright_service.store.submissions import OPEN_STATES, QUEUED, RUNNING, Row, Submission

_CLAIMS_AT_A_TIME = 16
_KEPT_DESIGNS = 8

_IS_RUN = jobs.c.study.is_not(None)
_IN_FLIGHT = (
    sa.select(jobs.c.tenant, jobs.c.state, _IS_RUN, jobs.c.cluster, sa.func.sum(jobs.c.cpus))
    .where(jobs.c.state.in_(OPEN_STATES))
    .group_by(jobs.c.tenant, jobs.c.state, _IS_RUN, jobs.c.cluster)
)
_HAS_RUNS_LEFT = (
    studies.c.state.in_(OPEN_STATES),
    ~studies.c.cancel_requested,
    studies.c.next_run < studies.c.runs,
)
_OPEN_STUDIES = (
    studies.select().where(*_HAS_RUNS_LEFT).order_by(studies.c.priority.desc(), studies.c.served)
)
_FIRST_QUEUED = (
    jobs.select()
    .where(jobs.c.state == QUEUED, jobs.c.tenant == sa.bindparam("tenant"))
    .order_by(_IS_RUN, jobs.c.priority.desc(), jobs.c.number)
    .limit(1)
)
_ADVANCE = (
    studies.update()
    .where(studies.c.number == sa.bindparam("study"))
    .values(state=RUNNING, served=NOW, started=sa.func.coalesce(studies.c.started, NOW))
)
_TAKE = UPDATE_JOB.where(jobs.c.state == QUEUED).values(
    state=RUNNING,
    claims=jobs.c.claims + 1,
    claimed=NOW,
    lease_ends=NOW + sa.bindparam("seconds", type_=sa.Double),
    started=sa.func.coalesce(jobs.c.started, NOW),
)


@dataclass(frozen=True)
class Capacity:
    """Gateways on one cluster share its CPUs through the store."""

    owner: str
    cluster: str
    cpus: int
    most_for_a_job: int = 0  # 0 is no limit


class Claimed(NamedTuple):
    claim: Claim
    job: Job  # with its problem and its best result so far
    cpus: int


class Round(NamedTuple):
    claimed: list[Claimed]
    wanted: int = 0  # the CPUs that studies should give up for a single job that waits
    has_more: bool = False


class Queue:
    def __init__(
        self, database: Database, lease_seconds: float, expand: Callable[[StudyDesign, int], Run]
    ) -> None:
        self._database, self._seconds, self._expand = database, lease_seconds, expand
        self._designs: dict[int, StudyDesign] = {}

    def claim(self, capacity: Capacity) -> Round:
        claimed: list[Claimed] = []
        with self._database.writing("claims") as connection:
            for _ in range(_CLAIMS_AT_A_TIME):
                outcome, free = self._next(connection, capacity)
                if isinstance(outcome, int):
                    return Round(claimed, outcome)
                claimed += [outcome] if outcome else []
                if outcome and outcome.cpus >= free:
                    return Round(claimed)
        return Round(claimed, has_more=True)

    def demand(self, cluster: str) -> int:
        """The CPUs that all work could use at once. A job that names no number counts as one."""
        wish = sa.case((jobs.c.wanted_cpus > 0, jobs.c.wanted_cpus), else_=1)
        own = (jobs.c.state == QUEUED) | ((jobs.c.state == RUNNING) & (jobs.c.cluster == cluster))
        left = sa.cast(studies.c.runs - studies.c.next_run, sa.BigInteger) * studies.c.wanted_cpus
        with self._database.reading() as connection:
            in_flight = connection.scalar(sa.select(sa.func.sum(wish)).where(own))
            unstarted = connection.scalar(sa.select(sa.func.sum(left)).where(*_HAS_RUNS_LEFT))
        return int(in_flight or 0) + int(unstarted or 0)

    def _next(
        self, connection: sa.Connection, capacity: Capacity
    ) -> tuple[Claimed | int | None, int]:
        """A claim, None to be asked again, or the CPUs that are wanted; and how many were free."""
        held, in_jobs, waiting = Counter[str](), Counter[str](), set[tuple[str, bool]]()
        for tenant, state, is_run, cluster, cpus in connection.execute(_IN_FLIGHT):
            if state == QUEUED:
                waiting.add((tenant, bool(is_run)))
            elif cluster == capacity.cluster:
                held[tenant] += cpus
                in_jobs[tenant] += 0 if is_run else cpus
        open_studies = connection.execute(_OPEN_STUDIES).all()
        choices = waiting | {(study.tenant, True) for study in open_studies}
        free = capacity.cpus - held.total()
        if not choices or not capacity.cpus:
            connection.execute(END_STUDIES)
            return 0, free
        rivals = {tenant for tenant, _ in choices} | held.keys()
        share, used = math.ceil(capacity.cpus / len(rivals)), _usage(connection, len(rivals))
        tenant, is_run = min(
            choices,
            key=lambda one: (
                one[1] or (len(rivals) > 1 and in_jobs[one[0]] >= share),
                held[one[0]],
                used[one[0]],
                one,
            ),
        )
        most = min(capacity.most_for_a_job or capacity.cpus, capacity.cpus)
        if (tenant, is_run) not in waiting:
            study = next(one for one in open_studies if one.tenant == tenant)
            return self._start_run(connection, study, capacity, most, free) if free > 0 else 0, free
        row = connection.execute(_FIRST_QUEUED, {"tenant": tenant}).first()
        if row is None:
            return None, free
        cpus = min(row.wanted_cpus or (most if is_run else share), most)
        if free <= 0 or (is_run and free < cpus):
            has_claim = not is_run and in_jobs[tenant] < share
            return min(cpus, math.ceil(capacity.cpus / 2)) * has_claim, free
        return self._take(connection, row, capacity, min(cpus, free)), free

    def _start_run(
        self, connection: sa.Connection, study: Row, capacity: Capacity, most: int, free: int
    ) -> Claimed | int | None:
        """Its job and the study's advance are one transaction, so no run is repeated or dropped."""
        if study.number not in self._designs:
            self._designs = dict(list(self._designs.items())[1 - _KEPT_DESIGNS :])
            self._designs[study.number] = load_design(connection, study.number)
        run = self._expand(self._designs[study.number], study.next_run)
        cpus = min(run.options.cpus or most, most)
        if free < cpus and not run.faults.found:  # runs must be comparable, so it waits for all
            return 0
        connection.execute(_ADVANCE, {"study": study.number, "next_run": study.next_run + 1})
        row = insert_job(
            connection,
            Submission(study.tenant, priority=study.priority),
            run.problem,
            run.options,
            study_id=study.id,
            study=study.number,
            run=study.next_run,
            study_row=run.row.SerializeToString(),
        )
        if run.faults.found:
            faults = (f"{one.field}: {one.description}" for one in run.faults.found[:5])
            end_job(connection, row, printable("; ".join(faults)))
            return None
        return self._take(connection, row, capacity, cpus, run)

    def _take(
        self,
        connection: sa.Connection,
        row: Row,
        capacity: Capacity,
        cpus: int,
        run: Run | None = None,
    ) -> Claimed | None:
        """None if the job was cancelled meanwhile."""
        terms = {"owner": capacity.owner, "cluster": capacity.cluster, "cpus": cpus}
        taken = connection.execute(
            _TAKE, terms | {"job": row.number, "seconds": self._seconds}
        ).first()
        if taken is None:
            return None
        job = to_job(taken) if run else load_job(connection, taken, include_problem=True)
        if run:
            job.problem.CopyFrom(run.problem)
            job.options.CopyFrom(run.options)
        return Claimed(Claim(taken.id, taken.claims), job, cpus)


def _usage(connection: sa.Connection, rivals: int) -> Counter[str]:
    rows = connection.execute(sa.select(tenants.c.name, faded())).all() if rivals > 1 else []
    return Counter({one[0]: one[1] for one in rows})
