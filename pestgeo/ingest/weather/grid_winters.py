"""One winter's survival from weather grids, of which only a tile of one winter is ever in a task's memory."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.grid import Window
from pestgeo.ingest.weather.grid_days import check_one_series, read_air
from pestgeo.ingest.weather.heights import Heights
from pestgeo.ingest.weather.netcdf import Variable, read_variables
from pestgeo.ingest.weather.outcomes import Gap, Outcome
from pestgeo.ingest.weather.weather_cells import WeatherCells, uncovered
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.parallel import parallel_map
from pestgeo.weather.gaps import MOST_IN_A_ROW, days_with_data, fill_gaps
from pestgeo.weather.hardening import least_shares
from pestgeo.weather.levels import Levels
from pestgeo.weather.winters import Winter

#: A winter of so many weather cells a side takes 160 MB.
TILE_CELLS = 256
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
        self._cells = WeatherCells.around(landscape, heights, pixels, daily.path, notes)
        self.levels = self._cells.levels
        self._tiles = _tiles(
            self.levels, self._cells.window, self._cells.warmer_c(heights, daily.path, notes)
        )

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
            if gaps:
                return gaps[0]
            self._warn_if_empty(winter)
            return None
        if (filled := self._cells.with_nearest(least)) is None:
            if gaps:
                return replace(gaps[0], subject="part of the grid")
            raise uncovered(self._path)
        if gaps:
            self._notes.warn(
                f"{self._path.name}: in the winter of {winter.year} some weather cells have a gap that is "
                "too long to fill, so their nearest neighbours set the cold there. If they are over water, "
                "nothing needs doing.",
                "weather cells left out",
            )
        missing &= [not _is_leap_day(winter.date_of(day)) for day in range(days)]
        return Outcome(winter, _SUBJECT, days, filled[0], filled[1], missing)

    def _warn_if_empty(self, winter: Winter) -> None:
        if any(np.isin(winter.days_of(each.times), winter.cold).any() for each in self._variables[winter]):
            self._notes.warn(
                f"{self._path.name} has no lows over the study area in the winter of {winter.year}, which "
                "is not mapped. Check that the grid covers it, and that `path` names that winter's lows.",
                "empty weather grid",
            )


def _is_leap_day(day: date) -> bool:
    """A grid of 365 days a year leaves out one of these, and the user cannot add it."""
    return calendar.isleap(day.year) and (day.month, day.day) in ((2, 29), (12, 31))


def _tiles(levels: Levels, window: Window, warmer_c: Floats) -> list[_Tile]:
    row, column = np.divmod(levels.nodes, levels.shape[1])
    numbers, tiles = row // TILE_CELLS * levels.shape[1] + column // TILE_CELLS, []
    for own in (np.flatnonzero(numbers == number) for number in np.unique(numbers)):
        down, across = row[own], column[own]
        rows, columns = (
            slice(
                whole.start + whole.step * along.min(), whole.start + whole.step * along.max() + 1, whole.step
            )
            for whole, along in zip(window, (down, across), strict=True)
        )
        cells = (down - down.min()) * (np.ptp(across) + 1) + across - across.min()
        tiles.append(_Tile((rows, columns), own, cells, warmer_c[own]))
    return tiles


def _run_tile(tile: _Tile, variables: Sequence[Variable], winter: Winter, split: int) -> _Part:
    air = read_air(variables, winter, tile.window)
    least, days = np.full((2, len(tile.cells)), np.nan), days_with_data(air)
    missing = np.isnan(air[0, :days])
    recorded = (~missing[winter.cold.start : winter.cold.stop]).sum(axis=0) > 0
    if not recorded.any():
        return _Part(least, 0, np.zeros(0, bool), None)
    gaps = fill_gaps(air[:, :days], winter.cold)
    usable = gaps[:, 0] < 0
    kept = usable[tile.cells]
    least[:, kept] = least_shares(air[:, :days], tile.cells[kept], tile.warmer_c[kept], split)
    broken = gaps[tile.cells[~kept & recorded[tile.cells]]]
    return _Part(least, days, missing @ usable, tuple(broken[0]) if len(broken) else None)
