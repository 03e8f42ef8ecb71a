"""Several gateways, PostgreSQL, and Ray clusters of several nodes."""

import json
import subprocess
import sys

from benchmarks.large import generated
from benchmarks.rigs.cluster import running_cluster
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.processes import eventually, family, is_alive, titled
from floorwright import Client
from floorwright.v1 import EventType, Limit, SolveOptions, StudyDesign
from tests.service.gateways import SCRIPTED, first_incumbent

PROBLEM = generated("slots", 40)
ASKED = """
import json, sys
from ray._raylet import GcsClient
wishes = GcsClient(address=sys.argv[1]).internal_kv_get(b"autoscaler_resource_request", None)
print(sum(wish["CPU"] for wish in json.loads(wishes or "[]")))
"""


def test_the_part_on_a_frozen_node_resumes_on_an_idle_one_and_waking_spoils_nothing(tmp_path):
    def starts():
        return [float(one.read_text() or 0) for one in sorted(tmp_path.glob("*.seconds"))]

    (tmp_path / "script").write_text("find search")
    problem = generated("slots", 4)
    problem.name = str(tmp_path)
    with (
        running_cluster(1, 1, variables=SCRIPTED) as cluster,
        running_gateway(
            tmp_path, "--ray", cluster.address, environment=cluster.environment
        ) as gateway,
        Client(gateway.address) as client,
    ):
        job = client.create_job(problem, SolveOptions(time_limit_seconds=200, cpus=1))
        first_incumbent(client, job.id)
        nodes = (family(node.pid) for node in cluster.nodes)
        frozen = next(own for own in nodes if titled(own, "ray::run_worker"))
        (worker,) = titled(frozen, "ray::run_worker")
        for process in frozen:
            process.suspend()
        eventually(lambda: len(starts()) == 2 and starts()[1], 30)  # Ray would take a minute.
        eventually(lambda: gateway.metric("floorwright_cluster_cpus") == 1)
        for process in frozen:
            process.resume()
        eventually(lambda: gateway.metric("floorwright_cluster_cpus") == 2 and not is_alive(worker))
        client.cancel_job(job.id)
        result = client.wait_for_job(job.id)
        assert (len(starts()), starts()[1] > 198, client.get_job(job.id).attempts) == (2, True, 1)
        assert result.warnings == [
            "a worker stopped answering; its part resumed, with the lost time given back"
        ]

        # `ray start --block` would go on without its raylet.
        (raylet,) = titled(family(cluster.nodes[0].pid), "raylet/raylet")
        raylet.terminate()
        assert cluster.nodes[0].wait(60) == 1


def test_work_waits_for_nodes_uses_them_all_and_passes_between_gateways(tmp_path, postgres):
    def busy_nodes():
        return sum(bool(titled(family(node.pid), "ray::run_worker")) for node in cluster.nodes)

    with running_cluster() as cluster:
        flags = "--store", postgres.new_database(), "--ray", cluster.address
        with (
            running_gateway(tmp_path, *flags, environment=cluster.environment) as first,
            Client(first.address) as client,
        ):
            options = SolveOptions(time_limit_seconds=200)
            study = client.create_study(
                StudyDesign(problems=[PROBLEM], seeds=range(7), options=options)
            )
            asking = [sys.executable, "-c", ASKED, cluster.address]
            eventually(
                lambda: subprocess.check_output(asking, env=cluster.environment).strip() == b"7", 30
            )
            for count in (1, 2):
                cluster.add_node(1)
                eventually(lambda count=count: busy_nodes() == count)
            client.cancel_study(study.id)
            client.wait_for_study(study.id)
            eventually(lambda: busy_nodes() == 0)

            job = client.create_job(PROBLEM, SolveOptions(time_limit_seconds=5))
            seen = first_incumbent(client, job.id)
            assert busy_nodes() == 2
            assert first.stop() == 0
            with (
                running_gateway(tmp_path, *flags, environment=cluster.environment) as second,
                Client(f"{first.address},{second.address}") as either,
            ):
                events = list(either.watch_job(job.id, after_sequence=seen.sequence))
    assert [event.type for event in events].count(EventType.EVENT_TYPE_STARTED) == 1
    assert all(0 < event.result.objective <= seen.result.objective for event in events)
    assert (events[-1].result.limit, round(events[-1].result.seconds)) == (Limit.LIMIT_TIME, 5)
    logged = [json.loads(line) for line in first.log.read_text().splitlines()]
    assert {"job_id": job.id, "message": "the job is back in the queue"}.items() <= logged[
        -2
    ].items()
