"""The gain of L and T shapes over rectangles, on the design of Bukchin and Tzur (2014, section 5).

Each run has one CPU, and as many run side by side as there are CPUs. A cell whose floor has no
rectangular layout is drawn again with the next seed.
"""

import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, product
from typing import Any

import floorwright
from benchmarks import service
from floorwright.v1 import Result, SolveOptions, Status

_FACTORS: dict[str, list[Any]] = {
    "departments": [5, 8],
    "machines_per_department": [4, 5],
    "tightness": [1.4, 1.8],
    "full_flow": [False, True],
    "max_aspect_ratio": [1.5, 2.0],
}
_PAPER = {5: 0.206, 8: 0.096}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--cpus", type=int, default=2)
    arguments = parser.parse_args()
    cells = [dict(zip(_FACTORS, levels, strict=True)) for levels in product(*_FACTORS.values())]
    options = SolveOptions(time_limit_seconds=arguments.seconds, cpus=1)
    print(*_FACTORS, "rectangles", "seconds", "gap", "l_t", "gain", sep="\t")
    with service.client(arguments.cpus) as client, ThreadPoolExecutor(arguments.cpus) as pool:
        pairs = list(pool.map(partial(_both, client, options), cells, count(0, 100)))
    for size, paper in _PAPER.items():
        own = [pair for cell, pair in zip(cells, pairs, strict=True) if cell["departments"] == size]
        gain = statistics.mean(1 - shaped.objective / plain.objective for plain, shaped in own)
        uniform = statistics.mean(
            1 - shaped.report.uniform_flow_cost / plain.report.uniform_flow_cost
            for plain, shaped in own
        )
        print(f"{size} departments: gain {gain:.1%} (paper {paper:.1%}), in EDIST {uniform:.1%}")
    proofs = sorted(
        plain.seconds if plain.status == Status.STATUS_OPTIMAL else float("inf")
        for cell, (plain, _) in zip(cells, pairs, strict=True)
        if cell["departments"] == 8 and cell["full_flow"]
    )
    print(f"proofs of 8 rectangles with full flow: median {statistics.median(proofs):.1f} s of")
    print(*(f"{seconds:.1f}" for seconds in proofs))


def _both(
    client: floorwright.Client, options: SolveOptions, cell: dict[str, Any], seed: int
) -> tuple[Result, Result]:
    plain = client.solve(floorwright.generate_process_layout(**cell, seed=seed), options)
    if not plain.HasField("objective"):
        return _both(client, options, cell, seed + 1)
    problem = floorwright.generate_process_layout(**cell, seed=seed, allow_l_t_shapes=True)
    shaped = client.solve(problem, options)
    figures = f"{plain.objective:.1f}\t{plain.seconds:.1f}\t{plain.gap:.1%}\t{shaped.objective:.1f}"
    gain = 1 - shaped.objective / plain.objective
    print(*cell.values(), figures, f"{gain:.1%}", sep="\t", flush=True)
    return plain, shaped


if __name__ == "__main__":
    main()
