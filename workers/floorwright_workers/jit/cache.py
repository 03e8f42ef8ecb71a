"""Where compiled kernels are kept, and which process compiles them.

Numba notices a change only in a kernel's own file, and not in the files of the functions, tuples
and constants that it has built in. So each module's kernels are kept in a folder that is named
after the source of everything that the module imports, directly or not.
"""

import atexit
import functools
import gc
import hashlib
import importlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

CACHE_VARIABLE = "FLOORWRIGHT_CACHE_DIR"

_PACKAGE = __name__.partition(".")[0]
_PACKAGE_FOLDER = Path(__file__).parents[__name__.count(".") - 1]
_IMPORT = re.compile(rf"^\s*from ({_PACKAGE}[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# This matches a file with kernels, or with tuples or constants that a kernel may have built in.
_CAN_BE_COMPILED_IN = re.compile(
    r"^@(kernel|inner|inline)$|NamedTuple|^from numba|^[A-Z][A-Z_0-9, ]*(: \w+)? = ", re.MULTILINE
)
_loaded: set[str] = set()


def is_interpreted() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT") == "1"


def cache_root() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("floorwright"))


@functools.cache
def kernel_folder(module: str) -> Path:
    """Returns a writable folder for the kernels of a module."""
    # A warm cache would otherwise serve unchecked code to a run that asks for bounds checks.
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for path in _compiled_sources(module):
        digest.update(_read(path).encode())
    folder = cache_root() / "kernels" / f"{module.partition('.')[2]}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="floorwright-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def load_kernels(module: str, on_compile: Callable[[int, int], None] = lambda *_: None) -> None:
    """Runs a module's `WARM_UPS`. Processes that come at once share the compiling among them.

    While any are to be compiled, `on_compile` is told how many of how many are done.
    """
    if module in _loaded or is_interpreted():
        return
    # Importing, compiling and building models make millions of objects that last.
    gc.set_threshold(100_000)
    import numba  # The gateway needs this module too, and no Numba.

    warm_ups = importlib.import_module(module).WARM_UPS
    # Numba keeps a cache for each installation and each version of itself, and drops it when a
    # file's time changes. The marks that say "compiled" must lapse at the same moments.
    stamps = [(path, path.stat().st_mtime) for path in _compiled_sources(module)]
    name = hashlib.sha256(f"{stamps}{numba.__version__}".encode()).hexdigest()[:16]
    marks = {kernel_folder(module) / f"{name}-{at}.done": one for at, one in enumerate(warm_ups)}
    for waits in (False, True):
        for mark, warm_up in marks.items():
            if not mark.exists():
                on_compile(sum(one.exists() for one in marks), len(marks))
                import filelock  # It is slow to import.

                lock = filelock.FileLock(mark.with_suffix(".lock"), blocking=waits)
                with suppress(filelock.Timeout), lock:
                    warm_up()
                    mark.touch()
    for warm_up in marks.values():
        warm_up()
    _loaded.add(module)


def _compiled_sources(module: str) -> list[Path]:
    """Lists the files of this package whose code can end up in the module's kernels."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        if (path := _source_of(waiting.pop())) and path not in found:
            found.add(path)
            waiting += _imports_of(path)
    return sorted(path for path in found if _can_be_compiled_in(path))


@functools.cache
def _source_of(module: str) -> Path | None:
    package, *parts = module.split(".")
    stem = _PACKAGE_FOLDER.joinpath(*parts)
    files = stem.with_suffix(".py"), stem / "__init__.py"
    return next((path for path in files if package == _PACKAGE and path.is_file()), None)


@functools.cache
def _imports_of(path: Path) -> list[str]:
    """Lists every name that a file imports from this package, since any may be a module."""
    names = []
    for module, members in _IMPORT.findall(_read(path)):
        names += [module, *(f"{module}.{one}" for one in re.findall(r"\b[a-z]\w*", members))]
    return names


@functools.cache
def _can_be_compiled_in(path: Path) -> bool:
    return bool(_CAN_BE_COMPILED_IN.search(_read(path)))


@functools.cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
