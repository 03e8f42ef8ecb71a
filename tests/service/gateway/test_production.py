"""One gateway as it would be in production: PostgreSQL, mutual TLS, keys and limits."""

import json
import os
import shutil
import ssl
from types import SimpleNamespace

import grpc
import pytest
from google.protobuf.json_format import MessageToDict
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.large import generated
from benchmarks.rigs import certificates
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.processes import eventually, family, kill, titled
from floorwright import Client, InvalidInputError, ServiceError
from floorwright.client.channels import credentials
from floorwright.v1 import JobState, Limit, SolveOptions, StudyDesign, layout_service_pb2
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceStub
from tests.service.gateways import first_incumbent, post, run_command

METHODS = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"].methods
TINY, HARD = generated("slots", 4), generated("slots", 40)


@pytest.fixture(scope="module")
def site(tmp_path_factory, postgres):
    folder, store = tmp_path_factory.mktemp("site"), postgres.new_database()
    certificates.issue(folder)
    keys = {
        name: run_command("keys", "create", name, "--store", store).stdout.strip() for name in "abc"
    }
    tls = {
        "ca": folder / "ca.pem",
        "client_cert": folder / "client.pem",
        "client_key": folder / "client.key",
    }
    files = {"TLS_CERT": "server.pem", "TLS_KEY": "server.key", "TLS_CLIENT_CA": "ca.pem"}
    environment = os.environ | {
        f"FLOORWRIGHT_{name}": str(folder / file) for name, file in files.items()
    }
    limits = ["--cpus", "1", "--max-queued", "2", "--max-time-limit", "1m", "--max-cpus", "1"]
    environment["FLOORWRIGHT_HTTP"] = "127.0.0.1:0"
    with (
        running_gateway(folder, "--store", store, *limits, environment=environment) as gateway,
        Client(gateway.address, api_key=keys["a"], **tls) as client,
        grpc.secure_channel(
            gateway.address, credentials(*tls.values()), [("grpc.max_reconnect_backoff_ms", 500)]
        ) as channel,
    ):
        job, study = client.create_job(TINY), client.create_study(StudyDesign(problems=[TINY]))
        client.wait_for_study(study.id)
        ids = {"job_id": job.id, "study_id": study.id}
        yield SimpleNamespace(**locals())


def call(site, method, key):
    """Asks for tenant a's job or study. Returns the status and the answer."""
    request = GetMessageClass(method.input_type)()
    for field in site.ids.keys() & method.input_type.fields_by_name.keys():
        setattr(request, field, site.ids[field])
    try:
        rpc = getattr(LayoutServiceStub(site.channel), method.name)
        answer = rpc(request, metadata=[("authorization", f"Bearer {key}")] if key else [])
        return "OK", str(list(answer) if method.server_streaming else answer)
    except grpc.RpcError as error:
        return error.code().name, error.details()


@pytest.mark.parametrize("method", list(METHODS), ids=lambda method: method.name)
def test_every_rpc_refuses_strangers_and_shows_another_tenant_nothing(site, method):
    for key in ("", "nonsense", site.keys["a"][:16] + "0" * 64):
        assert call(site, method, key)[0] == "UNAUTHENTICATED"
    code, answer = call(site, method, site.keys["b"])
    if site.ids.keys() & method.input_type.fields_by_name.keys():
        assert code == "NOT_FOUND"
        assert method.name.startswith("Delete") or call(site, method, site.keys["a"])[0] == "OK"
    else:
        assert code in ("OK", "INVALID_ARGUMENT")
        assert not any(name in answer for name in site.ids.values())
    assert site.client.get_job(site.ids["job_id"]).state == JobState.JOB_STATE_SUCCEEDED


def test_http_has_the_same_tls_keys_tenants_and_limits(site):
    url, tls = site.gateway.web_url(), ssl.create_default_context(cafile=site.tls["ca"])
    with pytest.raises(OSError, match=r"(?i)certificate|reset|closed|EOF|pipe"):
        post(url, "ListJobs", {}, tls=tls)
    tls.load_cert_chain(site.tls["client_cert"], site.tls["client_key"])

    def status(method, request, key):
        return post(url, method, request, {"Authorization": f"Bearer {key}"}, tls).status

    for method in METHODS:
        assert status(method.name, b"not even JSON", "nonsense") == 401
    job = {"job_id": site.ids["job_id"]}
    for method in ("GetJob", "WatchJob"):
        assert [status(method, job, site.keys[tenant]) for tenant in "ab"] == [200, 404]
    too_long = {"problem": MessageToDict(TINY), "options": {"time_limit_seconds": 61}}
    assert status("CreateJob", too_long, site.keys["a"]) == 429
    # The server cannot read this header. The next test looks for the key in the log.
    assert status("ListJobs", {}, site.keys["a"] + "\x01") == 400


def test_a_revoked_key_stops_working_and_no_secret_reaches_the_log(site):
    environment = os.environ | {
        "FLOORWRIGHT_API_KEY": site.keys["c"],
        "FLOORWRIGHT_STORE": site.store,
    }
    flags = [
        text for name, path in site.tls.items() for text in (f"--{name.replace('_', '-')}", path)
    ]
    listing = "jobs", "list", "--server", site.gateway.address, *flags
    assert run_command(*listing, env=environment).returncode == 0
    listed = json.loads(run_command("keys", "list", "--json", env=environment).stdout)["keys"]
    assert run_command("keys", "revoke", listed[-1]["id"], env=environment).returncode == 0
    eventually(lambda: "revoked" in run_command(*listing, env=environment).stderr)
    secrets = [key[16:] for key in site.keys.values()] + [site.store.split(":")[2].split("@")[0]]
    public = site.gateway.log.read_text() + site.gateway.page("/metrics")[1] + str(listed)
    assert not any(secret in public for secret in secrets)


@pytest.mark.parametrize(
    "lacking", [["client_cert", "client_key"], ["ca", "client_cert", "client_key"]]
)
def test_without_a_client_certificate_there_is_no_connection(site, lacking):
    tls = {name: path for name, path in site.tls.items() if name not in lacking}
    with (
        Client(site.gateway.address, api_key=site.keys["a"], retry_seconds=0, **tls) as client,
        pytest.raises(ServiceError, match="no answer"),
    ):
        client.get_job(site.ids["job_id"])


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "SSL_CERT_DIR"])
def test_tls_trusts_the_authorities_of_the_system(site, variable, monkeypatch, tmp_path):
    def state():
        own = {name: path for name, path in site.tls.items() if name != "ca"}
        key = site.keys["a"]
        with Client(site.gateway.address, api_key=key, retry_seconds=0, tls=True, **own) as client:
            return client.get_job(site.ids["job_id"]).state

    with pytest.raises(ServiceError, match="no answer"):
        state()
    file = shutil.copy(site.tls["ca"], tmp_path / "0a1b2c3d.0")
    monkeypatch.setenv(variable, str(file if variable.endswith("FILE") else tmp_path))
    assert state() == JobState.JOB_STATE_SUCCEEDED


def test_a_key_does_not_leave_the_machine_in_the_clear():
    with pytest.raises(InvalidInputError, match="in the clear"):
        Client("gateway.invalid:50051", api_key="fw_secret")


@pytest.mark.parametrize("flag", ["--listen", "--metrics"])
def test_another_address_is_refused_without_keys_and_tls(tmp_path, flag):
    refused = run_command("serve", flag, "0.0.0.0:0", "--store", tmp_path / "jobs.db", timeout=60)
    assert (refused.returncode, "TLS and an API key, or give --insecure" in refused.stderr) == (
        2,
        True,
    )


def test_limits_are_answered_with_resource_exhausted(site):
    client, long = site.client, SolveOptions(time_limit_seconds=60)
    jobs = [client.create_job(HARD, long)]
    first_incumbent(client, jobs[0].id)
    for options in (
        SolveOptions(time_limit_seconds=61),
        SolveOptions(work_limit=1),
        SolveOptions(cpus=2),
        None,
    ):
        jobs += [] if options else [client.create_job(TINY) for _ in range(2)]
        with pytest.raises(ServiceError) as refused:
            client.create_job(TINY, options)
        assert refused.value.code == "RESOURCE_EXHAUSTED"
    for job in jobs[::-1]:
        client.cancel_job(job.id)
        client.wait_for_job(job.id)


def test_health_follows_the_store_and_ray_and_jobs_outlive_both(site, postgres):
    def serving(name):
        answer = health_pb2_grpc.HealthStub(site.channel).Check(
            health_pb2.HealthCheckRequest(service=name)
        )
        return answer.status == health_pb2.HealthCheckResponse.SERVING

    job = site.client.create_job(HARD, SolveOptions(time_limit_seconds=2))
    first_incumbent(site.client, job.id)
    postgres.crash()
    try:
        eventually(lambda: not serving("floorwright.store"))
        assert (serving(""), serving("floorwright.ray"), site.gateway.page("/readyz")[0]) == (
            False,
            True,
            503,
        )
    finally:
        postgres.start()
    eventually(lambda: serving(""))
    assert site.client.wait_for_job(job.id).limit == Limit.LIMIT_TIME
    job = site.client.create_job(HARD, SolveOptions(time_limit_seconds=6))
    seen = first_incumbent(site.client, job.id).result.objective
    processes = family(site.gateway.process.pid)
    kill(
        titled(processes, "gcs_server")
        + titled(processes, "raylet/raylet")
        + titled(processes, "ray::")
    )
    eventually(lambda: not serving("floorwright.ray"))
    assert (site.gateway.page("/healthz")[0], site.gateway.page("/readyz")[0]) == (503, 200)
    result = site.client.wait_for_job(job.id)
    assert (result.limit, result.objective <= seen, round(result.seconds)) == (
        Limit.LIMIT_TIME,
        True,
        6,
    )
    assert (serving(""), site.client.get_job(job.id).attempts > 1) == (True, True)
