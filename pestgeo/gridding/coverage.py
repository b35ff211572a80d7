"""The exact area that polygons cover in each cell, for all polygons at once and without clipping any.

By Green's theorem, the part of a cell inside a ring follows from the ring's edges alone: each piece of an
edge covers what lies between it and the right side of its own cell, and its full height in all the cells
further right. Edges that run up and down cancel outside the ring.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid

#: Shares of a cell below this are rounding noise.
NEGLIGIBLE = 1e-9
_BATCH_WORK = 500_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Edges cut at the lines of a raster."""

    edge: Ints
    row: Ints
    column: Ints  #: Pieces beyond the raster lie on its sides, so this can equal the number of columns.
    across: Floats  #: Where the piece's middle is in its cell, from 0 on the left to 1.
    height: Floats  #: Positive where the edge runs towards higher rows.


@dataclass(frozen=True, eq=False)
class Cover:
    """One entry for each polygon and each cell that it overlaps."""

    polygon: Ints
    cell: Ints
    share: Floats  #: Of the cell's area.


def cut_edges(x0: Floats, y0: Floats, x1: Floats, y1: Floats, shape: tuple[int, int]) -> Pieces:
    """Cut edges, given in columns and rows, wherever they pass from one cell to the next."""
    rows, columns = shape
    top, bottom = np.minimum(y0, y1).clip(0, rows), np.maximum(y0, y1).clip(0, rows)
    sloping = np.flatnonzero(bottom > top)
    which, row, upper, lower = _cut(top[sloping], bottom[sloping])
    edge = sloping[which]
    start_x, start_y, rise = x0[edge], y0[edge], (y1 - y0)[edge]
    slope = (x1 - x0)[edge] / rise
    ends = start_x + (upper - start_y) * slope, start_x + (lower - start_y) * slope
    left, right = np.minimum(*ends), np.maximum(*ends)
    # One column on either side stands for everything beyond the raster.
    which, column, start, stop = _cut(left, right, (-1, columns))
    width = (right - left)[which]
    part = np.divide(stop - start, width, out=np.ones_like(width), where=width > 0)
    across = np.where((column < 0) | (column == columns), 0, (start + stop) / 2 - column)
    height = np.copysign(lower - upper, rise)[which] * part
    return Pieces(edge[which], row[which], np.maximum(column, 0), across, height)


def _cut(low: Floats, high: Floats, ends: tuple[int, int] | None = None) -> tuple[Ints, Ints, Floats, Floats]:
    """Intervals cut at whole numbers between the `ends`: each piece's interval, unit, start and stop."""
    first, last = np.floor(low), np.ceil(high) - 1
    if ends is not None:
        first, last = first.clip(*ends), last.clip(*ends)
    counts = np.maximum(last - first, 0).astype(np.int64) + 1
    which, unit = _ranges(first.astype(np.int64), counts)
    start, stop = unit.astype(float), unit + 1.0
    final = np.cumsum(counts) - 1
    start[final - counts + 1], stop[final] = low, high
    return which, unit, start, stop


def _ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Ranges of whole numbers laid end to end, and which range each number is from."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - np.cumsum(counts) + counts)[which]


def cover(polygons: np.ndarray, grid: Grid) -> Iterator[Cover]:
    """The cells under valid polygons in the grid's CRS, in batches of bounded size.

    >>> grid = Grid("EPSG:3400", west=0, north=100, cell_size_m=100, shape=(1, 3))
    >>> (found,) = cover(np.array([shapely.box(50, 0, 200, 50)]), grid)
    >>> found.cell.tolist(), found.share.tolist()
    ([0, 1], [0.25, 0.5])
    """
    west, south, east, north = grid.bounds
    left, low, right, high = shapely.bounds(polygons).T
    near = np.flatnonzero((right > west) & (left < east) & (high > south) & (low < north))
    spanned = (right - left) * (high - low) / grid.cell_size_m**2
    work = np.minimum(spanned[near], grid.size) + shapely.get_num_coordinates(polygons[near])
    batch = np.cumsum(work) // _BATCH_WORK
    for chosen in np.split(near, np.flatnonzero(np.diff(batch)) + 1):
        if len(chosen):
            found = _cover(polygons[chosen], grid)
            yield Cover(chosen[found.polygon], found.cell, found.share)


def _cover(polygons: np.ndarray, grid: Grid) -> Cover:
    rows, columns = grid.shape
    owner, *edges = _edges(polygons, grid)
    pieces = cut_edges(edges[0], edges[1], edges[2], edges[3], grid.shape)
    key = (owner[pieces.edge] * rows + pieces.row) * (columns + 1) + pieces.column
    if not len(key):
        return Cover(key, key, np.zeros(0))
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    key = key[order[starts]]
    beyond = np.cumsum(np.add.reduceat(pieces.height[order], starts))
    on_edge = beyond - np.add.reduceat((pieces.height * pieces.across)[order], starts)
    # The cells between two edge cells of a row are covered alike. Every row ends uncovered.
    lengths = np.where(beyond > NEGLIGIBLE, np.diff(key, append=key[-1] + 1), 1)
    which, every_key = _ranges(key, lengths)
    share = np.where(every_key == key[which], on_edge[which], beyond[which])
    strip, column = np.divmod(every_key, columns + 1)
    kept = (share > NEGLIGIBLE) & (column < columns)
    polygon, row = np.divmod(strip[kept], rows)
    return Cover(polygon, row * columns + column[kept], share[kept])


def _edges(polygons: np.ndarray, grid: Grid) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """Each edge's polygon and ends, in columns and rows, with the inside towards higher columns."""
    simple = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.get_num_interior_rings(polygons) == 0
    )
    # Taking rings apart copies them, so it is done only for polygons that have several.
    parts, part_owner = shapely.get_parts(polygons[~simple], return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    owner = np.concatenate([np.flatnonzero(simple), np.flatnonzero(~simple)[part_owner[ring_part]]])
    is_shell = np.concatenate([np.ones(simple.sum(), bool), np.diff(ring_part, prepend=-1) > 0])
    points, ring = shapely.get_coordinates(np.concatenate([polygons[simple], rings]), return_index=True)
    x, y = (points[:, 0] - grid.west) / grid.cell_size_m, (grid.north - points[:, 1]) / grid.cell_size_m
    start = np.flatnonzero(ring[1:] == ring[:-1])
    ring = ring[start]
    turning = np.bincount(ring, (x[start] + x[start + 1]) * (y[start + 1] - y[start]), len(owner))
    backwards = ((turning > 0) == is_shell)[ring]
    start, end = start + backwards, start + ~backwards
    return owner[ring], x[start], y[start], x[end], y[end]
