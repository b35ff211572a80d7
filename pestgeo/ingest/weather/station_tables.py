"""What the columns of a table of daily weather mean."""

import math
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Mask
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.files.names import words_in
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.numbers import parse_number
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.ingest.weather.heights import HIGHEST_M, LOWEST_M, M_PER_FOOT, in_feet
from pestgeo.ingest.weather.temperatures import Temperatures, check_summer, units_in
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few


def _spelt(end: str, word: str) -> tuple[str, ...]:
    stems = (f"t{end}", f"{end}_temp", f"temp_{end}", f"{end}_temperature", f"{end}imum_temperature", word)
    return tuple(f"{stem}{units}" for units in ("_c", "", "_f", "_k") for stem in stems)


#: The plain name first. The others include Environment Canada's, in both languages, and NOAA's.
NAMES = {
    "date": ("date", "date_time", "date_heure", "local_date", "time"),
    "tmin_c": _spelt("min", "low"),
    "tmax_c": _spelt("max", "high"),
    "station": ("station", "station_name", "nom_de_la_station", "site", "name"),
    "elevation_m": ("elevation_m", "elevation", "elev_m", "elev", "altitude", "elevation_ft", "elev_ft"),
}
#: Two stations may share a name, but not these.
_CODES = ("climate_id", "climate_identifier", "id_climatologique", "station_id", "stn_id")
_DATE_PARTS = (("year", "annee"), ("month", "mois"), ("day", "jour"))
#: A table with more of its lows above its highs has something else wrong than slips.
_MOST_SWAPPED = 0.05
#: A record without its summer may be possible in both Fahrenheit and Celsius, but for this.
_HOTTEST_WINTER_C = 40


def read_days(daily: DailyWeatherConfig, notes: Notes) -> pd.DataFrame:
    """A row for each row of the tables, with `lon`, `lat` and `height_m` as NaN where it does not say."""
    names = [name for key, plain in NAMES.items() for name in (*getattr(daily.columns, key), *plain)]
    request = Request(
        layer=daily.layer,
        crs=daily.crs,
        tables_too=True,
        expect=(*names, *_CODES, *(name for part in _DATE_PARTS for name in part)),
        x=daily.columns.x,
        y=daily.columns.y,
        notation=Notation(date_order=daily.date_order),
    )
    parts = [_days(layer, daily, notes) for layer in _of_weather(daily, request, notes)]
    if not parts or (days := pd.concat(parts, ignore_index=True)).low.isna().all():
        raise InputError(f"{daily.path}: no row has a lowest temperature. Export the daily data again.")
    return days


def _of_weather(daily: DailyWeatherConfig, request: Request, notes: Notes) -> Iterator[Layer]:
    """The tables with temperatures. A workbook's notes, or a list of stations, may lie beside them."""
    others, found = [], False
    for layer in read_layers(daily.path, request, notes):
        wanted = (
            *daily.columns.date,
            *NAMES["date"],
            *_DATE_PARTS[2],
            *NAMES["tmin_c"],
            *daily.columns.tmin_c,
        )
        if not layer.table.find_all(*wanted):
            others.append(layer)
        elif len(layer.table):
            found = True
            yield layer
    if others and not found:
        _required(others[0].table, daily, "tmin_c")
    if others:
        left_out = first_few((layer.short_source for layer in others), 4)
        notes.warn(
            f"{left_out}: no dates or lows were found there, so cold survival does not use it. Check its "
            "columns."
        )


def _column(table: Table, daily: DailyWeatherConfig, key: str) -> str | None:
    named = getattr(daily.columns, key)
    if named and not table.find_all(*named):
        raise table.lacks(named[0], f"Correct `columns.{key}`.")
    first = next((name for name in named or NAMES[key] if table.find_all(name)), None)
    return first and table.find(first)


def _required(table: Table, daily: DailyWeatherConfig, key: str) -> str:
    if (column := _column(table, daily, key)) is None:
        raise table.lacks(key, f"Give a row a day, and name the column as in `columns: {{{key}: NAME}}`.")
    return column


def _days(layer: Layer, daily: DailyWeatherConfig, notes: Notes) -> pd.DataFrame:
    columns = [_required(layer.table, daily, key) for key in ("tmin_c", "tmax_c")]
    table = layer.table
    dates = _dates(table, daily)
    (low, _), (high, units) = (_celsius(layer, column, daily, notes) for column in columns)
    measured = ~np.isnan(low) | ~np.isnan(high)
    if (undated := measured & np.isnat(dates)).any():
        raise InputError(f"{layer.at(int(undated.argmax()))}: it has no date. Fill it in, or delete the row.")
    months = pd.DatetimeIndex(dates).month
    check_summer(table.source, high[months == 8], units)
    problem = "is too hot for the winter. If the values are Fahrenheit, give `units: fahrenheit`."
    table.refuse(months.isin([11, 12, 1, 2]) & (high > _HOTTEST_WINTER_C), columns[1], problem)
    if (swapped := low > high).sum() > _MOST_SWAPPED * measured.sum():
        problem = f"is above the high in '{columns[1]}'. If the two columns are swapped, swap their names."
        table.refuse(swapped, columns[0], problem)
    if swapped.any():
        low[swapped] = high[swapped] = np.nan
        notes.warn(
            f"{layer.short_source}, {table.row_word} {first_few(table.rows[swapped], 4)}: the low is above "
            "the high, so the day counts as missing. Correct it if it was a cold one.",
            "low above high",
        )
    lon, lat = _positions(layer, daily, notes)
    name, code = _labels(table, daily, measured)
    found = {"date": dates, "low": low, "high": high, "lon": lon, "lat": lat, "name": name, "code": code}
    days = pd.DataFrame(found).assign(height_m=_heights(table, daily), source=table.source, row=table.rows)
    return days[measured]


def _labels(table: Table, daily: DailyWeatherConfig, measured: Mask) -> tuple[np.ndarray, np.ndarray]:
    """Each row's station, by its name and by its code. Either may be empty."""
    coded = [] if daily.columns.station else table.find_all(*_CODES)
    codes = table.text(coded[0]) if coded else np.full(len(table), "", object)
    if (column := _column(table, daily, "station")) is None:
        return codes, codes
    names = table.text(column)
    if (names != "").any():
        table.refuse(measured & (names == ""), column, "needs the station's name. Fill it in on every row.")
    return names, codes


def _dates(table: Table, daily: DailyWeatherConfig) -> NDArray[np.datetime64]:
    parts = [table.find(*names) for names in _DATE_PARTS]
    if _column(table, daily, "date") or not all(parts):
        return table.dates(_required(table, daily, "date")).astype("M8[D]")
    year, month, day = (table.numbers(str(part)) for part in parts)
    dates = pd.to_datetime({"year": year, "month": month, "day": day}, errors="coerce").to_numpy("M8[D]")
    table.refuse(
        np.isnat(dates) & ~np.isnan(day), str(parts[2]), "is no day of that year and month. Correct it."
    )
    return dates


def _degrees(text: str, mark: str) -> float | None:
    return math.nan if text == "M" else parse_number(re.sub(r"\s*°C?$", "", text), mark)


def _celsius(layer: Layer, column: str, daily: DailyWeatherConfig, notes: Notes) -> tuple[Floats, str]:
    """With the units that the column was in."""
    units = daily.units or units_in(words_in(column)[-1]) or "celsius"
    problem = "is not a number. Write it in digits, or empty the cell."
    values = layer.table.parse(column, _degrees, problem, grouped=False)
    read = Temperatures.of(values, units)
    if read.impossible.any():
        layer.table.refuse(read.impossible, column, read.problem(units))
    if read.fills.any():
        notes.warn(
            f"{layer.short_source}: {counted(read.fills.sum(), 'value')} of {values[read.fills][0]:g} in "
            f"'{column}' cannot be temperatures, so those days count as missing. If that is what they mean, "
            "nothing needs doing.",
            "fill values of temperature",
        )
    return read.celsius, units


def _positions(layer: Layer, daily: DailyWeatherConfig, notes: Notes) -> tuple[Floats, Floats]:
    if not layer.has_places and not (daily.columns.x or daily.columns.y):
        return np.full(len(layer.table), np.nan), np.full(len(layer.table), np.nan)
    # Environment Canada's service calls its longitudes and latitudes x and y.
    if daily.crs is None and layer.table.find_all("local_date"):
        layer = layer.in_crs(WGS84)
    shapes, crs = layer.shapes(notes)
    x, y = shapes.middles()
    lon, lat = reproject(x, y, crs, WGS84)
    return np.where(np.isnan(x), np.nan, lon), np.where(np.isnan(x), np.nan, lat)


def _heights(table: Table, daily: DailyWeatherConfig) -> Floats:
    if (column := _column(table, daily, "elevation_m")) is None:
        return np.full(len(table), np.nan)
    heights = table.numbers(column) * (M_PER_FOOT if in_feet(column) else 1)
    problem = "is no height in metres. Correct it, or if it is in feet, name the column elevation_ft."
    table.refuse(heights > HIGHEST_M, column, problem)
    return np.where(heights < LOWEST_M, np.nan, heights)
