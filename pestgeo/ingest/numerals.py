"""Whole columns of numbers: the quick way through them, and what their marks mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pestgeo.arrays import Floats, Mask
from pestgeo.ingest import spelling

#: With no mark that could part thousands, so the same in every language.
_PLAIN = r"^-?(\d{1,15}([.,](\d{1,2}|\d{4,}))?|(0|\d{4,15})[.,]\d{3})$"


def plain_numbers(cells: pd.Series) -> tuple[Floats, Mask]:
    """The numbers that need no interpreting, and the cells that are still to be read one by one.

    Among those are the first plain cells of each kind, which show how the column is written.
    """
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        return values, np.isinf(values)
    if not isinstance(cells.dtype, pd.StringDtype):
        return np.full(len(cells), np.nan), np.ones(len(cells), bool)
    texts = pa.array(cells)
    plain = pc.if_else(pc.match_substring_regex(texts, _PLAIN), texts, None)
    values = np.asarray(pc.cast(pc.replace_substring(plain, ",", "."), pa.float64())).copy()
    unread = np.isnan(values)
    if unread.any():
        unread[np.flatnonzero(~unread)[:100]] = True
        for mark in ".,":
            unread[np.flatnonzero(pc.fill_null(pc.match_substring(plain, mark), False))[:1]] = True
    return values, unread


def decimal_mark(values: Sequence[Any], in_table: set[str], separator: str | None) -> str | None:
    """What the mark in 1,200 or 1.200 means, going by a column's other numbers, then by its table's.

    >>> decimal_mark(["3", "1.200"], {","}, ";"), decimal_mark(["3", "1.200"], {"."}, ",")
    (',', None)
    """
    texts = [value for value in values if isinstance(value, str)]
    if marks := spelling.decimal_marks(texts):
        return marks.pop() if len(marks) == 1 else None
    whole = sum(spelling.shown(value).isdigit() for value in values)
    # Semicolons suggest a decimal comma. Failing other signs, 1,200 amid 3 and 12 is English.
    marks = in_table or ({"."} if separator == "," or (whole and separator != ";") else set())
    if len(marks) != 1:
        return None
    (mark,) = marks
    fractions = [text for text in texts if spelling.could_be_thousands(text) and text[-4] == mark]
    # Amid whole numbers, 1.200 is as likely a thousand from another language as a padded fraction.
    stray = whole > len(fractions) > 0 or (whole and any(text.endswith("0") for text in fractions))
    return None if stray else mark
