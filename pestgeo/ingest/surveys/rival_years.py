"""Years that a survey's other columns or its name contradict."""

import re

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.years import YEAR, year_columns, year_of_layer

_OF_SURVEY = re.compile(r"fl(?:igh)?t|flown|surv|obs|detect|mapped|captur|gps|releve|\bvol")
_OF_OTHER_WORK = re.compile(
    r"prev|prior|last|next|first|orig|ground|edit|check|enter|load|plan|due|re(?:surv|fl)"
)
_OF_TIME = re.compile(r"date|dt$|year|yr$|when|time|day$|jour|annee")
_UNSAID = ("date", "datetime", "date_time", "time", "date_1", "date_2")


def check_years(layer: Layer, survey: SurveyConfig, years: Floats, needed: Mask) -> None:
    """A plain "Date" may be the day of an edit or an export. What the user has named or stated stands."""
    table = layer.table
    if survey.year is not None or table.find_all(*survey.columns.year):
        return
    used = year_columns(layer, (), None)
    is_unsaid = bool(used) and not matching(used, YEAR) and not _OF_SURVEY.search(name_key(used[0]))
    said = f"'{used[0]}'" if used else "its name or title"
    for column in table.cells:
        if column not in used and (
            _is_of_survey(table, column) or (is_unsaid and matching([column], _UNSAID))
        ):
            other = _years_or_none(table, column)
            # A late flight of one survey year may be made early in the next.
            late = (other == years + 1) & _is_early(table, column) & (not is_unsaid)
            table.refuse(
                needed & ~np.isnan(other) & (other != years) & ~late,
                column,
                f"disagrees with {said} about the survey year. Name the column that has it, as in "
                f"`columns: {{year: {column}}}`, or state it with `year`.",
            )
    named, found = year_of_layer(layer, None, survey.year_pattern), np.unique(years[needed])
    if is_unsaid and named is not None and len(found) == 1 and found[0] > named:
        raise InputError(
            f"{layer.source}: its name and {said} disagree about the survey year: {named} and "
            f"{found[0]:.0f}. If that is only the day of an edit or export, add `year: {named}`; if not, "
            f"`columns: {{year: {used[0]}}}`."
        )


def _is_of_survey(table: Table, column: str) -> bool:
    key = name_key(column)
    about_survey = _OF_SURVEY.search(key) and not _OF_OTHER_WORK.search(key)
    return bool(about_survey and (_OF_TIME.search(key) or not table.is_numeric(column)))


def _years_or_none(table: Table, column: str) -> Floats:
    try:
        # A flight's time in seconds would pass for a spreadsheet's number of a day.
        is_clock = "time" in name_key(column) and table.is_numeric(column)
        return np.full(len(table), np.nan) if is_clock else table.years(column)
    except InputError:
        return np.full(len(table), np.nan)


def _is_early(table: Table, column: str) -> Mask:
    try:
        return table.dates(column).astype("datetime64[M]").astype(np.int64) % 12 < 6
    except InputError:
        return np.zeros(len(table), bool)
