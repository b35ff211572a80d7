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


def shown(cell: object) -> str:
    """A cell as the user sees it.

    >>> shown(7.0), shown(" IBM "), shown(float("nan"))
    ('7', 'IBM', '')
    """
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell) if cell.is_integer() else cell)
    return "" if cell is None or repr(cell) in ("<NA>", "NaT") else str(cell).strip()
