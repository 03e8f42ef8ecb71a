"""Servers of their own from Debian's PostgreSQL: a primary, its standby, and PgBouncer."""

import shutil
import subprocess
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from benchmarks.rigs.processes import eventually, family, free_port, is_alive, kill
from benchmarks.rigs.programs import Unprivileged, unprivileged

_SETTINGS = """
unix_socket_directories = ''
min_wal_size = 32MB
max_wal_size = 64MB
wal_keep_size = 64MB
jit = off
"""
_POOLER_SETTINGS = """
[databases]
* = host=127.0.0.1 port={server}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = 3
"""


class Postgres:
    def __init__(
        self, home: Unprivileged, data: Path, host: str = "127.0.0.1", enter: Sequence[str] = ()
    ) -> None:
        """`enter` is the command that runs another on its host."""
        self.home, self.data, self.host, self.port = home, data, host, free_port()
        self.password, self._enter = uuid.uuid4().hex, enter

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"

    def create(self, settings: str = "") -> None:
        (self.home.folder / "password").write_text(self.password)
        flags = "--no-sync -U owner -A scram-sha-256 --pwfile password --locale C -E UTF8"
        self._run("initdb", *flags.split())
        with (self.data / "postgresql.conf").open("a") as file:
            file.write(_SETTINGS + settings)
        with (self.data / "pg_hba.conf").open("a") as file:
            file.writelines(
                f"host {one} all samenet scram-sha-256\n" for one in ("all", "replication")
            )

    def follow(self, primary: "Postgres") -> None:
        """Starts anew, as a standby."""
        shutil.rmtree(self.data, ignore_errors=True)
        self.password = primary.password
        source = f"--dbname={primary.url('postgres')}"
        self._run(
            "pg_basebackup", source, "--write-recovery-conf", "--checkpoint=fast", "--no-sync"
        )
        self.start()

    def start(self) -> None:
        options = f"-p {self.port} -h {self.host}"
        self._run("pg_ctl", "start", "--wait", "--log", f"log-{self.port}", "-o", options)

    def promote(self) -> None:
        self._run("pg_ctl", "promote", "--wait")

    def processes(self) -> list[psutil.Process]:
        with suppress(OSError, ValueError):
            return family(int((self.data / "postmaster.pid").read_text().partition("\n")[0]))
        return []

    def crash(self) -> None:
        """Without a checkpoint, so that the next start has to recover."""
        processes = self.processes()
        self._run("pg_ctl", "stop", "--wait", "--timeout=5", "--mode=immediate", check=False)
        kill(processes)
        eventually(lambda: not any(map(is_alive, processes)))

    def url(self, database: str, address: str = "") -> str:
        return f"postgresql://owner:{self.password}@{address or self.address}/{database}"

    def execute(self, statement: str) -> None:
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self) -> str:
        self.execute(f"CREATE DATABASE {(name := f'd{uuid.uuid4().hex}')}")
        return self.url(name)

    def _run(self, name: str, *arguments: str, check: bool = True) -> None:
        command = [*self._enter, *self.home.program(name), *arguments, "-D", str(self.data)]
        ended = subprocess.run(command, cwd=self.home.folder, capture_output=True, text=True)
        if check and ended.returncode:
            log = self.home.folder / f"log-{self.port}"
            raise RuntimeError(ended.stderr + (log.read_text()[-2000:] if log.exists() else ""))


@contextmanager
def running_postgres(primary: Postgres | None = None) -> Iterator[Postgres]:
    """With a `primary`, this is its standby."""
    with unprivileged() as home:
        server = Postgres(home, home.folder / "data")
        if primary:
            server.follow(primary)
        else:
            server.create()
            server.start()
        try:
            yield server
        finally:
            server.crash()


@contextmanager
def running_pgbouncer(server: Postgres) -> Iterator[str]:
    """Yields its address. It gives each transaction whichever session is free."""
    with unprivileged() as home:
        port, log = free_port(), home.folder / "log"
        (home.folder / "users").write_text(f'"owner" "{server.password}"\n')
        (home.folder / "settings").write_text(
            _POOLER_SETTINGS.format(server=server.port, port=port)
        )
        command = [*home.program("pgbouncer"), "settings"]
        with (
            log.open("w") as sink,
            subprocess.Popen(command, cwd=home.folder, stderr=sink) as pooler,
        ):
            try:
                eventually(lambda: "process up" in log.read_text(), 20)
                yield f"127.0.0.1:{port}"
            finally:
                pooler.kill()
