"""The survey year of each record."""

import re
from collections.abc import Sequence

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.files.tables.cell_text import shown
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.years_in_names import year_in_names, year_in_title
from pestgeo.notes import Notes
from pestgeo.words import first_few

YEAR = (
    "year", "survey_year", "survyear", "surv_year", "survey_yr", "surv_yr", "yr", "year_of_survey",
    "year_surveyed", "flight_year", "year_flown", "capture_year", "cptr_yr", "année", "an",
)  # fmt: skip
DATE = (
    "date", "survey_date", "date_surveyed", "flight_date", "date_flown", "obs_date", "datetime", "date_time",
    "date_of_survey", "observation_date", "date_observed", "surv_date", "date_du_releve", "time", "timestamp",
    "begin",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"\d\d?[:h][\d:.]+\s*([ap]m)?", re.IGNORECASE)


def year_columns(layer: Layer, named: Sequence[str], stated: int | None) -> list[str]:
    """The columns named, or else a plain year, or else a date. A `stated` year is better than any date."""
    table = layer.table
    found = table.find_all(*named) or table.agreeing(*YEAR)
    if found or stated is not None:
        return found
    return date_columns(table)


def date_columns(table: Table) -> list[str]:
    """The first column of dates, if there is one."""
    return [column for column in table.find_all(*DATE) if _holds_dates(table, column)][:1]


def _holds_dates(table: Table, column: str) -> bool:
    """A column of times may hold only the time of day."""
    return any(not _TIME_OF_DAY.fullmatch(text) for text in table.text(column)[~table.blank(column)])


def _years(table: Table, column: str, notes: Notes) -> Floats:
    """Two digits are a year only if all are so. Amid full years they are a slip."""
    labels = {shown(value).lstrip("'") for value in table.cells[column].unique().tolist()} - {""}
    if labels - {"0"} and all(label.isdecimal() and len(label) <= 2 for label in labels):
        notes.assume("Years of two digits were read as 1960 to 2059.")
        short = table.numbers(column)
        return np.where(table.text(column) == "0", np.nan, short + np.where(short >= 60, 1900, 2000))
    return table.years(column)


def year_of_layer(layer: Layer, stated: int | None, pattern: str | None = None) -> int | None:
    """The year that the configuration states, or that is in the name of the layer, its file or its folder."""
    # A KML's folder may be named after a contract or a file.
    sure = [
        name for name in layer.folders if year_in_title(name) and not name.lower().endswith(("kml", "kmz"))
    ]
    return stated or year_in_names([layer.name, *sure, *file_and_folder(layer.file), *layer.folders], pattern)


def file_and_folder(path: str) -> list[str]:
    """The names that may give a file's year."""
    file, *folder = re.split(r"[/\\]", path)[:-3:-1]
    # A project's folder may well be named after the current year.
    return [file, *(name for name in folder if re.fullmatch(r"(?i)\d{4}|.*\.(zip|tar|tgz|gz)", name))]


def read_years(
    layer: Layer, named: Sequence[str], stated: int | None, pattern: str | None, needed: Mask, notes: Notes
) -> Floats:
    """Each record's year. Only records that are not `needed` may be left with NaN."""
    table, years = layer.table, np.full(len(layer.table), np.nan)
    columns = year_columns(layer, named, stated)
    for column in columns:
        years = np.where(np.isnan(years), _years(table.decoded(column), column, notes), years)
    whole = year_of_layer(layer, stated, pattern)
    if not columns:
        years = _titled_years(layer, whole, stated, notes)
    missing = np.isnan(years)
    if stated is not None and columns:
        table.refuse(
            ~missing & (years != stated), columns[0], f"contradicts `year: {stated}`. Remove that key."
        )
    if whole is not None and (years[~missing] == whole).all():
        if stated is None and missing.any():
            notes.assume(
                "Where a layer gives no survey year, it was taken from the name of the layer or its file."
            )
        return np.where(missing, whole, years)
    if whole is not None and len(found := np.unique(years[~missing])) == 1 and needed.any() and columns:
        notes.warn(
            f"{layer.short_source} is named after {whole}, but was read as {found[0]:.0f}, as "
            f"'{columns[0]}' says. If the name is right, correct that column."
        )
    if columns:
        table.refuse(missing & needed, columns[0], "needs a year. Fill it in, or delete the record.")
    elif (missing & needed).any():
        raise table.lacks(
            "year",
            "Nor does its name give a year that is surely the survey's, and not a datum's or an export's. "
            "Name the column, as in `columns: {year: SEASON}`, or state it, as in `year: 2024`.",
        )
    return years


def _titled_years(layer: Layer, whole: int | None, stated: int | None, notes: Notes) -> Floats:
    """For each row, the year in the nearest title above it, such as "Survey of 2007"."""
    table = layer.table
    last = table.rows.max(initial=0)
    titles = {
        row: year for row, text in table.skipped.items() if row < last and (year := year_in_title(text))
    }
    different = set(titles.values())
    if not titles or (stated and len(different) == 1):
        return np.full(len(table), np.nan)
    is_whole_sheet = len(different) == 1 and not table.is_one_of_several
    if stated or (whole and is_whole_sheet and whole not in different):
        raise InputError(
            f"{table.source}: its titles give the year as {first_few(sorted(different))}, which disagrees "
            f"with {'`year`' if stated else 'its name'} ({whole}). Give it a column of years, or state the "
            "`year` of a table that has only one."
        )
    notes.assume("Where a table has no column of years, each row took the year in the title above it.")
    return np.array([np.nan, *titles.values()])[np.searchsorted(list(titles), table.rows)]
