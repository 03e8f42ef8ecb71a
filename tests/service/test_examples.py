"""The jobs in the folder of examples."""

import pytest

import floorwright
from floorwright.v1 import Fleet, SolveOptions
from tests.problems import EXAMPLES
from tests.service.gateways import run_command


def is_solved(client, problem):
    result = client.solve(problem, SolveOptions(work_limit=3, gap_limit=0.99))
    return floorwright.evaluate(problem, result.layout).feasible and not result.warnings


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_an_example_is_solved(client, path):
    assert is_solved(client, floorwright.read_problem(path))


def test_one_job_goes_from_a_machine_list_to_congestion(client):
    problem = floorwright.read_problem(EXAMPLES / "factory-24.json")
    problem.simulation.fleet.CopyFrom(Fleet(vehicles=3, width=2, speed=1.5))
    result = client.solve(problem, SolveOptions(work_limit=2))
    assert result.objective == floorwright.evaluate(problem, result.layout).objective
    driven = sum(
        one.traffic * (abs(one.start.x - one.end.x) + abs(one.start.y - one.end.y))
        for one in result.layout.aisles
    )
    assert driven == pytest.approx(result.objective)
    assert result.report.simulation.mean_flow_time > 0


def test_the_installed_examples_are_copied_and_overwrite_nothing(tmp_path):
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/ports-08.json").write_text("mine")
    copied = run_command("examples", cwd=tmp_path)
    assert (copied.returncode, "ports-08.json differs" in copied.stderr) == (0, True)
    assert (tmp_path / "examples/ports-08.json").read_text() == "mine"
    assert floorwright.read_study(tmp_path / "examples/studies/alagoz-length.yaml").problems
    assert (tmp_path / "proto/floorwright/v1/layout_service.proto").exists()
