"""The RPCs. Work that takes time runs on threads; errors become status codes in `interceptor`."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

from floorwright import limits
from floorwright.errors import refusal
from floorwright.faults import Faults
from floorwright.kinds import KINDS
from floorwright.rendering import OUTPUTS, render
from floorwright.v1 import JobState, RenderFormat
from floorwright.v1 import layout_service_pb2 as api
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceServicer
from floorwright_service.admission import validate_job
from floorwright_service.dispatcher import Dispatcher
from floorwright_service.evaluation import evaluate, for_drawing
from floorwright_service.signals import Signals, wait_at_most
from floorwright_service.store.catalogue import Catalogue

_DEFAULT_PAGE, _LARGEST_PAGE = 50, 500
# How soon a watcher sees what another gateway wrote.
_POLL_SECONDS = 0.5


class Gateway(LayoutServiceServicer):
    def __init__(self, catalogue: Catalogue, dispatcher: Dispatcher, signals: Signals) -> None:
        self._catalogue, self._dispatcher, self._signals = catalogue, dispatcher, signals

    async def CreateJob(self, request: api.CreateJobRequest, context: Any) -> api.CreateJobResponse:
        faults = await asyncio.to_thread(validate_job, request.problem, request.options)
        faults.at_most("request_id", request.request_id, limits.MAX_REQUEST_ID_LENGTH, "characters")
        faults.raise_if_any()
        job = await asyncio.to_thread(
            self._catalogue.create, request.problem, request.options, request.request_id
        )
        self._dispatcher.wake()
        return api.CreateJobResponse(job=job)

    async def GetJob(self, request: api.GetJobRequest, context: Any) -> api.GetJobResponse:
        job = await asyncio.to_thread(
            self._catalogue.get, request.job_id, include_problem=request.include_problem
        )
        return api.GetJobResponse(job=job)

    async def ListJobs(self, request: api.ListJobsRequest, context: Any) -> api.ListJobsResponse:
        faults, token = Faults(), request.page_token
        faults.not_negative("page_size", request.page_size)
        if token and not (token.isascii() and token.isdigit() and len(token) < 19):
            faults.add("page_token", "is not a token that ListJobs gave")
        if request.kind:
            faults.known("kind", request.kind, KINDS, "kind")
        for index, state in enumerate(request.states):
            if not state or state not in JobState.values():
                faults.add(f"states[{index}]", f"{state} is not a job state")
        faults.raise_if_any()
        size = min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)
        jobs, position = await asyncio.to_thread(
            self._catalogue.page, size, int(token) if token else None, request.states, request.kind
        )
        return api.ListJobsResponse(jobs=jobs, next_page_token=str(position or ""))

    async def WatchJob(
        self, request: api.WatchJobRequest, context: Any
    ) -> AsyncIterator[api.WatchJobResponse]:
        """Each watcher reads the store at its own pace, so a slow one holds nobody up."""
        sequence = request.after_sequence
        if sequence < 0:
            raise refusal("after_sequence", f"must not be negative, but is {sequence}")
        while True:
            change = self._signals.next_change(request.job_id)
            events, complete = await asyncio.to_thread(
                self._catalogue.events_after,
                request.job_id,
                sequence,
                include_layouts=request.include_layouts,
            )
            for event in events:
                sequence = event.sequence
                yield api.WatchJobResponse(event=event)
            if complete:
                return
            if not events:
                await wait_at_most(change, _POLL_SECONDS)

    async def CancelJob(self, request: api.CancelJobRequest, context: Any) -> api.CancelJobResponse:
        job = await asyncio.to_thread(self._catalogue.cancel, request.job_id)
        self._dispatcher.cancel(job.id)
        self._signals.announce(job.id)
        return api.CancelJobResponse(job=job)

    async def DeleteJob(self, request: api.DeleteJobRequest, context: Any) -> api.DeleteJobResponse:
        await asyncio.to_thread(self._catalogue.delete, request.job_id)
        return api.DeleteJobResponse()

    async def ValidateProblem(
        self, request: api.ValidateProblemRequest, context: Any
    ) -> api.ValidateProblemResponse:
        faults = await asyncio.to_thread(validate_job, request.problem, request.options)
        return api.ValidateProblemResponse(faults=faults.found)

    async def EvaluateLayout(
        self, request: api.EvaluateLayoutRequest, context: Any
    ) -> api.EvaluateLayoutResponse:
        evaluation = await asyncio.to_thread(
            evaluate, request.problem, request.layout, request.seed
        )
        return api.EvaluateLayoutResponse(evaluation=evaluation)

    async def RenderLayout(
        self, request: api.RenderLayoutRequest, context: Any
    ) -> api.RenderLayoutResponse:
        if request.format not in RenderFormat.values():
            raise refusal("format", f"{request.format} is not a format that this version draws")
        if request.HasField("result") and request.HasField("layout"):
            raise refusal("result", "cannot be given together with layout")
        result, form = request.result, request.format or RenderFormat.RENDER_FORMAT_SVG
        if not request.HasField("result"):
            verdict = await asyncio.to_thread(evaluate, request.problem, request.layout)
            result = for_drawing(request.layout, verdict)
        content = await asyncio.to_thread(render, request.problem, result, form)
        return api.RenderLayoutResponse(content=content, media_type=OUTPUTS[form].media_type)
