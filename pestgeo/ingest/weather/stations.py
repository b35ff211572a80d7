"""Which rows are of one weather station, and where it stands."""

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.grid import Grid
from pestgeo.ingest.weather.heights import Heights, check_same_units
from pestgeo.ingest.weather.station_tables import read_days
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few, number

#: A station that is further from the grid says nothing of its weather.
FAR_M = 300_000
MOST_STATIONS = 5_000
#: A station may be moved this far and keep its name.
_MOVED_M = 10_000
#: Copies of one day may differ by their rounding.
_SAME_C = 0.11


def read_stations(
    daily: DailyWeatherConfig, heights: Heights, grid: Grid, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations, with `name`, `x`, `y` and `height_m`; and their days, with `station`, `low` and `high`.

    Stations are numbered in the order of their names. Either all have a position, or none has.
    """
    days = read_days(daily, notes).sort_values("date", kind="stable", ignore_index=True)
    days["station"] = _identities(days)
    days["x"], days["y"] = reproject(days.lon.to_numpy(), days.lat.to_numpy(), WGS84, grid.crs)
    stations = days.groupby("station")[["name", "lon", "lat", "x", "y", "height_m", "source"]].first()
    stations["name"] = [_title(*each) for each in zip(stations.name, stations.lon, stations.lat, strict=True)]
    if stations.lon.notna().any():
        stations = _near(stations, grid, daily, notes)
        days = days[days.station.isin(stations.index)]
        _check_one_place(days, stations)
    else:
        stations[["x", "y"]] = 0.0
        notes.assume(
            f"{daily.path.name} gives no positions, so the whole study area has the weather of its "
            f"{counted(len(stations), 'station')}."
        )
    if len(stations) > MOST_STATIONS:
        raise InputError(
            f"{daily.path}: it has {len(stations):,} stations near the study area, over the limit of "
            f"{MOST_STATIONS:,}. If they are the cells of a grid, give it as NetCDF."
        )
    stations["height_m"] = _heights(stations, heights, grid, daily, notes) if heights.tiles else 0.0
    return stations, _once_each(days, stations)


def _identities(days: pd.DataFrame) -> pd.Series:
    """By code, else by name, else by position."""
    keys = ["code", "name", "lon", "lat"]
    kinds = days[keys].drop_duplicates()
    labels = [
        code.casefold() or name.casefold() or f"{lon:.3f} {lat:.3f}"
        for code, name, lon, lat in kinds.itertuples(index=False)
    ]
    return (
        days[keys].merge(kinds.assign(station=pd.factorize(np.array(labels), sort=True)[0]), "left").station
    )


def _title(name: str, lon: float, lat: float) -> str:
    if name:
        return f"the station '{name}'"
    return "the station" if np.isnan(lon) else f"the station at ({lon:.6g}, {lat:.6g})"


def _distances(lon: Floats, lat: Floats, grid: Grid) -> Floats:
    (x, y), (west, south, east, north) = reproject(lon, lat, WGS84, grid.crs), grid.bounds
    return np.hypot(x - x.clip(west, east), y - y.clip(south, north))


def _near(stations: pd.DataFrame, grid: Grid, daily: DailyWeatherConfig, notes: Notes) -> pd.DataFrame:
    for unplaced in stations[stations.lon.isna()].head(1).itertuples():
        raise InputError(
            f"{unplaced.source}: {unplaced.name} has no position, though others have. Give it one, or "
            "delete its rows."
        )
    lon, lat = stations.lon.to_numpy(), stations.lat.to_numpy()
    distances = _distances(lon, lat, grid)
    far = ~(distances <= FAR_M)
    for unsigned in stations[far & (_distances(-lon, lat, grid) <= FAR_M)].head(1).itertuples():
        raise InputError(
            f"{unsigned.source}: {unsigned.name} is far from the study area, but would be near if its "
            f"longitude, {unsigned.lon:g}, had a minus sign. Longitudes west of Greenwich are negative."
        )
    if far.all():
        raise InputError(
            f"{daily.path}: the nearest is {stations.name.iloc[distances.argmin()]}, "
            f"{number(distances.min() / 1000)} km from the study area, over the limit of {FAR_M // 1000} "
            "km. Check the positions and `crs`, or give stations that are nearer."
        )
    if far.any():
        notes.warn(
            f"{daily.path.name}: cold survival leaves out {first_few(stations.name[far], 3)}, more than "
            f"{FAR_M // 1000} km from the study area. If that is unexpected, check the positions."
        )
    return stations[~far]


def _check_one_place(days: pd.DataFrame, stations: pd.DataFrame) -> None:
    first = stations.loc[days.station, ["x", "y"]].to_numpy()
    moved = days.lon.notna() & (np.hypot(*(days[["x", "y"]].to_numpy() - first).T) > _MOVED_M)
    for day in days[moved].head(1).itertuples():
        raise InputError(
            f"{day.source}, row {day.row}: {stations.name[day.station]} is more than {_MOVED_M // 1000} km "
            "from where an earlier day put it. Correct the position, or give each place its own name."
        )


def _once_each(days: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Downloads overlap, so a day may be repeated as long as it says the same."""
    by_day = days.groupby(["station", "date"])[["low", "high"]]
    clashes = (days[["low", "high"]] - by_day.transform("first")).abs().max(axis=1) > _SAME_C
    for day in days[clashes].head(1).itertuples():
        other = days[(days.station == day.station) & (days.date == day.date)].iloc[0]
        where = f"row {other.row}" + f" of {other.source}" * (other.source != day.source)
        raise InputError(
            f"{day.source}, row {day.row}: {stations.name[day.station]} has {day.date:%Y-%m-%d} twice, with "
            f"other temperatures in {where}. Give one row a day. If these are two stations, tell them apart "
            "in a column `station`."
        )
    return by_day.first().reset_index()


def _heights(
    stations: pd.DataFrame, heights: Heights, grid: Grid, daily: DailyWeatherConfig, notes: Notes
) -> Floats:
    stated = stations.height_m.to_numpy()
    mapped = np.array(
        [
            np.nan if np.isnan(each.lon) else heights.at(each.x, each.y, grid.crs)
            for each in stations.itertuples()
        ]
    )
    check_same_units(str(daily.path), stated, mapped)
    found = np.where(np.isnan(stated), mapped, stated)
    if (unknown := np.isnan(found)).any():
        notes.warn(
            f"{daily.path.name}: no height is known for {first_few(stations.name[unknown], 3)}, so the "
            f"pine's median, {number(heights.usual_m)} m, stands in. If the true one is lower, the map is "
            "too warm. Add a column `elevation_m`, or give positions and an elevation raster that reaches "
            "them."
        )
    return np.where(unknown, heights.usual_m, found)
