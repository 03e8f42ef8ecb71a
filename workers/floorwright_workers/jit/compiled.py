"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numpy.typing import NDArray

from floorwright_workers.jit.cache import is_interpreted, kernel_folder
from floorwright_workers.jit.linking import LinkingCompiler, without_literals

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Numba checks a signed index for wrap-around, which keeps a gathering loop from vectorising.
Indices = NDArray[np.uint32]

SIMD_WIDTH = 16  # The widest vector holds this many numbers in single precision.

_F = TypeVar("_F", bound=Callable[..., Any])

# Most loops here are a few vectors long. Unrolled fourfold, they would leave the work to their
# tails.
llvmlite.binding.set_option("", "-force-vector-interleave=1")

_OPTIONS = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    # This lets sums vectorise, and keeps infinity meaningful.
    "fastmath": {"reassoc", "nsz", "contract", "nnan"},
    # Without Numba's runtime a kernel cannot allocate, and passing a tuple of arrays does not
    # count a reference to each, which would cost more than most moves.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def padded(matrix: Floats, rows: int = 0) -> Singles:
    """Copies a square matrix to single precision, with at least `rows` rows of whole vectors."""
    rows = max(rows, len(matrix))
    result = np.zeros((rows, -(-rows // SIMD_WIDTH) * SIMD_WIDTH), np.float32)
    result[: len(matrix), : len(matrix)] = matrix
    return result


def kernel(function: _F) -> _F:
    """Compiles a function that Python or other kernels call."""
    numba.config.CACHE_DIR = str(kernel_folder(function.__module__))
    return _compiled(function)


def inner(function: _F) -> _F:
    """Compiles a function that only kernels call. Calling it from Python crashes the process."""
    return _compiled(function, **_INNER)


def inline(function: _F) -> _F:
    """Does what `inner` does, for a small function that is worth copying into each caller."""
    return _compiled(function, **_INNER, forceinline=True)


def _compiled(function: _F, **options: Any) -> _F:
    if is_interpreted():
        return function
    return cast(_F, without_literals(numba.njit(**_OPTIONS | options)(function)))


# Compiling the wrapper that unpacks tuples of arrays takes longer than most functions do.
_INNER = {"no_cpython_wrapper": True, "cache": False, "pipeline_class": LinkingCompiler}


@inline
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copies a flat array. A slice assignment would allocate, in case the two overlap."""
    for index in range(len(source)):
        target[index] = source[index]
