"""A dispatcher, as the gateway's supervisor starts it. It drains and ends when its input closes."""

import asyncio
import gc
import json
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

from floorwright_service import logs
from floorwright_service.dispatch.reporter import Reporter
from floorwright_service.settings import DispatchSettings
from floorwright_service.store.database import THREADS, Database
from floorwright_workers.cluster import runtime

_OBJECTS_A_COLLECTION = 10_000  # Most objects of a batch of runs are gone before so many are made.


def main() -> None:
    # The pipe carries reports alone; whatever else is printed goes to standard error.
    reporter = Reporter(os.dup(sys.stdout.fileno()))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    commands = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    owner, fields = json.loads(commands.readline())
    settings = DispatchSettings(**fields)
    logs.configure(settings.log_format)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.store)))
        try:
            stack.enter_context(runtime.connected(settings.ray, settings.cpus))
        except (OSError, ValueError, RuntimeError) as error:
            reporter.send("failed", f"cannot connect to Ray: {str(error)[:500]}")
            return
        sys.stdout = sys.stderr = logs.LoggedOutput()  # Ray prints when a worker has died.
        # This imports Ray, so it comes last.
        from floorwright_service.dispatch.dispatcher import Dispatcher

        async def dispatch() -> None:
            loop, dispatcher = (
                asyncio.get_running_loop(),
                Dispatcher(owner, settings, database, reporter),
            )
            loop.set_default_executor(ThreadPoolExecutor(THREADS))
            loop.add_signal_handler(signal.SIGTERM, dispatcher.close)

            def listen() -> None:
                with suppress(RuntimeError):  # The loop has closed.
                    for line in commands:
                        verb, *details = json.loads(line)
                        loop.call_soon_threadsafe(getattr(dispatcher, verb), *details)
                    loop.call_soon_threadsafe(dispatcher.close)
                ending.start()

            try:
                await dispatcher.listen()
            except OSError as error:
                reporter.send("failed", f"cannot listen for workers: {error.strerror}")
                return
            gc.freeze()  # Otherwise each full collection goes through all that is imported.
            gc.set_threshold(_OBJECTS_A_COLLECTION)
            threading.Thread(target=listen, daemon=True).start()
            await dispatcher.run()

        # Without a gateway, nobody else would end a dispatcher that hangs on a dead Ray.
        ending = threading.Timer(20, os._exit, [1])
        ending.daemon = True
        asyncio.run(dispatch())


if __name__ == "__main__":
    main()
    os._exit(0)  # A thread may still wait for input.
