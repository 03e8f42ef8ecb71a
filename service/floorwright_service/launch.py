"""Starts a gateway in this process: the store first, so that its errors come at once, then Ray."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack, closing

from floorwright.errors import FloorwrightError
from floorwright_service.settings import Settings
from floorwright_service.store.database import Database
from floorwright_workers.cluster import runtime


def launch(settings: Settings, on_ready: Callable[[Settings], None]) -> None:
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.store)))
        try:
            stack.enter_context(runtime.connected(settings.ray, settings.cpus, settings.folder))
        except (ConnectionError, ValueError) as error:
            raise FloorwrightError(f"cannot connect to Ray: {error}") from error
        from floorwright_service.server import serve  # imports Ray, which must come last

        asyncio.run(serve(settings, database, on_ready))
