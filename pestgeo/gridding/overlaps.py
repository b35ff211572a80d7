"""Whether rasters that share ground are tiles of one map, and so agree but for resampling and collars."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pestgeo.arrays import Floats, Mask
from pestgeo.geometry.crs import reproject, reproject_bounds
from pestgeo.geometry.pixels import Pixels, common_window
from pestgeo.grid import Grid, Window
from pestgeo.gridding.collars import read_collar
from pestgeo.gridding.rasters import Reader, Tile, average_window
from pestgeo.parallel import parallel_map

_SIDE = 512
#: A pair is judged by this many shared pixels, or all that it has.
_ENOUGH_PIXELS = 500_000
_FEWEST_FOR_PATTERN = 100
#: Values differ if they are further apart than this share of the larger.
_TOLERANCE, _TOLERANCE_OF_COPIES = 0.05, 0.02
#: Two rasters disagree if this share of their shared pixels differ, or their totals by `_MOST_BIAS`.
_MOST_DIFFERING, _MOST_BIAS = 0.02, 0.1


@dataclass(eq=False)
class Overlap:
    """Two rasters, compared over the ground in the study area where both have values."""

    tiles: tuple[Tile, Tile]
    pixels: int = 0  #: In which either is not zero.
    differing: int = 0
    totals: tuple[float, float] = (0, 0)
    squares: float = 0  #: The sum of the squared differences.
    powers: float = 0  #: The sum of the squares of both.
    zeros: int = 0  #: The differing pixels in which one of them is zero.
    #: Which of the two has a margin of zeros over the other's values. Those pixels are not compared.
    collars: set[int] = field(default_factory=set)

    @property
    def disagrees(self) -> bool:
        gap = abs(self.totals[0] - self.totals[1])
        chance = 3 * np.sqrt(max(self.squares - gap**2 / max(self.pixels, 1), 0))
        biased = gap > _MOST_BIAS * max(map(abs, self.totals)) + chance
        return biased or self.differing > _MOST_DIFFERING * self.pixels + 1 or self._are_unrelated

    @property
    def _are_unrelated(self) -> bool:
        """Where stands are as small as pixels, any value is among its neighbours', so patterns must tell."""
        if self.pixels < _FEWEST_FOR_PATTERN or not _are_aligned(*(tile.pixels for tile in self.tiles)):
            return False
        variation = self.powers - sum(total**2 for total in self.totals) / self.pixels
        return self.squares > max(0.75 * variation, 0.01 * self.powers)


def _are_aligned(one: Pixels, other: Pixels) -> bool:
    column, row = one.locate(*other.place(np.array([0.0, 1, 0]), np.array([0.0, 0, 1])))
    steps = np.array([column - column[0].round(), row - row[0].round()])
    return one.crs == other.crs and np.allclose(steps, [[0, 1, 0], [0, 0, 1]], atol=1e-3)


def find_overlaps(tiles: Sequence[Tile], grid: Grid, inside: Mask, read: Reader) -> list[Overlap]:
    if len(tiles) < 2:
        return []
    return parallel_map(_compare, _pairs(tiles, grid), grid, inside, read)


def collars_in(overlaps: Sequence[Overlap]) -> dict[str, list[Tile]]:
    """By the label of each tile that has a collar, the tiles that have values beneath it."""
    beneath: dict[str, list[Tile]] = {}
    for overlap in overlaps:
        for place in sorted(overlap.collars):
            beneath.setdefault(overlap.tiles[place].label, []).append(overlap.tiles[1 - place])
    return beneath


def under_grid(tile: Tile, grid: Grid) -> Window | None:
    """The tile's pixels within the grid's bounds."""
    if not np.isfinite(reproject_bounds(grid.bounds, grid.crs, tile.pixels.crs)).all():
        return None
    window = tile.pixels.window_over(Pixels(grid.crs, grid.transform, grid.shape))
    return common_window(window, window)


def _pairs(tiles: Sequence[Tile], grid: Grid) -> Iterator[tuple[Tile, Tile]]:
    """The tiles that share ground within the grid, with the one of larger pixels first."""
    near = [(tile, window) for tile in tiles if (window := under_grid(tile, grid))]
    parts = [tile.pixels.part(window) for tile, window in near]
    boxes = np.array([reproject_bounds(part.bounds, part.crs, grid.crs) for part in parts]).reshape(-1, 4)
    sizes = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) / [np.prod(part.shape) for part in parts]
    for one, box in enumerate(boxes):
        meets = (np.minimum(box[2:], boxes[:, 2:]) > np.maximum(box[:2], boxes[:, :2])).all(axis=1)
        for other in np.flatnonzero(meets[:one]):
            first, second = (one, other) if sizes[one] > 1.01 * sizes[other] else (other, one)
            yield near[first][0], near[second][0]


def _compare(tiles: tuple[Tile, Tile], grid: Grid, inside: Mask, read: Reader) -> Overlap:
    coarse, fine = tiles
    overlap, near = Overlap(tiles), under_grid(coarse, grid)
    shared = near and common_window(near, coarse.pixels.window_over(fine.pixels))
    for window in _spread_over(shared) if shared else ():
        rows, columns = np.mgrid[window] + 0.5
        cells = grid.cells_at(*reproject(*coarse.pixels.place(columns, rows), coarse.pixels.crs, grid.crs))
        # Pixels larger than the study area may all have their centres outside it.
        wanted = (cells >= 0) & inside.ravel()[cells] if cells.size > 16 else np.ones(cells.shape, bool)
        if wanted.any():
            _add_window(overlap, window, wanted, read)
        if overlap.pixels > _ENOUGH_PIXELS:
            break
    return overlap


def _spread_over(window: Window) -> list[Window]:
    """Its parts, in an order of which the first few are far apart."""
    rows, columns = (
        [slice(start, min(start + _SIDE, side.stop)) for start in range(side.start, side.stop, _SIDE)]
        for side in window
    )
    parts = [(row, column) for row in rows for column in columns]
    return [parts[place] for place in np.argsort((0.5 + np.arange(len(parts)) * 0.618) % 1)]


def _add_window(overlap: Overlap, window: Window, wanted: Mask, read: Reader) -> None:
    coarse, fine = overlap.tiles
    one, found = read(coarse, window)[0], average_window(window, coarse.pixels, [fine], read)
    other = np.where(found.known > 0.5, found.mean.astype(float), np.nan)
    shared = wanted & ~np.isnan(one + other) & ((one != 0) | (other != 0))
    if not np.allclose(one[shared], other[shared], rtol=1e-4):
        # Maps of the very same extent are not cut from a larger one, so their zeros are meant.
        for place in () if _same_extent(coarse, fine) else (0, 1):
            collar = average_window(window, coarse.pixels, [overlap.tiles[place]], partial(read_collar, read))
            if (shared & (collar.mean > 0.5)).any():
                overlap.collars.add(place)
            shared &= ~(collar.mean > 1e-6)
        differing = shared & _differing(one, other, coarse.pixels == fine.pixels)
        overlap.differing += int(differing.sum())
        overlap.zeros += int((differing & (one * other == 0)).sum())
    overlap.pixels += int(shared.sum())
    overlap.totals = overlap.totals[0] + one[shared].sum(), overlap.totals[1] + other[shared].sum()
    overlap.powers += (one[shared] ** 2 + other[shared] ** 2).sum()
    overlap.squares += np.square(one[shared] - other[shared]).sum()


def _same_extent(*tiles: Tile) -> bool:
    return all(
        np.prod(one.pixels.part(one.pixels.window_over(other.pixels)).shape)
        > 0.98 * np.prod(one.pixels.shape)
        for one, other in (tiles, tiles[::-1])
    )


def _differing(one: Floats, other: Floats, same_pixels: bool) -> Mask:
    """Resampling gives a pixel a value from among its neighbours', so only one beyond them all differs."""
    larger = np.fmax(np.abs(one), np.abs(other))
    typical = np.nanmean(larger)
    # One of the two may have been rounded to whole numbers.
    rounding = 0.5 if typical > 5 else 0.01 * typical
    if same_pixels:
        return np.abs(one - other) > _TOLERANCE_OF_COPIES * larger + rounding
    return np.minimum(_beyond(one, other), _beyond(other, one)) > _TOLERANCE * larger + rounding


def _beyond(values: Floats, others: Floats) -> Floats:
    """How far each value is outside the range of the nine others around it."""
    around = sliding_window_view(np.pad(others, 1, mode="edge"), others.shape)
    lowest, highest = np.fmin.reduce(around, axis=(0, 1)), np.fmax.reduce(around, axis=(0, 1))
    return np.maximum(lowest - values, values - highest)
