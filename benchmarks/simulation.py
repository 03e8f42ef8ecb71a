"""The simulator beside the SimPy model of the tests, and the two engines beside each other.

The engines' layouts, and that of least distance, are compared on the same further replications.
"""

import argparse
import importlib
import statistics
import time
from pathlib import Path

import numpy as np
import psutil

import floorwright
from benchmarks import service
from floorwright.v1 import GeneticOptions, Layout, Problem, SolveOptions
from floorwright_service.evaluation import evaluate
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.simulated.encoding import (
    from_layout,
    roads_of,
    to_layout,
    widened_grid,
)
from floorwright_workers.kinds.simulated.heuristic.starts import of_least_distance
from floorwright_workers.kinds.simulated.instance import Instance
from floorwright_workers.kinds.simulated.search import search
from floorwright_workers.simulation.simulator import Simulator, half_width
from floorwright_workers.simulation.workload import REPORTING

_REFERENCE_SEED, _REFERENCE_REPLICATIONS = 2**31, 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument(
        "--gain", type=float, metavar="WORK", help="only compare `search` with least distance"
    )
    arguments = parser.parse_args()
    problem = floorwright.read_problem(arguments.problem)
    if arguments.gain:
        _gain(problem, arguments.gain, range(1, arguments.seeds + 1))
        return
    _against_simpy(problem)
    with service.client() as client:
        _scaling(client, problem)
        if arguments.seeds:
            _quality(client, problem, arguments.seconds, range(1, arguments.seeds + 1))


def _gain(problem: Problem, work: float, seeds: range) -> None:
    """Pairs the replications of the two layouts, with a seed that no search has used."""
    instance, numbers = Instance(problem), range(_REFERENCE_REPLICATIONS)
    for seed in seeds:
        pool = SolutionPool(problem)
        pool.options = SolveOptions(seed=seed)
        search(instance, Budget(work, counts_work=True), seed, pool)
        shortest = of_least_distance(instance, 0, Budget(work, counts_work=True), seed)[0]
        before, after = (
            instance.simulator.replicate(
                roads_of(instance, encoding), _REFERENCE_SEED + seed, REPORTING, numbers
            )[:, 0]
            for encoding in (shortest, from_layout(instance, pool.state.elite[0].layout))
        )
        gain = before - after
        print(
            f"seed {seed}: least distance {before.mean():.1f}, search {after.mean():.1f},", end=" "
        )
        print(f"gain {gain.mean():.1f} ± {half_width(gain):.1f}", flush=True)


def _against_simpy(problem: Problem) -> None:
    """The times of both include drawing the random numbers, but not finding the ways."""
    model, instance = importlib.import_module("tests.workers.simulation.oracle"), Instance(problem)
    encoding, simulator = from_layout(instance, Layout()), Simulator(problem)
    network, roads = (
        instance.network(widened_grid(instance, encoding)),
        roads_of(instance, encoding),
    )
    workload, ways = simulator.workload, model.ways_of(network, roads)
    oracle, numbers = model.Oracle(workload.simulation, network.stretches, ways), range(30)
    simulator.replicate(roads, 0, REPORTING, [0])
    marks = [time.perf_counter()]
    for _ in range(2):
        ours = simulator.replicate(roads, 1, REPORTING, numbers)[:, 0].mean()
        marks.append(time.perf_counter())
    theirs = statistics.mean(oracle.run(workload.sample(1, REPORTING, at))[0] for at in numbers)
    first, again, plain = np.diff([*marks, time.perf_counter()]) * 1000 / len(numbers)
    print(f"a replication: {first:.2f} ms ({again:.2f} ms with kept draws), SimPy {plain:.1f} ms")
    print(f"  {plain / first:.0f} times as fast; mean flow times {ours:.6f} and {theirs:.6f}")


def _scaling(client: floorwright.Client, problem: Problem) -> None:
    seconds = {1: 0.0, 2: 0.0}
    psutil.cpu_times_percent()
    for seed in range(11):  # the first warms the workers
        options = SolveOptions(engines=["ga"], ga=GeneticOptions(generations=30), seed=seed)
        options.time_limit_seconds = 600
        for cpus in seconds:
            options.cpus = cpus
            seconds[cpus] += client.solve(problem, options).seconds / 10 * (seed > 0)
    print(f"30 generations of the GA: {seconds[1]:.2f} s on one CPU, {seconds[2]:.2f} s on two")
    print(f"  {seconds[1] / seconds[2]:.2f} times as fast", flush=True)
    print(f"  other guests of the host took {psutil.cpu_times_percent().steal:.0f} % of the CPUs")


def _quality(client: floorwright.Client, problem: Problem, seconds: float, seeds: range) -> None:
    instance, reference = Instance(problem), Problem()
    reference.CopyFrom(problem)
    reference.simulated_layout.replications = _REFERENCE_REPLICATIONS
    costs: dict[str, list[float]] = {}
    for seed in seeds:
        shortest = of_least_distance(instance, 0, Budget(seconds), seed)[0]
        layouts = {"least distance": to_layout(instance, shortest)}
        for engine in ("ga", "search"):
            options = SolveOptions(time_limit_seconds=seconds, seed=seed, engines=[engine])
            layouts[engine] = client.solve(problem, options).layout
        for name, layout in layouts.items():
            costs.setdefault(name, []).append(
                evaluate(reference, layout, _REFERENCE_SEED).objective
            )
    print(f"{'':<16}{'flow time':>16}{'behind search':>18}   (± 95 % over the seeds)")
    for name, own in costs.items():
        times, lag = np.array(own), np.array(own) - costs["search"]
        figures = (f"{one.mean():>9.1f} ± {half_width(one):<6.1f}" for one in (times, lag))
        print(f"{name:<16}", *figures)


if __name__ == "__main__":
    main()
