"""Sets Numba up without two imports that take a quarter of a worker's start.

Numba imports SciPy's BLAS and cffi only to see whether they are there. No kernel uses either.
"""

import functools
import sys

_UNUSED = "scipy.linalg.cython_blas", "cffi"


@functools.cache
def start_numba() -> None:
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    finally:
        for name in hidden:
            del sys.modules[name]
