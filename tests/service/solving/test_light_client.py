"""The SDK with only the dependencies that `sdk/pyproject.toml` names."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import distribution

from packaging.requirements import Requirement

from tests.problems import EXAMPLES

ROOT = EXAMPLES.parent
SCRIPT = """
import sys, floorwright
from floorwright import *
problem, driven, drawing = *map(floorwright.read_problem, sys.argv[2:4]), sys.argv[4]
result = floorwright.solve(problem, server=sys.argv[1])
print(floorwright.evaluate(problem, result).objective)
print(*(len(floorwright.render(problem, result, format=one)) > 100 for one in ("html", "dxf")))
for action in (lambda: floorwright.solve(problem), lambda: floorwright.plot_progress(result),
               lambda: floorwright.evaluate(driven, result), lambda: read_hall(drawing)):
    try:
        action()
    except floorwright.FloorwrightError as error:
        print(error)
"""


def dependencies(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"]


def link(requirements, site):
    """Links the installed files of these distributions, and of theirs, into a folder."""
    for wanted in map(Requirement, requirements):
        if not wanted.marker or wanted.marker.evaluate({"extra": ""}):
            found = distribution(wanted.name)
            for top in {one.parts[0] for one in found.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(found.locate_file(top))
            link(found.requires or [], site)


def test_it_solves_on_a_server_and_says_what_it_lacks(gateway, tmp_path):
    link(dependencies(ROOT / "sdk"), tmp_path)
    (tmp_path / "floorwright").symlink_to(ROOT / "sdk" / "floorwright")
    jobs = EXAMPLES / "plant-11.json", EXAMPLES / "factory-24.json", EXAMPLES / "workshop.dxf"
    command = [sys.executable, "-S", "-c", SCRIPT, gateway.address, *jobs]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert lines[:2] == ["455.0", "True True"]
    assert [re.search(r"server=|needs \w+", one)[0] for one in lines[2:]] == [
        "server=",
        "needs matplotlib",
        "needs scipy",
        "needs scipy",
    ]


def test_it_asks_for_nothing_that_the_whole_does_not():
    assert set(dependencies(ROOT / "sdk")) < set(dependencies(ROOT))
