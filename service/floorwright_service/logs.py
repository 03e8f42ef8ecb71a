"""Logs on standard error: a JSON object or a line of text for each record."""

import io
import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

from floorwright.validation.faults import printable

job_id: ContextVar[str] = ContextVar("job_id", default="")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class _Formatter(logging.Formatter):
    def __init__(self, form: str) -> None:
        super().__init__()
        self._form = form

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "job_id": getattr(record, "job_id", "") or job_id.get(),
            "message": record.getMessage(),
        }
        trace = self.formatException(record.exc_info) if record.exc_info else ""
        if self._form == "json":
            fields |= {"logger": record.name, "exception": trace}
            return json.dumps({name: value for name, value in fields.items() if value})
        return f"{printable(' '.join(filter(None, fields.values())))}\n{trace}".rstrip()


class LoggedOutput(io.TextIOBase):
    """Stands in for a standard stream, so that what a library prints becomes a record too."""

    def write(self, text: str) -> int:
        if line := _COLOUR.sub("", text).strip():
            logging.getLogger(__package__).warning("%s", line)
        return len(text)


def configure(form: str) -> None:
    """`form` is "json", "text", or "quiet" for text about trouble only."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(form))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger(__package__).setLevel(logging.WARNING if form == "quiet" else logging.INFO)
