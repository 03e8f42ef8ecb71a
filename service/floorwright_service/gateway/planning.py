"""The RPCs for callers that have no SDK, such as the planning page: sketching and importing."""

from typing import Any

from floorwright.drawing.sketch_message import sketch_layout
from floorwright.v1 import layout_service_pb2 as api
from floorwright_service.gateway.rpc_context import RpcContext


class PlanningRpcs:
    def __init__(self, rpc: RpcContext) -> None:
        self._rpc = rpc

    async def SketchLayout(
        self, request: api.SketchLayoutRequest, context: Any
    ) -> api.SketchLayoutResponse:
        sketch, evaluation = await self._rpc.compute(sketch_layout, request.problem, request.layout)
        return api.SketchLayoutResponse(sketch=sketch, evaluation=evaluation)

    async def ImportProblem(
        self, request: api.ImportProblemRequest, context: Any
    ) -> api.ImportProblemResponse:
        return await self._rpc.compute(_import, request)


def _import(request: api.ImportProblemRequest) -> api.ImportProblemResponse:
    from floorwright_service.uploads import import_files  # The readers are slow to load.

    return import_files(request)
