"""What a raster holds in each cell, kept sparse and conserved, and what it holds beyond the grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.crs import reproject_bounds
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Grid, Window
from pestgeo.gridding.integrals import Adding
from pestgeo.gridding.rasters import CHUNK_CELLS, Reader, Tile, add_up, exact_every

#: A larger raster is read only under the grid, so that a continent's needs no clipping.
_MOST_PIXELS_BEYOND, _MOST_CELLS_BEYOND = 25_000_000, 2_000_000
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Totals:
    """Of one chunk. The lists have an item for each map that was added up."""

    cells: list[Ints]  #: Those of the study area that have any.
    amounts: list[Floats]
    outside: list[float]
    seen: Mask | None  #: None: the chunk is beyond the grid.


def chunks_over(tiles: Sequence[Tile], grid: Grid) -> tuple[list[Window], bool]:
    """Windows in the grid's rows and columns, each on it or beyond it; and whether they miss no pixel."""
    boxes = np.array([reproject_bounds(tile.pixels.bounds, tile.pixels.crs, grid.crs) for tile in tiles])
    (rows, columns), on_grid = grid.shape, list(grid.windows(CHUNK_CELLS))
    if not np.isfinite(boxes).all():
        return on_grid, False
    down = ((grid.north - boxes[:, 1::2]) / grid.cell_size_m).round(6)
    across = ((boxes[:, ::2] - grid.west) / grid.cell_size_m).round(6)
    spans = [
        (min(math.floor(along.min()), 0), size, max(math.ceil(along.max()), size))
        for along, size in ((down, rows), (across, columns))
    ]
    more_cells = math.prod(high - low for low, _, high in spans) - grid.size
    pixels = sum(math.prod(tile.pixels.shape) for tile in tiles)
    if (
        more_cells > _MOST_CELLS_BEYOND
        or pixels * more_cells / (more_cells + grid.size) > _MOST_PIXELS_BEYOND
    ):
        return on_grid, False
    return list(product(_cut(*spans[0]), _cut(*spans[1]))), True


def _cut(low: int, size: int, high: int) -> list[slice]:
    starts = [start for ends in pairwise((low, 0, size, high)) for start in range(*ends, CHUNK_CELLS)]
    return [slice(*ends) for ends in pairwise([*starts, high])]


def chunk_totals(
    window: Window,
    grid: Grid,
    inside: Mask,
    tiles: Sequence[Tile],
    read: Reader,
    adding: Adding,
    *,
    seen_share: float,
    nodata_is_seen: bool,
) -> Totals:
    """A cell is seen if that share of it has values. Nothing is made up for the rest of it."""
    target = Pixels(grid.crs, grid.transform, grid.shape)
    (*maps, known, covered), _ = add_up(window, target, tiles, read, exact_every(grid), adding)
    if not all(0 <= part.start < size for part, size in zip(window, grid.shape, strict=True)):
        nowhere = np.zeros(0, np.int32)
        return Totals([nowhere] * len(maps), [np.zeros(0)] * len(maps), [one.sum() for one in maps], None)
    rows, columns = np.ogrid[window]
    numbers, within = (rows * grid.shape[1] + columns).astype(np.int32), inside[window]
    kept = [within & (one > 0) for one in maps]
    return Totals(
        [numbers[mask] for mask in kept],
        [one[mask] for one, mask in zip(maps, kept, strict=True)],
        [one[~within].sum() for one in maps],
        within & ((covered if nodata_is_seen else known) > seen_share - _NOISE),
    )
