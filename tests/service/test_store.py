from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from floorwright import FloorwrightError
from floorwright.v1 import EventType, JobState, Result, SolveOptions, Status
from floorwright_service.results import contradiction, to_result
from floorwright_service.store.catalogue import Catalogue
from floorwright_service.store.database import Database
from floorwright_service.store.leases import MAX_FAILURES, ClaimLostError, Leases
from floorwright_service.store.schema import metadata
from floorwright_workers.standing import Entry, Standing
from tests.problems import example, placed

FOUND = Result(
    status=Status.STATUS_FEASIBLE, objective=7, seconds=3, layout=placed(("1", 0, 0, 5, 3))
)


@pytest.fixture
def database(tmp_path):
    opened = Database(f"sqlite:///{tmp_path}/jobs.db")
    yield opened
    opened.close()


@pytest.fixture
def job(database):
    return Catalogue(database).create(example("plant-11"), SolveOptions())


def test_the_migrations_build_the_schema(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_newer_schema_is_refused_with_advice(database, tmp_path):
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(FloorwrightError, match="newer Floorwright"):
        Database(f"sqlite:///{tmp_path}/jobs.db")


def test_only_one_of_many_dispatchers_gets_a_job(job, tmp_path):
    rivals = [Leases(Database(f"sqlite:///{tmp_path}/jobs.db")) for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        claims = list(pool.map(Leases.claim_next, rivals))
    assert [claimed[1].id for claimed in claims if claimed] == [job.id]


def test_an_expired_job_resumes_from_its_incumbent_and_its_old_owner_cannot_write(database, job):
    silent, healthy = Leases(database, seconds=-1), Leases(database)
    stale, _ = silent.claim_next()
    silent.record(stale, EventType.EVENT_TYPE_INCUMBENT, FOUND)
    assert healthy.recover_expired() == [job.id]
    fresh, resumed = healthy.claim_next()
    assert (resumed.result, resumed.problem) == (FOUND, example("plant-11"))
    assert healthy.recover_expired() == []
    assert healthy.renew([stale, fresh]) == {stale}
    with pytest.raises(ClaimLostError):
        silent.finish(stale, JobState.JOB_STATE_SUCCEEDED, FOUND)


def test_a_job_that_keeps_failing_is_given_up_with_its_layout(database, job):
    leases = Leases(database)
    for _ in range(MAX_FAILURES):
        claim, _ = leases.claim_next()
        leases.record(claim, EventType.EVENT_TYPE_INCUMBENT, FOUND)
        leases.release(claim, "out of memory")
    ended = Catalogue(database).get(job.id)
    assert ended.result.history.pop().objective == FOUND.objective
    del ended.result.history[:]
    assert (ended.state, ended.result) == (JobState.JOB_STATE_FAILED, FOUND)
    assert "out of memory" in ended.error


def test_a_cancellation_reaches_the_owner_through_the_store(database, job):
    claim, _ = Leases(database).claim_next()
    Catalogue(database).cancel(job.id)
    assert Leases(database).renew([claim]) == {claim}


def test_a_bound_above_a_checked_layout_is_reported_and_never_published():
    standing = Standing(elite=(Entry(100, "search", b""),), whole_bound=101)
    result = to_result(standing, 1, 1)
    assert "bound of 101" in contradiction(standing)
    assert (result.status, result.HasField("bound")) == (Status.STATUS_FEASIBLE, False)
