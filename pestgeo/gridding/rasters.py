"""Rasters of any CRS and resolution onto the grid, by the exact area that each pixel has in each cell."""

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
from pestgeo.gridding.integrals import Adding, integrals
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


def exact_every(grid: Grid) -> int:
    return max(int(_EXACT_EVERY_M // grid.cell_size_m), 1)


def average(tiles: Sequence[Tile], grid: Grid, read: Reader, chunk: int = CHUNK_CELLS) -> Average:
    pixels = Pixels(grid.crs, grid.transform, grid.shape)
    every = exact_every(grid)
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
    """The tiles' average in a window of another raster."""
    (total, known, covered), fills = add_up(window, target, tiles, read, every, Adding())
    mean = np.divide(total, known, out=np.full_like(total, np.nan), where=known > _NOISE)
    return Average(
        mean.astype(np.float32),
        known.clip(0, 1).astype(np.float32),
        covered.clip(0, 1).astype(np.float32),
        fills,
    )


def add_up(
    window: Window, target: Pixels, tiles: Sequence[Tile], read: Reader, every: int, adding: Adding
) -> tuple[Floats, set[float]]:
    """The maps of `adding`, then each cell's known and covered shares; and the fill values met.

    Where tiles overlap, the first with a value wins.
    """
    rows, columns = window
    sums = np.zeros((adding.maps + 2, rows.stop - rows.start, columns.stop - columns.start))
    fills: set[float] = set()
    places: dict[str, tuple[Floats, Floats]] = {}
    earlier: list[Tile] = []
    met: set[float] | None
    for tile in tiles:
        read_rest = partial(_read_beneath, tuple(earlier), read)
        if tile.pixels == target:
            values, met = read_rest(tile, window)
            sums += adding.of_pixels(values)
        else:
            if tile.pixels.crs not in places:
                places[tile.pixels.crs] = _corners(window, target, tile.pixels.crs, every)
            met = _add_tile(sums, tile, *tile.pixels.locate(*places[tile.pixels.crs]), read_rest, adding)
        if met is not None:
            fills |= met
            earlier.append(tile)
    return sums, fills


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


def _add_tile(
    sums: Floats, tile: Tile, x: Floats, y: Floats, read: Reader, adding: Adding
) -> set[float] | None:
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
                _add_tile(sums[axes(cells)], tile, x[axes(corners)], y[axes(corners)], read, adding) or ()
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
        part += adding.of_pixels(values)
    else:
        sums += integrals(values, x, y, adding)
    return fills


def _are_pixels(x: Floats, y: Floats) -> bool:
    """Whether the cells with these corners are the very pixels, as among tiles of one map."""
    rows, columns = np.ogrid[: x.shape[0], : x.shape[1]]
    return bool((x == x[0, 0].round() + columns).all() and (y == y[0, 0].round() + rows).all())
