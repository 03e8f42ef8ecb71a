"""Solves examples, and draws the pictures of the manual from them.

A work limit makes each repeatable. The screenshot of the planning page is taken by hand.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import floorwright
from floorwright.v1 import Problem

ROOT = Path(__file__).resolve().parent.parent
_EXAMPLES, _IMAGES = ROOT / "examples", ROOT / "docs" / "images"
_WORK = 15
_SOLVED = "aisles-7 blocks-8 factory-24 network-20 ports-30 process-5 rules-12 shop-12 slots-12"


def _workshop() -> Problem:
    """Does the import of the tutorial, and draws its preview."""
    hall = floorwright.read_hall(_EXAMPLES / "workshop.dxf")
    (_IMAGES / "workshop-preview.svg").write_bytes(hall.preview())
    items, flows = _EXAMPLES / "tables" / "machines.csv", _EXAMPLES / "tables" / "routings.csv"
    problem = floorwright.import_problem(items, flows, hall=hall.problem, aisle_width=2.5).problem
    problem.rules.gap = 0.8
    return problem


def main() -> None:
    problems: dict[str, Callable[[], Problem]] = {"workshop": _workshop}
    for name in _SOLVED.split():
        problems[name] = partial(floorwright.read_problem, _EXAMPLES / f"{name}.json")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(problems))
    with floorwright.Solver() as solver:
        for name in parser.parse_args().names:
            problem = problems[name]()
            result = solver.solve(problem, work_limit=_WORK, engines="search")
            floorwright.show(problem, result).save(_IMAGES / f"{name}.svg")


if __name__ == "__main__":
    main()
