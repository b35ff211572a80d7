"""The one grid that every layer of a run shares."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats, Ints

Bounds = tuple[float, float, float, float]
#: Bounds, and the CRS that they are in.
Region = tuple[Bounds, str]
Window = tuple[slice, slice]

M2_PER_HA = 10_000


@dataclass(frozen=True)
class Grid:
    """Square, north-up cells in a metric CRS.

    A *cell number* counts along the rows from the north-west corner, as ``array.ravel()`` does.

    Examples
    --------
    >>> grid = Grid.covering((1010, 2010, 1990, 2490), crs="EPSG:3400", cell_size_m=250)
    >>> grid.shape, grid.bounds
    ((2, 4), (1000, 2000, 2000, 2500))
    >>> grid.cells_at([1100, 1900, 0], [2400, 2100, 0]).tolist()
    [0, 7, -1]
    """

    crs: str  #: An authority code such as ``EPSG:3400``, or WKT.
    west: float
    north: float
    cell_size_m: float
    shape: tuple[int, int]  #: Rows and columns.

    @classmethod
    def covering(
        cls, bounds: Bounds, *, crs: str, cell_size_m: float, origin: tuple[float, float] = (0, 0)
    ) -> Self:
        """The smallest grid over ``(west, south, east, north)`` with its corners in line with `origin`."""
        x, y = (place % cell_size_m for place in origin)
        # Rounding keeps a bound that is on an edge, but for floating-point noise, from adding a row of cells.
        west, south, east, north = (
            round((bound - shift) / cell_size_m, 6) for bound, shift in zip(bounds, (x, y, x, y), strict=True)
        )
        left, top = math.floor(west), math.ceil(north)
        shape = max(top - math.floor(south), 1), max(math.ceil(east) - left, 1)
        return cls(crs, x + left * cell_size_m, y + top * cell_size_m, cell_size_m, shape)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def cell_area_ha(self) -> float:
        return self.cell_size_m**2 / M2_PER_HA

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_size_m, 0, self.west, 0, -self.cell_size_m, self.north)

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.shape
        south, east = self.north - rows * self.cell_size_m, self.west + columns * self.cell_size_m
        return self.west, south, east, self.north

    def cells_at(self, x: ArrayLike, y: ArrayLike) -> Ints:
        """The number of the cell under each point, or -1 off the grid. Points on the outer edge are on it."""
        rows, columns = self.shape
        across = (np.asarray(x, dtype=float) - self.west) / self.cell_size_m
        down = (self.north - np.asarray(y, dtype=float)) / self.cell_size_m
        on_grid = (across >= 0) & (across <= columns) & (down >= 0) & (down <= rows)
        cells = np.floor(down).clip(0, rows - 1) * columns + np.floor(across).clip(0, columns - 1)
        return np.where(on_grid, cells, -1).astype(np.int64)

    def centres(self, cells: ArrayLike) -> tuple[Floats, Floats]:
        """The x and y of the middle of each numbered cell."""
        row, column = np.divmod(np.asarray(cells), self.shape[1])
        return self.west + (column + 0.5) * self.cell_size_m, self.north - (row + 0.5) * self.cell_size_m

    def windows(self, side: int) -> Iterator[Window]:
        """Row and column slices that tile the grid with chunks of at most ``side`` by ``side`` cells."""
        rows, columns = self.shape
        for row in range(0, rows, side):
            for column in range(0, columns, side):
                yield slice(row, min(row + side, rows)), slice(column, min(column + side, columns))

    def part(self, window: Window) -> "Grid":
        """The grid of one of the `windows`."""
        rows, columns = window
        west = self.west + columns.start * self.cell_size_m
        north = self.north - rows.start * self.cell_size_m
        shape = rows.stop - rows.start, columns.stop - columns.start
        return Grid(self.crs, west, north, self.cell_size_m, shape)


def block_sums(values: Floats, side: int) -> Floats:
    """A map of the sums in its squares of `side` by `side` cells, which the last row and column cut short.

    >>> block_sums(np.ones((2, 3)), 2).tolist()
    [[4.0, 2.0]]
    """
    for _axis in range(2):
        sums = values[::side].copy(order="K")
        for step in range(1, side):
            sums[: len(values[step::side])] += values[step::side]
        values = sums.T
    return values


def block_of(cells: Ints, columns: int, side: int) -> Ints:
    """The number of each cell's square of `side` by `side` cells, on a grid of so many columns."""
    row = cells // columns  # Several times quicker than `divmod`.
    return row // side * math.ceil(columns / side) + (cells - row * columns) // side
