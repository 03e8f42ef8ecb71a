"""Times the first solve of each kind, with an empty kernel cache, beside the second."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.latency import EXAMPLES
from floorwright_workers.jit.cache import CACHE_VARIABLE

_NAMES = (
    "ports-30",
    "process-8",
    "aisles-7",
    "blocks-8",
    "network-20",
    "slots-12",
    "shop-12",
    "factory-24",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=_NAMES, help="of examples")
    names = parser.parse_args().names
    print(f"{'example':<12}{'first':>7}{'second':>8}{'compiling':>11}  kernels of")
    for name in names:
        with tempfile.TemporaryDirectory() as cache:
            first, second = (_solve_seconds(name, cache) for _ in range(2))
            compiled = {
                ".".join(path.relative_to(cache).parts[1].partition("-")[0].split(".")[:2])
                for path in Path(cache).glob("kernels/**/*.nbc")
            }
        figures = f"{first:>7.1f}{second:>8.1f}{first - second:>11.1f}"
        print(f"{name:<12}{figures} ", *sorted(compiled), flush=True)


def _solve_seconds(name: str, cache: str) -> float:
    command = ["-m", "floorwright_service", "solve", str(EXAMPLES / f"{name}.json")]
    began = time.monotonic()
    subprocess.run(
        [sys.executable, *command, "--time-limit", "1"],
        check=True,
        capture_output=True,
        env=os.environ | {CACHE_VARIABLE: cache},
    )
    return time.monotonic() - began


if __name__ == "__main__":
    main()
