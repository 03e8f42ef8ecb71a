"""Opens SQLite or PostgreSQL, brings its schema up to date, and hands out transactions.

What the rest of the store may rely on, in both:

- `reading` sees one consistent state and never waits for a writer.
- `looking` is for a single query, and saves the round trips of a transaction.
- `writing` is on disk when it ends. Until then, a row that it reads `with_for_update` stays put.
- Of the transactions that name the same `lock`, in any process, one runs at a time.
- Whatever keeps the database from answering is a StoreError, and leaves it as it was.
"""

import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from floorwright.errors import FloorwrightError, ServiceError, invalid_input

THREADS = 8  # So many threads of a process may use the store at once.
_TIMEOUT_SECONDS = 30
# New work is refused this early, so that running jobs can still store their results.
_RESERVED_BYTES = 32 * 2**20
_FULL = "the store's disk is full; delete jobs or free some space"
_SEVERAL_HOSTS = re.compile(
    r"(?P<before>postgres[^:]*://(?:.*@)?)(?P<hosts>[^/?@,]+(?:,[^/?@,]+)+)(?P<after>/[^@]*)"
)


class _Now(sa.sql.expression.FunctionElement[float]):
    type = sa.Double()
    inherit_cache = True


@compiles(_Now)
def _now(element: _Now, compiler: Any, **_: Any) -> str:
    if compiler.dialect.name == "sqlite":
        return "((julianday('now') - 2440587.5) * 86400.0)"
    return "CAST(EXTRACT(EPOCH FROM statement_timestamp()) AS double precision)"


# The database's clock, in seconds since 1970. Leases must not depend on any one gateway's.
NOW = _Now()


class StoreError(ServiceError):
    """The database is away or full. Trying again later may help."""


class Database:
    def __init__(self, url: str) -> None:
        """`url` is `postgresql://…`, `sqlite:///PATH`, or just the path."""
        parsed = _parsed(url)
        self.name = parsed.set(query={}).render_as_string(hide_password=True)
        self._file = Path(parsed.database or "") if parsed.drivername == "sqlite" else None
        shared: dict[str, Any] = {"hide_parameters": True, "pool_size": THREADS}
        self._write_lock: AbstractContextManager[Any] = nullcontext()
        if self._file:
            arguments = {"timeout": _TIMEOUT_SECONDS}
            self._writer = sa.create_engine(parsed, connect_args=arguments, **shared)
            self._reader = self._looker = self._writer
            sa.event.listen(self._writer, "connect", _configure_sqlite)
            # SQLite lets waiting writers poll; a lock in this process queues them without delay.
            self._write_lock = threading.Lock()
        else:
            from floorwright_service.store import postgres  # Its driver is slow to import.

            # They share one pool, so that all connections are dropped once one has gone bad.
            self._writer = postgres.new_engine(parsed, **shared)
            self._reader = self._writer.execution_options(isolation_level="REPEATABLE READ")
            self._looker = self._writer.execution_options(isolation_level="AUTOCOMMIT")

    def is_new(self) -> bool:
        """Says whether this is a file of SQLite that does not exist yet."""
        return self._file is not None and not self._file.exists()

    def close(self) -> None:
        self._writer.dispose()

    @contextmanager
    def looking(self) -> Iterator[sa.Connection]:
        with _translating(), self._looker.connect() as connection:
            yield connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with _translating(), self._reader.begin() as connection:
            if self._file:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self, lock: str = "", *, may_be_long: bool = False) -> Iterator[sa.Connection]:
        with _translating(), self._write_lock, self._writer.begin() as connection:
            if self._file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
            else:
                from floorwright_service.store import postgres

                with postgres.writing(connection, lock, may_be_long):
                    yield connection

    def require_room(self) -> None:
        if self._file and shutil.disk_usage(self._file.absolute().parent).free < _RESERVED_BYTES:
            raise StoreError("RESOURCE_EXHAUSTED", _FULL)

    def migrate(self) -> "Database":
        """Applies all revisions or none, and lets one gateway do so at a time."""
        import alembic.command  # A dispatcher needs none of this.
        import alembic.config
        import alembic.util

        config = alembic.config.Config()
        folder = str(Path(__file__).with_name("migrations"))
        config.set_main_option("script_location", folder.replace("%", "%%"))
        try:
            with self.writing("migration", may_be_long=True) as connection:
                config.attributes["connection"] = connection
                alembic.command.upgrade(config, "head")
        except (StoreError, sa.exc.DBAPIError) as error:
            cause = getattr(error.__cause__, "orig", None) or getattr(error, "orig", error)
            raise FloorwrightError(f"cannot open the store {self.name}: {cause}") from None
        except alembic.util.CommandError:
            advice = "it was written by a newer Floorwright; upgrade this one"
            raise FloorwrightError(f"cannot open the store {self.name}: {advice}") from None
        return self


@contextmanager
def _translating() -> Iterator[None]:
    try:
        yield
    except sa.exc.DBAPIError as error:
        if not (isinstance(error, sa.exc.OperationalError) or error.connection_invalidated):
            raise
        cause = str(error.orig).partition("\n")[0]
        if "disk is full" in cause or getattr(error.orig, "sqlstate", "") == "53100":
            raise StoreError("RESOURCE_EXHAUSTED", _FULL) from error
        raise StoreError("UNAVAILABLE", f"the store is not available: {cause}") from error
    except sa.exc.TimeoutError as error:
        raise StoreError("UNAVAILABLE", "the store is too busy to answer") from error


def _parsed(url: str) -> sa.URL:
    advice = "give sqlite:///PATH or postgresql://USER@HOST/DATABASE"
    try:
        parsed = _with_hosts(url) if "://" in url else sa.URL.create("sqlite", database=url)
    except (sa.exc.ArgumentError, ValueError):
        raise invalid_input("--store", f"is not a URL; {advice}") from None
    if parsed.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return parsed.set(drivername="postgresql+psycopg")
    if parsed.drivername != "sqlite" or parsed.database in (None, "", ":memory:"):
        raise invalid_input("--store", f"names no database that is supported; {advice}")
    return parsed


def _with_hosts(url: str) -> sa.URL:
    """Also reads PostgreSQL's form for several servers, `//USER@HOST:PORT,HOST:PORT/DATABASE`."""
    if not (found := _SEVERAL_HOSTS.fullmatch(url)):
        return sa.make_url(url)
    servers = [sa.make_url(f"postgresql://{one}") for one in found["hosts"].split(",")]
    query = {
        "host": ",".join(one.host or "" for one in servers),
        "port": ",".join(str(one.port or "") for one in servers),
    }
    return sa.make_url(found["before"] + found["after"]).update_query_dict(query)


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # Transactions are begun above, not by the driver.
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            break
        except sqlite3.OperationalError as error:  # This one does not wait for a lock by itself.
            if not tries_left or "locked" not in str(error):
                raise
            time.sleep(0.05)
    for pragma in ("synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
