"""Races slot layouts against SciPy's `quadratic_assignment`, in turn on the same cores.

Each of SciPy's two methods is restarted from random points on every core. Our time is the median
over the seeds of when a job first reports a cost no higher than SciPy's best.
"""

import argparse
import math
import multiprocessing
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment

import floorwright
from benchmarks import service
from floorwright.v1 import Problem, SolveOptions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="QAPLIB files")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", default="1,2,3")
    arguments = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    methods = ["faq", "2opt"] * max(1, len(os.sched_getaffinity(0)) // 2)
    print(f"{'file':<12}{'FAQ':>12}{'2-opt':>12}{'SciPy at':>10}{'ours at':>9}{'sooner':>8}")
    context = multiprocessing.get_context("spawn")
    with service.client() as client, ProcessPoolExecutor(len(methods), context) as pool:
        for file in arguments.files:
            runs = [
                pool.submit(_restarted, file, method, arguments.seconds, seed)
                for seed, method in enumerate(methods)
            ]
            faq, two_opt = (min(run.result() for run in runs[at::2]) for at in (0, 1))
            cost, theirs = min(faq, two_opt)
            problem = floorwright.read_problem(file)
            ours = statistics.median(
                _time_to_reach(client, problem, cost, arguments.seconds, int(seed))
                for seed in arguments.seeds.split(",")
            )
            print(
                f"{file.stem:<12}{faq[0]:>12.0f}{two_opt[0]:>12.0f}{theirs:>10.2f}{ours:>9.3f}"
                f"{theirs / ours:>7.0f}×",
                flush=True,
            )


def _restarted(file: Path, method: str, seconds: float, seed: int) -> tuple[float, float]:
    """The best cost of the runs that end in time, and when it was first reached."""
    numbers = np.array(file.read_text().split(), np.float64)
    flow, distance = numbers[1:].reshape(2, int(numbers[0]), -1)
    options: dict[str, object] = {"rng": np.random.default_rng(seed)}
    if method == "faq":
        options["P0"] = "randomized"
    best, began = (math.inf, math.inf), time.monotonic()
    while True:
        cost = quadratic_assignment(flow, distance, method, options).fun
        if (now := time.monotonic() - began) > seconds:
            return best
        best = min(best, (cost, now))


def _time_to_reach(
    client: floorwright.Client, problem: Problem, cost: float, seconds: float, seed: int
) -> float:
    options = SolveOptions(time_limit_seconds=seconds, seed=seed)
    job = client.create_job(problem, options)
    results = (event.result for event in client.watch_job(job.id))
    first = next(
        (one for one in results if one.HasField("objective") and one.objective <= cost), None
    )
    client.cancel_job(job.id)
    client.wait_for_job(job.id)
    return first.seconds_to_best if first else math.inf


if __name__ == "__main__":
    main()
