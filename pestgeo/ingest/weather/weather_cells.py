"""The cells of a weather grid that lie around the study area."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from affine import Affine
from scipy import ndimage
from scipy.spatial import KDTree

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.geometry.crs import parse_crs, reproject
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.ingest.weather.heights import Heights, pine_of
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.weather.levels import Levels, lattice, stretched

#: Pine that is further from any weather cell with values is not covered.
REACH_M = 50_000
#: Of more weather cells than this, only every second or third is used, or the model would take hours.
MOST_CELLS = 100_000
#: In standing in for a weather cell, a metre of height counts as this much distance.
_M_PER_M_OF_HEIGHT = 100


@dataclass(frozen=True, eq=False)
class WeatherCells:
    window: Window  #: In the files. It may have steps.
    pixels: Pixels  #: All of that window's.
    sides_m: Floats  #: From row to row, and from column to column.
    levels: Levels
    has_pine: Mask

    @classmethod
    def around(cls, landscape: Landscape, heights: Heights, pixels: Pixels, path: Path, notes: Notes) -> Self:
        grid, inside = landscape.grid, landscape.inside
        across, down = pixels.locate(*reproject(*lattice(grid), grid.crs, pixels.crs))
        if not np.isfinite([across, down]).all():
            raise uncovered(path)
        steps = np.array([0.0, 0, 1]) + across.mean(), np.array([0.0, 1, 0]) + down.mean()
        corners = np.array(reproject(*pixels.place(*steps), pixels.crs, grid.crs))
        sides_m = np.hypot(*(corners[:, 1:] - corners[:, :1]))
        places, pine = [stretched(along - 0.5, grid) for along in (down, across)], pine_of(landscape)
        beyond_m = max(
            (np.abs(along[pine] - (size - 1) / 2).max() - size / 2) * side_m
            for along, size, side_m in zip(places, pixels.shape, sides_m, strict=True)
        )
        if not beyond_m <= REACH_M:
            raise uncovered(path)
        if beyond_m > grid.cell_size_m:
            notes.warn(
                f"{path.name}: the pine reaches {beyond_m / 1000:.1f} km beyond the grid, where the weather "
                "of the grid's edge stands in. Download a larger area."
            )
        rows, columns = (_span(along[inside], size) for along, size in zip(places, pixels.shape, strict=True))
        part = pixels.part((rows, columns))
        step = math.ceil(math.sqrt(math.prod(part.shape) / MOST_CELLS))
        if step > 1:
            notes.assume(
                f"{path.name} has over {MOST_CELLS:,} cells in the study area, so cold survival uses one in "
                f"{step} of its rows and columns, {step * sides_m.max() / 1000:.1f} km apart."
            )
        shape = math.ceil(part.shape[0] / step), math.ceil(part.shape[1] / step)
        down, across = (places[0] - rows.start) / step, (places[1] - columns.start) / step
        levels, has_pine = Levels.around(shape, down, across, heights.map_m), np.zeros(shape, bool)
        has_pine[tuple(along[pine].round().astype(np.int32) for along in levels.places[:2])] = True
        window = slice(rows.start, rows.stop, step), slice(columns.start, columns.stop, step)
        return cls(window, part, step * sides_m, levels, has_pine)

    def warmer_c(self, heights: Heights, path: Path, notes: Notes) -> Floats:
        """How much warmer each level is than its weather cell, which is taken to be at its mean height."""
        if not heights.tiles:
            return np.zeros(len(self.levels.nodes))
        pixels = self.pixels
        if pixels.bounds[2] > 180 and parse_crs(pixels.crs).is_geographic:
            pixels = replace(pixels, transform=Affine.translation(-360, 0) @ pixels.transform)
        own_m, known = (
            each[:: self.window[0].step, :: self.window[1].step] for each in heights.within(pixels)
        )
        if known[self.has_pine].mean() < 0.75:
            notes.warn(
                f"`weather.elevation` covers only part of the cells of {path.name}, whose mean heights are "
                "then uncertain, and so is the cold. Give a raster that reaches two weather cells beyond "
                "the study area."
            )
        return heights.lapse_c_per_m * (own_m.ravel()[self.levels.nodes] - self.levels.heights_m)

    def with_nearest(self, shares: Floats) -> Floats | None:
        """Rows of a share for every level, with the nearest for NaN. None if some pine is out of reach."""
        levels, empty = self.levels, np.isnan(shares[0])
        if not empty.any():
            return shares
        known = np.zeros(levels.shape, bool)
        known.flat[levels.nodes[~empty]] = True
        distances = ndimage.distance_transform_edt(~known, self.sides_m)
        if distances[self.has_pine].max() > REACH_M + self.sides_m.max():
            return None
        shore = ndimage.binary_dilation(~known, iterations=2).ravel()[levels.nodes] & ~empty

        def places(chosen: Mask) -> Floats:
            flat = np.column_stack(np.divmod(levels.nodes[chosen], levels.shape[1])) * self.sides_m
            return np.column_stack([flat, levels.heights_m[chosen] * _M_PER_M_OF_HEIGHT])

        filled = shares.copy()
        filled[:, empty] = shares[:, shore][:, KDTree(places(shore)).query(places(empty))[1]]
        return filled


def uncovered(path: Path) -> InputError:
    return InputError(
        f"{path}: some of the pine is more than {REACH_M // 1000} km from any weather cell with values. "
        "Give a grid that covers the study area, and check its coordinates."
    )


def _span(places: Floats, size: int) -> slice:
    first, last = np.clip([places.min(), places.max()], 0, size - 1)
    return slice(int(first), int(np.ceil(last)) + 1)
