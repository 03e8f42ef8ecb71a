"""Shows Ray's autoscaler the work in the store, which it cannot see as that is no task yet.

Autoscaler v2 drops a request that it cannot meet whole, and does not tell how large the cluster may
become. It does report the request that it has dropped. So the next one lies between the CPUs that
there are and the least number that was refused, and the two close in on the cluster's limit.
"""

import math
import time
from typing import Any

from ray.autoscaler.sdk import request_resources
from ray.core.generated import autoscaler_pb2
from ray.experimental.internal_kv import internal_kv_get_gcs_client

# The autoscaler plans for each CPU of a request by itself, so a request is kept to so many CPUs, or
# to so many times those that there are.
_MOST_CPUS_ASKED, _MOST_GROWTH = 1024, 4
_REFUSAL_SECONDS = 600.0  # After this long a refusal is forgotten, since limits can be raised.
_STATUS_SECONDS = 5


def next_request(demand: int, present: int, refused: float) -> int:
    """`refused` is the least number of CPUs that the autoscaler is known not to grant."""
    wanted = min(demand, max(_MOST_CPUS_ASKED, _MOST_GROWTH * present))
    if wanted < refused:
        return wanted
    return min(int(refused) - 1, math.ceil(math.sqrt(max(1, present) * refused)))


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
