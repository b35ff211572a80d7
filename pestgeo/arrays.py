"""Short names for array types, and two common steps on large arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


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
