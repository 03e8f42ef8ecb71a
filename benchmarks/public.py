"""Turns the public instances into the files that the tables of targets name.

It looks for them by their original names, anywhere below a folder into which you have cloned or
copied them, and lists those that it did not find. It downloads nothing.
"""

import argparse
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.targets import INSTANCES
from floorwright import read_problem
from floorwright.formats import to_job_file
from floorwright.v1 import Problem

_QAPLIB = "nug12", "els19", "nug30", "kra30a", "ste36a", "tho40", "sko64", "sko100a", "tho150"
_BLOCKS = {
    "o7": "04O7",
    "o8": "05O8",
    "o9": "06O9",
    "vc10ra": "07vC10Ra",
    "vc10rs": "08vC10Rs",
    "vc10ea": "09vC10Ea",
    "ba12": "11Ba12",
    "mb12": "12MB12",
    "ba14": "13Ba14",
    "ab20-ar3": "14AB20-ar03",
    "ab20-ar5": "15AB20-ar05",
    "sc30": "20SC30",
    "du62": "22Du62",
}
_SINGLE_ROWS = "S11", "P18", "H20"
_DOUBLE_ROWS = "S9", "Am13a", "P17", "N30_05", "40-01", "sko56_01", "A70_01"
_ROW_DEPTH, _AISLE_WIDTH = 0.25, 1.0  # The row problems know neither, and they change no cost.
_DUNKER_FLOOR = 200  # The problem has no floor, and this one is too large to matter.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--into", type=Path, default=INSTANCES)
    arguments = parser.parse_args()
    for name, (pattern, read) in _originals().items():
        target = arguments.into / name
        if not (found := sorted(arguments.folder.rglob(pattern))):
            print(f"{name}: {pattern} was not found")
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        if read:
            target.write_text(to_job_file(read(found[0])))
        else:
            shutil.copyfile(found[0], target)
        print(f"{name}: from {found[0]}")


def _originals() -> dict[str, tuple[str, Callable[[Path], Problem] | None]]:
    """Returns for each file the pattern of its original, and its reader unless it is copied."""
    originals: dict[str, tuple[str, Callable[[Path], Problem] | None]] = {}
    for name in _QAPLIB:
        originals[f"slots/{name}.dat"] = f"{name}.dat", None
    for name, original in _BLOCKS.items():
        originals[f"blocks/{name}.json"] = f"Laura22/{original}.txt", read_problem
    for kind, names, suffix in (("single", _SINGLE_ROWS, ""), ("double", _DOUBLE_ROWS, ".txt")):
        for name in names:
            file = f"rows/{kind}-{name.lower().replace('_', '-')}.json"
            originals[file] = name + suffix, partial(read_rows, is_double=kind == "double")
    originals["equipment/dunker-62.json"] = "areas/P62.prn", read_dunker
    return originals


def read_rows(path: Path, is_double: bool) -> Problem:
    """The file has the number of units, their lengths, and a symmetric matrix of flows."""
    numbers, problem = _numbers(path), Problem()
    count, plant = int(numbers[0]), problem.equipment_layout
    for at, length in enumerate(numbers[1 : 1 + count]):
        unit = plant.units.add(id=str(at + 1), width=length, height=_ROW_DEPTH)
        unit.ports.add(id="p", dy=-_ROW_DEPTH / 2)
    _add_flows(problem, numbers[1 + count :], count, port="p")
    plant.transport.aisle_width, plant.transport.drawn_aisles_only = _AISLE_WIDTH, True
    floor = problem.floor
    floor.width = sum(numbers[1 : 1 + count]) + 2 * _AISLE_WIDTH
    floor.height = _AISLE_WIDTH + _ROW_DEPTH * (1 + is_double)
    floor.aisles.add(y=_ROW_DEPTH * is_double, width=floor.width, height=_AISLE_WIDTH)
    return problem


def read_dunker(areas: Path) -> Problem:
    """One file has the sizes, and its namesake in the folder `flows` has the matrix."""
    sizes, problem = _numbers(areas), Problem()
    problem.floor.width = problem.floor.height = _DUNKER_FLOOR
    count = int(sizes[0])
    for at in range(count):
        width, height = sizes[1 + 2 * at : 3 + 2 * at]
        problem.equipment_layout.units.add(id=str(at + 1), width=width, height=height)
    _add_flows(problem, _numbers(areas.parents[1] / "flows" / areas.name)[1:], count)
    return problem


def _numbers(path: Path) -> list[float]:
    """Headings are passed over."""
    words = path.read_text().replace(",", " ").split()
    return [float(word) for word in words if not word.isalpha()]


def _add_flows(problem: Problem, numbers: list[float], count: int, port: str = "") -> None:
    """Each pair counts once, so only the upper triangle of the matrix is read."""
    matrix = np.triu(np.reshape(numbers[: count**2], (count, count)), 1)
    for source, target in np.argwhere(matrix):
        flow = problem.flows.add(source=str(source + 1), target=str(target + 1))
        flow.amount, flow.source_port, flow.target_port = matrix[source, target], port, port


if __name__ == "__main__":
    main()
