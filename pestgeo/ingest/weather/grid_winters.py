"""One winter's survival from weather grids, of which only a tile of one winter is ever in a task's memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from affine import Affine
from scipy import ndimage
from scipy.spatial import KDTree

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.geometry.crs import parse_crs, reproject
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.ingest.weather.grid_days import check_one_series, read_air
from pestgeo.ingest.weather.heights import Heights
from pestgeo.ingest.weather.netcdf import Variable, read_variables
from pestgeo.ingest.weather.outcomes import Gap, Outcome
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.parallel import parallel_map
from pestgeo.weather.gaps import MOST_IN_A_ROW, days_with_data, fill_gaps
from pestgeo.weather.hardening import least_shares
from pestgeo.weather.levels import Levels, lattice, stretched
from pestgeo.weather.winters import Winter

#: A winter of so many weather cells a side takes 160 MB.
TILE_CELLS = 256
#: Pine this far from any weather cell with values, or two cells if that is more, is not covered.
REACH_M = 50_000
#: In standing in for a weather cell, a metre of height counts as this much distance.
_M_PER_M_OF_HEIGHT = 100
_SUBJECT = "the grid"


@dataclass(frozen=True, eq=False)
class _Tile:
    window: Window  #: In the files.
    levels: Ints  #: Those of its weather cells, among all.
    cells: Ints  #: For each of them, the weather cell's number within the window.
    warmer_c: Floats


@dataclass(frozen=True, eq=False)
class _Part:
    least: Floats  #: As `least_shares` gives them, and NaN for a weather cell without a usable record.
    days: int
    missing: Mask
    gap: tuple[int, int] | None  #: Of a weather cell that has some of the winter.


class GridWinters:
    def __init__(
        self,
        files: Sequence[Path],
        daily: DailyWeatherConfig,
        winters: Sequence[Winter],
        heights: Heights,
        landscape: Landscape,
        notes: Notes,
    ) -> None:
        self._path, self._notes = daily.path, notes
        variables = read_variables(files, daily)
        self._variables = {
            winter: [each for each in variables if (winter.days_of(each.times) >= 0).any()]
            for winter in winters
        }
        used = list(dict.fromkeys(each for own in self._variables.values() for each in own))
        check_one_series(used)
        pixels = (used or variables)[0].pixels
        window = self._place(pixels, heights, landscape)
        own_m = self._heights(pixels.part(window), heights)
        warmer_c = heights.lapse_c_per_m * (own_m[self.levels.nodes] - self.levels.heights_m)
        self._tiles = _tiles(self.levels, window, warmer_c)

    def outcome(self, winter: Winter, split: int) -> Outcome | Gap | None:
        """None if no weather cell has a low from October to April."""
        if not (variables := self._variables[winter]):
            return None
        parts = parallel_map(_run_tile, self._tiles, variables, winter, split)
        days = max(part.days for part in parts)
        least, missing = np.full((2, len(self.levels.nodes)), np.nan), np.zeros(days, bool)
        gaps = [Gap(winter, _SUBJECT, *part.gap) for part in parts if part.gap]
        for tile, part in zip(self._tiles, parts, strict=True):
            if part.days >= min(days, winter.cold.stop) - MOST_IN_A_ROW:
                least[:, tile.levels] = part.least
                missing[: part.days] |= part.missing
            elif part.days:
                gaps.append(Gap(winter, _SUBJECT, part.days, days - 1))
        if np.isnan(least).all():
            return gaps[0] if gaps else self._nothing(winter, variables)
        if not self._stand_in(least):
            if gaps:
                return replace(gaps[0], subject="part of the grid")
            raise self._uncovered()
        if gaps:
            self._notes.warn(
                f"{self._path.name}: in the winter of {winter.year} some weather cells have a gap that is "
                "too long to fill, so their nearest neighbours set the cold there. If they are over water, "
                "nothing needs doing.",
                "weather cells left out",
            )
        return Outcome(winter, _SUBJECT, days, least[0], least[1], missing)

    def _place(self, pixels: Pixels, heights: Heights, landscape: Landscape) -> Window:
        """Find the study area among the weather cells, and the window of those around it."""
        grid, (x, y) = landscape.grid, lattice(landscape.grid)
        across, down = pixels.locate(*reproject(x, y, grid.crs, pixels.crs))
        if not np.isfinite([across, down]).all():
            raise self._uncovered()
        column, row = np.array([0.0, 1, 0]) + across.mean(), np.array([0.0, 0, 1]) + down.mean()
        corners = np.array(reproject(*pixels.place(column, row), pixels.crs, grid.crs))
        self._sides_m = np.hypot(*(corners[:, :0:-1] - corners[:, :1]))
        self._reach_m = max(REACH_M, 2 * self._sides_m.max())
        places = [stretched(along - 0.5, grid) for along in (down, across)]
        pine = landscape.inside & (landscape.stems > 0)
        window, beyond_m = [], 0.0
        for along, size, side_m in zip(places, pixels.shape, self._sides_m, strict=True):
            beyond_m = max(
                beyond_m, (np.abs(along[pine] - (size - 1) / 2).max(initial=0) - size / 2) * side_m
            )
            first, last = np.clip([along[landscape.inside].min(), along[landscape.inside].max()], 0, size - 1)
            window.append(slice(int(first), int(np.ceil(last)) + 1))
            along -= int(first)
        if not beyond_m <= REACH_M:
            raise self._uncovered()
        if beyond_m > grid.cell_size_m:
            self._notes.warn(
                f"{self._path.name}: the pine reaches {beyond_m / 1000:.1f} km beyond the grid, where the "
                "weather of the grid's edge stands in. Download a larger area."
            )
        rows, columns = window
        shape = rows.stop - rows.start, columns.stop - columns.start
        self.levels = Levels.around(shape, places[0], places[1], heights.map_m)
        self._has_pine = np.zeros(shape, bool)
        self._has_pine[tuple(along[pine].round().astype(np.int32) for along in self.levels.places[:2])] = True
        return rows, columns

    def _heights(self, pixels: Pixels, heights: Heights) -> Floats:
        """The mean height of each weather cell."""
        if not heights.tiles:
            return np.zeros(pixels.shape).ravel()
        if pixels.bounds[2] > 180 and parse_crs(pixels.crs).is_geographic:
            pixels = replace(pixels, transform=Affine.translation(-360, 0) @ pixels.transform)
        own_m, known = heights.within(pixels)
        if known[self._has_pine].sum() < 0.75 * self._has_pine.sum():
            self._notes.warn(
                f"`weather.elevation` covers only part of the cells of {self._path.name}, whose mean "
                "heights are then uncertain, and so is the cold. Give a raster that reaches two weather "
                "cells beyond the study area."
            )
        return np.nan_to_num(own_m, nan=heights.usual_m).ravel()

    def _stand_in(self, least: Floats) -> bool:
        """Give weather cells without values, as over lakes, the nearest. False if that is too far from pine."""
        levels, empty = self.levels, np.isnan(least[0])
        if not empty.any():
            return True
        known = np.zeros(levels.shape, bool)
        known.flat[levels.nodes[~empty]] = True
        distances = ndimage.distance_transform_edt(~known, self._sides_m)
        if (distances[self._has_pine] > self._reach_m).any():
            return False
        shore = ndimage.binary_dilation(~known, iterations=2).ravel()[levels.nodes] & ~empty

        def places(chosen: Mask) -> Floats:
            flat = np.column_stack(np.divmod(levels.nodes[chosen], levels.shape[1])) * self._sides_m
            return np.column_stack([flat, levels.heights_m[chosen] * _M_PER_M_OF_HEIGHT])

        least[:, empty] = least[:, shore][:, KDTree(places(shore)).query(places(empty))[1]]
        return True

    def _nothing(self, winter: Winter, variables: Sequence[Variable]) -> None:
        if any(np.isin(winter.days_of(each.times), winter.cold).any() for each in variables):
            self._notes.warn(
                f"{self._path.name} has no lows over the study area in the winter of {winter.year}, which "
                "is not mapped. Check that the grid covers it, and that `path` names that winter's lows.",
                "empty weather grid",
            )

    def _uncovered(self) -> InputError:
        return InputError(
            f"{self._path}: some of the pine is more than {REACH_M // 1000} km from any weather cell with "
            "values. Give a grid that covers the study area, and check its coordinates."
        )


def _tiles(levels: Levels, window: Window, warmer_c: Floats) -> list[_Tile]:
    row, column = np.divmod(levels.nodes, levels.shape[1])
    numbers, tiles = row // TILE_CELLS * levels.shape[1] + column // TILE_CELLS, []
    for own in (np.flatnonzero(numbers == number) for number in np.unique(numbers)):
        down, across = row[own] + window[0].start, column[own] + window[1].start
        rows, columns = (slice(int(along.min()), int(along.max()) + 1) for along in (down, across))
        cells = (down - rows.start) * (columns.stop - columns.start) + across - columns.start
        tiles.append(_Tile((rows, columns), own, cells, warmer_c[own]))
    return tiles


def _run_tile(tile: _Tile, variables: Sequence[Variable], winter: Winter, split: int) -> _Part:
    air = read_air(variables, winter, tile.window)
    least, days = np.full((2, len(tile.cells)), np.nan), days_with_data(air)
    missing = np.isnan(air[0, :days])
    recorded = ~missing[winter.cold.start : winter.cold.stop].all(axis=0)
    if not recorded.any():
        return _Part(least, 0, np.zeros(0, bool), None)
    gaps = fill_gaps(air[:, :days], winter.cold)
    usable = gaps[:, 0] < 0
    kept = usable[tile.cells]
    least[:, kept] = least_shares(air[:, :days], tile.cells[kept], tile.warmer_c[kept], split)
    broken = gaps[tile.cells[~kept & recorded[tile.cells]]]
    return _Part(least, days, missing[:, usable].any(axis=1), tuple(broken[0]) if len(broken) else None)
