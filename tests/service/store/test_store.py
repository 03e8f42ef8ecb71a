"""The store's contract, on SQLite and on PostgreSQL."""

import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from benchmarks.rigs.gateway import COMMAND
from floorwright import FloorwrightError, ServiceError
from floorwright.v1 import EventType, JobState, Result, Status
from floorwright_service.solving.results import contradiction, to_result
from floorwright_service.solving.retries import MAX_FAILURES
from floorwright_service.store import schema
from floorwright_service.store.database import Database
from floorwright_service.store.job_repository import JobFilter
from floorwright_service.store.keys import Keys
from floorwright_service.store.leases import Ending, Update
from floorwright_service.store.queue import Capacity
from floorwright_workers.core.solve_state import Solution, SolveState
from tests.service.store.stores import EVENTS, FOUND, PLANT, SUCCEEDED, Store


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/jobs.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def opened(url):
    stores = []
    yield lambda **more: stores.append(store := Store(url, **more)) or store
    for store in stores:
        store.database.close()


@pytest.fixture
def store(opened):
    return opened()


def together(function, arguments):
    barrier = threading.Barrier(len(arguments))
    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(lambda one: (barrier.wait(), function(one))[1], arguments))


def test_gateways_that_start_together_build_the_schema_once(url):
    commands = [[*COMMAND, "keys", "create", "a", "--store", url]] * 3
    ends = together(lambda command: subprocess.run(command, capture_output=True), commands)
    assert [(one.returncode, one.stdout[:3]) for one in ends] == [(0, b"fw_")] * 3
    with closing(Database(url)) as database, database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_a_newer_schema_is_refused_with_advice_and_without_the_password(store, url):
    with store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with (
        closing(Database(url)) as database,
        pytest.raises(FloorwrightError, match="newer Floorwright") as refused,
    ):
        database.migrate()
    assert (sa.make_url(url).password or "?") not in str(refused.value)


def test_only_one_of_many_dispatchers_gets_a_job(opened):
    rivals = [opened() for _ in range(6)]
    ids = {rivals[0].submit(cpus=1).id for _ in range(9)}
    claims = together(lambda rival: rival.claim(3, cluster=str(id(rival))), rivals)
    assert sorted(one.job.id for own in claims for one in own) == sorted(ids)


def test_one_request_makes_one_job_however_often_it_comes_at_once(opened):
    rivals = [opened() for _ in range(6)]
    assert len({job.id for job in together(lambda one: one.submit(request_id="r"), rivals)}) == 1
    assert rivals[0].submit("b", request_id="r").id != rivals[0].submit(request_id="r").id


def test_gateways_on_one_cluster_share_its_cpus(store):
    for _ in range(4):
        store.submit(cpus=3)
    assert [one.cpus for one in store.claim(4, owner="first")] == [3, 1]
    assert store.claim(4, owner="second") == []
    assert [one.cpus for one in store.claim(4, cluster="other", most=2)] == [2, 2]


def test_an_expired_job_resumes_from_its_incumbent_and_its_old_owner_cannot_write(store, opened):
    job, silent = store.submit(), opened(lease=-1)
    ((stale, _, _),) = silent.claim()
    silent.write(stale, EVENTS)
    assert store.leases.recover() == [job.id]
    ((fresh, resumed, _),) = store.claim()
    assert resumed.result.warnings.pop() == "the job was interrupted: its gateway stopped answering"
    assert (resumed.result, resumed.problem, resumed.attempts) == (FOUND, PLANT, 2)
    assert store.leases.recover() == []
    assert store.leases.renew([stale, fresh]) == {stale}
    assert not silent.finish(stale)
    assert store.jobs.get("a", job.id).state == JobState.JOB_STATE_RUNNING


def test_a_write_that_is_repeated_adds_its_events_once(store):
    job = store.submit()
    ((claim, _, _),) = store.claim()
    for earlier in (0, 0, 1, 1):
        store.write(claim, EVENTS, earlier_events=earlier)
    events, _ = store.jobs.events_after("a", job.id, 1, include_layouts=False)
    assert [event.type for event in events] == [EventType.EVENT_TYPE_INCUMBENT] * 2


def test_a_job_that_keeps_failing_is_given_up_with_its_layout(store):
    job = store.submit()
    for _ in range(MAX_FAILURES):
        ((claim, _, _),) = store.claim()
        store.write(claim, EVENTS)
        store.write(claim, release="out of\0 memory")
    ended = store.jobs.get("a", job.id)
    assert (ended.state, ended.result.layout) == (JobState.JOB_STATE_FAILED, FOUND.layout)
    assert ended.error == "given up after 5 attempts: out of\\x00 memory"


def test_a_failure_before_the_first_layout_gives_the_time_back_and_giving_way_does_not(store):
    job = store.submit()
    for failure, used in (("", 2), ("its node died", 0)):
        ((claim, _, _),) = store.claim()
        store.write(claim, [(EventType.EVENT_TYPE_BOUND, Result(seconds=2, bound=1))])
        store.write(claim, release=failure)
        assert store.jobs.get("a", job.id).result.seconds == used
    store.run_one()
    history = store.jobs.get("a", job.id).result.history
    assert [point.seconds for point in history] == [0, FOUND.seconds]


def test_a_cancellation_reaches_the_owner_through_the_store(store):
    job = store.submit()
    assert len(store.claim()) == 1
    store.jobs.cancel("a", job.id)
    assert (store.leases.cancelled("me"), store.leases.cancelled("other")) == ([job.id], [])
    store.leases.recover("me")
    assert store.jobs.get("a", job.id).state == JobState.JOB_STATE_CANCELLED


def test_priority_orders_a_tenants_own_jobs_and_tenants_take_turns(store):
    low, high, _, _ = (store.submit(priority=priority) for priority in (0, 9, 0, 0))
    other = store.submit("b", priority=-5)
    assert [store.run_one().id for _ in range(2)] == [high.id, other.id]
    assert store.run_one().id == low.id


def test_a_job_gets_only_its_share_while_another_tenant_has_work(store):
    for _ in range(3):
        store.submit()
    store.start_study(50, "b")
    assert [(one.cpus, bool(one.job.study_id)) for one in store.claim(4)] == [
        (2, False),
        (1, True),
        (1, True),
    ]
    assert store.queue.claim(Capacity("me", "c", 4)).wanted == 0


def test_a_single_job_asks_a_study_to_give_way(store):
    store.start_study(50)
    assert len(store.claim(4)) == 4
    store.submit()
    assert store.queue.claim(Capacity("me", "c", 4)).wanted == 2
    assert store.queue.demand("c") == 51


def test_a_job_waits_for_the_cpus_that_it_names_and_a_tenant_above_its_share_gives_way(store):
    store.start_study(50)
    store.finish(store.claim(4)[0].claim)
    store.submit(cpus=4)
    outcome = store.queue.claim(Capacity("me", "c", 4))
    assert (outcome.grants, outcome.wanted) == ([], 3)
    assert [one.cpus for one in store.claim(4, cluster="other")] == [4]
    store.submit("b")
    outcome = store.queue.claim(Capacity("me", "other", 4))
    assert (outcome.wanted, outcome.load.over_share()) == (2, {"a"})


def test_a_study_ends_while_another_has_runs_left(store):
    short, _ = store.start_study(1), store.start_study(50, "b")
    store.run_one(), store.run_one()
    assert store.studies.get("a", short.id).state == SUCCEEDED


def test_a_full_queue_refuses_only_its_tenant(store):
    first = store.submit(most_queued=1, request_id="r")
    with pytest.raises(ServiceError) as refused:
        store.submit(most_queued=1)
    assert refused.value.code == "RESOURCE_EXHAUSTED"
    assert store.submit(most_queued=1, request_id="r").id == first.id
    assert store.submit("b", most_queued=1).state == JobState.JOB_STATE_QUEUED


def test_labels_and_names_keep_any_text(store):
    odd = {"order\0": "'; DROP TABLE jobs; --", "ä": "%"}
    job, _ = store.submit(labels=odd, request_id="\0"), store.submit(labels={"ä": "x"})
    (found,), _ = store.jobs.page("a", 10, None, JobFilter(labels={"ä": "%"}))
    assert (found.id, dict(found.labels), found.request_id) == (job.id, odd, "\0")
    assert store.jobs.get_many([("a", "\0"), ("a", job.id)]) == {("a", job.id): job}


def test_retention_removes_only_what_has_ended(store):
    store.submit()
    store.run_one()
    study = store.start_study(1)
    store.run_one()
    assert store.claim() == []
    waiting = store.submit()
    for seconds, left in ((3600, 2), (-1, 1)):
        store.jobs.delete_older_than(seconds)
        assert len(store.jobs.page("a", 10, None, JobFilter())[0]) == left
        assert len(store.studies.runs("a", study.id, 10, 0)[0]) == 1
    store.studies.delete_older_than(-1)
    with store.database.reading() as connection:
        assert connection.scalars(sa.select(schema.jobs.c.id)).all() == [waiting.id]


def test_rival_dispatchers_neither_repeat_nor_drop_a_run(opened):
    rivals = [opened() for _ in range(4)]
    study, silent = rivals[0].start_study(40), opened(lease=-1)
    assert len(silent.claim(3)) == len(silent.leases.recover()) == 3

    def work(rival):
        seeds = []
        while claims := rival.claim(2, cluster=str(id(rival))):
            for claim, job, _ in claims:
                rival.finish(claim)
                seeds.append(job.options.seed)
        return seeds

    assert sorted(seed for own in together(work, rivals) for seed in own) == list(range(40))
    ended = rivals[0].studies.get("a", study.id)
    assert (ended.state, ended.ended_run_count) == (SUCCEEDED, 40)
    (page, position), (rest, last) = (
        rivals[0].studies.runs("a", study.id, 30, at) for at in (0, 30)
    )
    assert ([run.index for run in page + rest], position, last) == (list(range(40)), 30, None)


def test_a_batch_of_runs_holds_the_cpus_of_one_and_is_stored_at_once(store):
    study = store.start_study(21)
    capacity = Capacity("me", "c", 2, batch_sizes={study.id: 8})
    first, second = store.queue.claim(capacity).grants
    seeds = [[one.job.options.seed for one in grant.jobs] for grant in (first, second)]
    assert seeds == [list(range(8)), list(range(8, 14))]  # The last runs are left for both CPUs.
    assert (store.claim(2), store.queue.demand("c")) == ([], 2 + 7)
    ends = [Update(one.claim, EVENTS, ending=Ending(SUCCEEDED, FOUND)) for one in first.jobs]
    assert store.leases.write(ends) == set()
    assert store.leases.write(ends) == {one.claim for one in first.jobs}
    assert store.studies.get("a", study.id).ended_run_count == 8
    job = store.jobs.get("a", first.jobs[3].job.id, include_problem=True)
    assert (job.options.seed, job.problem, job.result.layout) == (3, PLANT, FOUND.layout)
    assert len(store.claim(2)) == 1


def test_a_run_that_is_handed_back_has_lost_no_attempt_and_its_old_claim_is_void(store):
    study = store.start_study(2)
    (grant,) = store.queue.claim(Capacity("me", "c", 1, batch_sizes={study.id: 2})).grants
    (running, _), (waiting, _) = grant.jobs
    store.leases.write([Update(running, cpus=1), Update(waiting, is_handed_back=True)])
    assert store.claim() == []
    time.sleep(0.002)  # SQLite's clock counts milliseconds.
    ((again, job, _),) = store.claim(2)
    assert (job.id, job.attempts) == (waiting.job_id, 1)
    assert (store.write(waiting, is_handed_back=True), store.finish(again)) == (False, True)


def test_a_cancelled_study_ends_when_its_last_run_has(store):
    study = store.start_study(9)
    ((claim, _, _),) = store.claim()
    assert store.studies.cancel("a", study.id).state == JobState.JOB_STATE_RUNNING
    assert store.leases.cancelled("me") == [claim.job_id]
    store.finish(claim, JobState.JOB_STATE_CANCELLED)
    assert store.claim() == []
    assert store.studies.get("a", study.id).state == JobState.JOB_STATE_CANCELLED


def test_keys_are_stored_as_digests_and_once_there_is_one_all_calls_need_one(store):
    keys = Keys(store.database)
    assert (keys.tenant_of(""), keys.tenant_of("guess")) == ("default", None)
    key = keys.create("acme")
    assert (keys.tenant_of(key), keys.tenant_of(""), keys.tenant_of(key[:16] + "0" * 64)) == (
        "acme",
        None,
        None,
    )
    with store.database.reading() as connection:
        assert key[16:] not in repr(connection.execute(schema.keys.select()).all())
    keys.revoke(keys.all()[0].id)
    assert (keys.tenant_of(key), keys.tenant_of("")) == (None, None)


def test_a_full_sqlite_refuses_new_jobs_and_damages_nothing(tmp_path):
    store = Store(f"{tmp_path}/jobs.db")

    def allow(pages):
        with store.database.reading() as connection:
            connection.exec_driver_sql(f"PRAGMA max_page_count={pages}")

    allow(60)
    accepted = []
    with pytest.raises(ServiceError, match="disk is full") as refused:
        accepted.extend(store.submit().id for _ in range(1000))
    assert refused.value.code == "RESOURCE_EXHAUSTED"
    allow(10_000)
    assert [store.run_one().id for _ in accepted] == accepted != []
    with store.database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"


def test_a_bound_above_a_checked_layout_is_reported_and_never_published():
    state = SolveState(elite=(Solution(100, "search", b""),), global_bound=101)
    result = to_result(state, 1, 1)
    assert "bound of 101" in contradiction(state)
    assert (result.status, result.HasField("bound")) == (Status.STATUS_FEASIBLE, False)
