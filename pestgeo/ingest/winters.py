"""Work on green trees belongs to the survey in which they would have been red."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pestgeo.files.tables.dates import names_a_day
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.years import year_columns
from pestgeo.notes import Notes

#: The beetles have flown by this month, so the green trees are next year's red ones.
_FIRST_MONTH = 8


def with_survey_years(layer: Layer, named: Sequence[str], stated: int | None, notes: Notes) -> Layer:
    """The layer with each date of work replaced by its survey year. Plain years stay as they are."""
    table = layer.table
    for column in year_columns(layer, named, stated):
        cells = table.cells[column].astype(object)
        is_date = cells.map({value: names_a_day(value) for value in cells.dropna().unique()}).eq(True)
        if is_date.any():
            months = table.take(is_date.to_numpy()).dates(column).astype("datetime64[M]").astype(np.int64)
            cells[is_date] = (1970 + (months + 13 - _FIRST_MONTH) // 12).tolist()
            table = replace(table, cells=table.cells.assign(**{column: cells}))
            notes.assume("Work dated from August to December belongs to the next year's survey.")
    return replace(layer, table=table)
