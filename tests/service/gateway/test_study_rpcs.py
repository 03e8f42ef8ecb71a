import csv
import json
import re

import pyarrow.parquet
import pytest
from google.protobuf import json_format

import floorwright
from benchmarks.large import generated
from benchmarks.rigs.processes import eventually
from floorwright import InvalidInputError, ServiceError, StudyNotFoundError
from floorwright.studies.design import run_at
from floorwright.studies.effects import Estimate, Observation, effects, estimate, times_to_target
from floorwright.v1 import JobState, SolveOptions, StudyDesign
from floorwright_service.admission.jobs import Quota
from floorwright_service.admission.studies import validate_study
from tests.problems import EXAMPLES, equipment, flow, unit
from tests.service.gateways import run_command

PAIR = equipment([unit("a", 2, 4), unit("=b", 2, 2)], [flow("a", "=b", 10)])
PAIR.name = "=<script>"


def design(problems=(PAIR,), factors=None, **more):
    listed = [{"path": path, "values": values} for path, values in (factors or {}).items()]
    found = json_format.ParseDict({"factors": listed, **more}, StudyDesign())
    found.problems.extend(problems)
    return found


def test_a_study_file_becomes_a_table_and_a_summary(gateway, client, tmp_path):
    (tmp_path / "pair.json").write_text(floorwright.to_json(PAIR))
    (tmp_path / "study.yaml").write_text("""
problem_files: [pair.json]
factors:
  - {path: "equipment_layout.units[a].width", values: [1, 3, 11]}
  - {path: options.engines, values: [search, [search, cpsat]]}
seeds: [5, 6]
options: {time_limit_seconds: 5}
""")
    outputs = [
        text for name in ("t.csv", "t.parquet", "t.html") for text in ("--out", tmp_path / name)
    ]
    ran = run_command(
        "study", "run", tmp_path / "study.yaml", *outputs, "--server", gateway.address, "--json"
    )
    study = json.loads(ran.stdout)
    assert (study["state"], study["ended_run_count"], "12/12 runs" in ran.stderr) == (
        "JOB_STATE_SUCCEEDED",
        12,
        True,
    )
    with (tmp_path / "t.csv").open() as file:
        heading, *rows = csv.reader(file)
    assert heading[:7] == [
        "equipment_layout.units[a].width",
        "options.engines",
        "seed",
        "status",
        "objective",
        "bound",
        "seconds",
    ]
    assert [row[:5] for row in rows] == [
        [width, engines, seed, *end]
        for width, *end in (
            ("1", "STATUS_OPTIMAL", "15.0"),
            ("3", "STATUS_OPTIMAL", "25.0"),
            ("11", "STATUS_INFEASIBLE", ""),
        )
        for engines in ("search", "search,cpsat")
        for seed in "56"
    ]
    assert rows[0][heading.index("problem")] == "'=<script>"
    last = pyarrow.parquet.read_table(tmp_path / "t.parquet").to_pylist()[7]
    job = client.get_job(last["job_id"], include_problem=True)
    assert (last[heading[0]], last["objective"], last["problem"]) == (
        3,
        job.result.objective,
        PAIR.name,
    )
    assert (job.problem.equipment_layout.units[0].width, job.options.seed, job.study_id) == (
        3,
        6,
        study["id"],
    )
    page = (tmp_path / "t.html").read_text()
    assert [
        words for words in (">66.7 %<", "the reference", "Time to target") if words not in page
    ] == []
    assert re.findall(r"<script>|± 0(?![.\d])|± [\d.]+e-1\d", page) == []
    server = "--server", gateway.address
    assert study["id"] in run_command("study", "list", *server).stdout
    with pytest.raises(ServiceError, match="delete its study"):
        client.delete_job(job.id)
    assert run_command("study", "delete", study["id"], *server).returncode == 0
    with pytest.raises(StudyNotFoundError):
        client.get_study(study["id"])


def test_a_combination_that_is_invalid_is_a_failed_row(client, monkeypatch):
    monkeypatch.setattr("floorwright.limits.MAX_PAGE", 3)
    factors = {"equipment_layout.units[0].id": ["a", "c"], "flows[0].source": ["a", "c"]}
    study = client.wait_for_study(client.create_study(design(factors=factors)).id)
    runs = list(client.list_study_runs(study.id))
    assert [run.error[:26] for run in runs] == ["", *['flows[0].source: no unit "'] * 2, ""]
    assert (study.state, study.failed_run_count) == (JobState.JOB_STATE_SUCCEEDED, 2)


def test_problems_of_one_name_are_told_apart_in_the_table(client, tmp_path):
    study = client.wait_for_study(client.create_study(design([PAIR, PAIR], seeds=[1, 2])).id)
    client.export_study(study.id, tmp_path / "runs.parquet")
    names = pyarrow.parquet.read_table(tmp_path / "runs.parquet")["problem"].to_pylist()
    assert names == [f"=<script> (problems[{at}])" for at in (0, 0, 1, 1)]


def test_a_huge_study_is_lazy_gives_way_to_a_job_and_exports_while_it_runs(client, tmp_path):
    factors = {"flows[0].amount": list(range(50_000)), "options.time_limit_seconds": [0.1, 200]}
    study = client.create_study(design([generated("slots", 40)], factors))
    assert study.run_count == 100_000
    eventually(lambda: len(list(client.list_study_runs(study.id))) == 4)
    assert client.solve(PAIR, SolveOptions()).objective == 20
    client.export_study(study.id, tmp_path / "so-far.csv")
    assert len((tmp_path / "so-far.csv").read_text().splitlines()) == 1 + 2
    assert client.get_study(study.id).seconds_left > 0
    client.cancel_study(study.id)
    ended = client.wait_for_study(study.id)
    assert (ended.state, ended.ended_run_count) == (JobState.JOB_STATE_CANCELLED, 4)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (design(factors={"floor.widht": [1]}), 'no field "widht"; did you mean "width"'),
        (
            design(factors={"floor.width": [10, "wide"]}),
            "values[1]: in =<script>, floor.width: must be a finite",
        ),
        (design(factors={"floor.width": [*range(5, 500), -1]}), "values[495]"),
        (design(factors={"options.cpus": [*range(1, 99), 50.5]}), "must be a whole number"),
        (design(factors={"options.engines": ["search", "mlip"]}), 'did you mean "milp"'),
        (design(factors={"equipment_layout.units[z].width": [1]}), 'no item "z"'),
        (design(factors={"generator.departments": [3]}), 'no field "generator"'),
        (
            design([], {"generator.tightness": [2, 0.5]}, generators=[{"process_layout": {}}]),
            "must be at least 1",
        ),
        (design(factors={"floor.width": []}), "is empty"),
        (design(problem_files=["/etc/passwd"]), "reads no files"),
        (design([]), "problems: is empty"),
    ],
)
def test_a_bad_path_or_value_is_refused_before_anything_runs(client, bad, words):
    with pytest.raises(InvalidInputError) as refused:
        client.create_study(bad)
    assert words in str(refused.value)


def test_a_generator_makes_another_instance_for_each_seed():
    found = design(
        [],
        {"generator.departments": [3, 4]},
        generators=[{"process_layout": {"full_flow": False}}],
        seeds=[7, 8],
    )
    assert run_at(found, 3).problem == floorwright.generate_process_layout(
        departments=4, full_flow=False, seed=8
    )


@pytest.mark.parametrize(
    "path", sorted((EXAMPLES / "studies").iterdir()), ids=lambda path: path.stem
)
def test_the_example_studies_are_valid(path):
    assert validate_study(floorwright.read_study(path), Quota()).found == []


def test_rounding_noise_is_no_interval():
    assert estimate([0.1 + 0.2, 0.3, 0.3]) == Estimate(pytest.approx(0.3), 0.0)


def test_an_effect_compares_matched_runs_and_a_target_is_each_problems_own():
    def run(problem, engine, cost, seconds=1.0):
        return Observation((problem, engine), 0, cost, 9, ((seconds, cost),))

    runs = [
        run("p", "x", 10),
        run("p", "y", 11),
        run("q", "x", 1000, 2),
        run("q", "y", 1300),
        run("r", "y", 5, 3),
    ]
    effect = effects(runs, 1, lambda one: one.objective)["y"]
    assert (effect.mean, effect.margin) == pytest.approx((0.2, 12.706 * 0.1), rel=1e-4)
    times = times_to_target(runs, lambda one: one.levels[0], lambda one: one.levels[1])
    assert times == {"x": [1, 2], "y": [3, float("inf"), float("inf")]}
