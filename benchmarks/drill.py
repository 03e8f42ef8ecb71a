"""The fault drill, on test hosts with no route out. It needs root.

One job first runs across all worker hosts. Then come the jobs and a study, under each kind of fault
in turn. The exit status is 1 if a job or a run was lost, ended twice, failed or has no layout, if a
job ended before its time was spent or worse than a client had seen it, or if memory has grown.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psutil

from benchmarks.large import generated
from benchmarks.rigs.deployment import Deployment, running_deployment
from benchmarks.rigs.faults import ALL_FAULTS, Faults
from benchmarks.rigs.hosts import in_a_private_network
from benchmarks.rigs.processes import eventually, titled
from floorwright import Client, ServiceError
from floorwright.v1 import EventType, JobState, Limit, SolveOptions, StudyDesign

_CALLERS = 32
_TIMED_JOBS = 100  # At most so many jobs run for a second or so. The others are proven at once.
_PROGRESS_SECONDS = 120  # Between two faults, a job must end within this time.
_WATCHED = {
    "gateway": "floorwright serve",
    "dispatcher": "service.dispatch",
    "worker": "ray::run_w",
}
_MOST_GROWTH_MB = 40  # of a process, from the first look at it to any later one


def across_the_hosts(rig: Deployment) -> list[str]:
    def busy_hosts() -> int:
        return sum(bool(titled(host.processes(), "ray::run_worker")) for host in rig.workers)

    with rig.client() as client:
        job = client.create_job(generated("slots", 40), SolveOptions(time_limit_seconds=1))
        eventually(lambda: busy_hosts() == len(rig.workers))
        result = client.wait_for_job(job.id)
        client.delete_job(job.id)
    print(f"one job on {len(rig.workers)} hosts: cost {result.objective:g}", *result.warnings)
    is_sound = result.HasField("objective") and result.limit == Limit.LIMIT_TIME
    return [] if is_sound else ["the job across the hosts did not run to its end"]


def drill(
    rig: Deployment, jobs: int, runs: int, faults: list[str], seed: int, pause: float
) -> list[str]:
    """Returns what went wrong. The faults go on until all have come and all work has ended."""
    with ExitStack() as stack:
        orders = rig.gateways, rig.gateways[::-1]
        clients = [stack.enter_context(rig.client(*order)) for order in orders]
        # The runs of another tenant get their share of the CPUs, and so meet the faults too.
        researcher = stack.enter_context(rig.client(tenant="researcher"))
        study = researcher.create_study(
            StudyDesign(problems=[generated("slots", 4)], seeds=range(runs))
        )
        pool = ThreadPoolExecutor(_CALLERS)
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        stride = max(3, jobs // _TIMED_JOBS)
        calls = [pool.submit(_call, clients[at % 2], at, at % stride == 0) for at in range(jobs)]
        done, memory = Counter[str](), defaultdict[tuple[str, int], list[float]](list)
        for fault in Faults(rig, seed).in_turn(faults):
            _await_progress(calls, pause)
            _note_memory(rig, memory)
            ended_runs = researcher.get_study(study.id).ended_run_count
            if all(call.done() for call in calls):
                if len(done) == len(faults) and ended_runs == runs:
                    break
                calls += [
                    pool.submit(_call, clients[at % 2], len(calls) + at, True) for at in range(3)
                ]
            ended = sum(call.done() for call in calls)
            print(f"{ended:>6} jobs and {ended_runs:>6} runs: {fault.__name__}", flush=True)
            fault()
            done[fault.__name__] += 1
        wrong = [text for call in calls for text in call.result()]
        wrong += _audit(clients[0], len(calls), researcher, study.id)
        _note_memory(rig, memory)
        return [*wrong, *_growth(memory)]


def _await_progress(calls: list[Future[list[str]]], pause: float) -> None:
    time.sleep(pause)
    wanted = min(len(calls), 1 + sum(call.done() for call in calls))
    eventually(lambda: sum(call.done() for call in calls) >= wanted, _PROGRESS_SECONDS)


def _call(client: Client, number: int, is_timed: bool) -> list[str]:
    """One caller's job, from its submission to its result."""
    options, problem = SolveOptions(seed=number, cpus=1), generated("slots", 4, number % 50)
    if is_timed:
        options.time_limit_seconds, options.cpus = 0.6 + number % 7 / 5, 1 + (number % 11 == 0)
        problem = generated("slots", 40, number)
    while True:
        try:
            job = client.create_job(problem, options, request_id=f"job {number}")
            break
        except ServiceError as error:
            if error.code != "RESOURCE_EXHAUSTED":
                raise
            time.sleep(0.5)
    seen = list(client.watch_job(job.id))
    final = client.get_job(job.id)
    result, costs = final.result, [one.result.objective for one in seen if one.result.objective]
    had_its_time = result.seconds >= 0.98 * options.time_limit_seconds - 0.05
    demands = {
        f"is {JobState.Name(final.state)} {final.error}": final.state
        == JobState.JOB_STATE_SUCCEEDED,
        "has gaps or repeats in its events": [one.sequence for one in seen]
        == list(range(1, len(seen) + 1)),
        "did not end once": [one.type for one in seen].count(EventType.EVENT_TYPE_ENDED) == 1,
        "has other events now": list(client.watch_job(job.id)) == seen,
        f"had only {result.seconds} s {result.warnings}": had_its_time,
        f"has no layout {result.warnings}": result.HasField("objective"),
        "is worse than it was": 0 < result.objective <= min(costs, default=0),
    }
    return [f"job {number} {text}" for text, holds in demands.items() if not holds]


def _audit(client: Client, jobs: int, researcher: Client, study_id: str) -> list[str]:
    study = researcher.wait_for_study(study_id)
    runs, found = list(researcher.list_study_runs(study_id)), list(client.list_jobs())
    for name, attempts in (("jobs", found), ("runs", runs)):
        print(
            f"{name} by their attempts:",
            dict(sorted(Counter(one.attempts for one in attempts).items())),
        )
    print("warnings:", dict(Counter(text for job in found for text in job.result.warnings)))
    demands = {
        "jobs were lost or made twice": sorted(job.request_id for job in found)
        == sorted(f"job {number}" for number in range(jobs)),
        "runs were dropped, repeated or failed": [(run.index, run.state) for run in runs]
        == [(at, JobState.JOB_STATE_SUCCEEDED) for at in range(study.run_count)],
        "runs ended without a layout": all(run.result.HasField("objective") for run in runs),
    }
    return [text for text, holds in demands.items() if not holds]


def _note_memory(rig: Deployment, memory: defaultdict[tuple[str, int], list[float]]) -> None:
    """Leaves out the processes that may still be loading their code."""
    processes = [one for host in rig.gateways + rig.workers for one in host.processes()]
    for role, words in _WATCHED.items():
        for process in titled(processes, words):
            with suppress(psutil.Error):
                if sum(process.cpu_times()[:2]) > 5:
                    memory[role, process.pid].append(process.memory_info().rss / 2**20)


def _growth(memory: dict[tuple[str, int], list[float]]) -> list[str]:
    wrong = []
    for role in _WATCHED:
        if sizes := [own for (name, _), own in memory.items() if name == role]:
            growth = max(max(own) - own[0] for own in sizes)
            print(f"{role}: at most {max(map(max, sizes)):.0f} MB, after growing {growth:.0f} MB")
            wrong += [f"a {role} has grown"] * (growth > _MOST_GROWTH_MB)
    return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=10_000, help="of a study")
    parser.add_argument("--faults", nargs="+", choices=ALL_FAULTS, default=ALL_FAULTS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pause", type=float, default=12, help="seconds between faults, at least")
    arguments, began = parser.parse_args(), time.monotonic()
    in_a_private_network()
    with running_deployment() as rig:
        print(f"the hosts are up after {time.monotonic() - began:.0f} s", flush=True)
        wrong = across_the_hosts(rig)
        wrong += drill(
            rig, arguments.jobs, arguments.runs, arguments.faults, arguments.seed, arguments.pause
        )
    print(*wrong or ["nothing went wrong"], f"after {time.monotonic() - began:.0f} s", sep="\n")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
