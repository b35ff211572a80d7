"""The rows of a table that are no records: totals, units, remarks and repeated headers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pestgeo.files.names import name_key
from pestgeo.files.tables.cell_text import shown
from pestgeo.files.tables.columns import Table

#: A row's number, as the user sees it, and its cells.
Row = tuple[int, list[Any]]

_TOTAL_WORD = re.compile(r"\b(?:(?:sub)?totals?|totaux|sum|somme)\b", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totaux|sum|somme)"
    r"(?: g[ée]n[ée]ral| trees| (?:for|of) .*| \d{4})?\s*:?"
    r"|\d{4} total|average|mean|moyenne",
    re.IGNORECASE,
)
_OPENS_WITH_NUMBER = re.compile(r"-?[\d.,]+$").match
_UNIT = re.compile(
    r"[-:=\s]*|[(\[].*[)\]]|°.?|%|#|n|m|km|ha|dd|y+|yr|years?|days?|deg.*|decimal.*|trees?|count|number|stems"
    r"|met(?:re|er)s|\D\S*/\D+|y{4}\W?mm\W?dd",
    re.IGNORECASE,
)


def filled_cells(cells: Sequence[Any]) -> list[str]:
    """The cells that are not empty."""
    return [text for cell in cells if (text := str(cell).strip(" \t\xa0\x1a\0\ufeff"))]


def data_rows(rows: Iterable[Row], headings: list[str], skipped: list[int]) -> Iterator[Row]:
    """The rows less totals, units, remarks and repeated headers, whose numbers are added to `skipped`."""
    keys = [name_key(heading) for heading in headings if not heading.startswith("column ")]
    lone: list[Row] = []  # Rows of one cell are remarks only if no data follows them.
    started = False
    for row in rows:
        cells = row[1]
        if len(cells) > 1 and cells[1] and not lone and _OPENS_WITH_NUMBER(str(cells[0])):
            started = True
            yield row  # The usual row, kept quick.
        elif not (texts := filled_cells(cells)):
            continue
        elif _is_non_record(texts, keys) or (not started and all(_UNIT.fullmatch(text) for text in texts)):
            skipped.append(row[0])
        elif len(texts) == 1 and len(headings) > 1 and _is_remark(texts[0], last=True):
            lone.append(row)
        else:
            yield from lone
            yield row
            lone, started = [], True
    skipped.extend(number for number, _ in lone)


def _is_remark(text: str, *, last: bool) -> bool:
    """Whether a row's only cell is words, and no record with another separator. A `last` one may give a date.

    >>> _is_remark("5 rows selected", last=False), _is_remark("A1;2007;3;-119.5;53.7", last=True)
    (True, False)
    """
    numbers = re.findall(r"\d+[.,]\d+|\d{6,}" if last else r"\d+", text)
    return len(numbers) < (2 if last else 3) and (
        re.search(r"[^\W\d]", text) is not None or not re.search(r"\d", text)
    )


def _is_non_record(texts: list[str], keys: list[str]) -> bool:
    if _TOTAL.fullmatch(texts[0]) or re.match(r"#\s|```|//", texts[0]):
        return True
    return len(texts) == len(keys) and all(
        name_key(text) == key for text, key in zip(texts, keys, strict=True)
    )


def without_non_records(table: Table, coordinates: tuple[str, str]) -> Table:
    """A row that has no position is no record if it speaks of a total, or is nothing but a remark."""
    non_record = np.zeros(len(table), bool)
    placed = [table.cells[column].astype("string").str.contains(r"\d", na=False) for column in coordinates]
    unplaced = np.flatnonzero(~(placed[0] & placed[1]))
    for at, cells in zip(unplaced, table.cells.iloc[unplaced].to_numpy(), strict=True):
        texts = [text for cell in cells if (text := shown(cell))]
        non_record[at] = any(map(_TOTAL_WORD.search, texts)) or (
            len(texts) == 1 and _is_remark(texts[0], last=False)
        )
    return replace(
        table.take(~non_record), skipped=sorted([*table.skipped, *table.rows[non_record].tolist()])
    )
