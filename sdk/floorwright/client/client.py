"""A typed, blocking client of the gateway."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

from floorwright import limits
from floorwright.client.channels import File, credentials, is_local
from floorwright.client.connection import Connection
from floorwright.errors import JobFailedError, invalid_input
from floorwright.formats.proto_json import enum_number
from floorwright.v1 import (
    Evaluation,
    Fault,
    Job,
    JobEvent,
    JobState,
    Layout,
    Problem,
    RenderFormat,
    Result,
    SolveOptions,
    Study,
    StudyDesign,
    StudyRun,
)
from floorwright.v1 import layout_service_pb2 as api


class Client:
    """Calls the gateway at `address`, such as "127.0.0.1:50051". Threads may share one client.

    Several gateways on one store may be listed with commas. While none answers, a call is tried
    again for `retry_seconds`: by default 120, or 2 before the first answer. `timeout_seconds` is
    the deadline of each try; watching and waiting have none. Every error is a FloorwrightError.

    `tls` trusts the system's authorities, and `ca` the one in that file. An `api_key` goes to
    another machine only over TLS, unless you `allow_plaintext`.
    """

    def __init__(
        self,
        address: str,
        *,
        timeout_seconds: float = 60.0,
        retry_seconds: float | None = None,
        api_key: str = "",
        tls: bool = False,
        ca: File | None = None,
        client_cert: File | None = None,
        client_key: File | None = None,
        allow_plaintext: bool = False,
    ) -> None:
        addresses = [one.strip() for one in address.split(",")]
        is_secure = tls or any((ca, client_cert, client_key))
        if api_key and not (is_secure or allow_plaintext or all(map(is_local, addresses))):
            raise invalid_input("api_key", "would cross the network in the clear; turn TLS on")
        secure = credentials(ca, client_cert, client_key) if is_secure else None
        self._connection = Connection(
            addresses, secure, api_key.strip(), timeout_seconds, retry_seconds
        )
        self._call = self._connection.call

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connection. Jobs and studies on the gateway go on."""
        self._connection.close()

    def solve(
        self,
        problem: Problem,
        options: SolveOptions | None = None,
        *,
        on_event: Callable[[JobEvent], None] | None = None,
    ) -> Result:
        """Creates a job and waits for its result."""
        return self.wait_for_job(self.create_job(problem, options).id, on_event=on_event)

    def wait_for_job(
        self, job_id: str, *, on_event: Callable[[JobEvent], None] | None = None
    ) -> Result:
        """The result of a job, once it has ended. Raises JobFailedError if it failed."""
        for event in self.watch_job(job_id):
            if on_event:
                on_event(event)
        job = self.get_job(job_id)
        if job.state == JobState.JOB_STATE_FAILED:
            raise JobFailedError(job)
        return job.result

    def create_job(
        self,
        problem: Problem,
        options: SolveOptions | None = None,
        *,
        request_id: str = "",
        priority: int = 0,
        labels: Mapping[str, str] | None = None,
    ) -> Job:
        """Queues a job. Repeating a call with the same `request_id` returns the same job."""
        request = api.CreateJobRequest(
            problem=problem,
            options=options,
            request_id=request_id or str(uuid.uuid4()),
            priority=priority,
            labels=labels,
        )
        return self._call("CreateJob", request, api.CreateJobResponse).job

    def get_job(self, job_id: str, *, include_problem: bool = False) -> Job:
        """Returns the job with its best result so far."""
        request = api.GetJobRequest(job_id=job_id, include_problem=include_problem)
        return self._call("GetJob", request, api.GetJobResponse).job

    def list_jobs(
        self,
        *,
        states: Iterable[JobState.ValueType | str] = (),
        kind: str = "",
        labels: Mapping[str, str] | None = None,
    ) -> Iterator[Job]:
        """All matching jobs, newest first, without their layouts. Pages are fetched as needed."""
        wanted = [enum_number(JobState, state, "states") for state in states]
        request = api.ListJobsRequest(states=wanted, kind=kind, labels=labels)
        for page in self._pages("ListJobs", request, api.ListJobsResponse):
            yield from page.jobs

    def watch_job(
        self, job_id: str, *, after_sequence: int = 0, include_layouts: bool = False
    ) -> Iterator[JobEvent]:
        """The job's events after `after_sequence`, each once, even across a gateway's restart."""
        request = api.WatchJobRequest(
            job_id=job_id, after_sequence=after_sequence, include_layouts=include_layouts
        )
        for response in self._connection.stream("WatchJob", request):
            request.after_sequence = response.event.sequence
            yield response.event

    def cancel_job(self, job_id: str) -> Job:
        """Asks the job to stop. `wait_for_job` then gives its best layout."""
        return self._call(
            "CancelJob", api.CancelJobRequest(job_id=job_id), api.CancelJobResponse
        ).job

    def delete_job(self, job_id: str) -> None:
        """Removes a job that has ended, with its events."""
        self._call("DeleteJob", api.DeleteJobRequest(job_id=job_id), api.DeleteJobResponse)

    def validate_problem(
        self, problem: Problem, options: SolveOptions | None = None
    ) -> list[Fault]:
        """Lists the faults for which `create_job` would refuse the problem and its options."""
        request = api.ValidateProblemRequest(problem=problem, options=options)
        return list(self._call("ValidateProblem", request, api.ValidateProblemResponse).faults)

    def evaluate_layout(
        self, problem: Problem, solution: Layout | Result, *, seed: int = 0
    ) -> Evaluation:
        """Checks and prices a layout. `seed` is for the simulation, if the problem has one."""
        layout = solution.layout if isinstance(solution, Result) else solution
        request = api.EvaluateLayoutRequest(problem=problem, layout=layout, seed=seed)
        return self._call("EvaluateLayout", request, api.EvaluateLayoutResponse).evaluation

    def render_layout(
        self,
        problem: Problem,
        solution: Layout | Result,
        *,
        format: RenderFormat.ValueType | str = RenderFormat.RENDER_FORMAT_SVG,
    ) -> bytes:
        """Unlike `floorwright.render`, this simulates a bare Layout if its problem asks."""
        request = api.RenderLayoutRequest(
            problem=problem, format=enum_number(RenderFormat, format, "format")
        )
        if isinstance(solution, Result):
            request.result.CopyFrom(solution)
        else:
            request.layout.CopyFrom(solution)
        return self._call("RenderLayout", request, api.RenderLayoutResponse).content

    def create_study(
        self,
        design: StudyDesign,
        *,
        request_id: str = "",
        priority: int = 0,
        labels: Mapping[str, str] | None = None,
    ) -> Study:
        """Starts a study. Repeating a call with the same `request_id` returns the same study."""
        request = api.CreateStudyRequest(
            design=design,
            request_id=request_id or str(uuid.uuid4()),
            priority=priority,
            labels=labels,
        )
        return self._call("CreateStudy", request, api.CreateStudyResponse).study

    def get_study(self, study_id: str, *, include_design: bool = False) -> Study:
        """Returns the study with its progress."""
        request = api.GetStudyRequest(study_id=study_id, include_design=include_design)
        return self._call("GetStudy", request, api.GetStudyResponse).study

    def list_studies(self) -> Iterator[Study]:
        """All studies, newest first. Pages are fetched as needed."""
        request = api.ListStudiesRequest()
        for page in self._pages("ListStudies", request, api.ListStudiesResponse):
            yield from page.studies

    def watch_study(self, study_id: str) -> Iterator[Study]:
        """Yields the study now, and again whenever it has advanced, until it ends."""
        request = api.WatchStudyRequest(study_id=study_id)
        for response in self._connection.stream("WatchStudy", request):
            yield response.study

    def wait_for_study(self, study_id: str) -> Study:
        """Returns the study once it has ended."""
        for _ in self.watch_study(study_id):
            pass
        return self.get_study(study_id)

    def cancel_study(self, study_id: str) -> Study:
        """Stops the study. No further run starts, and the runs that have ended are kept."""
        request = api.CancelStudyRequest(study_id=study_id)
        return self._call("CancelStudy", request, api.CancelStudyResponse).study

    def delete_study(self, study_id: str) -> None:
        """Removes a study that has ended, with its jobs."""
        self._call(
            "DeleteStudy", api.DeleteStudyRequest(study_id=study_id), api.DeleteStudyResponse
        )

    def list_study_runs(self, study_id: str) -> Iterator[StudyRun]:
        """The study's runs that have started, in their order."""
        request = api.ListStudyRunsRequest(study_id=study_id)
        for page in self._pages("ListStudyRuns", request, api.ListStudyRunsResponse):
            yield from page.runs

    def export_study(self, study_id: str, path: File) -> None:
        """Writes the runs that have ended so far: a .csv or .parquet table, or an .html report."""
        # This is loaded late, to keep the client quick to import.
        from floorwright.studies.export import export

        study = self.get_study(study_id, include_design=True)
        export(
            study,
            self.list_study_runs(study_id),
            Path(path),
            partial(self.get_job, include_problem=True),
        )

    def _pages(self, method: str, request: Any, answer: type[Any]) -> Iterator[Any]:
        request.page_size = limits.MAX_PAGE
        while True:
            yield (page := self._call(method, request, answer))
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
