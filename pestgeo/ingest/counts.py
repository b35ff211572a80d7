"""Trees that crews counted on the ground."""

import re
from collections.abc import Sequence

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.files.names import name_key
from pestgeo.files.tables.columns import Table

FELLED = ("felled", "trees_felled", "felled_trees", "num_felled", "n_felled", "abattus", "arbres_abattus")
_UNKNOWN_CODES = (999, 9999, 99999)
#: A code for "unknown" is this many times any true count in its column.
_FAR_ABOVE = 5


def read_counts(table: Table, columns: Sequence[str], no_data: Sequence[float] = ()) -> Floats:
    """From the first of the columns that is filled in. NaN where none is."""
    counts = np.full(len(table), np.nan)
    for column in columns:
        trees = table.numbers(column)
        trees[np.isin(trees, no_data)] = np.nan
        table.refuse(trees < 0, column, "is less than 0. Correct it, or empty the cell.")
        is_code = np.isin(trees, _UNKNOWN_CODES)
        table.refuse(
            is_code & (trees > _FAR_ABOVE * np.nanmax(trees, where=~is_code, initial=0)) & ~is_code.all(),
            column,
            "looks like a code for unknown, not a count. Empty the cell, or write the true number.",
        )
        counts = np.where(np.isnan(counts), trees, counts)
    return counts


def possible_counts(table: Table, heading: re.Pattern[str], known: Sequence[str]) -> list[str]:
    """The columns of numbers with such a heading, other than those that are `known`."""
    read = table.find_all(*known)
    return [
        column
        for column in table.cells
        if column not in read
        and heading.search(name_key(column))
        and table.is_numeric(column)
        and not table.blank(column).all()
    ]
