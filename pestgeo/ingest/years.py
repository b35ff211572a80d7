"""The survey year of each record."""

import re
from collections.abc import Sequence

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.ingest.layer import Layer
from pestgeo.ingest.names import year_in
from pestgeo.ingest.notes import Notes

YEAR = (
    "year", "survey_year", "survyear", "surv_year", "survey_yr", "surv_yr", "yr", "year_of_survey",
    "year_surveyed", "flight_year", "year_flown", "capture_year", "cptr_yr", "année", "an",
)  # fmt: skip
DATE = (
    "date", "survey_date", "date_surveyed", "flight_date", "date_flown", "obs_date", "datetime", "date_time",
    "date_of_survey", "observation_date", "date_observed", "surv_date", "date_du_releve", "time", "timestamp",
    "begin",
)  # fmt: skip


def year_columns(layer: Layer, named: Sequence[str], stated: int | None) -> list[str]:
    """The columns named, or else a plain year, or else a date. A `stated` year is better than any date."""
    table = layer.table
    found = table.find_all(*named) or table.agreeing(*YEAR)
    if found or stated is not None:
        return found
    return [column for column in table.find_all(*DATE) if not table.blank(column).all()][:1]


def year_of_layer(layer: Layer, stated: int | None, pattern: str | None = None) -> int | None:
    """The year that the configuration states, or that is in the name of the layer, its file or its folder."""
    names = [layer.name, *re.split(r"[/\\]", layer.file)[:-3:-1]]
    if not re.fullmatch(r"\d{4}|.*\.zip", names[-1], re.IGNORECASE):
        names.pop()  # A project's folder may well be named after the current year.
    return stated or next(filter(None, (year_in(name, pattern) for name in names)), None)


def read_years(
    layer: Layer, columns: Sequence[str], stated: int | None, pattern: str | None, needed: Mask, notes: Notes
) -> Floats:
    """Each record's year. Only records that are not `needed` may be left with NaN."""
    table, years = layer.table, np.full(len(layer.table), np.nan)
    for column in columns:
        years = np.where(np.isnan(years), table.years(column), years)
    missing, whole = np.isnan(years), year_of_layer(layer, stated, pattern)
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
    if columns:
        table.refuse(missing & needed, columns[0], "needs a year. Fill it in, or delete the record.")
    elif needed.any():
        raise table.lacks(
            "year", "Name it, as in `columns: {year: SEASON}`, or state it, as in `year: 2024`."
        )
    return years
