"""Numbers as people type them, in any language's marks, one at a time or by the column."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pestgeo.arrays import Floats, Mask
from pestgeo.files.tables.cell_text import shown

#: With no mark that could part thousands, so the same in every language.
_UNAMBIGUOUS = r"^-?(\d{1,15}([.,](\d{1,2}|\d{4,}))?|(0|\d{4,15})[.,]\d{3})$"
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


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
    plain = pc.if_else(pc.match_substring_regex(texts, _UNAMBIGUOUS), texts, None)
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
    if marks := decimal_marks(texts):
        return marks.pop() if len(marks) == 1 else None
    whole = sum(shown(value).isdigit() for value in values)
    # Semicolons suggest a decimal comma. Failing other signs, 1,200 amid 3 and 12 is English.
    marks = in_table or ({"."} if separator == "," or (whole and separator != ";") else set())
    if len(marks) != 1:
        return None
    (mark,) = marks
    fractions = [text for text in texts if could_be_thousands(text) and text[-4] == mark]
    # Amid whole numbers, 1.200 is as likely a thousand from another language as a padded fraction.
    stray = whole > len(fractions) > 0 or (whole and any(text.endswith("0") for text in fractions))
    return None if stray else mark


def could_be_thousands(text: str) -> bool:
    """Whether a number such as 1,200 or 1.200 means one thing in English and another in French."""
    return _EITHER_MARK.fullmatch(signed(text)) is not None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt.

    >>> decimal_marks(["1,200", "3", "Forêt"]), decimal_marks(["1.200", "0,5"])
    (set(), {','})
    """
    marks: set[str] = set()
    for text in texts:
        fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(signed(text))]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def signed(text: str) -> str:
    """A number with its minus sign in front, and without the marks that keep Excel from changing it."""
    text = text.strip("'") if text.startswith("'") else text.removeprefix("=").strip('"')
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def parse_number(text: str, mark: str) -> float | None:
    """The number in tidy text, or None. The decimal `mark` settles only what could be read both ways.

    >>> parse_number("1,200", "."), parse_number("1,200", ",")
    (1200.0, 1.2)
    >>> parse_number("1 234,5", "."), parse_number("(7)", ".")
    (1234.5, -7.0)
    """
    text = signed(text)
    for tried in (mark, "," if mark == "." else "."):
        if _NUMBER[tried].fullmatch(text):
            value = float(text.translate(_PLAIN[tried]))
            return value if math.isfinite(value) else None
    return None
