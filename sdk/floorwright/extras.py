"""The large libraries that the light client may lack, and what to say then."""

from importlib.util import find_spec

from floorwright.errors import FloorwrightError


def has(library: str) -> bool:
    return find_spec(library) is not None


def require(library: str, purpose: str) -> None:
    if not has(library):
        raise FloorwrightError(f"{purpose} needs {library}; install it, or floorwright-client[all]")
