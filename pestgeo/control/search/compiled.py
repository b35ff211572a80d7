"""How the simulations are compiled.

Nothing compiled here allocates, so numba's reference counts are turned off. With them, passing tuples of
arrays from function to function takes much of the running time.
"""

import functools
import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from pestgeo.forecast.outlook import drawn_trees

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

#: For functions that kernels call. Called from Python, they stay plain Python.
helper = register_jitable(**_OPTIONS)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """For functions that Python calls. They write their results into arrays that they are given."""
    # numba's cache misses a change to a helper in another file, and would run the old code after an update.
    function.__qualname__ += f"_{_helpers_checksum():08x}"
    return numba.njit(function, nogil=True, cache=True, **_OPTIONS)


@functools.cache
def _helpers_checksum() -> int:
    sources = [path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    compiled = [inspect.getsource(drawn_trees), *(source for source in sources if "@helper" in source)]
    return zlib.crc32("".join(compiled).encode())
