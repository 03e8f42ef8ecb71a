"""A proof on one test host and on two, and a search whose host is lost. It needs root."""

import argparse
import statistics
import time
from collections.abc import Callable

import floorwright
from benchmarks.latency import EXAMPLES
from benchmarks.rigs.deployment import Deployment, running_deployment
from benchmarks.rigs.hosts import Host, in_a_private_network
from benchmarks.rigs.processes import eventually, titled
from floorwright.v1 import Problem, SolveOptions, Status


def _proof(rig: Deployment, problem: Problem, seeds: int, engines: list[str]) -> None:
    """Each worker host has one CPU, so a job with two CPUs runs on two hosts."""
    times: dict[int, list[float]] = {1: [], 2: []}
    with rig.client(rig.gateways[0]) as client:
        client.solve(problem, SolveOptions(time_limit_seconds=0.5))  # This loads all the workers.
        for seed in range(1, seeds + 1):
            for cpus, own in times.items():
                result = client.solve(
                    problem,
                    SolveOptions(time_limit_seconds=600, cpus=cpus, seed=seed, engines=engines),
                )
                if result.status != Status.STATUS_OPTIMAL:
                    raise RuntimeError("the proof did not end")
                own.append(result.seconds)
    one, two = map(statistics.median, times.values())
    print(f"a proof: {one:.1f} s on one host, {two:.1f} s on two: {one / two:.2f} times", times)


def _lost_host(rig: Deployment, name: str, fault: Callable[[Host], None]) -> None:
    """The fault comes after a second, and lasts until the job has ended."""
    problem, options = (
        floorwright.read_problem(EXAMPLES / "ports-30.json"),
        SolveOptions(time_limit_seconds=10, cpus=1),
    )
    eventually(lambda: not _busy(rig))
    with rig.client(rig.gateways[0]) as client:
        job = client.create_job(problem, options)
        next(one for one in client.watch_job(job.id) if one.result.objective)
        time.sleep(1)
        (host,), began = _busy(rig), time.monotonic()
        fault(host)
        eventually(
            lambda: (
                client.get_job(job.id).result.warnings
                or client.get_job(job.id).HasField("end_time")
            )
        )
        noticed, result = time.monotonic() - began, client.wait_for_job(job.id)
    told = f"; noticed after {noticed:.1f} s: {result.warnings[0]}" if result.warnings else ""
    print(
        f"{name}: cost {result.objective:g} after {result.seconds:.1f} s of solving{told}",
        flush=True,
    )
    host.wake()
    host.reconnect()
    rig.wait_until_whole()


def _busy(rig: Deployment) -> list[Host]:
    return [host for host in rig.workers if titled(host.processes(), "ray::run_worker")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("proof", metavar="FILE", help="a problem that takes some seconds to prove")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--engines", nargs="*", default=[], help="for the proof")
    arguments = parser.parse_args()
    in_a_private_network()
    with running_deployment() as rig:
        _proof(rig, floorwright.read_problem(arguments.proof), arguments.seeds, arguments.engines)
        _lost_host(rig, "no fault", lambda host: None)
        _lost_host(rig, "a frozen host", Host.freeze)
        _lost_host(rig, "a partition", lambda host: host.cut_off(set(rig.hosts) - {host}))


if __name__ == "__main__":
    main()
