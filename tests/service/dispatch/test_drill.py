"""A short drill on test hosts. It is skipped, with the reason, where namespaces are not allowed."""

import subprocess
import sys

import pytest

from benchmarks.rigs.hosts import require_namespaces
from tests.problems import EXAMPLES

FAULTS = "cut_off_a_worker_host", "freeze_a_gateway_host", "fail_the_database_over"


@pytest.mark.timeout(600)
def test_a_short_drill_loses_nothing():
    require_namespaces()
    command = [
        sys.executable,
        "-m",
        "benchmarks.drill",
        "--jobs=30",
        "--runs=300",
        "--pause=1",
        "--faults",
        *FAULTS,
    ]
    drill = subprocess.run(command, cwd=EXAMPLES.parent, capture_output=True, text=True)
    assert (drill.returncode, "nothing went wrong" in drill.stdout) == (0, True), drill
