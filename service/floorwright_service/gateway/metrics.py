"""The Prometheus series. Labels come from small fixed sets, never from ids or users' text."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from floorwright.drawing.summary import state_word
from floorwright.kinds import KINDS
from floorwright.v1 import JobState
from floorwright_service.store.database import StoreError
from floorwright_service.store.job_repository import JobRepository

_log = logging.getLogger(__name__)

_SECONDS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600, 14400)
_GAPS = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
_PREFIX = "floorwright"
_VERBS: dict[Any, str] = {Counter: "inc", Gauge: "set", Histogram: "observe"}
_SERIES: dict[str, tuple[Any, str, tuple[str, ...]]] = {
    "jobs_ended": (Counter, "Jobs that this gateway ran to their end", ("kind", "state")),
    "improvements": (Counter, "Better layouts, by the engine that found them", ("kind", "engine")),
    "retries": (Counter, "Jobs that lost their gateway or their Ray", ()),
    "rpcs": (Counter, "Finished RPCs", ("method", "code")),
    "queue_wait_seconds": (Histogram, "Time from creation to first start", ("kind",)),
    "solve_seconds": (Histogram, "Solve time of ended jobs", ("kind",)),
    "rpc_seconds": (Histogram, "Duration of RPCs", ("method",)),
    "final_gap_ratio": (Histogram, "Gap of ended jobs that have one", ("kind",)),
    "store_up": (Gauge, "Whether the store answers and has room", ()),
    "ray_up": (Gauge, "Whether Ray answers", ()),
    "cluster_cpus": (Gauge, "The CPUs of this gateway's cluster", ()),
    "cpus_in_use": (Gauge, "The CPUs of the jobs that this gateway runs", ()),
}
# These gauges are read from the store at each scrape.
_STORE_SERIES = {
    "jobs": ("Jobs in the store", ("kind", "state")),
    "oldest_queued_seconds": ("How long the oldest queued job has waited for its first start", ()),
}


def labels_by_metric() -> dict[str, tuple[str, ...]]:
    """Lists every metric under the name that a query uses, with its labels."""
    own = {
        name + "_total" * (kind is Counter): labels for name, (kind, _, labels) in _SERIES.items()
    }
    stored = {name: labels for name, (_, labels) in _STORE_SERIES.items()}
    return {f"{_PREFIX}_{name}": labels for name, labels in (own | stored).items()}


class Metrics:
    def __init__(self, repository: JobRepository) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_JobCounts(repository))
        ProcessCollector(registry=self.registry)
        self._series = {}
        self._recorders: dict[tuple[str, ...], Callable[[float], None]] = {}
        for name, (kind, meaning, labels) in _SERIES.items():
            buckets = {"buckets": _GAPS if name.endswith("ratio") else _SECONDS}
            self._series[name] = kind(
                name,
                meaning,
                labels,
                _PREFIX,
                registry=self.registry,
                **(buckets if kind is Histogram else {}),
            )
        for kind in KINDS:  # A rate misses the first count of a series that starts with it.
            for state in ("succeeded", "failed", "cancelled"):
                self.note("jobs_ended", 0, kind, state)

    def note(self, name: str, value: float, *labels: str) -> None:
        if not (record := self._recorders.get((name, *labels))):
            series = self._series[name].labels(*labels) if labels else self._series[name]
            record = self._recorders[name, *labels] = getattr(series, _VERBS[_SERIES[name][0]])
        record(value)

    def note_retry(self, job_id: str) -> None:
        _log.warning("the job has lost its owner", extra={"job_id": job_id})
        self.note("retries", 1)


class _JobCounts(Collector):
    """Counts in the store at each scrape, so the figures survive a restart."""

    def __init__(self, repository: JobRepository) -> None:
        self._repository = repository

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with suppress(StoreError):  # The other series then say so.
            counts, oldest = self._repository.job_counts()
            jobs, wait = (
                GaugeMetricFamily(f"{_PREFIX}_{name}", meaning, labels=labels)
                for name, (meaning, labels) in _STORE_SERIES.items()
            )
            for kind in KINDS:
                for state in filter(None, JobState.values()):
                    jobs.add_metric([kind, state_word(state)], counts.get((kind, state), 0))
            wait.add_metric([], oldest)
            yield from (jobs, wait)
