"""What faults may cost a job, on a real gateway whose engine fails on cue."""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

import pytest

from benchmarks.large import generated
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.processes import eventually, family, free_port, kill, titled
from floorwright.v1 import EventType, JobState, Limit, SolveOptions, Status, StudyDesign
from floorwright_workers.coordination.link import encoded
from tests.service.gateways import SCRIPTED


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("gateway"), free_port()
    flags = "--cpus", "2", "--coordinator-port", str(port)
    with running_gateway(folder, *flags, environment=os.environ | SCRIPTED) as running:
        running.coordinator_port = port
        yield running


@pytest.fixture
def submit(client, tmp_path_factory):
    """Gives a job's id, and a function that lists the seconds that each engine start was given."""

    def submit(*script, seconds, cpus=1):
        if cpus > 1:  # Workers wait only so long for each other, so all their processes must be up.
            eventually(lambda: count_starts(cpus) == cpus)
        return create(script, seconds, cpus)

    def count_starts(cpus):
        job_id, given = create(["find search"], 0.1, cpus)
        client.wait_for_job(job_id)
        return len(given())

    def create(script, seconds, cpus):
        folder, problem = tmp_path_factory.mktemp("job"), generated("slots", 4)
        (folder / "script").write_text("\n".join(script))
        problem.name = str(folder)
        job = client.create_job(problem, SolveOptions(time_limit_seconds=seconds, cpus=cpus))
        return job.id, lambda: [
            float(one.read_text() or 0) for one in sorted(folder.glob("*.seconds"))
        ]

    return submit


@pytest.fixture
def run(client, submit):
    def run(*script, **options):
        job_id, given = submit(*script, **options)
        list(client.watch_job(job_id))
        return client.get_job(job_id), given()

    return run


def has_warning(job, words):
    return any(words in warning for warning in job.result.warnings)


@pytest.mark.parametrize("cpus", [1, 2])
def test_the_time_in_which_dead_workers_start_again_is_not_charged(run, cpus):
    job, given = run(*["0.3 die"] * cpus, "0.1 find search", seconds=1, cpus=cpus)
    assert (job.result.status, job.result.limit) == (Status.STATUS_FEASIBLE, Limit.LIMIT_TIME)
    assert given[cpus] >= 0.5
    assert (job.attempts, has_warning(job, "a worker died")) == (1, True)


def test_a_worker_that_starts_again_gets_only_the_time_that_is_left(run):
    job, given = run("0.5 find 0.5 die", "search", seconds=2.5)
    assert 1 <= given[1] <= 2
    assert (job.result.status, job.result.seconds >= 2.5) == (Status.STATUS_FEASIBLE, True)


def test_the_time_in_which_a_worker_was_silent_is_given_back(run):
    job, given = run("find 0.5 freeze", "search", seconds=1.5)
    assert (len(given), given[-1] >= 0.9, job.result.seconds >= 1.5) == (2, True, True)
    assert (job.result.status, has_warning(job, "given back")) == (Status.STATUS_FEASIBLE, True)


def test_an_engine_that_always_freezes_cannot_keep_a_job_with_a_layout_running(run):
    job, given = run("find 0.5 freeze", seconds=1.5)
    assert (job.state, job.result.limit) == (JobState.JOB_STATE_SUCCEEDED, Limit.LIMIT_TIME)
    assert (len(given), has_warning(job, "a worker stopped answering")) == (2, True)


def test_a_silent_worker_beside_a_sound_one_makes_up_its_time(run):
    job, given = run("0.2 freeze", "find search", seconds=1, cpus=2)
    assert (job.attempts, len(given), given[2] > 0.7) == (1, 3, True)
    assert job.result.warnings == [
        "a worker stopped answering; its part resumed, with the lost time given back"
    ]


def test_a_job_that_a_fault_left_without_a_layout_runs_again_with_all_its_time(run):
    job, given = run("1.3 die", "search", "find search", seconds=2)
    assert (job.result.status, job.attempts) == (Status.STATUS_FEASIBLE, 2)
    assert given[2] == pytest.approx(2, abs=0.1)


def test_a_job_that_got_no_cpu_time_and_so_no_layout_runs_again(run):
    job, _ = run("0.5", "find search", seconds=0.4)
    assert (job.result.status, has_warning(job, "no CPU time")) == (Status.STATUS_FEASIBLE, True)


def test_a_job_without_a_fault_may_end_without_a_layout(run):
    job, given = run("compute search", seconds=2)
    assert (job.state, job.result.status) == (
        JobState.JOB_STATE_SUCCEEDED,
        Status.STATUS_NO_SOLUTION,
    )
    assert (len(given), job.result.warnings) == (1, [])


@pytest.mark.parametrize("cpus", [1, 2])
def test_an_engine_that_overruns_is_killed_and_not_taken_for_a_fault(client, submit, cpus):
    job_id, _ = submit("find 100", seconds=0.5, cpus=cpus)
    times = {event.type: time.monotonic() for event in client.watch_job(job_id)}
    job = client.get_job(job_id)
    assert times[EventType.EVENT_TYPE_ENDED] - times[EventType.EVENT_TYPE_STARTED] < 3
    assert (job.attempts, job.result.limit, job.result.warnings) == (1, Limit.LIMIT_TIME, [])


def test_a_job_outlives_its_coordinator(gateway, client, submit):
    job_id, given = submit("search", "find search", seconds=3)
    eventually(given)
    kill(titled(family(gateway.process.pid), "service.dispatch"))
    result = client.wait_for_job(job_id)
    assert (result.status, given()[-1] > 2.9) == (Status.STATUS_FEASIBLE, True)


def test_a_batch_with_a_long_run_hands_the_others_back(client, tmp_path):
    (tmp_path / "script").write_text("\n".join(["find"] * 40 + ["find search", "find"]))
    problem, options = generated("slots", 4), SolveOptions(time_limit_seconds=200)
    problem.name = str(tmp_path)
    study = client.create_study(StudyDesign(problems=[problem], seeds=range(80), options=options))
    eventually(lambda: client.get_study(study.id).ended_run_count == 79, 60)
    client.cancel_study(study.id)
    client.wait_for_study(study.id)
    assert [run.attempts for run in client.list_study_runs(study.id)] == [1] * 80


def test_the_coordinator_reads_nothing_from_a_connection_without_a_secret(gateway, run, tmp_path):
    class Probe:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    (dispatcher,) = titled(family(gateway.process.pid), "service.dispatch")
    ports = {one.laddr.port for one in dispatcher.net_connections() if one.status == "LISTEN"}
    assert gateway.coordinator_port in ports
    with socket.create_connection(("127.0.0.1", gateway.coordinator_port), 5) as stranger:
        stranger.sendall(bytes(88) + encoded(Probe()))
        with suppress(ConnectionError):
            assert stranger.recv(1) == b""
    assert run("find", seconds=1)[0].result.HasField("objective")
    assert not (tmp_path / "unpickled").exists()
