"""Measures how promptly the service starts and stops: import, limit and cancel."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import floorwright
from benchmarks import service
from floorwright.v1 import EventType, Problem, SolveOptions

EXAMPLES = Path(__file__).parent.parent / "examples"
REPEATS = 3


def main() -> None:
    _report(
        "import the Client, whole process",
        lambda: _process_seconds(["-c", "from floorwright import Client"]),
    )
    problem = floorwright.read_problem(EXAMPLES / "ports-30.json")
    with service.client() as client:
        for engine in ("search", "cpsat", "milp"):
            _report(
                f"{engine}: end after the time limit", partial(_overrun, client, problem, engine)
            )
            _report(
                f"{engine}: cancel until the next job starts",
                partial(_cancel, client, problem, engine),
            )


def _report(name: str, measure: Callable[[], float]) -> None:
    seconds = [measure() for _ in range(REPEATS)]
    print(f"{name:<44} median {statistics.median(seconds):5.2f} s, worst {max(seconds):5.2f} s")


def _process_seconds(arguments: list[str]) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.monotonic() - began


def _await_start(client: floorwright.Client, job_id: str) -> float:
    next(one for one in client.watch_job(job_id) if one.type == EventType.EVENT_TYPE_STARTED)
    return time.monotonic()


def _overrun(client: floorwright.Client, problem: Problem, engine: str) -> float:
    job = client.create_job(problem, SolveOptions(time_limit_seconds=2, engines=[engine]))
    began = _await_start(client, job.id)
    client.wait_for_job(job.id)
    return time.monotonic() - began - 2


def _cancel(client: floorwright.Client, problem: Problem, engine: str) -> float:
    first, second = (client.create_job(problem, SolveOptions(engines=[engine])) for _ in range(2))
    _await_start(client, first.id)
    time.sleep(1.5)
    began = time.monotonic()
    client.cancel_job(first.id)
    seconds = _await_start(client, second.id) - began
    client.cancel_job(second.id)
    client.wait_for_job(second.id)
    return seconds


if __name__ == "__main__":
    main()
