"""Solves and runs studies through a gateway. A first Ctrl-C stops them and keeps what is found."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from floorwright.errors import FloorwrightError, JobFailedError, ServiceError
from floorwright.v1 import (
    Job,
    JobEvent,
    JobState,
    Problem,
    Result,
    SolveOptions,
    Study,
    StudyDesign,
)

if TYPE_CHECKING:
    from floorwright.client.client import Client
    from floorwright.studies.results import StudyResult


def solve(
    client: "Client",
    problem: Problem,
    options: SolveOptions,
    on_event: Callable[[JobEvent], object] | None,
    on_created: Callable[[Job], object] = lambda job: None,
) -> Result:
    on_created(job := client.create_job(problem, options))
    job_id, sequence, is_stopping = job.id, 0, False
    while True:
        try:
            events = client.watch_job(
                job_id, after_sequence=sequence, include_layouts=bool(on_event)
            )
            for event in events:
                sequence = event.sequence
                if on_event:
                    on_event(event)
            break
        except BaseException as error:
            if is_stopping or isinstance(error, ServiceError):
                raise
            with suppress(FloorwrightError):
                client.cancel_job(job_id)
            if not (is_stopping := isinstance(error, KeyboardInterrupt)):
                raise
    job = client.get_job(job_id)
    if job.state == JobState.JOB_STATE_FAILED:
        raise JobFailedError(job)
    return job.result


def run_study(
    client: "Client", design: StudyDesign, on_progress: Callable[[Study], object] | None
) -> "StudyResult":
    from floorwright.studies.results import fetch

    study_id = client.create_study(design).id
    try:
        for study in client.watch_study(study_id):
            if on_progress:
                on_progress(study)
    except ServiceError:
        raise
    except BaseException as error:
        client.cancel_study(study_id)
        if not isinstance(error, KeyboardInterrupt):
            raise
        client.wait_for_study(study_id)
    return fetch(client, study_id)
