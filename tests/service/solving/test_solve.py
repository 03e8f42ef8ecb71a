"""`floorwright.solve` and its kin, on this machine and through a gateway."""

import asyncio
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import nbclient
import nbformat
import numpy as np
import psutil
import pytest

import floorwright
from benchmarks.large import generated
from benchmarks.rigs.processes import titled
from floorwright import InvalidInputError, JobFailedError, Solver
from floorwright.solving.arguments import Options
from floorwright.solving.solver import _telling_of_compiling
from floorwright.v1 import EventType, JobEvent, Limit, SolveOptions, Status
from tests.problems import EXAMPLES, equipment, example, flow, unit
from tests.service.gateways import SCRIPTED

PAIR = equipment([unit("a", 2, 4), unit("b", 2, 2)], [flow("a", "b", 10)])
HARD = generated("slots", 40)


@pytest.fixture(scope="module")
def local():
    with Solver() as solver:
        yield solver


@pytest.fixture(params=["local", "server"])
def solver(request):
    if request.param == "local":
        yield request.getfixturevalue("local")
    else:
        with Solver(request.getfixturevalue("gateway").address) as remote:
            yield remote


def workers():
    return {one.pid for one in titled(psutil.Process().children(), "local_worker")}


def test_a_message_a_dict_and_a_path_give_the_same(solver, tmp_path):
    (path := tmp_path / "job.json").write_text(floorwright.to_json(PAIR))
    document = json.loads(path.read_text())
    document["flows"] = ({"source": "a", "target": "b", "amount": np.int64(10)},)
    results = [solver.solve(one, seed=np.int32(1)) for one in (PAIR, document, path, str(path))]
    assert {(one.status, one.objective) for one in results} == {(Status.STATUS_OPTIMAL, 20)}
    again = solver.solve(PAIR, start=results[0], engines="search, branch", time_limit=None)
    assert (again.engine, again.comparison.saving) == ("start", 0)


@pytest.mark.parametrize("name", ["ports-30", "blocks-8", "shop-12"])
def test_a_work_limit_gives_the_same_result_here_and_on_a_server(local, client, name):
    here = local.solve(example(name), work_limit=0.5, seed=3)
    there = client.solve(example(name), SolveOptions(work_limit=0.5, seed=3))
    assert (here.layout, here.objective, here.bound) == (there.layout, there.objective, there.bound)
    assert (here.limit, here.report, here.warnings) == (there.limit, there.report, there.warnings)


def test_events_come_in_order_and_the_history_follows_them(solver):
    events = []
    result = solver.solve(HARD, time_limit=0.5, on_event=events.append)
    assert [one.sequence for one in events] == list(range(1, len(events) + 1))
    assert (events[0].type, events[-1].result) == (EventType.EVENT_TYPE_QUEUED, result)
    found = [one.result for one in events if one.type == EventType.EVENT_TYPE_INCUMBENT]
    costs = [floorwright.evaluate(HARD, one).objective for one in found]
    assert costs == sorted({one.objective for one in result.history if one.objective}, reverse=True)
    assert (result.limit, costs[-1]) == (Limit.LIMIT_TIME, result.objective)


@pytest.mark.parametrize("error", [KeyboardInterrupt, floorwright.FloorwrightError])
def test_ctrl_c_gives_the_best_layout_and_another_error_ends_the_job(solver, error):
    def interrupt(event):
        if event.type == EventType.EVENT_TYPE_INCUMBENT and not seen:
            seen.append(event.result.objective)
            raise error("of the caller")

    seen = []
    if error is KeyboardInterrupt:
        result = solver.solve(HARD, time_limit=280, on_event=interrupt)
        assert (result.limit, result.objective <= seen[0]) == (Limit.LIMIT_CANCELLED, True)
    else:
        with pytest.raises(error, match="of the caller"):
            solver.solve(HARD, time_limit=280, on_event=interrupt)
    assert solver.solve(PAIR).objective == 20  # The CPUs are free again.


@pytest.mark.parametrize(
    ("problem", "keywords", "words"),
    [
        (PAIR, {"timelimit": 3}, 'timelimit: unknown keyword; did you mean "time_limit"?'),
        (PAIR, {"time_limit": -1}, "options.time_limit_seconds: must be greater than 0"),
        (PAIR, {"time_limit": 1, "time_limit_seconds": 1}, "cannot be given together"),
        (PAIR, {"seed": "one"}, "options.seed: must be"),
        (PAIR, {"engines": ["serch"]}, 'did you mean "search"?'),
        (PAIR, {"ga": {"populaton": 9}}, 'options.ga.populaton: unknown field; did you mean "pop'),
        ({"flor": {}}, {}, 'problem.flor: unknown field; did you mean "floor"?'),
        (equipment([unit("a", -1, 1)]), {}, "problem.equipment_layout.units[0].width"),
        (PAIR, {"seed": object()}, "options.seed: must be"),
        (PAIR, {"on_event": asyncio.sleep}, "on_event: must be a plain function"),
        ([1, 2], {}, "problem: must be a Problem, a dict or a path, not list"),
        ("nowhere.json", {}, "nowhere.json: cannot be read"),
    ],
)
def test_bad_input_is_refused_alike_here_and_on_a_server(solver, problem, keywords, words):
    with pytest.raises(InvalidInputError) as refused:
        solver.solve(problem, **keywords)
    assert words in str(refused.value)


def test_every_solve_option_is_a_keyword():
    assert Options.__annotations__.keys() - {"time_limit"} == set(
        SolveOptions.DESCRIPTOR.fields_by_name
    )


def test_a_solver_keeps_its_workers_for_threads_and_event_loops_and_then_ends_them():
    async def in_a_loop():
        return solver.solve(generated("slots", 4)).status

    before = workers()
    with Solver() as solver:
        assert asyncio.run(in_a_loop()) == Status.STATUS_OPTIMAL
        warm = workers() - before
        with ThreadPoolExecutor(4) as pool:
            results = list(
                pool.map(lambda at: solver.solve(generated("slots", 5, at), cpus=1), range(8))
            )
        assert ({one.status for one in results}, workers() - before) == (
            {Status.STATUS_OPTIMAL},
            warm,
        )
    assert (bool(warm), workers()) == (True, before)
    with pytest.raises(floorwright.FloorwrightError, match="closed"):
        solver.solve(PAIR)


def test_a_job_that_faults_always_leave_without_a_layout_fails_with_the_reason(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", SCRIPTED["PYTHONPATH"])
    (tmp_path / "script").write_text("0.1 freeze")
    problem = generated("slots", 4)
    problem.name = str(tmp_path)
    with pytest.raises(
        JobFailedError, match="given up after 5 attempts: a worker stopped answering"
    ):
        floorwright.solve(problem, time_limit=0.15, cpus=1, engines="search")


SCRIPT = """
import os, signal, sys, grpc, ray, floorwright
from floorwright.solving.solver import _telling_of_compiling
from floorwright.v1 import EventType, JobEvent, Limit
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
seen = []
def interrupt(event):
    seen.append(event.type)
    if event.result.objective and seen.count(EventType.EVENT_TYPE_INCUMBENT) == 1:
        seen.append(EventType.EVENT_TYPE_INCUMBENT)
        os.killpg(0, signal.SIGINT)
with grpc.insecure_channel("unix:nobody"):
    result = floorwright.solve(sys.argv[1], time_limit=280, on_event=interrupt)
print(Limit.Name(result.limit), result.HasField("layout"), EventType.EVENT_TYPE_STARTED in seen)
print(*sorted({"numba", "sqlalchemy", "matplotlib", "ortools"} & sys.modules.keys()))
"""


def test_a_script_without_a_guard_gets_a_layout_while_the_first_solve_compiles(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    ran = subprocess.run(
        [sys.executable, tmp_path / "script.py", EXAMPLES / "ports-30.json"],
        env=os.environ | {"FLOORWRIGHT_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    assert (ran.stdout, ran.stderr) == ("LIMIT_CANCELLED True False\n\n", "")


def test_a_notebook_is_told_once_that_the_search_compiles(capsys):
    tell = _telling_of_compiling()
    tell(JobEvent(type=EventType.EVENT_TYPE_STARTED))
    assert capsys.readouterr().err == ""
    for _ in range(2):
        tell(JobEvent(type=EventType.EVENT_TYPE_COMPILING))
    assert capsys.readouterr().err.count("compiles") == 1


def test_a_study_gives_its_table_and_a_report_with_pictures(client, tmp_path):
    factor = {"path": "equipment_layout.units[a].width", "values": [1, 3]}
    design = {
        "problems": [PAIR],
        "factors": [factor],
        "seeds": range(2),
        "options": {"work_limit": 1},
    }
    seen = []
    study = floorwright.run_study(design, server=client, on_progress=seen.append, gap_limit=0)
    assert list(study.to_pandas()["objective"]) == [15, 15, 25, 25]
    assert (study.to_arrow().num_rows, seen[-1].ended_run_count) == (4, 4)
    assert study.study.design.options == SolveOptions(work_limit=1, gap_limit=0)
    study.export(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert (page.count("<figure>"), "width = 3; seed 0" in page, "Convergence" in page) == (
        2,
        True,
        True,
    )
    with pytest.raises(InvalidInputError, match='did you mean "width"'):
        floorwright.run_study(design | {"factors": [{"path": "floor.widht", "values": [1]}]})


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(EXAMPLES / "shop.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    outputs = [one for cell in notebook.cells for one in cell.get("outputs", [])]
    picture, plot, table = (one["data"] for one in outputs)
    assert ("Lathe" in picture["image/svg+xml"], "bound" in plot["image/svg+xml"]) == (True, True)
    assert table["text/plain"].count("STATUS_OPTIMAL") == 3
