"""Where compiled kernels are kept."""

import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

import platformdirs

CACHE_VARIABLE = "FLOORWRIGHT_CACHE_DIR"
_KERNEL = re.compile(rb"^@(kernel|inner|inline)$|NamedTuple", re.MULTILINE)


def cache_root() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("floorwright"))


@functools.cache
def kernel_folder(package: str) -> Path:
    """A writable folder for the kernels of a kind's package, named after their source.

    Numba notices a change only in a kernel's own file, not in the files of those that it calls.
    """
    digest = hashlib.sha256()
    here, (_, *folders) = Path(__file__).parent, package.split(".")
    name = folders[-1]
    for path in sorted([*here.glob("common/*.py"), *here.joinpath(*folders).glob("*.py")]):
        if _KERNEL.search(source := path.read_bytes()):
            digest.update(source)
    folder = cache_root() / "kernels" / f"{name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="floorwright-kernels-"))
    return folder
