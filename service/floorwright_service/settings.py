"""How a gateway is set up."""

from dataclasses import dataclass, field

from floorwright.errors import invalid_input
from floorwright.validation.faults import quoted
from floorwright_service.admission.jobs import Quota


@dataclass(frozen=True)
class Address:
    """HOST:PORT, or a Unix socket, whose `host` is "unix:PATH" and which has no port."""

    host: str
    port: int | None

    @staticmethod
    def parse(text: str, flag: str, *, sockets: bool = False) -> "Address":
        if sockets and text.startswith("unix:"):
            return Address(text, None)
        host, colon, port = text.rpartition(":")
        if not (
            colon and port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536
        ):
            raise invalid_input(
                flag, f"must be HOST:PORT, such as 127.0.0.1:50051, not {quoted(text)}"
            )
        return Address(host or "127.0.0.1", int(port))

    def with_port(self, port: int) -> "Address":
        return self if self.port is None else Address(self.host, port)

    def __str__(self) -> str:
        return self.host if self.port is None else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class DispatchSettings:
    store: str = field(repr=False)
    ray: str
    cpus: int
    most_cpus: int
    lease_seconds: float
    coordinator_port: int
    log_format: str


@dataclass(frozen=True)
class Settings:
    listen: Address
    metrics: Address | None
    store: str = field(repr=False)  # It may hold a password.
    ray: str = ""  # The cluster to join. Without one, a local Ray starts.
    cpus: int = 0  # The CPUs of the local Ray, where 0 is all.
    tls_cert: str = ""
    tls_key: str = ""
    tls_client_ca: str = ""
    insecure: bool = False
    quota: Quota = field(default_factory=Quota)
    retention_seconds: float = 0.0  # 0 keeps everything
    lease_seconds: float = 10.0
    coordinator_port: int = 0  # Workers connect to it. 0 takes a free one.
    log_format: str = "quiet"
    http: Address | None = None  # For JSON over HTTP and the planning page.
    http_hosts: tuple[str, ...] = ()  # The host names under which `http` is reached.

    def for_dispatcher(self) -> DispatchSettings:
        return DispatchSettings(
            self.store,
            self.ray,
            self.cpus,
            self.quota.cpus,
            self.lease_seconds,
            self.coordinator_port,
            self.log_format,
        )
