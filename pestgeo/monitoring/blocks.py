"""Gridded surveys as yearly series of square blocks, few enough to pair with one another."""

import math
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid, block_of
from pestgeo.landscape import Landscape

#: Bounds the work and the tables, whatever the size of the landscape.
MAX_BLOCKS = 250
#: A block that was infested in fewer years has no rises and falls to compare.
MIN_INFESTED_YEARS = 3
_SMALLEST_M = 2000


@dataclass(frozen=True, eq=False)
class BlockSeries:
    grid: Grid  #: Its cells are the blocks.
    blocks: Ints  #: The numbers of those that were kept.
    values: Floats  #: log(1 + red trees a km² flown), by block and calendar year; NaN where not flown.
    left_out: int  #: Blocks with enough infestation that were over the limit.


def block_series(landscape: Landscape, block_m: float | None = None) -> BlockSeries:
    """The most infested blocks. By default they are the smallest from 2 km up of which all can be kept."""
    side = max(round((block_m or _SMALLEST_M) / landscape.grid.cell_size_m), 1)
    blocks, trees = _infested_blocks(landscape, side)
    while block_m is None and len(blocks) > MAX_BLOCKS:
        side = math.ceil(side * 1.25)
        blocks, trees = _infested_blocks(landscape, side)
    kept = np.sort(blocks[np.argsort(-trees, kind="stable")[:MAX_BLOCKS]])
    grid, years = _block_grid(landscape.grid, side), landscape.years
    inside = _cell_counts(landscape.inside, side)[kept]
    values = np.full((len(kept), years[-1] - years[0] + 1), np.nan)
    for survey in landscape.surveys:
        flown = inside if survey.flown is None else _cell_counts(landscape.flown(survey.year), side)[kept]
        red = np.bincount(block_of(survey.cells, landscape.grid.shape[1], side), survey.trees, grid.size)[
            kept
        ]
        seen = flown >= np.maximum(inside / 2, 1)
        km2 = flown[seen] * landscape.grid.cell_area_ha / 100
        values[seen, survey.year - years[0]] = np.log1p(red[seen] / km2)
    return BlockSeries(grid, kept, values, len(blocks) - len(kept))


def _block_grid(grid: Grid, side: int) -> Grid:
    shape = math.ceil(grid.shape[0] / side), math.ceil(grid.shape[1] / side)
    return Grid(grid.crs, grid.west, grid.north, grid.cell_size_m * side, shape)


def _infested_blocks(landscape: Landscape, side: int) -> tuple[Ints, Floats]:
    """The blocks that were infested often enough, and their trees over all years."""
    size = _block_grid(landscape.grid, side).size
    years, trees = np.zeros(size, dtype=np.int16), np.zeros(size)
    for survey in landscape.surveys:
        red = np.bincount(block_of(survey.cells, landscape.grid.shape[1], side), survey.trees, size)
        years += red > 0
        trees += red
    blocks = np.flatnonzero(years >= MIN_INFESTED_YEARS)
    return blocks, trees[blocks]


def _cell_counts(cells: Mask, side: int) -> Ints:
    rows, columns = cells.shape
    bands = np.array([cells[row : row + side].sum(axis=0) for row in range(0, rows, side)])
    return np.add.reduceat(bands, np.arange(0, columns, side), axis=1).ravel()
