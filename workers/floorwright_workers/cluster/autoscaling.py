"""Shows Ray's autoscaler the work in the store, which it cannot see as that is no task yet."""

import math
import time
from typing import Any

from ray.autoscaler.sdk import request_resources
from ray.core.generated import autoscaler_pb2
from ray.experimental.internal_kv import internal_kv_get_gcs_client

from floorwright_workers.cluster.autoscaling_requests import next_request

_REFUSAL_SECONDS = 600.0  # After this long a refusal is forgotten, since limits can be raised.
_STATUS_SECONDS = 5


class Autoscaling:
    def __init__(self) -> None:
        self._asked: int | None = None
        self._refused, self._refused_at = math.inf, 0.0

    def ask_for(self, demand: int, present: int) -> None:
        """This waits for Ray's head."""
        if time.monotonic() > self._refused_at + _REFUSAL_SECONDS:
            self._refused = math.inf
        if demand > present and (refused := _refused_cpus()) < self._refused:
            self._refused, self._refused_at = refused, time.monotonic()
        if self._asked != (cpus := next_request(demand, present, self._refused)):
            request_resources(num_cpus=cpus)
            self._asked = cpus


def _refused_cpus() -> float:
    """Returns the request that the autoscaler dropped in its last round, or infinity."""
    messages: Any = autoscaler_pb2
    head: Any = internal_kv_get_gcs_client
    status = messages.GetClusterStatusReply.FromString(head().get_cluster_status(_STATUS_SECONDS))
    dropped = status.autoscaling_state.infeasible_cluster_resource_constraints
    counts = (sum(one.count for one in request.resource_requests) for request in dropped)
    return min(counts, default=math.inf)
