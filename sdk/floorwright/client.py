"""A typed, blocking client of the gateway."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self, cast

import grpc
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from floorwright import limits
from floorwright.errors import (
    FloorwrightError,
    InvalidInputError,
    JobFailedError,
    JobNotFoundError,
    ServiceError,
    refusal,
)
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
)
from floorwright.v1 import layout_service_pb2 as api
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceStub


class Client:
    """Calls the gateway at `address`, such as "127.0.0.1:50051". Threads may share one client.

    `timeout` is the deadline of each call in seconds; watching and waiting have none. Every error
    is a FloorwrightError.
    """

    def __init__(self, address: str, *, timeout: float = 60.0) -> None:
        self._address = address
        self._timeout = timeout
        self._channel = grpc.insecure_channel(
            address, options=[("grpc.max_receive_message_length", -1)]
        )
        self._stub = LayoutServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def solve(
        self,
        problem: Problem,
        options: SolveOptions | None = None,
        *,
        on_event: Callable[[JobEvent], None] | None = None,
    ) -> Result:
        """Creates a job and waits for its result."""
        return self.wait(self.create_job(problem, options).id, on_event=on_event)

    def wait(self, job_id: str, *, on_event: Callable[[JobEvent], None] | None = None) -> Result:
        """The result of a job, once it has ended. Raises JobFailedError if it failed."""
        for event in self.watch_job(job_id):
            if on_event:
                on_event(event)
        job = self.get_job(job_id)
        if job.state == JobState.JOB_STATE_FAILED:
            raise JobFailedError(job)
        return job.result

    def create_job(
        self, problem: Problem, options: SolveOptions | None = None, *, request_id: str = ""
    ) -> Job:
        """Queues a job. Repeating a call with the same `request_id` returns the same job."""
        request = api.CreateJobRequest(
            problem=problem, options=options, request_id=request_id or str(uuid.uuid4())
        )
        if request.ByteSize() > limits.MAX_REQUEST_BYTES:
            limit = limits.MAX_REQUEST_BYTES // 2**20
            raise refusal("problem", f"the request exceeds the limit of {limit} MiB")
        with self._errors():
            return self._stub.CreateJob(request, timeout=self._timeout).job

    def get_job(self, job_id: str, *, include_problem: bool = False) -> Job:
        request = api.GetJobRequest(job_id=job_id, include_problem=include_problem)
        with self._errors():
            return self._stub.GetJob(request, timeout=self._timeout).job

    def list_jobs(
        self, *, states: Iterable[JobState.ValueType] = (), kind: str = "", page_size: int = 0
    ) -> Iterator[Job]:
        """All matching jobs, newest first, without their layouts. Pages are fetched as needed."""
        request = api.ListJobsRequest(states=states, kind=kind, page_size=page_size)
        while True:
            with self._errors():
                page = self._stub.ListJobs(request, timeout=self._timeout)
            yield from page.jobs
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def watch_job(
        self, job_id: str, *, after_sequence: int = 0, include_layouts: bool = False
    ) -> Iterator[JobEvent]:
        """The job's events after `after_sequence`, as they happen, up to its last."""
        stream = self._stub.WatchJob(
            api.WatchJobRequest(
                job_id=job_id, after_sequence=after_sequence, include_layouts=include_layouts
            )
        )
        try:
            with self._errors():
                for response in stream:
                    yield response.event
        finally:
            stream.cancel()

    def cancel_job(self, job_id: str) -> Job:
        """Asks the job to stop. `wait` then gives its best layout."""
        request = api.CancelJobRequest(job_id=job_id)
        with self._errors():
            return self._stub.CancelJob(request, timeout=self._timeout).job

    def delete_job(self, job_id: str) -> None:
        with self._errors():
            self._stub.DeleteJob(api.DeleteJobRequest(job_id=job_id), timeout=self._timeout)

    def validate_problem(
        self, problem: Problem, options: SolveOptions | None = None
    ) -> list[Fault]:
        request = api.ValidateProblemRequest(problem=problem, options=options)
        with self._errors():
            return list(self._stub.ValidateProblem(request, timeout=self._timeout).faults)

    def evaluate_layout(self, problem: Problem, layout: Layout, *, seed: int = 0) -> Evaluation:
        request = api.EvaluateLayoutRequest(problem=problem, layout=layout, seed=seed)
        with self._errors():
            return self._stub.EvaluateLayout(request, timeout=self._timeout).evaluation

    def render_layout(
        self,
        problem: Problem,
        solution: Layout | Result,
        *,
        format: RenderFormat.ValueType = RenderFormat.RENDER_FORMAT_SVG,
    ) -> bytes:
        """Unlike `floorwright.render`, this simulates a bare Layout if its problem asks."""
        request = api.RenderLayoutRequest(problem=problem, format=format)
        if isinstance(solution, Result):
            request.result.CopyFrom(solution)
        else:
            request.layout.CopyFrom(solution)
        with self._errors():
            return self._stub.RenderLayout(request, timeout=self._timeout).content

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            raise self._translated(cast(grpc.Call, error)) from error

    def _translated(self, call: grpc.Call) -> FloorwrightError:
        code, message = call.code(), call.details() or ""
        if code == grpc.StatusCode.INVALID_ARGUMENT:
            return InvalidInputError(_faults(call) or [Fault(description=message)])
        if code == grpc.StatusCode.NOT_FOUND:
            return JobNotFoundError(code.name, message)
        if code == grpc.StatusCode.UNAVAILABLE:
            message = f"no answer from the gateway at {self._address}: {message}"
        return ServiceError(code.name, message)


def _faults(call: grpc.Call) -> list[Fault]:
    status = rpc_status.from_call(call)
    listed = error_details_pb2.BadRequest()
    for detail in status.details if status else ():
        detail.Unpack(listed)
    return [Fault(field=one.field, description=one.description) for one in listed.field_violations]
