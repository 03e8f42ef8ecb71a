"""The examples, and the jobs and the program that the manual shows."""

import re

import pytest

import floorwright
from floorwright.kinds import KINDS, kind_name
from floorwright.v1 import Fleet, SolveOptions, Status
from tests.problems import EXAMPLES
from tests.service.gateways import run_command

ROOT = EXAMPLES.parent


def shown(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def is_solved(client, problem):
    result = client.solve(problem, SolveOptions(work_limit=3, gap_limit=0.99))
    return floorwright.evaluate(problem, result.layout).feasible and not result.warnings


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_an_example_is_solved(client, path):
    assert is_solved(client, floorwright.read_problem(path))


@pytest.mark.parametrize("kind", KINDS)
def test_the_job_on_a_kinds_page_is_solved(client, kind, tmp_path):
    (tmp_path / "job.yaml").write_text(shown(f"{kind.replace('_', '-')}.md", "yaml")[0])
    problem = floorwright.read_problem(tmp_path / "job.yaml")
    assert (kind_name(problem), is_solved(client, problem)) == (kind, True)


def test_the_way_on_the_page_of_driven_distances_is_proven(client, tmp_path):
    (tmp_path / "job.yaml").write_text(shown("driven-distances.md", "yaml")[0])
    result = client.solve(
        floorwright.read_problem(tmp_path / "job.yaml"), SolveOptions(work_limit=9)
    )
    assert (result.objective, result.status) == (22, Status.STATUS_OPTIMAL)
    assert result.report.ways.length == 22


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


def test_the_programs_on_the_api_page_run(gateway, monkeypatch, capsys, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    exec("".join(shown("api.md", "python")).replace("127.0.0.1:50051", gateway.address), {})
    assert capsys.readouterr().out == "455.0 True\n"
    assert "plant-11" in (tmp_path / "report.html").read_text()
    assert "STATUS_FEASIBLE" in (tmp_path / "runs.csv").read_text()


def test_the_programs_of_the_readme_and_the_python_page_run(gateway, monkeypatch, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    program = "".join(shown("../README.md", "python") + shown("python.md", "python"))
    program = program.replace("run_study(design,", "run_study(design, server='127.0.0.1:50051',")
    exec(program.replace("127.0.0.1:50051", gateway.address), names := {})
    assert (len(set(names["costs"])), len(names["table"])) == (1, 2)
    assert "Saw" in (tmp_path / "report.html").read_text()


def test_the_installed_examples_are_copied_and_overwrite_nothing(tmp_path):
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/ports-08.json").write_text("mine")
    copied = run_command("examples", cwd=tmp_path)
    assert (copied.returncode, "ports-08.json differs" in copied.stderr) == (0, True)
    assert (tmp_path / "examples/ports-08.json").read_text() == "mine"
    assert floorwright.read_study(tmp_path / "examples/studies/alagoz-length.yaml").problems
    assert (tmp_path / "proto/floorwright/v1/layout_service.proto").exists()


def test_the_manual_links_only_to_what_exists():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                anchors = [
                    re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings
                ]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"
