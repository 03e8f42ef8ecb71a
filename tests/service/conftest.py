import pytest

from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.postgres import running_postgres
from floorwright import Client


@pytest.fixture(scope="session")
def gateway(tmp_path_factory):
    flags = "--cpus", "2", "--http", "127.0.0.1:0", "--http-hosts", "plant.example"
    with running_gateway(tmp_path_factory.mktemp("gateway"), *flags) as running:
        yield running


@pytest.fixture
def client(gateway):
    with Client(gateway.address) as connected:
        yield connected


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as running:
        yield running
