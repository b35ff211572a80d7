"""Survival in every cell, from that at a few heights above each node of a coarser lattice.

The nodes are the cells of a weather grid, or places among stations. The model runs for the *levels* of each
node, 50 m apart, which span the heights of the cells around it. Each cell then lies between eight of them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numba
import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid

LEVEL_M = 50
_MOST_NODES_A_SIDE = 256


def lattice(grid: Grid) -> tuple[Floats, Floats]:
    """The x and y of evenly spaced places, from the middle of the first cell to that of the last."""
    rows, columns = (np.linspace(0.5, size - 0.5, min(size, _MOST_NODES_A_SIDE)) for size in grid.shape)
    x, y = np.meshgrid(grid.west + columns * grid.cell_size_m, grid.north - rows * grid.cell_size_m)
    return x, y


def stretched(values: Floats, grid: Grid) -> Floats:
    """A map from values on the grid's `lattice`."""
    return ndimage.zoom(values, np.divide(grid.shape, values.shape), np.float32, order=1, mode="nearest")


@dataclass(frozen=True, eq=False)
class Levels:
    shape: tuple[int, int]  #: Of the lattice, whose nodes are numbered along the rows.
    #: Maps of where each cell lies among the nodes and the levels, with fractions. The last has NaN outside.
    places: tuple[Floats, Floats, Floats]
    lowest: Ints  #: Each node's lowest level, counted from the sea.
    counts: Ints  #: Each node's levels. It has none if no cell is near.

    @classmethod
    def around(cls, shape: tuple[int, int], rows: Floats, columns: Floats, heights_m: Floats) -> Self:
        """From maps of each cell's place and height. A cell beyond the lattice is moved to its edge."""
        places = rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1), heights_m / np.float32(LEVEL_M)
        lowest, highest = _spans(*places, shape)
        return cls(shape, places, lowest, np.maximum(highest - lowest + 1, 0))

    @cached_property
    def nodes(self) -> Ints:
        """The node of every level."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def heights_m(self) -> Ints:
        """The height of every level."""
        return (np.arange(len(self.nodes)) - self._sea[self.nodes]) * LEVEL_M

    def map_of(self, shares: Floats) -> Floats:
        """From a share for every level."""
        return _blend(*self.places, self.shape[1], self._sea, shares)

    @cached_property
    def _sea(self) -> Ints:
        """Where among all the levels each node's level 0 would be."""
        return np.cumsum(self.counts) - self.counts - self.lowest


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _spans(rows: Floats, columns: Floats, levels: Floats, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    lowest, highest = np.full(shape, 10**6), np.full(shape, -(10**6))
    for cell in np.ndindex(levels.shape):
        level = levels[cell]
        if not np.isnan(level):
            for row in (math.floor(rows[cell]), math.ceil(rows[cell])):
                for column in (math.floor(columns[cell]), math.ceil(columns[cell])):
                    lowest[row, column] = min(lowest[row, column], math.floor(level))
                    highest[row, column] = max(highest[row, column], math.ceil(level))
    return lowest.ravel(), highest.ravel()


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _sides(place: Any) -> tuple[tuple[int, float], tuple[int, float]]:
    """The whole numbers on either side, with their weights."""
    below = math.floor(place)
    return (below, below + 1.0 - place), (math.ceil(place), float(place) - below)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _blend(rows: Floats, columns: Floats, levels: Floats, width: int, sea: Ints, shares: Floats) -> Floats:
    blended = np.full(levels.shape, np.nan, np.float32)
    for cell in np.ndindex(levels.shape):
        if not np.isnan(levels[cell]):
            total, ((below, lower), (above, upper)) = 0.0, _sides(levels[cell])
            for row, down in _sides(rows[cell]):
                for column, across in _sides(columns[cell]):
                    at = sea[row * width + column]
                    total += down * across * (lower * shares[at + below] + upper * shares[at + above])
            blended[cell] = total
    return blended
