import json
import signal
import subprocess

import pytest

from benchmarks.rigs.gateway import COMMAND
from benchmarks.rigs.processes import eventually, family, is_alive
from floorwright import read_problem, to_json
from tests.problems import EXAMPLES, equipment, flow, placed, unit
from tests.service.gateways import run_command


@pytest.fixture
def job_file(tmp_path):
    path = tmp_path / "job.json"
    path.write_text(to_json(equipment([unit("a", 2, 4), unit("b", 2, 2)], [flow("a", "b", 10)])))
    return path


@pytest.fixture
def long_solve():
    """A local solve that has found a layout."""
    command = [*COMMAND, "solve", EXAMPLES / "ports-30.json", "--time-limit", "250", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        next(line for line in process.stderr if line.endswith("search\n"))
        yield process
        process.kill()


def test_solve_writes_a_result_that_evaluate_confirms(job_file, tmp_path):
    solved = run_command("solve", job_file, "--json", "--out", tmp_path / "out")
    result = json.loads(solved.stdout)
    assert (solved.returncode, result["status"], result["objective"]) == (0, "STATUS_OPTIMAL", 20)
    assert str(tmp_path / "out/layout.svg") in solved.stderr
    assert (tmp_path / "out/layout.svg").read_text().startswith("<svg")
    checked = run_command("evaluate", job_file, tmp_path / "out/result.json", "--json")
    evaluation = json.loads(checked.stdout)
    assert (evaluation["feasible"], evaluation["objective"], evaluation["violations"]) == (
        True,
        20,
        [],
    )


def test_evaluate_compares_with_the_start_even_if_the_job_has_a_current_layout(job_file, tmp_path):
    near, far = (placed(("a", 0, 0, 2, 4), ("b", x, 1, 2, 2)) for x in (2, 7))
    problem = read_problem(job_file)
    problem.current.CopyFrom(near)
    for name, message in (("job", problem), ("near", near), ("far", far)):
        (tmp_path / f"{name}.json").write_text(to_json(message))
    words = "job.json", "near.json", "--start", "far.json", "--json"
    evaluation = json.loads(run_command("evaluate", *words, cwd=tmp_path).stdout)
    assert evaluation["comparison"]["saving"] == 50


def test_evaluate_checks_the_jobs_own_current_layout(job_file, tmp_path):
    assert "has no current layout" in run_command("evaluate", job_file, "current").stderr
    problem = read_problem(job_file)
    problem.current.CopyFrom(placed(("a", 0, 0, 2, 4), ("b", 1, 1, 2, 2)))
    (tmp_path / "job.json").write_text(to_json(problem))
    words = "job.json", "current", "--json"
    evaluation = json.loads(run_command("evaluate", *words, cwd=tmp_path).stdout)
    assert [one["rule"] for one in evaluation["violations"]] == ["RULE_OVERLAP"]
    assert (evaluation["objective"], "comparison" in evaluation) == (10, False)


def test_a_key_for_a_store_that_is_not_there_yet_comes_with_a_warning(tmp_path):
    first, second = (run_command("keys", "create", "a", cwd=tmp_path).stderr for _ in range(2))
    assert ("new store" in first, "new store" in second) == (True, False)


def test_ctrl_c_gives_the_best_layout_and_leaves_no_process(long_solve):
    children = family(long_solve.pid)[1:]
    long_solve.send_signal(signal.SIGINT)
    result = json.loads(long_solve.communicate()[0])
    assert (long_solve.returncode, result["limit"]) == (0, "LIMIT_CANCELLED")
    assert len(result["layout"]["placements"]) >= 27
    assert eventually(lambda: not any(map(is_alive, children)), 20)


def test_kill_9_leaves_no_process_even_if_a_worker_is_stuck(long_solve):
    children = family(long_solve.pid)[1:]
    children[0].suspend()
    long_solve.kill()
    assert eventually(lambda: not any(map(is_alive, children)), 30)


@pytest.mark.parametrize("with_service", [False, True])
def test_kill_9_of_a_study_leaves_no_process(tmp_path, with_service):
    study = {"problem_files": [str(EXAMPLES / "ports-30.json")], "seeds": list(range(99))}
    (tmp_path / "study.json").write_text(json.dumps(study))
    command = [*COMMAND, "study", "run", "study.json", "--out", "runs.csv"]
    with subprocess.Popen(command, cwd=tmp_path, text=True, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if line.startswith("study "))
        children = family(process.pid)[1:]
        if with_service:
            children[0].kill()
        process.kill()
    assert len(children) > 4
    assert eventually(lambda: not any(map(is_alive, children)), 30)


def test_a_job_is_submitted_followed_and_deleted(gateway, job_file):
    server = "--server", gateway.address
    job_id = run_command("submit", job_file, *server, "--request-id", "r1").stdout.strip()
    assert run_command("submit", job_file, *server, "--request-id", "r1").stdout.strip() == job_id

    def jobs(*words):
        return run_command("jobs", *words, *server, "--json").stdout

    assert json.loads(jobs("wait", job_id))["objective"] == 20
    assert json.loads(jobs("watch", job_id).splitlines()[-1])["type"] == "EVENT_TYPE_ENDED"
    assert json.loads(jobs("cancel", job_id))["state"] == "JOB_STATE_SUCCEEDED"
    assert json.loads(jobs("list"))["jobs"][0]["id"] == job_id
    assert job_id in run_command("jobs", "list", "--state", "succeeded", *server).stdout
    assert "optimal" in run_command("jobs", "get", job_id, *server).stdout
    jobs("delete", job_id)
    assert run_command("jobs", "get", job_id, *server).returncode == 2


def test_no_layout_is_exit_status_3_with_the_reason(gateway, job_file):
    job_file.write_text(to_json(equipment([unit("crane", 11, 1)])))
    solved = run_command("solve", job_file, "--server", gateway.address)
    assert (solved.returncode, '"crane" does not fit' in solved.stdout) == (3, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--time-limit", "-1"], "--time-limit: must be greater than 0"),
        (["--engines", "serch"], '--engines: no engine "serch"; did you mean "search"?'),
        (["--start", "nowhere.json"], "nowhere.json: cannot be read"),
        (["--out", "/dev/null/out"], "--out: cannot write"),
        (["--seed", "-3"], "--seed"),
        (["--time", "3"], "unrecognized arguments"),
        (["--without", "cuts"], "--without: has a meaning only if the engines are named"),
    ],
)
def test_bad_input_is_exit_status_2_without_a_traceback(job_file, flags, message):
    solved = run_command("solve", job_file, *flags)
    assert (solved.returncode, solved.stdout) == (2, "")
    assert message in solved.stderr
    assert "Traceback" not in solved.stderr


def test_a_missing_gateway_is_exit_status_1(job_file, tmp_path):
    submitted = run_command("submit", job_file, "--server", f"unix:{tmp_path}/nobody")
    assert (submitted.returncode, "no answer from the gateway" in submitted.stderr) == (1, True)
