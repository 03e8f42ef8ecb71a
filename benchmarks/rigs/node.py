"""A worker node, started the way that `ray.cluster_utils` does it.

`ray start --address` refuses to run with the setting that keeps Ray on loopback.
"""

import signal
import sys
from importlib import import_module

if __name__ == "__main__":
    parameters = import_module("ray._private.parameter").RayParams(
        gcs_address=sys.argv[1],
        num_cpus=int(sys.argv[2]),
        num_gpus=0,
        object_store_memory=10**8,
        include_log_monitor=False,
        node_manager_port=0,
        min_worker_port=0,
        max_worker_port=0,
        dashboard_agent_listen_port=None,
    )
    node = import_module("ray._private.node").Node(parameters, head=False)
    print("Ray runtime started", flush=True)
    signal.pause()
