"""Yearly series at many sites: ``site, x, y, year, value``, or one row a site and one column a year."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import POSITION_NAMES, position_columns
from pestgeo.files.tables.sheets import read_table
from pestgeo.ingest.monitoring.sites import Places, read_places, site_index
from pestgeo.notes import Notes
from pestgeo.words import first_few

_SITE = ("site", "site_id", "site_name", "station", "plot", "trap")
_YEAR = ("year", "survey_year", "yr")
_VALUE = ("value", "count", "abundance", "density", "index")
_YEAR_HEADING = re.compile(r"(\D*)(1[6-9]\d\d|20\d\d)(?:\.0)?(\D*)")
#: Years may be plain steps, 1, 2, 3; a stray one must not make the series endless.
_LONGEST_SPAN = 500


@dataclass(frozen=True, eq=False)
class SiteSeries:
    names: list[str]
    places: Places
    values: Floats  #: By site and by every year from the first to the last; NaN where there is none.


def read_series(path: Path, notes: Notes, *, crs: str | None = None) -> SiteSeries:
    table = read_table(path, (*_SITE, *_YEAR, *_VALUE, *POSITION_NAMES))
    columns = position_columns(table, crs=crs)
    if columns is None:
        raise table.lacks("y" if table.find("x") else "x", "Give x and y, or longitude and latitude.")
    year_column = table.find(*_YEAR)
    names, site = _sites(table, columns, one_row_each=year_column is None)
    sites, years, values = _wide(table, site) if year_column is None else _long(table, site, year_column)
    places = read_places(table, site, crs, notes)
    unplaced = np.ones(len(table), bool) if places is None else np.isnan(places.points[site, 0])
    table.refuse(unplaced, columns[0], "leaves this site without a position. Fill it in, or delete the site.")
    assert places is not None
    series = np.full((len(names), np.ptp(years) + 1), np.nan)
    series[sites, years - years.min()] = values
    fills = np.unique(values[np.isin(values, (-99, -999, -9999))])
    if fills.size and np.nanmin(values[~np.isin(values, fills)], initial=0) >= 0:
        raise InputError(
            f"{table.source}: {fills[0]:g} seems to stand for a missing value. Empty those cells."
        )
    return SiteSeries(names, places, series)


def _sites(table: Table, position: tuple[str, str], *, one_row_each: bool) -> tuple[list[str], Ints]:
    """Sites by name, or else numbered from 1: by row, or by position where a site has several rows."""
    if column := table.find(*_SITE[:3]) or table.find(*_SITE[3:]):
        names, site = site_index(table, column)
        if one_row_each:
            table.refuse(_repeated(site), column, "has a row already. Give each site one row.")
        return names, site
    numbers: dict[object, int] = {}
    keys = range(len(table)) if one_row_each else zip(*map(table.text, position), strict=True)
    site = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return [str(number + 1) for number in range(len(numbers))], site


def _long(table: Table, site: Ints, column: str) -> tuple[Ints, Ints, Floats]:
    steps = all(label.isdigit() and len(label) < 4 for label in table.text(column))
    years = (table.numbers if steps else table.years)(column, required=True).astype(int)
    stray = np.abs(years - np.median(years)) > _LONGEST_SPAN
    table.refuse(stray, column, "is far from the other years. Correct it.")
    repeated = _repeated(site * (years.max() + 1) + years)
    table.refuse(repeated, column, "repeats a year at this site. Give one value for each site and year.")
    return site, years, table.numbers(table.find(_VALUE[0]) or table.require(*_VALUE))


def _wide(table: Table, site: Ints) -> tuple[Ints, Ints, Floats]:
    found = [match for heading in table.headings if (match := _YEAR_HEADING.fullmatch(heading))]
    if not found:
        raise table.lacks("year", "Give the columns year and value, or one column a year, such as 2007.")
    if len({(match[1].casefold(), match[3].casefold()) for match in found}) > 1:
        raise InputError(
            f"{table.source}: the columns with a year in their name are not all named alike "
            f"({first_few(match[0] for match in found)}). Keep one column a year, of one measure."
        )
    values = np.concatenate([table.numbers(match[0]) for match in found])
    return np.tile(site, len(found)), np.repeat([int(match[2]) for match in found], len(site)), values


def _repeated(keys: Ints) -> np.ndarray:
    return ~np.isin(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
