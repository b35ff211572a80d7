"""A column of shares, however it is written."""

import re

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.files.names import name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.numbers import parse_number


def read_shares(table: Table, column: str) -> Floats:
    """From 80%, 80 or 0.8. NaN where a cell is empty."""
    values = table.parse(column, share_number, "is not a share. Write it as 80%, or empty the cell.")
    table.refuse((values < 0) | (values > 100), column, "is not between 0 and 100%. Correct it.")
    is_marked = np.array([text.endswith("%") for text in table.text(column)], bool)
    if not (is_marked | (values > 1)).any():
        # A spreadsheet stores 80% as 0.8, so even under a heading of percentages these could be shares.
        is_doubtful = (values > 0) & bool(re.search("percent|pct", name_key(column)))
        table.refuse(
            is_doubtful, column, "could be a share or a percentage. Write it as 80%, or rename the column."
        )
        return values
    is_doubtful = ~is_marked & (values > 0) & (values < 1)
    table.refuse(is_doubtful, column, "could be a share or a percentage. Write them all alike, such as 80.")
    return values / 100


def share_number(text: str, mark: str = ".") -> float | None:
    return parse_number(text.removesuffix("%").strip(), mark)
