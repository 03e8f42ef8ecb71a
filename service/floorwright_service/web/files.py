"""The files that are served: the planning page, and what it offers to open."""

import importlib.metadata
import uuid
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from floorwright import limits, read_problem
from floorwright.kinds import kind_name, kind_of
from floorwright.v1 import Problem
from floorwright_service.web.encoding import as_document, compact

_PAGE = Path(__file__).with_name("page")
_CHECKOUT = Path(__file__).parents[3]
_EXAMPLES = "share/floorwright/examples/"  # See shared-data in pyproject.toml.
_TABLES_EXAMPLE = ("workshop.dxf", "tables/machines.csv", "tables/routings.csv")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True)
class File:
    content: bytes
    media_type: str


def served_files(opened: Problem | None) -> dict[str, File]:
    """Returns them by their paths in a URL. A request never names a path on the disk."""
    files = {
        f"/{path.relative_to(_PAGE).as_posix()}": File(path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in _PAGE.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    examples, tables = [], []
    for name, path in _examples().items():
        if name in _TABLES_EXAMPLE:
            tables.append(f"examples/{name}")
        elif PurePosixPath(name).suffix == ".json" and "/" not in name:
            problem = read_problem(path)
            count = len(kind_of(problem).item_ids(problem))
            examples.append(
                {"path": f"examples/{name}", "kind": kind_name(problem), "items": count}
            )
        else:
            continue
        files[f"/examples/{name}"] = File(path.read_bytes(), "application/octet-stream")
    start = {
        "examples": examples,
        "tables": tables,
        "opened": opened and as_document(opened),
        # By this the page tells a reload, which keeps the edits, from a new start with a file.
        "run_id": uuid.uuid4().hex,
        "max_request_bytes": limits.MAX_REQUEST_BYTES,
    }
    return files | {
        "/": files["/index.html"],
        "/start.json": File(compact(start), "application/json"),
    }


def _examples() -> dict[str, Path]:
    """In a checkout they are its own, since the installed copies there grow stale."""
    if (_CHECKOUT / "service" / "floorwright_service").is_dir():
        folder = _CHECKOUT / "examples"
        return {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*.*"))}
    found = {
        name: Path(str(file.locate()))
        for file in importlib.metadata.files("floorwright") or ()
        if (name := file.as_posix().partition(_EXAMPLES)[2])
    }
    return {name: path for name, path in sorted(found.items()) if path.is_file()}
