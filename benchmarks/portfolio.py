"""The default portfolio beside each of its engines alone, and beside a plain HiGHS model."""

import argparse
import math
from pathlib import Path

import floorwright
from benchmarks import plain, service
from floorwright.kinds import kind_name
from floorwright.v1 import Result, SolveOptions
from floorwright_workers.kinds import portfolio_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(f"{'file':<22}{'engines':<13}{'cost':>14}{'bound':>14}{'time':>7}")
    with service.client() as client:
        for path in arguments.files:
            problem = floorwright.read_problem(path)
            usable, _ = portfolio_of(problem).usable(problem, [])
            for engines in [[], *([name] for name in usable if name != "subsets")]:
                options = SolveOptions(
                    time_limit_seconds=arguments.seconds, seed=arguments.seed, engines=engines
                )
                _show(path, "".join(engines) or "default", client.solve(problem, options))
            if kind_name(problem) in plain.KINDS:
                _show(path, "plain HiGHS", plain.solve(problem, arguments.seconds, arguments.seed))


def _show(path: Path, name: str, result: Result) -> None:
    cost = result.objective if result.HasField("objective") else math.inf
    figures = f"{cost:>14.2f}{result.bound:>14.2f}{result.seconds:>7.1f}"
    print(f"{path.stem:<22}{name:<13}{figures}", *result.warnings, flush=True)


if __name__ == "__main__":
    main()
