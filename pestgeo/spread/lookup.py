"""Costly functions of a positive amount, tabulated so that a map of one takes a few nanoseconds a cell."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats

#: Tables cover this range of the amount's log, and are flat beyond it.
LOG_RANGE = (-14.0, 14.0)
_STEPS = 4096


@dataclass(frozen=True, eq=False)
class Lookup:
    values: Floats
    rises: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats]) -> Self:
        values = function(np.exp(np.linspace(*LOG_RANGE, _STEPS + 1)))
        # Denormal numbers would slow the arithmetic many times over.
        values = np.where(np.abs(values) < 1e-30, 0, values).astype(np.float32)
        return cls(values, np.diff(values, append=values[-1]))

    def at(self, amounts: Floats) -> Floats:
        lowest, highest = LOG_RANGE
        position = np.log(np.clip(amounts, math.exp(lowest), math.exp(highest)))
        position -= lowest
        position *= _STEPS / (highest - lowest)
        with np.errstate(invalid="ignore"):  # NaN takes any node, and stays NaN.
            node = position.astype(np.int32)
        position -= node.astype(position.dtype)
        position *= self.rises.take(node, mode="clip")
        position += self.values.take(node, mode="clip")
        return position


def blocks(length: int, size: int = 2**15) -> Iterator[slice]:
    """Slices short enough for a chain of array operations to stay in the processor's cache."""
    return (slice(start, start + size) for start in range(0, length, size))
