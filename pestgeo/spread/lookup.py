"""Costly functions of a positive amount, tabulated so that a map of one takes a few nanoseconds a cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numba
import numpy as np

from pestgeo.arrays import Floats, cell_by_cell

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
        return cell_by_cell(self._at, amounts)

    def _at(self, amounts: Floats) -> Floats:
        lowest, highest = LOG_RANGE
        position = np.log(np.clip(amounts, math.exp(lowest), math.exp(highest)))
        position -= lowest
        position *= _STEPS / (highest - lowest)
        flat = position.ravel()
        _interpolate(flat, self.values, self.rises)
        return flat.reshape(position.shape)


@numba.njit(nogil=True, cache=True)
def _interpolate(position: Floats, values: Floats, rises: Floats) -> None:
    """In place. NaN takes the first node, and stays NaN."""
    for cell in range(position.size):
        node = np.uint32(min(position[cell], _STEPS) if position[cell] > 0 else 0)
        position[cell] = (position[cell] - position.dtype.type(node)) * rises[node] + values[node]
