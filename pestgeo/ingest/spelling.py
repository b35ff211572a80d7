"""Names and numbers as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable

#: Ways of leaving a cell empty, in lower case.
BLANKS = frozenset({
    "", "-", "--", "---", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "<null>", "(null)",
    "\\n", "none", "nd", "n.d.", "n/d", "s/o",
})  # fmt: skip

_DASHES = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("’‘′´", "'") | dict.fromkeys("\0\u200b\ufeff")
)
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"""([NSEWO])?\s*([+-])?\s*{_PART}
    (?:(?:\s*(?:°|D|DEG|:|-)\s*|\s+){_PART}(?:(?:\s*(?:'|M|:|-)\s*|\s+){_PART}\s*"?|\s*')?|\s*(?:°|DEG))?
    \s*([NSEWO])?""",
    re.VERBOSE,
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


def name_key(name: object) -> str:
    """What is left of a name when case, accents, spaces and punctuation do not matter.

    >>> name_key(" Num. Trees"), name_key("ANNÉE")
    ('numtrees', 'annee')
    """
    spelt = str(name).replace("%", "percent").replace("#", "number")
    return "".join(letter for letter in unicodedata.normalize("NFKD", spelt).casefold() if letter.isalnum())


def bare_key(name: object) -> str:
    """The key of a heading less the units in its brackets.

    >>> bare_key("Latitude (°N)")
    'latitude'
    """
    return name_key(re.sub(r"\(.*?\)|\[.*?\]", "", str(name)))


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


def number(text: str, mark: str) -> float | None:
    """The number in tidy text, or None. The decimal `mark` settles only what could be read both ways.

    >>> number("1,200", "."), number("1,200", ","), number("1 234,5", "."), number("(7)", ".")
    (1200.0, 1.2, 1234.5, -7.0)
    """
    text = signed(text)
    for tried in (mark, "," if mark == "." else "."):
        if _NUMBER[tried].fullmatch(text):
            value = float(text.translate(_PLAIN[tried]))
            return value if math.isfinite(value) else None
    return None


def degrees(text: str, hemispheres: str) -> float | None:
    """Decimal degrees from any usual way of writing an angle, or None. O is the French for west.

    >>> degrees("119°30'36\\"W", "EWO"), degrees("N 53 42,6", "NS"), degrees("-119,512", "EWO")
    (-119.51, 53.71, -119.512)
    """
    text = re.sub(r"(?i)\b(n)or(?:th|d)|\b(s)(?:outh|ud)|\b(e)a?st|\b(w)est|\b(o)uest", r"\1\2\3\4\5", text)
    text = re.sub(r"(m\s*[\d.,]+)s", r'\1"', text)
    found = _ANGLE.fullmatch(signed(text).upper().replace("”", '"').replace("“", '"').replace("''", '"'))
    if found is None:
        return number(text, ".") if re.search(r"\d[eE][+-]?\d", text) else None
    before, sign, *written, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    side = before or after
    if (before and after) or (side and side not in hemispheres) or (sign == "-" and side in ("N", "E")):
        return None
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    value = sum(part / 60**place for place, part in enumerate(parts))
    return -value if sign == "-" or side in ("S", "W", "O") else value
