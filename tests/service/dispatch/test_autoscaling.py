"""Ray's autoscaler v2, with its fake node provider, which starts real nodes on this machine."""

import json
import math

import pytest

from benchmarks.large import generated
from benchmarks.rigs.cluster import new_cluster
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.processes import eventually
from floorwright import Client
from floorwright.v1 import SolveOptions, StudyDesign
from floorwright_workers.cluster.autoscaling_requests import next_request

HEAD = "f" * 51 + "00000"  # The provider takes the head to have this id.
VARIABLES = {
    "RAY_FAKE_CLUSTER": "1",
    "RAY_enable_autoscaler_v2": "1",
    "RAY_CLOUD_INSTANCE_ID": HEAD,
    "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD,
    "AUTOSCALER_UPDATE_INTERVAL_S": "1",
}
# Ray's wheel lacks the file with the provider's defaults, so the autoscaler is pointed at another.
CUSTOMISATION = """
import sys
if any(word.endswith("v2/monitor.py") for word in sys.orig_argv):
    from ray.autoscaler._private import providers
    providers._DEFAULT_CONFIGS["fake_multinode"] = lambda: {path!r}
"""


def test_a_study_that_is_too_large_for_the_cluster_gets_all_its_nodes(tmp_path):
    solver = {"CPU": 1, "object_store_memory": 10**8}
    customisation = CUSTOMISATION.format(path=f"{tmp_path}/cluster.json")
    (tmp_path / "sitecustomize.py").write_text(customisation)
    with new_cluster(VARIABLES | {"PYTHONPATH": str(tmp_path)}) as cluster:
        provider = {"type": "fake_multinode", "gcs_address": cluster.address, "head_node_id": HEAD}
        provider |= dict.fromkeys(["disable_node_updaters", "disable_launch_config_check"], True)
        settings = {
            "cluster_name": "test",
            "max_workers": 2,
            "provider": provider | {"use_node_id_as_ip": True, "launch_multiple": True},
            "head_node_type": "ray.head.default",
            "available_node_types": {
                "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
                "solver": {"resources": solver, "node_config": {}, "max_workers": 2},
            },
            "idle_timeout_minutes": 5,
            "auth": {},
            "file_mounts": {},
        }
        lists = "cluster_synced_files initialization_commands setup_commands head_setup_commands"
        lists += " worker_setup_commands head_start_ray_commands worker_start_ray_commands"
        settings |= {name: [] for name in lists.split()}
        (tmp_path / "cluster.json").write_text(json.dumps(settings))
        cluster.start_head(f"--autoscaling-config={tmp_path}/cluster.json")
        with (
            running_gateway(
                tmp_path, "--ray", cluster.address, environment=cluster.environment
            ) as gateway,
            Client(gateway.address) as client,
        ):
            options = SolveOptions(time_limit_seconds=200)
            design = StudyDesign(
                problems=[generated("slots", 40)], seeds=range(20), options=options
            )
            client.create_study(design)
            assert eventually(lambda: gateway.metric("floorwright_cpus_in_use") == 2, 90)


@pytest.mark.parametrize("limit", [0, 1, 3, 64, 1000, 10_000])
@pytest.mark.parametrize("demand", [2, 65, 10**7])
def test_the_requests_close_in_on_the_limit_of_the_cluster(limit, demand):
    present, refused = 0, math.inf
    for _ in range(25):
        asked = next_request(demand, present, refused)
        present, refused = (max(present, asked), refused) if asked <= limit else (present, asked)
    assert present == next_request(demand, present, refused) == min(limit, demand)
