"""The verbs of `floorwright jobs`."""

from argparse import Namespace
from contextlib import suppress

import floorwright
from floorwright import Client, JobFailedError
from floorwright.faults import printable
from floorwright.moves import start_of, with_current
from floorwright.v1 import Job, JobState
from floorwright.v1.layout_service_pb2 import DeleteJobResponse, ListJobsResponse
from floorwright_service.cli.output import (
    DONE,
    ProgressTable,
    deliver,
    enum_word,
    number,
    prepare_folder,
    say,
    summary,
)


def list_jobs(arguments: Namespace) -> int:
    states = [JobState.Value(f"JOB_STATE_{word.upper()}") for word in arguments.state]
    with Client(arguments.server) as client:
        jobs = list(client.list_jobs(states=states, kind=arguments.kind, page_size=500))
    if arguments.json:
        print(floorwright.to_json(ListJobsResponse(jobs=jobs)))
        return DONE
    print(f"{'id':<36}  {'state':<9}  {'created (UTC)':<19}  {'cost':>14}  {'gap':>7}  name")
    for job in jobs:
        created = f"{job.create_time.ToDatetime():%Y-%m-%d %H:%M:%S}"
        figures = f"{number(job.result, 'objective'):>14}  {number(job.result, 'gap'):>7}"
        print(f"{job.id}  {_state(job):<9}  {created}  {figures}  {printable(job.name)}")
    return DONE


def get(arguments: Namespace) -> int:
    with Client(arguments.server) as client:
        return _show(client.get_job(arguments.id), arguments.json)


def wait(arguments: Namespace) -> int:
    folder = prepare_folder(arguments.out)
    with Client(arguments.server) as client:
        try:
            with suppress(JobFailedError):  # raised below, after its best layout is delivered
                client.wait(arguments.id, on_event=ProgressTable().show)
        except KeyboardInterrupt:
            say("the job keeps running; this is its best so far")
        job = client.get_job(arguments.id, include_problem=folder is not None)
    problem = with_current(job.problem, start_of(job.problem, job.options))
    status = deliver(problem, job.result, arguments.json, folder)
    if job.state == JobState.JOB_STATE_FAILED:
        raise JobFailedError(job)
    return status


def watch(arguments: Namespace) -> int:
    """With --json, each event is one object on one line."""
    table = ProgressTable()
    with Client(arguments.server) as client:
        for event in client.watch_job(arguments.id):
            lines = (
                [floorwright.to_json(event, one_line=True)]
                if arguments.json
                else table.lines(event)
            )
            for line in lines:
                print(line, flush=True)
    return DONE


def cancel(arguments: Namespace) -> int:
    with Client(arguments.server) as client:
        client.cancel_job(arguments.id)
        with suppress(JobFailedError):  # the job says so itself
            client.wait(arguments.id)
        return _show(client.get_job(arguments.id), arguments.json)


def delete(arguments: Namespace) -> int:
    with Client(arguments.server) as client:
        client.delete_job(arguments.id)
    print(floorwright.to_json(DeleteJobResponse()) if arguments.json else f"deleted {arguments.id}")
    return DONE


def _show(job: Job, as_json: bool) -> int:
    if as_json:
        print(floorwright.to_json(job))
        return DONE
    rows = {
        "job": job.id,
        "name": job.name,
        "kind": job.kind,
        "state": _state(job),
        "error": job.error,
    }
    lines = [printable(f"{name:<9} {value}") for name, value in rows.items() if value]
    print("\n".join(lines + (summary(job.result) if job.result.status else [])))
    return DONE


def _state(job: Job) -> str:
    return enum_word(JobState.Name(job.state))
