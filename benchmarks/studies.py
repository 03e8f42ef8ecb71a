"""Studies through the whole stack: acceptance, the rate of trivial runs, memory, and two nodes."""

import argparse
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.large import generated
from benchmarks.rigs.cluster import running_cluster
from benchmarks.rigs.gateway import Gateway, running_gateway
from benchmarks.rigs.processes import eventually
from floorwright import Client
from floorwright.v1 import SolveOptions, StudyDesign


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument(
        "--node-runs", type=int, default=8, help="of 2 s each; 0 leaves the nodes out"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        with running_gateway(Path(folder)) as gateway, Client(gateway.address) as client:
            _trivial(gateway, client, arguments.runs)
        if arguments.node_runs:
            _nodes(Path(folder), arguments.node_runs)


def _trivial(gateway: Gateway, client: Client, runs: int) -> None:
    """Each run proves the best places for four machines."""
    design = StudyDesign(problems=[generated("slots", 4)], seeds=range(10))
    client.wait_for_study(client.create_study(design).id)
    for path in ("flows[0].amount", "flows[1].amount"):
        factor = design.factors.add(path=path)
        for amount in range(100):
            factor.values.add(number_value=amount)
    began = time.monotonic()
    study = client.create_study(design)
    print(f"{study.run_count:,} runs are accepted in {time.monotonic() - began:.2f} s")
    own, counted = psutil.Process(gateway.process.pid), 0
    (dispatcher,) = own.children()
    spent = sum(dispatcher.cpu_times()[:2])
    for now in client.watch_study(study.id):
        if now.ended_run_count >= counted + runs // 10:
            rate = (now.ended_run_count - counted) / (time.monotonic() - began)
            sizes = (f"{one.memory_info().rss / 2**20:.0f} MB" for one in (own, *own.children()))
            before, spent = spent, sum(dispatcher.cpu_times()[:2])
            each = 1000 * (spent - before) / (now.ended_run_count - counted)
            print(
                f"{now.ended_run_count:>7} runs: {rate:.1f} a second,",
                f"{each:.2f} ms of the dispatcher each; gateway and dispatcher",
                *sizes,
                flush=True,
            )
            began, counted = time.monotonic(), now.ended_run_count
        if counted >= runs:
            print(f"{client.cancel_study(study.id).failed_run_count} failed")
            return


def _nodes(folder: Path, runs: int) -> None:
    def seconds(count: int, options: SolveOptions) -> float:
        design = StudyDesign(problems=[generated("slots", 50)], seeds=range(count), options=options)
        study = client.wait_for_study(client.create_study(design).id)
        return (study.end_time.ToDatetime() - study.create_time.ToDatetime()).total_seconds()

    limits = {
        "a time limit": SolveOptions(time_limit_seconds=2),
        "a work limit": SolveOptions(work_limit=2),
    }
    with (
        running_cluster() as cluster,
        running_gateway(
            folder, "--ray", cluster.address, environment=cluster.environment
        ) as gateway,
        Client(gateway.address) as client,
    ):
        times = []
        for _ in range(2):
            cluster.add_node(1)
            eventually(lambda: gateway.metric("floorwright_cluster_cpus") == len(cluster.nodes) - 1)
            seconds(2, SolveOptions(time_limit_seconds=0.5))
            times.append([seconds(runs, options) for options in limits.values()])
    for name, one, two in zip(limits, *times, strict=True):
        print(
            f"{runs} runs with {name}: {one:.1f} s on one node,",
            f"{two:.1f} s on two: {one / two:.2f} times",
        )


if __name__ == "__main__":
    main()
