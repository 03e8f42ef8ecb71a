"""The API as JSON over HTTP, on the gateway that the tests share."""

import base64
import gzip
import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from google.protobuf.json_format import MessageToDict

from benchmarks.large import generated
from benchmarks.rigs.processes import eventually
from floorwright import limits, read_problem
from floorwright.v1 import Layout, SolveOptions
from tests.manual.pages import with_its_programs
from tests.problems import EXAMPLES
from tests.service.gateways import post, run_command

ROOT = EXAMPLES.parent
TINY, HARD = generated("slots", 4), generated("slots", 60)


@pytest.fixture
def url(gateway):
    return gateway.web_url()


def faults_of(response):
    assert response.status == 400
    violations = json.loads(response.body)["details"][0]["debug"]["field_violations"]
    return {one.get("field", ""): one["description"] for one in violations}


def test_the_manual_solves_a_job_with_curl(url, client, tmp_path):
    script, *_ = re.findall(
        r"```sh\n(.*?)```", (ROOT / "docs/guide/http.md").read_text(), re.DOTALL
    )
    (tmp_path / "examples").symlink_to(EXAMPLES)
    script = with_its_programs(script.replace("http://127.0.0.1:8750/", url))
    environment = os.environ | {"no_proxy": "127.0.0.1"}
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, check=True)
    job = json.loads((tmp_path / "job.json").read_text())["job"]
    lines = (tmp_path / "events.jsonl").read_text().splitlines()
    events = [json.loads(line)["event"] for line in lines]
    assert [one["sequence"] for one in events] == list(range(1, len(events) + 1))
    assert events[-1]["type"] == "EVENT_TYPE_ENDED"
    assert len(job["result"]["layout"]["placements"]) == 11
    assert job["result"]["objective"] == client.get_job(job["id"]).result.objective


def test_a_connect_client_of_another_make_gets_answers_streams_and_errors(url, client):
    def buf_curl(method, request):
        command = [Path(sys.executable).with_name("buf"), "curl", "--schema", ROOT / "proto"]
        command += ["--data", json.dumps(request), f"{url}floorwright.v1.LayoutService/{method}"]
        return subprocess.run(command, capture_output=True, text=True)

    job = json.loads(buf_curl("CreateJob", {"problem": MessageToDict(TINY)}).stdout)["job"]
    watched = buf_curl("WatchJob", {"job_id": job["id"]})
    assert watched.returncode == 0
    assert watched.stdout.count('"sequence"') == len(list(client.watch_job(job["id"])))
    assert json.loads(buf_curl("WatchJob", {"job_id": "none"}).stderr)["code"] == "not_found"
    refused = json.loads(buf_curl("ListJobs", {"page_size": -1}).stderr)
    assert b"page_size" in base64.b64decode(refused["details"][0]["value"] + "==")


def test_faults_of_form_and_of_meaning_keep_their_field_paths(url):
    problem = MessageToDict(read_problem(EXAMPLES / "plant-11.json"))
    problem["flows"][3]["target"] = "nowhere"
    assert list(faults_of(post(url, "CreateJob", {"problem": problem}))) == [
        "problem.flows[3].target"
    ]
    problem["floor"] |= {"widht": 1, "height": "tall"}
    faults = faults_of(post(url, "CreateJob", {"problem": problem}))
    assert faults.keys() == {"problem.floor.widht", "problem.floor.height"}
    assert 'did you mean "width"' in faults["problem.floor.widht"]


@pytest.mark.parametrize(
    ("method", "body", "headers", "status", "words"),
    [
        ("ListJobs", b"", {}, 200, "jobs"),
        ("ListJobs", gzip.compress(b"{}"), {"Content-Encoding": "gzip"}, 200, "jobs"),
        ("ListJobs", b"{", {}, 400, "broken JSON"),
        ("ListJobs", b"[" * 100_000, {}, 400, "broken JSON"),
        ("ListJobs", b"\xff", {}, 400, "UTF-8"),
        ("ListJobs", b"\xff", {"Content-Type": "application/proto"}, 400, "protobuf"),
        ("ListJobs", b"\xf8\x07\x01", {"Content-Type": "application/proto"}, 400, "number 127"),
        ("ListJobs", b"{}", {"Connect-Timeout-Ms": "soon"}, 400, "milliseconds"),
        ("ListJobs", b"{}", {"Content-Type": "text/plain"}, 415, "application/json"),
        ("ImportProblem", b'{"files": [{"content": 1}]}', {}, 400, "base64"),
        ("ImportProblem", b'{"files": [{"content": "Name;Width\\nSaw;12"}]}', {}, 400, "base64"),
        ("WatchJob", b'{"job_id": "none"}', {}, 404, "not_found"),
        ("WatchJob", b"{}", {"Content-Type": "application/connect+json"}, 200, "envelope"),
        ("Solve", b"{}", {}, 404, "unimplemented"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_odd_request_gets_a_clear_answer(url, method, body, headers, status, words):
    response = post(url, method, body, headers)
    assert (response.status, words.encode() in response.body) == (status, True)


def test_a_watch_ends_at_its_deadline_and_is_counted(url, gateway, client):
    def cancelled():
        page = gateway.page("/metrics")[1]
        return re.findall(r'rpcs_total\{code="CANCELLED",method="WatchJob"\} (\S+)', page)

    job, before = client.create_job(HARD, SolveOptions(cpus=1)), cancelled()
    try:
        response = post(url, "WatchJob", {"job_id": job.id}, {"Connect-Timeout-Ms": "1000"})
    finally:
        client.cancel_job(job.id)
    first, *_, last = map(json.loads, response.body.splitlines())
    assert first["event"]["type"] == "EVENT_TYPE_QUEUED"
    assert last["error"]["code"] == "deadline_exceeded"
    eventually(lambda: cancelled() != before, 5)
    client.wait_for_job(job.id)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:1", "Origin": "http://[::1]:1"}, 200),
        ({"Host": "Plant.example", "Origin": "https://plant.example"}, 200),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_known_hosts_and_the_own_origin_may_call(url, headers, status):
    response = post(url, "ListJobs", {}, headers)
    assert response.status == status
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in response.headers


@pytest.mark.parametrize("expectation", ["", "Expect: 100-continue\r\n"])
def test_an_oversized_request_is_refused_before_its_body_is_sent(url, expectation):
    address = urlsplit(url)
    head = (
        "POST /floorwright.v1.LayoutService/ImportProblem HTTP/1.1\r\nHost: localhost\r\n"
        f"Content-Type: application/json\r\n{expectation}"
        f"Content-Length: {limits.MAX_REQUEST_BYTES + 1}\r\n\r\n"
    )
    with socket.create_connection((address.hostname, address.port), timeout=10) as connection:
        connection.sendall(head.encode())
        assert connection.recv(12) == b"HTTP/1.1 429"


def test_a_request_that_is_oversized_once_unpacked_is_refused(url):
    body = gzip.compress(b" " * (limits.MAX_REQUEST_BYTES + 1), 1)
    assert post(url, "ListJobs", body, {"Content-Encoding": "gzip"}).status == 429


def test_a_sketch_has_the_way_round_a_wall_and_its_cost(url):
    """The stops are (3, 4) and (17, 4), and the way rises to y = 8, so it is 4 + 14 + 4 long."""
    wall = {"x": 9, "width": 2, "height": 7}
    units = [{"id": name, "width": 2, "height": 2} for name in "AB"]
    problem = {
        "floor": {"width": 20, "height": 10, "obstacles": [wall]},
        "equipment_layout": {"units": units, "transport": {"aisle_width": 2}},
        "flows": [{"source": "A", "target": "B", "amount": 3}],
    }
    layout = Layout()
    for name, x in (("A", 2), ("B", 16)):
        placement = layout.placements.add(id=name, pickup={"x": x + 1, "y": 3})
        placement.rects.add(x=x, y=1, width=2, height=2)
    request = {"problem": problem, "layout": MessageToDict(layout)}
    answer = json.loads(post(url, "SketchLayout", request).body)
    ends = [line["points"] for line in answer["sketch"]["lines"]]
    assert sum(abs(one[axis] - other[axis]) for one, other in ends for axis in "xy") == 22
    assert answer["evaluation"]["objective"] == 66
    assert [shape["id"] for shape in answer["sketch"]["shapes"]] == ["A", "B"]


def test_no_address_beyond_loopback_is_opened_without_keys_and_tls(tmp_path):
    store = ("--store", tmp_path / "jobs.db")
    for command in (("serve", *store, "--http"), ("ui", "--no-browser", "--listen")):
        refused = run_command(*command, "0.0.0.0:0")
        assert (refused.returncode, "open to other machines" in refused.stderr) == (2, True)
