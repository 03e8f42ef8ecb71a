"""Which calls go to a proxy. The proxy here only listens, on loopback, and passes nothing on."""

import socket

import pytest

from floorwright import Client, ServiceError
from floorwright.client.channels import is_local


@pytest.fixture
def proxy(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        for name in ("no_proxy", "NO_PROXY", "no_grpc_proxy", "grpc_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("https_proxy", f"http://{address}")
        monkeypatch.setenv("GRPC_ADDRESS_HTTP_PROXY", address)
        monkeypatch.setenv("GRPC_ADDRESS_HTTP_PROXY_ENABLED_ADDRESSES", "127.0.0.0/8")
        server.setblocking(False)
        yield server


@pytest.mark.parametrize("host", ["127.0.0.1", "LocalHost", "dns:///localhost", "ipv4:127.0.0.1"])
def test_a_call_to_loopback_never_goes_to_a_proxy(gateway, proxy, host):
    with Client(gateway.address.replace("127.0.0.1", host), retry_seconds=0) as client:
        assert list(client.list_jobs(labels={"no": "such job"})) == []
    with pytest.raises(BlockingIOError):
        proxy.accept()


def test_another_address_follows_the_usual_variables(proxy, monkeypatch):
    monkeypatch.delenv("GRPC_ADDRESS_HTTP_PROXY")
    proxy.settimeout(20)
    with Client("gateway.invalid:50051", timeout_seconds=0.5, retry_seconds=0) as client:
        with pytest.raises(ServiceError):
            client.get_job("any")
        with proxy.accept()[0] as connection:
            assert connection.recv(100).startswith(b"CONNECT gateway.invalid:50051")


def test_only_addresses_of_this_machine_are_local():
    near = ["unix:/run/gateway", "[::1]:1", "[::ffff:127.0.0.1]:1", "localhost.:1", "127.9.9.9"]
    far = ["0.0.0.0:1", "[::]:1", "localhost.example:1", "dns:1", "dns://127.0.0.1:53/far:1"]
    assert [one for one in near + far if is_local(one)] == near
