import json
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.problems import EXAMPLES


def test_the_tutorial_leads_from_a_drawing_and_two_spreadsheets_to_a_report(tmp_path):
    text = (EXAMPLES.parent / "docs" / "guide" / "tutorial.md").read_text()
    (tmp_path / "examples").symlink_to(EXAMPLES)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    commands = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    assert len(commands) == 4
    for command in commands:
        subprocess.run(
            ["sh", "-c", command.replace("--time-limit 10", "--time-limit 5")],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            check=True,
        )
    out = tmp_path / "out" / "workshop"
    result = json.loads((out / "result.json").read_text())
    comparison, moved = result["comparison"], {one["id"] for one in result["comparison"]["moves"]}
    assert comparison["cost_before"] - comparison["saving"] == result["objective"]
    assert comparison["saving"] > 0.2 * comparison["cost_before"]
    assert "Saw" in moved
    assert not moved & {"Goods in", "Dispatch"}
    assert len(result["alternatives"]) == 2
    assert result["history"][-1]["objective"] == result["objective"]
    report = (out / "report.html").read_text()
    for words in (
        "Before",
        "After",
        "Cost and bound over time",
        "costliest flows",
        "Alternative 2",
    ):
        assert words in report
    names = {"report.html", "layout.svg", "layout.dxf", "placements.csv"}
    assert {one.name for one in (tmp_path / "out" / "second").iterdir()} == names
