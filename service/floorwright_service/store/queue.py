"""Finds the work whose turn it is, and claims it.

Short runs of a study are claimed in *batches*, whose runs take turns on the same CPUs. In the store
the last run of a batch holds those CPUs, and the others hold none.
"""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sqlalchemy as sa

from floorwright.v1 import Job
from floorwright_service.store.database import NOW, Database, StoreError
from floorwright_service.store.fair_share import Load
from floorwright_service.store.leases import Claim, decayed_usage
from floorwright_service.store.rows import load_job
from floorwright_service.store.schema import jobs, studies, tenants
from floorwright_service.store.studies import END_STUDIES
from floorwright_service.store.study_runs import (
    Expand,
    NewRun,
    RunMaker,
    insert_invalid_run,
    insert_runs,
    run_columns,
)
from floorwright_service.store.submissions import OPEN_STATES, QUEUED, RUNNING, Row

_ROUND_SECONDS = 0.1  # After this long, a round of claims lets others write.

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
_OPEN_STUDIES = studies.select().where(*_HAS_RUNS_LEFT).order_by(studies.c.served)
_FIRST_QUEUED = (
    sa.select(jobs.c.number, jobs.c.wanted_cpus)
    .where(
        jobs.c.state == QUEUED,
        jobs.c.tenant == sa.bindparam("tenant"),
        sa.bindparam("is_run", type_=sa.Boolean) == _IS_RUN,
    )
    .order_by(jobs.c.priority.desc(), jobs.c.number)
    .limit(sa.bindparam("most", type_=sa.Integer))
)
_ADVANCE = (
    studies.update()
    .where(studies.c.number == sa.bindparam("study"))
    .values(state=RUNNING, served=NOW, started=sa.func.coalesce(studies.c.started, NOW))
)
_TAKE = (
    jobs.update()
    .where(jobs.c.number == sa.bindparam("job"), jobs.c.state == QUEUED)
    .values(claims=jobs.c.claims + 1, started=sa.func.coalesce(jobs.c.started, NOW))
    .returning(jobs)
)
_USAGE, _CLOCK = sa.select(tenants.c.name, decayed_usage()), sa.select(NOW)


@dataclass(frozen=True)
class Capacity:
    """Gateways on one cluster share its CPUs through the store."""

    owner: str
    cluster: str
    cpus: int
    most_for_a_job: int = 0  # 0 is no limit
    batch_sizes: Mapping[str, int] = field(default_factory=dict)  # by a study's id; otherwise 1


class Claimed(NamedTuple):
    claim: Claim
    job: Job  # It has its problem and its best result so far.


class Grant(NamedTuple):
    """CPUs for one job, or for a batch of runs."""

    jobs: list[Claimed]
    cpus: int


class Round(NamedTuple):
    grants: list[Grant]
    load: Load  # This includes the new claims.
    wanted: int = 0  # The CPUs that others should give up for a single job that waits.
    has_more: bool = False


class Queue:
    def __init__(self, database: Database, lease_seconds: float, expand: Expand) -> None:
        self._database, self._seconds, self._maker = database, lease_seconds, RunMaker(expand)

    def claim(self, capacity: Capacity) -> Round:
        with self._database.writing("claims") as connection:
            connection.execute(END_STUDIES)
            open_studies = list[Row]()
            with suppress(StoreError):  # The last room on a disk is for results, not for more runs.
                self._database.require_room()
                open_studies += connection.execute(_OPEN_STUDIES)
            return _Claiming(connection, capacity, open_studies, self._maker, self._seconds).run()

    def demand(self, cluster: str) -> int:
        """The CPUs that all work could use at once. A job that names no number counts as one."""
        wanted_cpus = sa.case((jobs.c.wanted_cpus > 0, jobs.c.wanted_cpus), else_=1)
        is_running = (jobs.c.state == RUNNING) & (jobs.c.cluster == cluster) & (jobs.c.cpus > 0)
        own = (jobs.c.state == QUEUED) | is_running
        left = sa.cast(studies.c.runs - studies.c.next_run, sa.BigInteger) * studies.c.wanted_cpus
        with self._database.reading() as connection:
            in_flight = connection.scalar(sa.select(sa.func.sum(wanted_cpus)).where(own))
            unstarted = connection.scalar(sa.select(sa.func.sum(left)).where(*_HAS_RUNS_LEFT))
        return int(in_flight or 0) + int(unstarted or 0)


@dataclass
class _OpenStudy:
    row: Row
    next_run: int
    new_runs: list[NewRun] = field(default_factory=list)
    grants: list[Grant] = field(default_factory=list)  # for each of the new runs


class _Claiming:
    """One round. It reads the load once, and keeps it up to date with what it claims."""

    def __init__(
        self,
        connection: sa.Connection,
        capacity: Capacity,
        open_studies: list[Row],
        maker: RunMaker,
        lease_seconds: float,
    ) -> None:
        self._connection, self._capacity, self._maker = connection, capacity, maker
        self._lease_seconds, self._deadline = lease_seconds, time.monotonic() + _ROUND_SECONDS
        self._load = load = Load(capacity.cpus, capacity.most_for_a_job)
        # The first few queued jobs, or runs, of each tenant. They are read when their turn comes.
        self._queued: dict[tuple[str, bool], deque[Row]] = {}
        for tenant, state, is_run, cluster, cpus in connection.execute(_IN_FLIGHT):
            if state == QUEUED:
                self._queued[tenant, bool(is_run)] = deque()
            elif cluster == capacity.cluster:
                (load.in_runs if is_run else load.in_jobs)[tenant] += cpus
        # The one that was served last comes last.
        self._studies = [_OpenStudy(row, row.next_run) for row in open_studies]
        self._grants: list[Grant] = []
        self._terms: dict[str, Any] = {}

    def run(self) -> Round:
        load, usage, wanted = self._load, dict[str, float](), None
        while True:
            unfinished = (one.row for one in self._studies if one.next_run < one.row.runs)
            load.waiting = {*self._queued, *((row.tenant, True) for row in unfinished)}
            if not (load.waiting and load.cpus):
                wanted = 0
            if wanted is not None or (self._terms and time.monotonic() > self._deadline):
                break
            if load.active_tenants > 1 and not usage:
                usage = {one[0]: one[1] for one in self._connection.execute(_USAGE)}
            turn = load.turn(usage)
            wanted = self._take_queued(*turn) if turn in self._queued else self._start_runs(turn[0])
        self._store_new_runs()
        return Round(self._grants, load, wanted or 0, has_more=wanted is None)

    def _take_queued(self, tenant: str, is_run: bool) -> int | None:
        """Returns None if the round may go on, or else the CPUs that others should give up."""
        load, rows = self._load, self._queued[tenant, is_run]
        if not rows:
            asked = {"tenant": tenant, "is_run": is_run, "most": max(0, load.free) + 1}
            rows += self._connection.execute(_FIRST_QUEUED, asked)
        if not rows:
            del self._queued[tenant, is_run]
            return None
        number, wanted_cpus = rows[0]
        cpus, wanted = load.grant(wanted_cpus), load.to_be_freed(tenant, wanted_cpus)
        if load.free < (cpus if is_run else 1) or (wanted and not is_run):
            return 0 if is_run else wanted
        rows.popleft()
        cpus = min(cpus, load.free)
        terms = self._claim_terms() | {"job": number, "cpus": cpus}
        if row := self._connection.execute(_TAKE, terms).first():  # It may have been cancelled.
            claim = Claim(row.id, number, row.claims, row.claimed, tenant, row.last_sequence)
            job = load_job(self._connection, row, include_problem=True)
            self._grants.append(Grant([Claimed(claim, job)], cpus))
            (load.in_runs if is_run else load.in_jobs)[tenant] += cpus
        return None

    def _start_runs(self, tenant: str) -> int | None:
        """Claims a batch of the tenant's first study. It returns what `_take_queued` does."""
        load = self._load
        if load.free <= 0:
            return 0
        own = (
            one for one in self._studies if one.row.tenant == tenant and one.next_run < one.row.runs
        )
        study = max(own, key=lambda one: one.row.priority)
        # The last runs of a study are spread over all CPUs.
        left, first = study.row.runs - study.next_run, len(study.new_runs)
        size = max(1, min(self._capacity.batch_sizes.get(study.row.id, 1), left // load.cpus))
        terms, grant = self._claim_terms(), None
        for _ in range(size):
            run = self._maker.run_at(self._connection, study.row.number, study.next_run)
            cpus = load.grant(run.options.cpus)
            if run.faults.found:
                insert_invalid_run(self._connection, study.row, run)
            elif grant and cpus != grant.cpus:
                break
            elif cpus > load.free:  # It waits, so that runs are comparable.
                return 0
            else:
                grant = grant or Grant([], cpus)
                now = terms["claimed"]
                columns = {"claims": 1, "cpus": 0, "created": now, "started": now}
                study.new_runs.append(NewRun(run, run_columns(study.row, run) | terms | columns))
            study.next_run += 1
        if grant:
            study.new_runs[-1].columns["cpus"] = grant.cpus
            study.grants += [grant] * (len(study.new_runs) - first)
            self._grants.append(grant)
            load.in_runs[tenant] += grant.cpus
        self._studies = [*(one for one in self._studies if one is not study), study]
        return None

    def _store_new_runs(self) -> None:
        """The jobs and the study's advance are one transaction: no run is repeated or dropped."""
        for study in self._studies:
            row = study.row
            if study.next_run > row.next_run:
                advance = {"study": row.number, "next_run": study.next_run}
                self._connection.execute(_ADVANCE, advance)
            if not study.new_runs:
                continue
            numbers = insert_runs(self._connection, row.number, study.new_runs)
            for (run, new), number, grant in zip(
                study.new_runs, numbers, study.grants, strict=True
            ):
                job = Job(id=new["id"], kind=new["kind"], study_id=row.id, attempts=1)
                job.problem.CopyFrom(run.problem)
                job.options.CopyFrom(run.options)
                claim = Claim(job.id, number, 1, new["claimed"], row.tenant, new["last_sequence"])
                grant.jobs.append(Claimed(claim, job))

    def _claim_terms(self) -> dict[str, Any]:
        """Returns the columns that all the claims of this round share."""
        if not self._terms:
            now = self._connection.execute(_CLOCK).scalar_one()
            owner = {"owner": self._capacity.owner, "cluster": self._capacity.cluster}
            lease = {"state": RUNNING, "claimed": now, "lease_ends": now + self._lease_seconds}
            self._terms = owner | lease
        return self._terms
