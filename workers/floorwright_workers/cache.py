"""Where compiled kernels are kept."""

import functools
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

CACHE_VARIABLE = "FLOORWRIGHT_CACHE_DIR"


def cache_root() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("floorwright"))


@functools.cache
def kernel_folder() -> Path:
    """A writable folder named after the source of all kernels.

    Numba notices a change only in a kernel's own file, not in the files of those that it calls.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        if b"common.compiled import" in (source := path.read_bytes()) or path.stem == "compiled":
            digest.update(source)
    folder = cache_root() / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="floorwright-kernels-"))
    return folder
