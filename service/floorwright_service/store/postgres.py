"""What the store needs to outlast a PostgreSQL that fails over, hangs or stands behind a pooler.

PgBouncer refuses start-up options, and may give each transaction another session. So nothing here
lasts longer than a transaction: no setting, no lock and no prepared statement.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
import sqlalchemy as sa

# The URL may give other values.
_DEFAULTS = {
    "connect_timeout": 3,
    # Of several servers, this picks the primary. It also refuses one that has become a standby.
    "target_session_attrs": "read-write",
    # These notice within seconds a host that is cut off, even while a query waits for its answer.
    "tcp_user_timeout": 8000,
    "keepalives_idle": 3,
    "keepalives_interval": 2,
}
# A server that is frozen still acknowledges packets, so only a deadline notices it.
ANSWER_SECONDS = 30.0
# A gateway that hangs within a transaction must not hold the others up for long.
_TIMEOUTS = (
    "set_config('idle_in_transaction_session_timeout', '10s', true),"
    " set_config('lock_timeout', '25s', true)"
)
_READ_ONLY = "25006"


class _Connection(psycopg.Connection[Any]):
    has_deadline = True

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        if timeout is not None or not self.has_deadline:
            return super().wait(gen, interval, timeout)
        try:
            return super().wait(gen, interval, ANSWER_SECONDS)
        except psycopg.errors._WaitTimeout:
            self.close()
            raise psycopg.OperationalError(f"no answer in {ANSWER_SECONDS:g} s") from None


def new_engine(url: sa.URL, **settings: Any) -> sa.Engine:
    arguments = {name: value for name, value in _DEFAULTS.items() if name not in url.query}
    engine = sa.create_engine(
        url, connect_args=arguments, isolation_level="READ COMMITTED", **settings
    )
    sa.event.listen(engine, "do_connect", _connect)
    sa.event.listen(engine, "handle_error", _leave_a_standby)
    return engine


@contextmanager
def writing(connection: sa.Connection, lock: str, may_be_long: bool) -> Iterator[None]:
    """Sets up a transaction that writes, and waits for its lock if it names one."""
    driver: Any = connection.connection.driver_connection
    calls = [] if may_be_long else [_TIMEOUTS]
    if lock:
        calls.append(f"pg_advisory_xact_lock({zlib.crc32(f'floorwright {lock}'.encode())})")
    driver.has_deadline = not may_be_long
    try:
        connection.exec_driver_sql(f"SELECT {', '.join(calls)}")
        yield
    finally:
        driver.has_deadline = True


def _connect(dialect: object, record: object, given: list[Any], named: dict[str, Any]) -> Any:
    return _Connection.connect(*given, **named, prepare_threshold=None)


def _leave_a_standby(context: Any) -> None:
    """A server that has become read-only counts as gone, so the next call seeks the primary."""
    if getattr(context.original_exception, "sqlstate", "") == _READ_ONLY:
        context.is_disconnect = True
