"""The Prometheus series. Labels come from small fixed sets, never from ids or users' text."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from floorwright.kinds import KINDS
from floorwright.v1 import JobState
from floorwright_service.store.catalogue import Catalogue

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600, 14400)
_GAPS = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def state_label(state: JobState.ValueType) -> str:
    return JobState.Name(state).removeprefix("JOB_STATE_").lower()


class Metrics:
    def __init__(self, catalogue: Catalogue) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_Census(catalogue))
        self.jobs_ended = self._counter(
            "jobs_ended", "Jobs that this gateway ran to their end", "kind", "state"
        )
        self.improvements = self._counter(
            "improvements", "Better layouts, by the engine that found them", "kind", "engine"
        )
        self.rpcs = self._counter("rpcs", "Finished RPCs", "method", "code")
        self.queue_wait = self._histogram(
            "queue_wait_seconds", "Time from creation to first start", "kind"
        )
        self.solve_time = self._histogram("solve_seconds", "Solve time of ended jobs", "kind")
        self.rpc_time = self._histogram("rpc_seconds", "Duration of RPCs", "method")
        self.final_gap = self._histogram(
            "final_gap_ratio", "Gap of ended jobs that have one", "kind", _GAPS
        )

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, namespace="floorwright", registry=self.registry)

    def _histogram(
        self, name: str, meaning: str, label: str, buckets: tuple[float, ...] = _SECONDS
    ) -> Histogram:
        return Histogram(
            name, meaning, [label], namespace="floorwright", registry=self.registry, buckets=buckets
        )


class _Census(Collector):
    """Counts in the store at each scrape, so the figures survive a restart."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue

    def collect(self) -> Iterator[GaugeMetricFamily]:
        family = GaugeMetricFamily(
            "floorwright_jobs", "Jobs in the store", labels=["kind", "state"]
        )
        counts = self._catalogue.census()
        for kind in KINDS:
            for state in filter(None, JobState.values()):
                family.add_metric([kind, state_label(state)], counts.get((kind, state), 0))
        yield family
