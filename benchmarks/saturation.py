"""Where one gateway saturates: Ray gets many logical CPUs, and an engine that only waits.

It shows the rates reached, and the CPU time that each process spends on one run or one incumbent.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.large import generated
from benchmarks.rigs.gateway import Gateway, running_gateway
from benchmarks.rigs.processes import eventually, family
from floorwright import Client
from floorwright.v1 import SolveOptions, StudyDesign

_PARTS = {
    "service.dispatch": "dispatcher",
    "raylet/raylet": "raylet",
    "ray::": "workers",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpus", type=int, default=64)
    parser.add_argument("--seconds", type=float, default=8)
    arguments, here = parser.parse_args(), Path(__file__).parent
    environment = os.environ | {"PYTHONPATH": f"{here / 'waiting'}{os.pathsep}{here.parent}"}
    with (
        tempfile.TemporaryDirectory() as folder,
        running_gateway(
            Path(folder), f"--cpus={arguments.cpus}", "--lease=120s", environment=environment
        ) as gateway,
        Client(gateway.address) as client,
    ):
        client.wait_for_study(client.create_study(_design(2 * arguments.cpus, 3, 0)).id)
        for length in (4, 2, 1, 0.25, 0.01):
            study = client.create_study(_design(100_000, length, 0))
            next(
                now for now in client.watch_study(study.id) if now.ended_run_count >= arguments.cpus
            )
            ended, spent = client.get_study(study.id).ended_run_count, _cpu_time(gateway)
            time.sleep(arguments.seconds)
            ended = client.get_study(study.id).ended_run_count - ended
            offered = f"runs of {length:g} s: {arguments.cpus / length:.0f} offered"
            print(
                f"{offered}, {ended / arguments.seconds:.1f} done a second;",
                _each(gateway, spent, ended),
                flush=True,
            )
            client.cancel_study(study.id)
            client.wait_for_study(study.id)
        for rate in (1, 4, 16):
            _incumbents(gateway, client, arguments.cpus, rate, arguments.seconds)


def _incumbents(gateway: Gateway, client: Client, cpus: int, rate: float, seconds: float) -> None:
    """Of single jobs, each of which is stored as it comes."""
    problem, options = _design(1, 1, rate).problems[0], SolveOptions(time_limit_seconds=600, cpus=1)
    ids = [client.create_job(problem, options).id for _ in range(cpus)]
    eventually(lambda: client.get_job(ids[-1]).result.objective)
    counted, spent = gateway.metric("floorwright_improvements_total"), _cpu_time(gateway)
    began, lags = time.monotonic(), list[float]()
    while time.monotonic() < began + seconds:
        lags.append(-client.get_job(ids[len(lags) % cpus]).result.objective + time.time())
        time.sleep(0.2)
    counted = gateway.metric("floorwright_improvements_total") - counted
    print(
        f"incumbents: {cpus * rate:.0f} offered,",
        f"{counted / (time.monotonic() - began):.0f} taken a second,",
        f"the stored one {statistics.median(lags):.2f} s old;",
        _each(gateway, spent, counted),
        flush=True,
    )
    for name in ids:
        client.cancel_job(name)
    for name in ids:
        client.wait_for_job(name)


def _design(runs: int, seconds: float, rate: float) -> StudyDesign:
    problem = generated("slots", 10)
    problem.flows[0].amount = rate
    return StudyDesign(
        problems=[problem], seeds=range(runs), options=SolveOptions(time_limit_seconds=seconds)
    )


def _cpu_time(gateway: Gateway) -> Counter[str]:
    """In milliseconds, by part."""
    spent = Counter[str]()
    for process in family(gateway.process.pid):
        with suppress(psutil.Error):
            title = " ".join(process.cmdline())
            part = next((part for words, part in _PARTS.items() if words in title), "others")
            spent[part] += round(1000 * sum(process.cpu_times()[:2]))
    return spent


def _each(gateway: Gateway, before: Counter[str], count: float) -> str:
    shares = sorted((_cpu_time(gateway) - before).items())
    return "ms each: " + ", ".join(f"{part} {spent / max(1, count):.1f}" for part, spent in shares)


if __name__ == "__main__":
    main()
