"""An aisle network over length limits and aisle costs, as in Tables 1 to 3 of Alagoz et al. (2008).

OC is the handling cost with every border an aisle, FCb and FCa that of the chosen aisles before and
after straightening, and MAR the largest loss of area.
"""

import argparse
from pathlib import Path

import floorwright
from benchmarks import service
from floorwright.v1 import SolveOptions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", type=Path)
    parser.add_argument(
        "--factors", default="1.2,1.4,1.6,2,2.5", help="values of max_length_factor"
    )
    parser.add_argument("--costs", default="", help="values of cost_per_length")
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()
    problem = floorwright.read_problem(arguments.problem)
    cases = [(float(factor), 0.0) for factor in filter(None, arguments.factors.split(","))]
    cases += [(0.0, float(cost)) for cost in filter(None, arguments.costs.split(","))]
    print(f"{'factor':>7}{'cost':>7}{'length':>9}{'OC':>12}{'FCb/OC':>8}{'FCa/OC':>8}{'MAR':>7}")
    with service.client() as client:
        for factor, cost in cases:
            problem.aisle_network.max_length_factor = factor
            problem.aisle_network.cost_per_length = cost
            result = client.solve(problem, SolveOptions(time_limit_seconds=arguments.seconds))
            report, free = result.report.network, result.report.network.all_borders_cost
            figures = result.message or (
                f"{report.aisle_length:>9.1f}{free:>12.1f}{report.unstraightened_cost / free:>8.3f}"
                f"{report.handling_cost / free:>8.3f}{report.largest_area_loss:>7.1%}"
            )
            print(f"{factor or '-':>7}{cost or '-':>7}{figures}", flush=True)


if __name__ == "__main__":
    main()
