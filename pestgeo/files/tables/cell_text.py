"""The text of a cell: tidied, blank, or as the user sees it."""

import math
import re
import unicodedata

#: Ways of leaving a cell empty, in lower case.
BLANKS = frozenset({
    "", "-", "--", "---", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "<null>", "(null)",
    "\\n", "none", "nd", "n.d.", "n/d", "s/o",
})  # fmt: skip

_DASHES = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("’‘′´", "'") | dict.fromkeys("\0\u200b\ufeff")
)

_COORDINATE = re.compile(r"-?(?:\d{2,3}[.,]\d{3,}|\d{5,8}(?:[.,]\d+)?)|[NSEW-]?\s*\d{2,3}[°º].*")


class ShownAsPercent(float):
    """The value of a cell that a workbook formats as a percentage: 0.05 where the user sees 5%."""


def tidy(text: str) -> str:
    """Text without stray spaces, full-width letters and typographic dashes."""
    if not text.isascii():
        # Normalising would turn the look-alikes of the degree sign into letters.
        text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text).replace("´", "'"))
    return text.translate(_DASHES).strip()


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in BLANKS


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


def is_coordinate(text: str) -> bool:
    """Whether a cell looks like degrees or metres, and not like a year or a count.

    >>> [is_coordinate(text) for text in ("-119.5123", "5957875", "2007", "13.3")]
    [True, True, False, False]
    """
    return _COORDINATE.fullmatch(text) is not None


def shown(cell: object) -> str:
    """A cell as the user sees it.

    >>> shown(7.0), shown(" IBM "), shown(float("nan"))
    ('7', 'IBM', '')
    """
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell) if cell.is_integer() else cell)
    return "" if cell is None or repr(cell) in ("<NA>", "NaT") else str(cell).strip()
