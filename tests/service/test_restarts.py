import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from floorwright.v1 import EventType, Limit, SolveOptions
from floorwright_workers.cluster import runtime
from tests.problems import example
from tests.service.gateways import eventually, first_incumbent, running_gateway


@pytest.fixture(scope="module")
def cluster():
    """A Ray cluster that outlives the gateways that join it: its address, and their environment."""
    with runtime.private_folder() as folder:
        env = os.environ | runtime.loopback_environment(Path(folder))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        flags = f"--head --block --port {port} --num-cpus 2 --include-dashboard false"
        log = Path(folder, "head.log")
        with log.open("w") as sink:
            command = [Path(sys.executable).with_name("ray"), "start", *flags.split()]
            command += ["--temp-dir", folder]
            head = subprocess.Popen(
                command, env=env | {"PYTHONUNBUFFERED": "1"}, stdout=sink, stderr=sink
            )
        try:
            eventually(lambda: "Ray runtime started" in log.read_text())
            yield f"127.0.0.1:{port}", env
        finally:
            head.terminate()
            head.wait(60)


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_job_resumes_from_its_incumbent_on_the_next_gateway(cluster, tmp_path, ending):
    address, env = cluster
    with running_gateway(tmp_path, "--ray", address, env=env) as first:
        job = first.client.create_job(example("ports-30"), SolveOptions(time_limit_seconds=4))
        seen = first_incumbent(first.client, job.id)
        getattr(first.process, ending)()
    with running_gateway(tmp_path, "--ray", address, env=env) as second:
        events = list(second.client.watch_job(job.id, after_sequence=seen.sequence))
    assert [event.type for event in events].count(EventType.EVENT_TYPE_STARTED) == 1
    assert all(0 < event.result.objective <= seen.result.objective for event in events)
    assert events[-1].result.limit == Limit.LIMIT_TIME
