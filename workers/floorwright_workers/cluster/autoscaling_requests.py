"""How many CPUs to ask of the autoscaler.

Autoscaler v2 drops a request that it cannot meet whole, and does not tell how large the cluster may
become. It does report the request that it has dropped. So the next one lies between the CPUs that
there are and the least number that was refused, and the two close in on the cluster's limit.
"""

import math

# The autoscaler plans for each CPU of a request by itself, so a request is kept to so many CPUs, or
# to so many times those that there are.
_MOST_CPUS_ASKED, _MOST_GROWTH = 1024, 4


def next_request(demand: int, present: int, refused: float) -> int:
    """`refused` is the least number of CPUs that the autoscaler is known not to grant."""
    wanted = min(demand, max(_MOST_CPUS_ASKED, _MOST_GROWTH * present))
    if wanted < refused:
        return wanted
    return min(int(refused) - 1, math.ceil(math.sqrt(max(1, present) * refused)))
