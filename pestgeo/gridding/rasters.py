"""Rasters of any CRS and resolution onto the grid, by the exact area that each pixel has in each cell.

A cell is a quadrilateral among the pixels, and by Green's theorem the sum within it is an integral along its
sides. Neighbours share a side, so nothing is lost or counted twice, however the grid is cut into chunks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.geometry.crs import reproject
from pestgeo.geometry.pixels import Pixels, common_window, within_window
from pestgeo.grid import Grid, Window
from pestgeo.gridding.coverage import cut_edges
from pestgeo.parallel import parallel_map


class Tile(Protocol):
    @property
    def label(self) -> str: ...
    @property
    def pixels(self) -> Pixels: ...


#: Gives a tile's values in a window, and the untagged fill values among them.
Reader = Callable[[Any, Window], tuple[Floats, set[float]]]

CHUNK_CELLS = 256
_MOST_PIXELS = 4_000_000
#: Corners are reprojected at about this spacing and interpolated between, which errs by centimetres.
_EXACT_EVERY_M = 1_000
_NOISE = 1e-6
MAX_PIXELS_IN_CELL = 25_000_000


@dataclass(frozen=True, eq=False)
class Average:
    mean: Floats  #: Over the part of the cell that has values; NaN if none has.
    known: Floats  #: The share of the cell that has values.
    covered: Floats  #: The share that is within the raster, nodata or not.
    fills: set[float]


def average(tiles: Sequence[Tile], grid: Grid, read: Reader, chunk: int = CHUNK_CELLS) -> Average:
    pixels = Pixels(grid.crs, grid.transform, grid.shape)
    every = max(int(_EXACT_EVERY_M // grid.cell_size_m), 1)
    windows = list(grid.windows(chunk))
    whole = np.empty((3, *grid.shape), dtype=np.float32)
    fills: set[float] = set()
    for window, part in zip(
        windows, parallel_map(average_window, windows, pixels, tiles, read, every), strict=True
    ):
        whole[:, window[0], window[1]] = part.mean, part.known, part.covered
        fills |= part.fills
    return Average(whole[0], whole[1], whole[2], fills)


def average_window(
    window: Window, target: Pixels, tiles: Sequence[Tile], read: Reader, every: int = 4
) -> Average:
    """The tiles' average in a window of another raster. Where tiles overlap, the first with a value wins."""
    rows, columns = window
    sums = np.zeros((3, rows.stop - rows.start, columns.stop - columns.start))
    fills: set[float] = set()
    places: dict[str, tuple[Floats, Floats]] = {}
    earlier: list[Tile] = []
    met: set[float] | None
    for tile in tiles:
        read_rest = partial(_read_beneath, tuple(earlier), read)
        if tile.pixels == target:
            values, met = read_rest(tile, window)
            sums += np.nan_to_num(values), ~np.isnan(values), np.ones_like(values)
        else:
            if tile.pixels.crs not in places:
                places[tile.pixels.crs] = _corners(window, target, tile.pixels.crs, every)
            met = _add_tile(sums, tile, *tile.pixels.locate(*places[tile.pixels.crs]), read_rest)
        if met is not None:
            fills |= met
            earlier.append(tile)
    total, known, covered = sums
    mean = np.divide(total, known, out=np.full_like(total, np.nan), where=known > _NOISE)
    return Average(
        mean.astype(np.float32),
        known.clip(0, 1).astype(np.float32),
        covered.clip(0, 1).astype(np.float32),
        fills,
    )


def _read_beneath(
    earlier: Sequence[Tile], read: Reader, tile: Tile, window: Window
) -> tuple[Floats, set[float]]:
    """A tile's values, less those that earlier tiles have given already."""
    values, fills = read(tile, window)
    for other in earlier:
        if shared := common_window(window, tile.pixels.window_over(other.pixels)):
            hidden = average_window(shared, tile.pixels, [other], read).known > 0.5
            values[within_window(shared, window)][hidden] = np.nan
    return values, fills


def _corners(window: Window, target: Pixels, crs: str, every: int) -> tuple[Floats, Floats]:
    """The cells' corners in another CRS. The exact ones are counted from the origin, so chunks agree."""
    lines = [np.arange(part.start, part.stop + 1) for part in window]
    exact = [np.arange(line[0] // every, line[-1] // every + 2) * float(every) for line in lines]
    column, row = np.meshgrid(exact[1], exact[0])
    places = np.array(reproject(*target.place(column, row), target.crs, crs))
    for axis, line in enumerate(lines, 1):
        before = line // every - line[0] // every
        weight = (line % every / every).reshape(-1, *[1] * (2 - axis))
        with np.errstate(invalid="ignore"):
            low, high = places.take(before, axis), places.take(before + 1, axis)
            places = low + (high - low) * weight
    return places[0], places[1]


def _add_tile(sums: Floats, tile: Tile, x: Floats, y: Floats, read: Reader) -> set[float] | None:
    """Add a tile's total, known share and covered share to the cells with these corners among its pixels.

    Returns the fill values met, or None if the tile is elsewhere.
    """
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return None
    # Rounding keeps edges that coincide, but for noise, from leaking into the next pixel.
    x, y = x.round(7), y.round(7)
    rows, columns = tile.pixels.window_around(x, y)
    if not (count := (rows.stop - rows.start) * (columns.stop - columns.start)):
        return None
    _, high, wide = sums.shape
    if count > _MOST_PIXELS and high * wide > 1:
        half = max(high, wide) // 2
        axes = (lambda part: np.s_[..., part, :]) if high >= wide else (lambda part: np.s_[..., part])
        halves = (slice(half), slice(half + 1)), (slice(half, None), slice(half, None))
        return set().union(
            *(
                _add_tile(sums[axes(cells)], tile, x[axes(corners)], y[axes(corners)], read) or ()
                for cells, corners in halves
            )
        )
    if count > MAX_PIXELS_IN_CELL:
        raise InputError(
            f"{tile.label}: one cell covers {count:,} of its pixels, over the limit of "
            f"{MAX_PIXELS_IN_CELL:,}. Check its CRS and grid.cell_size."
        )
    values, fills = read(tile, (rows, columns))
    x, y = x - columns.start, y - rows.start
    if _are_pixels(x, y):
        top, left = -int(y[0, 0]), -int(x[0, 0])
        part = sums[:, top : top + values.shape[0], left : left + values.shape[1]]
        part += np.nan_to_num(values), ~np.isnan(values), np.ones_like(values)
    else:
        sums += _means(values, x, y)
    return fills


def _are_pixels(x: Floats, y: Floats) -> bool:
    """Whether the cells with these corners are the very pixels, as among tiles of one map."""
    rows, columns = np.ogrid[: x.shape[0], : x.shape[1]]
    return bool((x == x[0, 0].round() + columns).all() and (y == y[0, 0].round() + rows).all())


def _means(values: Floats, x: Floats, y: Floats) -> Floats:
    """For each cell, the integrals of the values, of being known and of 1, over the cell's area."""
    known = ~np.isnan(values)
    sides = [(np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])]
    x0, y0, x1, y1 = (
        np.concatenate([z[side[end]].ravel() for side in sides]) for end in (0, 1) for z in (x, y)
    )
    pieces = cut_edges(x0, y0, x1, y1, values.shape)
    pixel = pieces.row * (values.shape[1] + 1) + pieces.column

    def within(leftward: Floats) -> Floats:
        """From the amount to the left of each piece, the amount in each cell."""
        along = np.bincount(pieces.edge, leftward * pieces.height, len(x0))
        down, across = np.split(along, [x[1:].size])
        return np.diff(down.reshape(x[1:].shape), axis=1) - np.diff(across.reshape(len(x), -1), axis=0)

    def integral(field: np.ndarray) -> Floats:
        padded = np.pad(field, ((0, 0), (0, 1)))
        return within(
            np.cumsum(padded, axis=1, dtype=float).ravel()[pixel]
            - padded.ravel()[pixel] * (1 - pieces.across)
        )

    covered = within(pieces.column + pieces.across)
    filled = np.where(known, values, 0)
    area = (
        (x[1:, 1:] - x[:-1, :-1]) * (y[1:, :-1] - y[:-1, 1:])
        - (y[1:, 1:] - y[:-1, :-1]) * (x[1:, :-1] - x[:-1, 1:])
    ) / 2
    means = np.array([integral(filled), covered if known.all() else integral(known), covered]) / area
    # Differences of running sums leave noise where there should be nothing at all.
    means[0][np.abs(means[0]) < 1e-9 * np.abs(filled).max()] = 0
    return means
