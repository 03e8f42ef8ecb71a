"""The service on test hosts, as in production, with TLS on every connection and with API keys.

There is a Ray head, worker hosts of one CPU, two gateways that start through `deploy/gateway.sh`,
and PostgreSQL with a synchronous standby.
"""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from benchmarks.rigs import certificates
from benchmarks.rigs.gateway import metric_in
from benchmarks.rigs.hosts import Host, new_hosts
from benchmarks.rigs.postgres import Postgres
from benchmarks.rigs.processes import eventually, family
from benchmarks.rigs.programs import Unprivileged, unprivileged
from floorwright import Client
from floorwright_service.store.database import Database
from floorwright_service.store.keys import Keys

_GATEWAY_SCRIPT = Path(__file__).parents[2] / "deploy" / "gateway.sh"
_GRPC_PORT, _METRICS_PORT, _RAY_PORT = 50051, 9464, 6379
_DISK_MB = 500
_STARTING_SECONDS = 300


class Deployment:
    """As a supervisor would, it starts a host's command again when that has ended."""

    def __init__(self, folder: Path, home: Unprivileged, workers: int) -> None:
        names = ["head", "gateway1", "gateway2", "database1", "database2"]
        self.hosts = new_hosts(names + [f"worker{at + 1}" for at in range(workers)], folder)
        self.head, self.gateways, self.workers = self.hosts[0], self.hosts[1:3], self.hosts[5:]
        self._folder, self._stopping = folder, threading.Event()
        certificates.issue(folder, [host.address for host in self.hosts])
        self.databases = {self._new_database(host, home): host for host in self.hosts[3:5]}
        self.primary, self.standby = self.databases
        self._running: dict[Host, subprocess.Popen[bytes]] = {}
        self.paused: set[Host] = set()  # These are not started again.

    def start(self) -> None:
        tls = self.primary.home.folder
        for name in ("server.pem", "server.key"):
            shutil.chown(shutil.copy(self._folder / name, tls), tls.stat().st_uid)
        (tls / "server.key").chmod(0o600)
        self.primary.create(
            f"ssl = on\nssl_cert_file = '{tls}/server.pem'\nssl_key_file = '{tls}/server.key'\n"
            "synchronous_standby_names = '*'\n"
        )
        self.primary.start()
        self.standby.follow(self.primary)
        servers = ",".join(one.address for one in self.databases)
        store = self.primary.new_database().replace(self.primary.address, servers)
        store += f"?sslmode=verify-full&sslrootcert={self._folder}/ca.pem"
        with closing(Database(store).migrate()) as database:
            self._keys = {one: Keys(database).create(one) for one in ("planner", "researcher")}
        self._environment = self._settings(store)
        self._running[self.head] = self._start_on(self.head)
        eventually(lambda: "Ray runtime started" in self.head.log.read_text(), _STARTING_SECONDS)
        self._running |= {host: self._start_on(host) for host in self.workers + self.gateways}
        threading.Thread(target=self._supervise, daemon=True).start()
        self.wait_until_whole()

    def stop(self) -> None:
        self._stopping.set()
        for host in self.hosts:
            host.kill()

    def wait_until_whole(self) -> None:
        cpus = len(set(self.workers) - self.paused)
        for host in set(self.gateways) - self.paused:
            eventually(lambda at=host: self.cpus_seen_by(at) == cpus, _STARTING_SECONDS)  # type: ignore[misc]

    def client(self, *gateways: Host, tenant: str = "planner") -> Client:
        address = ",".join(f"{host.address}:{_GRPC_PORT}" for host in gateways or self.gateways)
        return Client(
            address, api_key=self._keys[tenant], ca=self._folder / "ca.pem", retry_seconds=300
        )

    def cpus_seen_by(self, gateway: Host) -> float:
        return self.metric(gateway, "floorwright_cluster_cpus")

    def metric(self, gateway: Host, name: str) -> float:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        url = f"http://{gateway.address}:{_METRICS_PORT}/metrics"
        with suppress(OSError), direct.open(url, timeout=5) as page:
            return metric_in(page.read().decode(), name)
        return 0.0

    def drain(self, host: Host) -> None:
        for process in family(self._running[host].pid)[1:2]:  # The first is `nsenter`.
            process.terminate()

    def fail_over(self) -> None:
        """The standby takes over, and the old primary starts anew as its standby."""
        self.primary.crash()
        self.standby.promote()
        self.primary, self.standby = self.standby, self.primary
        self.standby.follow(self.primary)

    def logs(self) -> str:
        return "\n".join(f"{one.name}:\n{one.log.read_text()[-1500:]}" for one in self._running)

    def _new_database(self, host: Host, home: Unprivileged) -> Postgres:
        """Each has a small disk of its own, which can be filled."""
        disk = home.folder / host.name
        disk.mkdir()
        options = f"size={_DISK_MB}m,uid={home.folder.stat().st_uid}"
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", disk], check=True)
        return Postgres(home, disk / "data", host.address, host.enter)

    def _settings(self, store: str) -> dict[str, str]:
        folder = self._folder
        return os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONUNBUFFERED": "1",
            "RAY_TMPDIR": str(folder),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USE_TLS": "1",
            "RAY_TLS_CA_CERT": f"{folder}/ca.pem",
            "RAY_TLS_SERVER_CERT": f"{folder}/server.pem",
            "RAY_TLS_SERVER_KEY": f"{folder}/server.key",
            # All hosts share a few cores, on which a worker at Ray's low priority would starve.
            "RAY_worker_niceness": "0",
            "RAY_DEFAULT_OBJECT_STORE_MAX_MEMORY_BYTES": str(10**8),
            "RAY_enable_metrics_collection": "0",
            "FLOORWRIGHT_RAY": f"{self.head.address}:{_RAY_PORT}",
            "FLOORWRIGHT_STORE": store,
            "FLOORWRIGHT_LISTEN": f"0.0.0.0:{_GRPC_PORT}",
            "FLOORWRIGHT_METRICS": f"0.0.0.0:{_METRICS_PORT}",
            "FLOORWRIGHT_TLS_CERT": f"{folder}/server.pem",
            "FLOORWRIGHT_TLS_KEY": f"{folder}/server.key",
        }

    def _start_on(self, host: Host) -> subprocess.Popen[bytes]:
        flags = f"--address={self.head.address}:{_RAY_PORT} --num-cpus=1"
        if host is self.head:
            flags = f"--head --port={_RAY_PORT} --num-cpus=0 --include-dashboard=false"
        node = ["floorwright", "node", "--", *flags.split()]
        return host.start(
            [str(_GATEWAY_SCRIPT)] if host in self.gateways else node, self._environment
        )

    def _supervise(self) -> None:
        while not self._stopping.wait(0.5):
            for host, process in self._running.items():
                if process.poll() is not None and host not in self.paused:
                    host.kill()
                    self._running[host] = self._start_on(host)


@contextmanager
def running_deployment(workers: int = 3) -> Iterator[Deployment]:
    with ExitStack() as stack:
        # Ray's sockets need a short path. The hosts' mounts on it end with the namespace.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fw-", dir="/tmp")))
        home = stack.enter_context(unprivileged())
        deployment = Deployment(folder, home, workers)
        for server in deployment.databases:
            stack.callback(subprocess.check_call, ["umount", "--lazy", str(server.data.parent)])
        stack.callback(deployment.stop)
        try:
            deployment.start()
            yield deployment
        except Exception as error:
            error.add_note(deployment.logs())
            raise
