"""Opens the database, brings its schema up to date, and hands out transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import alembic.command
import alembic.config
import alembic.util
import sqlalchemy as sa

from floorwright.errors import FloorwrightError, refusal

# The database's clock, in seconds since 1970. Leases must not depend on any one gateway's.
NOW: sa.ColumnElement[float] = sa.literal_column(
    "((julianday('now') - 2440587.5) * 86400.0)", sa.Double
)


class Database:
    def __init__(self, url: str) -> None:
        """`url` is `sqlite:///PATH`, or just the path."""
        self._engine = sa.create_engine(_parsed(url), connect_args={"timeout": 30})
        # SQLite lets waiting writers poll; a lock in this process queues them without delay.
        self._writer = threading.Lock()
        sa.event.listen(self._engine, "connect", _configure)
        try:
            self._migrate()
        except sa.exc.DBAPIError as error:
            raise FloorwrightError(f"cannot open the store {url}: {error.orig}") from error
        except alembic.util.CommandError as error:
            advice = "it was written by a newer Floorwright; upgrade this one"
            raise FloorwrightError(f"cannot open the store {url}: {advice}") from error

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A consistent view, which never waits for a writer."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that no other writer, in any process, overlaps."""
        with self._writer, self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def _migrate(self) -> None:
        config = alembic.config.Config()
        folder = str(Path(__file__).with_name("migrations"))
        config.set_main_option("script_location", folder.replace("%", "%%"))
        with self.writing() as connection:
            config.attributes["connection"] = connection
            alembic.command.upgrade(config, "head")


def _parsed(url: str) -> sa.URL:
    try:
        parsed = sa.make_url(url) if "://" in url else sa.URL.create("sqlite", database=url)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal("--store", "is not a URL; give sqlite:///PATH") from None
    if parsed.drivername != "sqlite" or parsed.database in (None, "", ":memory:"):
        raise refusal("--store", "must name a SQLite file, as sqlite:///PATH")
    return parsed


def _configure(connection: Any, _: object) -> None:
    connection.isolation_level = None  # transactions are begun above, not by the driver
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
