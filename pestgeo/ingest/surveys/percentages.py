"""Whether a column of percentages writes a quarter as 25, 0.25 or 2.5."""

import re

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.base import PERCENT_PER_UNIT, PercentUnit
from pestgeo.errors import InputError
from pestgeo.files.tables.cell_text import ShownAsPercent
from pestgeo.files.tables.columns import Table
from pestgeo.notes import Notes

_SHARE = re.compile(r"(?i)fraction|frac\b|proportion|prop\b|share|ratio|\b0 ?(?:-|to) ?1\b(?!\d)")
_TENTHS = re.compile(r"(?i)tenth|10ths|dixi[èe]me|decile|out of (?:10|ten)\b|\b0 ?(?:-|to) ?10\b|/ ?10\b")
#: The lightest classes of the agencies, in true percent.
_TRACES = {0.5, 1.0}


def as_percent(
    table: Table, column: str, values: Floats, years: Floats, unit: PercentUnit | None, notes: Notes
) -> Floats:
    """A cell that shows a percent sign means what it shows, whatever the others are in."""
    cells = table.cells[column]
    formatted = np.array([isinstance(cell, ShownAsPercent) for cell in cells], bool)
    bare = ~formatted & ~cells.astype("string").str.contains("%", na=False).to_numpy(bool) & (values > 0)
    if unit is None and bare.any():
        _check_bare(table, column, values, bare, years, notes)
    return values * np.select([formatted, bare], [100, PERCENT_PER_UNIT[unit or "percent"]], 1)


def _check_bare(table: Table, column: str, values: Floats, bare: Mask, years: Floats, notes: Notes) -> None:
    said, found = " ".join([column.replace("_", " "), *table.skipped.values()]), set(values[bare].tolist())
    if max(found) <= 10 and _TENTHS.search(said):
        raise _unclear(table, f"'{column}' is said to be in tenths", "tenths")
    if max(found) <= 1 and (found - _TRACES or _SHARE.search(said)):
        raise _unclear(
            table,
            f"the plain numbers in '{column}' never exceed 1, so they seem to be shares from 0 to 1",
            "share",
        )
    for year in np.unique(years[bare & ~np.isnan(years)]):
        own = set(values[bare & (years == year)].tolist())
        if max(own) <= 1 and len(own - _TRACES) > 1:
            cause = f"in {year:.0f} '{column}' never exceeds 1, so that year seems to hold shares from 0 to 1"
            raise _unclear(table, f"{cause} (give it an entry of its own, with `where`)", "share")
    if max(found) <= 1 or (max(found) <= 10 and len(found) > 2 and not any(value % 1 for value in found)):
        notes.warn(
            f"{table.source}: '{column}' never exceeds {max(found):g}, and was read as percent. If it holds "
            "tenths or shares of 1, the map has 10 or 100 times too few trees: set `percent_unit`. If it "
            "holds classes, name it under `columns.severity`.",
            kind="shares",
        )


def _unclear(table: Table, cause: str, unit: PercentUnit) -> InputError:
    return InputError(
        f"{table.source}: {cause}, which read as percent would give {PERCENT_PER_UNIT[unit]} times too few "
        f"trees. Add `percent_unit: {unit}`, or `percent_unit: percent` if they are true percentages."
    )
