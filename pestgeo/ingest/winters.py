"""Work on green trees belongs to the survey in which they would have been red."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Ints
from pestgeo.files.tables.dates import names_a_day
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.years import year_columns
from pestgeo.notes import Notes

#: The beetles have flown by this month, so the green trees are next year's red ones.
_FIRST_MONTH = 8


def survey_year_of(dates: NDArray[np.datetime64]) -> Ints:
    """
    >>> survey_year_of(np.array(["2008-07-31", "2008-08-01"], "datetime64[D]")).tolist()
    [2008, 2009]
    """
    return 1970 + (dates.astype("datetime64[M]").astype(np.int64) + 13 - _FIRST_MONTH) // 12


def with_survey_years(layer: Layer, named: Sequence[str], stated: int | None, notes: Notes) -> Layer:
    """The layer with each date of work replaced by its survey year. Plain years stay as they are."""
    table = layer.table
    for column in year_columns(layer, named, stated):
        cells = table.cells[column].astype(object)
        is_date = cells.map({value: names_a_day(value) for value in cells.dropna().unique()}).eq(True)
        if is_date.any():
            cells[is_date] = survey_year_of(table.take(is_date.to_numpy()).dates(column)).tolist()
            table = replace(table, cells=table.cells.assign(**{column: cells}))
            notes.assume("Work dated from August to December belongs to the next year's survey.")
    return replace(layer, table=table)
