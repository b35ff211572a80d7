"""Which columns of a table of yearly weather say what."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Mask
from pestgeo.config.weather import YearlyWeatherColumns
from pestgeo.errors import InputError
from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.years import DATE, YEAR, read_years, year_columns
from pestgeo.landscape import WEATHER_COLUMNS
from pestgeo.notes import Notes
from pestgeo.words import first_few

_STATION = (
    "station", "station_id", "climate_id", "station_name", "nom_de_la_station", "division",
    "climate_division", "site", "site_id", "site_name", "place", "location", "name", "region", "district",
)  # fmt: skip
_WATER_YEAR = "water_year"
NAMES = (*WEATHER_COLUMNS, *YEAR, _WATER_YEAR, *DATE, *_STATION)
#: Words by which a heading may mean a column. The first that fits decides.
_HINTS = {
    "summer_pdsi": r"pdsi|palmer|\bdrought",
    "water_year_precip_mm": r"\b(?:precip|prcp|ppt|rain)",
    "coldest_month_mean_c": r"\b(?:coldest|mcmt)",
    "winter_mean_c": r"\b(?:winter|hiver|djf)",
    "summer_mean_c": r"\b(?:summer|ete\b|jja)",
}


def weather_columns(layer: Layer, columns: YearlyWeatherColumns) -> dict[str, str]:
    """The heading of each plain column that the layer has."""
    table, found = layer.table, {}
    # A shapefile cuts the name of the precipitation to that of its year.
    is_cut = layer.file.lower().endswith((".shp", ".dbf"))
    for name in WEATHER_COLUMNS:
        heading = next(filter(None, map(table.find, [*getattr(columns, name), name])), None)
        if heading and (is_cut or heading.casefold() != _WATER_YEAR):
            found[name] = heading
    return found


def no_weather(table: Table) -> InputError:
    guesses = {name: heading for heading in reversed(table.headings) if (name := _may_mean(heading))}
    example = ", ".join(f'{name}: "{heading}"' for name, heading in guesses.items()) or "summer_mean_c: JJA"
    return InputError(
        f"{table.source}: it has none of the columns {', '.join(WEATHER_COLUMNS)}. Its columns: "
        f"{first_few(table.headings, 40)}. Name those that hold them, as in `columns: {{{example}}}`. The "
        "table takes a row a year; daily lows and highs belong under `weather.daily`."
    )


def note_near_misses(layers: Sequence[Layer], columns: YearlyWeatherColumns, notes: Notes) -> None:
    """Warn of each unread heading that may stand for a column which its layer lacks."""
    for layer in layers:
        table, found = layer.table, weather_columns(layer, columns)
        read = {*found.values(), *table.find_all(*NAMES, *columns.year, *columns.station)}
        for heading in table.headings:
            if heading not in read and (name := _may_mean(heading)) and name not in found:
                notes.warn(
                    f"{layer.short_source}: the column '{heading}' was not read, so it does not move the "
                    f'forecast. If it stands for {name}, add `columns: {{{name}: "{heading}"}}`.'
                )


def _may_mean(heading: str) -> str | None:
    """
    >>> [_may_mean(heading) for heading in ("SummerTemp", "sumer_mean_c", "PDSI (JJA)", "elevation")]
    ['summer_mean_c', 'summer_mean_c', 'summer_pdsi', None]
    """
    words, by_key = " ".join(words_in(heading)), {name_key(name): name for name in WEATHER_COLUMNS}
    hinted = [name for name, hint in _HINTS.items() if re.search(hint, words)]
    misspelt = [by_key[key] for key in get_close_matches(name_key(heading), by_key, n=1, cutoff=0.8)]
    return next(iter(hinted + misspelt), None)


def years_of(layer: Layer, columns: YearlyWeatherColumns, needed: Mask, notes: Notes) -> Floats:
    table = layer.table
    found = year_columns(layer, columns.year, None)
    if not found and _WATER_YEAR not in map(str.casefold, weather_columns(layer, columns).values()):
        found = table.find_all(_WATER_YEAR)
    if not found:
        raise table.lacks("year", "Give a row a year, and name the column, as in `columns: {year: SEASON}`.")
    labels, which = np.unique(table.text(found[0]), return_inverse=True)
    table.refuse(
        np.array([_is_two_years(label) for label in labels])[which],
        found[0],
        "spans two years. Give one: a summer's own, and for a winter the year in which it ends.",
    )
    return read_years(layer, found, None, None, needed, notes)


def _is_two_years(label: str) -> bool:
    """
    >>> [_is_two_years(label) for label in ("2007-08", "1999/2000", "2007-01", "2007")]
    [True, True, False, False]
    """
    found = re.fullmatch(r"(\d{4})\s*[-/]\s*(?:\d\d)?(\d\d)", label)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def stations_of(table: Table, columns: YearlyWeatherColumns) -> NDArray[np.object_]:
    """Each row's station or division, in capitals, or ""."""
    found = table.find_all(*columns.station or _STATION)
    labels = table.text(found[0]) if found else [""] * len(table)
    return np.array([" ".join(label.upper().split()) for label in labels], dtype=object)
