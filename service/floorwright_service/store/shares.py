"""Whose turn it is, and how many CPUs that is worth.

A single job comes before the runs of studies, unless its tenant's jobs already have their share of
the CPUs. Then the tenant with the fewest CPUs comes first, and then the one that has used least of
late. Only among a tenant's own work do priority and age count.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass
class Load:
    """Of one cluster. The counters are CPUs by tenant."""

    cpus: int
    most_for_a_job: int  # 0 is no limit
    in_jobs: Counter[str] = field(default_factory=Counter)
    in_runs: Counter[str] = field(default_factory=Counter)
    waiting: set[tuple[str, bool]] = field(default_factory=set)  # tenants, and whether with a run

    @property
    def free(self) -> int:
        return self.cpus - self.in_jobs.total() - self.in_runs.total()

    @property
    def rivals(self) -> int:
        return len({tenant for tenant, _ in self.waiting}.union(self.in_jobs, self.in_runs))

    @property
    def share(self) -> int:
        return math.ceil(self.cpus / max(1, self.rivals))

    def turn(self, used: Mapping[str, float]) -> tuple[str, bool]:
        def rank(choice: tuple[str, bool]) -> tuple[bool, int, float, tuple[str, bool]]:
            tenant, is_run = choice
            has_enough = self.rivals > 1 and self.in_jobs[tenant] >= self.share
            held = self.in_jobs[tenant] + self.in_runs[tenant]
            return is_run or has_enough, held, used.get(tenant, 0.0), choice

        return min(self.waiting, key=rank)

    def grant(self, wish: int) -> int:
        """A wish of 0 is for all that it can get."""
        return min(wish or self.cpus, self.most_for_a_job or self.cpus, self.share)

    def over_share(self) -> frozenset[str]:
        return frozenset(tenant for tenant, cpus in self.in_jobs.items() if cpus > self.share)

    def to_be_freed(self, tenant: str, wish: int) -> int:
        """The CPUs that others should give up before a single job of this tenant starts."""
        least = self.grant(wish or math.ceil(self.cpus / 2))
        if self.in_jobs[tenant] >= self.share or self.free >= least:
            return 0
        if self.free <= 0 and self.over_share():
            return least
        return min(least - self.free, self.in_runs.total())
