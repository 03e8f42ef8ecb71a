"""The store on a PostgreSQL that fails over, hangs, or stands behind PgBouncer."""

from contextlib import closing

import pytest

from benchmarks.rigs.postgres import running_pgbouncer, running_postgres
from benchmarks.rigs.processes import eventually
from floorwright import ServiceError
from floorwright_service.store.database import Database
from tests.service.store.stores import SUCCEEDED, Store


def refusal(action):
    with pytest.raises(ServiceError) as refused:
        action()
    return refused.value.code, refused.value.message


def test_a_server_that_has_become_read_only_is_unavailable_and_the_new_primary_is_found():
    with running_postgres() as primary, running_postgres(primary) as standby:
        primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
        primary.execute("SELECT pg_reload_conf()")
        url = primary.new_database().replace(
            primary.address, f"{primary.address},{standby.address}"
        )
        store = Store(url)
        with closing(store.database):
            job = store.submit()
            standby.promote()
            # The old primary is fenced off, but its connections stay open.
            primary.execute("ALTER SYSTEM SET default_transaction_read_only = on")
            primary.execute("SELECT pg_reload_conf()")
            eventually(lambda: is_read_only(store.database))
            code, message = refusal(store.submit)
            assert (code, "read-only" in message) == ("UNAVAILABLE", True)
            later = store.submit()
            primary.crash()
            assert [store.run_one().id for _ in range(2)] == [job.id, later.id]

            # A real standby that is listed first is passed over.
            primary.follow(standby)
            store.database.close()
            assert store.jobs.get("a", store.submit().id).id


def is_read_only(database):
    with database.looking() as connection:
        return connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on"


def test_a_frozen_server_is_unavailable(postgres, monkeypatch):
    store = Store(postgres.new_database())
    with closing(store.database):
        with store.database.looking() as connection:
            pid = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        (backend,) = (one for one in postgres.processes() if one.pid == pid)
        backend.suspend()
        try:
            with monkeypatch.context() as patch:
                patch.setattr("floorwright_service.store.postgres.ANSWER_SECONDS", 0.2)
                assert refusal(store.submit)[0] == "UNAVAILABLE"
        finally:
            backend.resume()
        assert store.submit().id == store.run_one().id


def test_the_store_works_behind_pgbouncer_in_transaction_mode(postgres):
    with running_pgbouncer(postgres) as address:
        url = postgres.new_database().replace(postgres.address, address)
        one, other = Store(url), Store(url)
        with closing(one.database), closing(other.database):
            study = one.start_study(8)
            for _ in range(8):  # Repeating a statement this often would make the driver prepare it.
                job = one.submit()
                assert other.run_one().id == job.id
                assert one.jobs.get_many([("a", job.id)])["a", job.id].state == SUCCEEDED
            for store in (one, other) * 4:
                store.run_one()
            assert other.studies.get("a", study.id).ended_run_count == 8


@pytest.mark.parametrize("servers", ["one:1,[::1]:2", "one,two"])
def test_a_url_may_list_several_servers(servers):
    with closing(Database(f"postgresql://me:s%2Ccret@{servers}/jobs?sslmode=require")) as database:
        assert ("cret" in database.name, database.name.endswith("/jobs")) == (False, True)
