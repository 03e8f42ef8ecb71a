"""The `Client` for asyncio. Each call runs the blocking one in a thread of its own."""

import asyncio
import concurrent.futures
import functools
import inspect
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from floorwright.client.client import Client
from floorwright.client.connection import Cancellation

_P = ParamSpec("_P")
_R = TypeVar("_R")
_END = object()


class _Call:
    """The thread of one call. Leaving it cancels whatever the call waits for."""

    def __init__(self) -> None:
        self._thread, self._cancellation = concurrent.futures.ThreadPoolExecutor(1), Cancellation()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cancellation.cancel()
        self._thread.shutdown(wait=False)

    async def run(self, function: Callable[[], _R]) -> _R:
        return await asyncio.wrap_future(self._thread.submit(self._cancellation.run, function))


def _in_the_loop(callback: Callable[..., Any]) -> Callable[..., None]:
    """Lets the thread of a call run a callback, or a coroutine function, in the caller's loop."""
    loop = asyncio.get_running_loop()

    async def call(*arguments: Any) -> None:
        if inspect.isawaitable(outcome := callback(*arguments)):
            await outcome

    return lambda *arguments: asyncio.run_coroutine_threadsafe(call(*arguments), loop).result()


def _awaited(
    method: Callable[Concatenate[Client, _P], _R],
) -> "Callable[Concatenate[AsyncClient, _P], Coroutine[Any, Any, _R]]":
    async def call(self: "AsyncClient", /, *given: _P.args, **named: _P.kwargs) -> _R:
        if callable(on_event := named.get("on_event")):
            named["on_event"] = _in_the_loop(on_event)
        with _Call() as own:
            return await own.run(lambda: method(self._client, *given, **named))

    return functools.wraps(method)(call)


def _iterated(
    method: Callable[Concatenate[Client, _P], Iterator[_R]],
) -> "Callable[Concatenate[AsyncClient, _P], AsyncIterator[_R]]":
    async def call(
        self: "AsyncClient", /, *given: _P.args, **named: _P.kwargs
    ) -> AsyncIterator[Any]:
        items = method(self._client, *given, **named)
        with _Call() as own:
            while (item := await own.run(lambda: next(items, _END))) is not _END:
                yield item

    return functools.wraps(method)(call)


class AsyncClient:
    """It has the arguments and the methods of `Client`. Await them, or use `async for` on lists.

    Cancelling a task ends its wait or its watch, and not the job.
    """

    def __init__(self, address: str, **settings: Any) -> None:
        self._client = Client(address, **settings)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    close = _awaited(Client.close)
    solve = _awaited(Client.solve)
    wait_for_job = _awaited(Client.wait_for_job)
    create_job = _awaited(Client.create_job)
    get_job = _awaited(Client.get_job)
    list_jobs = _iterated(Client.list_jobs)
    watch_job = _iterated(Client.watch_job)
    cancel_job = _awaited(Client.cancel_job)
    delete_job = _awaited(Client.delete_job)
    validate_problem = _awaited(Client.validate_problem)
    evaluate_layout = _awaited(Client.evaluate_layout)
    render_layout = _awaited(Client.render_layout)
    create_study = _awaited(Client.create_study)
    get_study = _awaited(Client.get_study)
    list_studies = _iterated(Client.list_studies)
    watch_study = _iterated(Client.watch_study)
    wait_for_study = _awaited(Client.wait_for_study)
    cancel_study = _awaited(Client.cancel_study)
    delete_study = _awaited(Client.delete_study)
    list_study_runs = _iterated(Client.list_study_runs)
    export_study = _awaited(Client.export_study)


# With this, `help` and notebooks show the settings by their names.
functools.update_wrapper(AsyncClient.__init__, Client.__init__)
