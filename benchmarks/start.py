"""Times a solve of plant-11 as a whole process, in turn with a plain CP-SAT script."""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.latency import EXAMPLES

_JOB = str(EXAMPLES / "plant-11.json")
_FUNCTION = "import floorwright, sys; print(floorwright.solve(sys.argv[1]).objective)"
_COMMANDS = {
    "a plain CP-SAT script": [str(Path(__file__).with_name("plain_cp_sat.py")), _JOB],
    "floorwright solve": ["-m", "floorwright_service", "solve", _JOB],
    "floorwright.solve()": ["-c", _FUNCTION, _JOB],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    times: dict[str, list[float]] = {name: [] for name in _COMMANDS}
    for _ in range(1 + parser.parse_args().repeats):  # The first round compiles, if need be.
        for name, command in _COMMANDS.items():
            began = time.monotonic()
            ended = subprocess.run(
                [sys.executable, "-P", *command], check=True, capture_output=True
            )
            times[name].append(time.monotonic() - began)
            if b"455" not in ended.stdout:
                sys.exit(f"{name} has missed the optimum: {ended.stdout!r}")
    medians = {name: statistics.median(own[1:]) for name, own in times.items()}
    for name, median in medians.items():
        ratio = median / next(iter(medians.values()))
        print(f"{name:<24}{median:.2f} s, worst {max(times[name][1:]):.2f} s: {ratio:.2f} times")


if __name__ == "__main__":
    main()
