"""Solves the rows of a targets file through the whole stack, and says which targets hold.

The file has the columns file, seconds, reference, max_cost and max_gap; `file` is relative to it.
A row whose instance is missing is passed over, as the public ones are until you add them.
A row holds if the median over the seeds costs at most max_cost and ends within max_gap, where that
is given. A max_gap of 0 asks for STATUS_OPTIMAL. The exit status is 1 if any row is missed.
"""

import argparse
import csv
import math
import statistics
import sys
from pathlib import Path

import floorwright
from benchmarks import service
from floorwright.v1 import SolveOptions, Status

INSTANCES = Path(__file__).with_name("instances")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", type=Path, nargs="?", default=INSTANCES / "targets.csv")
    parser.add_argument(
        "--only", default="", help="rows whose file contains one of these, by comma"
    )
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--engines", default="")
    parser.add_argument("--seconds", type=float, help="in place of each row's time limit")
    parser.add_argument(
        "--until",
        choices=["reference", "max_cost"],
        help="end a run once it costs no more than this column, unless its row has a max_gap",
    )
    parser.add_argument("--out", type=Path, help="a folder for each run's result")
    arguments = parser.parse_args()
    with arguments.targets.open(newline="", encoding="utf-8-sig") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if any(part in row["file"] for part in arguments.only.split(","))
        ]
    for row in [row for row in rows if not (arguments.targets.parent / row["file"]).exists()]:
        print(f"passed over: {row['file']}")
        rows.remove(row)
    if not rows:
        parser.error("no row matches an instance that is there")
    print(f"{'file':<34}{'seed':>7}{'cost':>15}{'ratio':>8}{'bound':>13}{'to best':>9}{'time':>7}")
    with service.client() as client:
        missed = [row["file"] for row in rows if not _holds(client, row, arguments)]
        print(f"peak memory of a worker: {service.peak_worker_megabytes():.0f} MB")
    print(f"{len(rows) - len(missed)} of {len(rows)} targets hold", *missed, sep="\nmissed: ")
    sys.exit(bool(missed))


def _holds(client: floorwright.Client, row: dict[str, str], arguments: argparse.Namespace) -> bool:
    problem = floorwright.read_problem(arguments.targets.parent / row["file"])
    reference, costs, gaps, times = float(row["reference"]), [], [], []
    for seed in map(int, arguments.seeds.split(",")):
        options = SolveOptions(
            time_limit_seconds=arguments.seconds or float(row["seconds"]),
            seed=seed,
            engines=filter(None, arguments.engines.split(",")),
        )
        enough = float(row[arguments.until]) if arguments.until and not row["max_gap"] else -1.0
        result = service.solve_until(client, problem, options, enough)
        costs.append(service.checked_cost(problem, result))
        gap = result.gap if result.HasField("gap") else math.inf
        gaps.append(0.0 if result.status == Status.STATUS_OPTIMAL else gap)
        times.append((result.seconds_to_best, result.seconds))
        bound = f"{result.bound:.8g}" if result.HasField("bound") else "-"
        print(
            f"{row['file']:<34}{seed:>7}{costs[-1]:>15.2f}{costs[-1] / reference:>8.4f}{bound:>13}"
            f"{result.seconds_to_best:>9.2f}{result.seconds:>7.1f}  {result.engine}",
            *result.warnings,
            flush=True,
        )
        if arguments.out:
            arguments.out.mkdir(parents=True, exist_ok=True)
            name = f"{Path(row['file']).stem}-{seed}.json"
            (arguments.out / name).write_text(floorwright.to_json(result))
    cost, gap = statistics.median(costs), statistics.median(gaps)
    holds = cost <= float(row["max_cost"]) and gap <= float(row["max_gap"] or math.inf)
    to_best, seconds = (statistics.median(one) for one in zip(*times, strict=True))
    print(
        f"{'':<34}{'median':>7}{cost:>15.2f}{cost / reference:>8.4f}{f'gap {gap:.1%}':>13}"
        f"{to_best:>9.2f}{seconds:>7.1f}  {'holds' if holds else 'MISSED'}",
        flush=True,
    )
    return holds


if __name__ == "__main__":
    main()
