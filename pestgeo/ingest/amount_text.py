"""An amount as people write it: a number, a range or an open one."""

import re

from pestgeo.files.tables.numbers import parse_number

_RANGE = re.compile(r"([\d.,' ]*\d)\s*%?\s*(?:-|to|à|\.\.)\s*(\d[\d.,' ]*)", re.IGNORECASE)
_OPEN = re.compile(r"(?:>=?|≥|over|more than)\s*(.+)|(.+?)\s*(?:\+|or more)", re.IGNORECASE)
_UNDER = re.compile(r"(?:<=?|≤|under|less than|up to)\s*(.+)", re.IGNORECASE)
_WORDS = re.compile(r"^(?:~|≈|approx\.?|about|ca\.?)\s*|\s*(?:%|trees?|stems?|arbres?)$", re.IGNORECASE)


def amount(text: str, mark: str) -> float | None:
    """A number, the middle of a range, or the bound of an open one.

    >>> [amount(text, ".") for text in ("12", "2-5", ">30", "<1%", "~40 trees", "several")]
    [12.0, 3.5, 30.0, 0.5, 40.0, None]
    """
    if (found := span(text, mark)) is None:
        return None
    low, high = found
    return low if high == float("inf") else (low + high) / 2


def span(text: str, mark: str = ".") -> tuple[float, float] | None:
    """The least and the most that the text allows."""
    text = _WORDS.sub("", text)
    low: float | None
    high: float | None
    if (low := parse_number(text, mark)) is not None:
        high = low
    elif found := _RANGE.fullmatch(text):
        low, high = (parse_number(part.strip(), mark) for part in found.groups())
    elif found := _OPEN.fullmatch(text):
        low, high = parse_number(found[1] or found[2], mark), float("inf")
    else:
        low, high = 0, parse_number(found[1], mark) if (found := _UNDER.fullmatch(text)) else None
    return (low, high) if low is not None and high is not None and low <= high else None


def amount_within(label: str) -> str:
    """
    >>> amount_within("Light (4-10%)"), amount_within("2 – 5 trees")
    ('4-10%', '2 - 5 trees')
    """
    label = label.replace("–", "-")
    found = re.search(r"\(([^)]*\d[^)]*)\)|:\s*(.*\d.*)", label)
    return found[1] or found[2] if found else label
