"""What a dispatcher tells its gateway, in lines of JSON that each hold a list of messages."""

import asyncio
import json
import os
from contextlib import suppress

_GATHERING_SECONDS = 0.2  # What is not urgent waits this long for more.
_MESSAGES_A_LINE = 200  # The gateway reads lines of limited length.


class Reporter:
    def __init__(self, pipe: int) -> None:
        self._pipe = os.fdopen(pipe, "w")
        self._unsent: list[tuple[str | float, ...]] = []

    def announce(self, job_id: str, *, is_urgent: bool) -> None:
        (self.send if is_urgent else self._send_soon)("changed", job_id)

    def note(self, series: str, value: float, *labels: str) -> None:
        self._send_soon("metric", series, value, *labels)

    def send(self, *message: str | float) -> None:
        self._unsent.append(message)
        self._flush()

    def _send_soon(self, *message: str | float) -> None:
        if not self._unsent:
            asyncio.get_running_loop().call_later(_GATHERING_SECONDS, self._flush)
        self._unsent.append(message)

    def _flush(self) -> None:
        unsent, self._unsent = self._unsent, []
        with suppress(BrokenPipeError):  # The gateway has died, and this process is about to end.
            for first in range(0, len(unsent), _MESSAGES_A_LINE):
                self._pipe.write(json.dumps(unsent[first : first + _MESSAGES_A_LINE]) + "\n")
            self._pipe.flush()
