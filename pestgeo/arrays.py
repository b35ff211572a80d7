"""Short names for array types, and common steps on large arrays."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

_BLOCK = 2**17


def cell_by_cell(function: Callable[..., Floats], *maps: np.ndarray) -> Floats:
    """``function(*maps)`` for one that takes each cell alone, without its steps each filling a map.

    >>> cell_by_cell(np.add, np.ones((2, 1)), np.ones((2, 1))).tolist()
    [[2.0], [2.0]]
    """
    if maps[0].size <= _BLOCK:
        return function(*maps)
    flat = [each.ravel() for each in maps]
    result = np.empty(maps[0].size, function(*(each[:1] for each in flat)).dtype)
    for part in blocks(result.size):
        result[part] = function(*(each[part] for each in flat))
    return result.reshape(maps[0].shape)


def blocks(length: int, size: int = _BLOCK) -> Iterator[slice]:
    """Slices short enough for a chain of array operations to stay in the processor's cache."""
    return (slice(start, start + size) for start in range(0, length, size))


def not_negative(values: Floats) -> Floats:
    """The same array, with zero for what was below it."""
    return np.maximum(values, 0, out=values)


def known_or(value: float, values: Floats) -> Floats:
    """A copy with that value for NaN. NumPy's `nan_to_num` takes thrice as long, as it looks for infinities.

    >>> known_or(0, np.array([np.nan, 2])).tolist()
    [0.0, 2.0]
    """
    known = values.copy()
    known[np.isnan(values)] = value
    return known


def highest_first(values: Floats) -> Ints:
    """The places of amounts of zero or more, judged in single precision. Equals stay in their order.

    >>> highest_first(np.array([1.0, 3, 1, 0])).tolist()
    [1, 0, 2, 3]
    """
    # Such numbers sort as their bits do, and whole numbers sort many times faster than places are found.
    keys = (~np.abs(values, dtype=np.float32).view(np.uint32)).astype(np.uint64)
    keys <<= 32
    keys |= np.arange(keys.size, dtype=np.uint64)
    keys.sort()
    keys &= 2**32 - 1
    return keys.view(np.int64)
