"""One winter's survival from the stations that recorded it."""

from statistics import median_high

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.ingest.weather.heights import Heights
from pestgeo.ingest.weather.outcomes import Gap, Outcome
from pestgeo.ingest.weather.stations import read_stations
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.weather.gaps import days_with_data, fill_gaps, lone_cold_nights
from pestgeo.weather.hardening import least_shares
from pestgeo.weather.levels import Levels, lattice, stretched
from pestgeo.weather.stations import NEIGHBOUR_M, nearest_stations, with_neighbours_days
from pestgeo.weather.winters import Winter
from pestgeo.words import first_few


class StationWinters:
    def __init__(
        self, daily: DailyWeatherConfig, heights: Heights, landscape: Landscape, notes: Notes
    ) -> None:
        grid = landscape.grid
        self._stations, self._days = read_stations(daily, heights, grid, notes)
        self._file, self._lapse, self._notes = daily.path.name, heights.lapse_c_per_m, notes
        x, y = lattice(grid)
        rows, columns = (stretched(along, grid) for along in np.indices(x.shape, float))
        self.levels = Levels.around((len(x), len(x[0])), rows, columns, heights.map_m)
        self._places = np.column_stack([x.ravel(), y.ravel()])

    def outcome(self, winter: Winter, split: int) -> Outcome | Gap | None:
        """None if no station has a low from October to April."""
        day = winter.days_of(self._days.date.to_numpy())
        rows = self._days[day >= 0]
        present, column = np.unique(rows.station, return_inverse=True)
        air = np.full((2, winter.days, len(present)), np.nan)
        air[:, day[day >= 0], column] = rows.low, rows.high
        seen = (~np.isnan(air[0, winter.cold])).sum(axis=0)
        if not seen.any():
            return None
        stations, best = self._stations.loc[present], int(seen.argmax())
        places, heights_m = stations[["x", "y"]].to_numpy(), stations.height_m.to_numpy()
        for when, station in zip(*lone_cold_nights(air[0], winter), strict=True):
            self._notes.warn(
                f"{self._file}: the low of {air[0, when, station]:.1f} °C on {winter.date_of(when)} at "
                f"{stations.name.iloc[station]} is far below the nights on either side. One night can decide "
                "a winter's survival, and so the forecast: check it, and empty the cell if it is wrong.",
                "lone cold night",
            )
        air = with_neighbours_days(air, places, self._lapse * heights_m)
        # A station with few days of its own would only repeat its neighbours.
        has_enough = seen >= seen[best] / 2
        if (days := days_with_data(air)) < winter.cold.stop:
            # Stations report at different speeds, and the quickest must not leave all the others with a gap.
            days = median_high(days_with_data(air[..., [each]]) for each in np.flatnonzero(has_enough))
        air = np.ascontiguousarray(air[:, :days])
        missing, gaps = np.isnan(air[0]), fill_gaps(air, winter.cold)
        if not (used := has_enough & (gaps[:, 0] < 0)).any():
            return Gap(winter, stations.name.iloc[best], *gaps[best])
        if (broken := has_enough & ~used).any():
            self._notes.warn(
                f"{self._file}: the winter of {winter.year} is mapped without "
                f"{first_few(stations.name[broken], 3)}, for a gap that is too long to fill, so stations "
                "further away set the cold there. Add the missing days.",
                "station left out",
            )
        steps, step = np.unique(self.levels.heights_m, return_inverse=True)
        warmer_c = self._lapse * (heights_m[used, None] - steps)
        least = least_shares(air, np.repeat(np.flatnonzero(used), len(steps)), warmer_c.ravel(), split)
        least = least.reshape(2, *warmer_c.shape)
        if stations.lon.isna().all():
            survival, later = least.mean(axis=1)[:, step]
        else:
            survival, later = self._between(places[used], least, step)
        return Outcome(winter, stations.name.iloc[best], days, survival, later, missing[:, used].any(axis=1))

    def _between(self, stations: Floats, least: Floats, step: Ints) -> Floats:
        """At every level, the weighted mean of what the nearest stations would have at that height."""
        nearest, weights, distances = nearest_stations(stations, self._places)
        nodes = self.levels.nodes
        if (distances[nodes] > NEIGHBOUR_M).mean() > 0.1:
            self._notes.warn(
                f"{self._file}: in some winters, part of the study area is more than {NEIGHBOUR_M // 1000} "
                "km from any station, so cold survival there is rough. Add nearer stations, or give "
                "gridded weather."
            )
        total = np.zeros((2, len(nodes)))
        for station, weight in zip(nearest.T, weights.T, strict=True):
            total += weight[nodes] * least[:, station[nodes], step]
        return total
