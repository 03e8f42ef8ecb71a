"""Times the compiled engines on one core, each for a fixed amount of work.

Work is counted in moves and nodes. So the work a second is proportional to the moves a second, and
a slower kernel shows when this is run before and after a change.
"""

import argparse
import time

import floorwright
from benchmarks.large import generated
from benchmarks.latency import EXAMPLES
from floorwright.v1 import Problem, SolveOptions
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds import portfolio_of
from floorwright_workers.solving import worker

_EXAMPLES = "ports-30", "process-8", "blocks-8", "aisles-7", "network-20", "shop-12"
_GENERATED = ("equipment", 100), ("process", 20), ("blocks", 30), ("slots", 50)
_TREES = ("equipment", 13), ("aisles", 9), ("slots", 20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=float, default=0.7)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    arguments = parser.parse_args()
    cases = [
        (one, "search", floorwright.read_problem(EXAMPLES / f"{one}.json")) for one in _EXAMPLES
    ]
    for engine, sizes in (("search", _GENERATED), ("branch", _TREES)):
        cases += [(f"{kind}, {size}", engine, generated(kind, size)) for kind, size in sizes]
    print(f"{'problem':<16}{'engine':<8}{'work a second':>14}")
    for name, engine, problem in cases:
        rate = max(_rate(problem, engine, arguments.work) for _ in range(arguments.repeats))
        print(f"{name:<16}{engine:<8}{rate:>14.3f}", flush=True)


def _rate(problem: Problem, engine: str, work: float) -> float:
    (schedule,) = portfolio_of(problem).schedules(problem, [engine], 1)
    spec = worker.WorkerSpec(problem, SolveOptions(seed=1), schedule, 0, True)
    worker.warm_up(spec, lambda *_: None)
    budget, began = Budget(work, counts_work=True), time.process_time()
    if errors := worker.run(spec, budget, SolutionPool(problem)):
        raise RuntimeError("; ".join(errors))
    return budget.spent / (time.process_time() - began)


if __name__ == "__main__":
    main()
