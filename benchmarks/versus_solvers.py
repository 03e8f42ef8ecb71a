"""Floorwright beside the textbook model in CP-SAT and in HiGHS, in turn on the same cores.

The textbook model knows only units on a bare floor, so the problems are generated that way.
"""

import argparse
import math
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import floorwright
from benchmarks import plain, service
from benchmarks.large import generated
from floorwright.v1 import Problem, SolveOptions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("units", type=int, nargs="+", help="the size of each problem")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", default="1,2,3")
    arguments = parser.parse_args()
    with service.client() as client:
        for units in arguments.units:
            problem = generated("equipment", units)
            problem.floor.width = problem.floor.height = math.ceil(problem.floor.width)
            costs: dict[str, list[float]] = {"Floorwright": [], "CP-SAT": [], "HiGHS": []}
            for seed in map(int, arguments.seeds.split(",")):
                options = SolveOptions(time_limit_seconds=arguments.seconds, seed=seed)
                ours = client.solve(problem, options)
                costs["Floorwright"].append(service.checked_cost(problem, ours))
                costs["CP-SAT"].append(_by_cp_sat(problem, arguments.seconds, seed))
                costs["HiGHS"].append(plain.solve(problem, arguments.seconds, seed).objective)
            for name, own in costs.items():
                print(f"{units:>3} units  {name:<13}median {statistics.median(own):g} of", *own)


def _by_cp_sat(problem: Problem, seconds: float, seed: int) -> float:
    with tempfile.NamedTemporaryFile("w") as job:
        print(floorwright.to_json(problem), file=job, flush=True)
        script = Path(__file__).with_name("plain_cp_sat.py")
        command = [sys.executable, "-P", str(script), job.name, str(seconds), str(seed)]
        status, cost = subprocess.check_output(command, text=True).split()
    return float(cost) if status in ("OPTIMAL", "FEASIBLE") else math.inf


if __name__ == "__main__":
    main()
