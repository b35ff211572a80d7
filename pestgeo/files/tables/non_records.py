"""The rows of a table that are no records: titles, totals, units, remarks and repeated headers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pestgeo.errors import InputError
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.cell_text import is_coordinate, shown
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
_IS_NUMBER = re.compile(r"-?[\d.,]+$").match
_IS_YEAR = re.compile(r"(?:19|20)\d\d(?:\.0)?$").match
_UNIT = re.compile(
    r"[-:=\s]*|[(\[].*[)\]]|°.?|%|#|n|[cmk]?m|ha|dd|y+|yr|years?|days?|deg.*|decimal.*|trees?|count|number|stems"
    r"|min(?:ute)?s?|sec(?:ond)?s?|met(?:re|er)s|\D\S*/\D+|y{4}\W?mm\W?dd",
    re.IGNORECASE,
)
_CUT_SHORT = re.compile(
    r"(?:results?|output|export|rows?|records?|data|list|query)\W+(?:\w+ ){0,3}(?:truncated|limited to)"
    r"|^\W*truncated|(?:row|record|export|transfer) ?limit\b.*(?:reached|exceeded)|exceeded.*limit"
    r"|(?:only|showing) (?:the )?first [\d,]+ (?:rows|records|results|features)|more (?:rows|records)\b"
    r"|(?:server|query|connection|request|gateway) (?:error|timed? ?out)|ORA-\d{5}",
    re.IGNORECASE,
)
_SOME_OF = re.compile(r"(?:showing|exported|returned|rows?|records?)\D*(?:1\D+)?(\d+) of (\d+)(?!\d)", re.I)


def filled_cells(cells: Sequence[Any]) -> list[str]:
    """The cells that are not empty."""
    return [text for cell in cells if (text := str(cell).strip(" \t\xa0\x1a\0\ufeff"))]


def row_text(cells: Sequence[Any]) -> str:
    return " ".join(filled_cells([shown(cell) for cell in cells]))


def count_numbers(texts: Sequence[str]) -> int:
    return sum(bool(_IS_NUMBER(text)) for text in texts)


def is_placed_record(texts: Sequence[str]) -> bool:
    """Whether cells, under whatever headings, hold a position and something more."""
    return len(texts) > 1 and (
        (len(texts) > 2 and sum(map(is_coordinate, texts)) > 1)
        or any(re.match(r"(?i)(multi)?(point|polygon)[ zm]*\(", text) for text in texts)
    )


@dataclass
class Body:
    """The rows under one header, up to the header of another table."""

    headings: Sequence[str]
    expect: Sequence[str]
    skipped: dict[int, str] = field(default_factory=dict)
    following: list[Row] = field(default_factory=list)  #: The titles and the header of the next table.

    def records(self, rows: Iterable[Row]) -> Iterator[Row]:
        keys = [name_key(heading) for heading in self.headings if not heading.startswith("column ")]
        held: list[Row] = []  # What these are depends on whether records follow.
        width = 0
        for row in rows:
            cells = row[1]
            if width and len(cells) > 1 and cells[1] and not held and _IS_NUMBER(str(cells[0])):
                yield row  # The usual row, kept quick.
            elif not (texts := filled_cells(cells)):
                continue
            elif _TOTAL.fullmatch(texts[0]) and self._may_be_label(cells, texts, width):
                held.append(row)
            elif self._is_non_record(texts, keys) or (not width and all(map(_UNIT.fullmatch, texts))):
                self._skip([row])
            elif len(texts) == 1 and len(self.headings) > 1 and _is_remark(texts[0], last=True):
                held.append(row)
            elif not count_numbers(texts) and len(matching(texts, self.expect)) > 1:
                titles = [title for title in held if len(filled_cells(title[1])) == 1]
                self.following, held = [*titles, row], [total for total in held if total not in titles]
                break
            else:
                yield from held
                yield row
                held, width = [], len(texts)
        self._skip(held)

    def _skip(self, rows: Iterable[Row]) -> None:
        self.skipped.update((number, row_text(cells)) for number, cells in rows)

    def _is_read(self, position: int) -> bool:
        return bool(matching(self.headings[position : position + 1], self.expect))

    def _may_be_label(self, cells: Sequence[Any], texts: Sequence[str], width: int) -> bool:
        """A site may be called Sum or Total, and a stand Average."""
        first = next(at for at, cell in enumerate(cells) if filled_cells([cell]))
        return len(texts) >= width and is_placed_record(texts) and not self._is_read(first)

    def _is_non_record(self, texts: list[str], keys: list[str]) -> bool:
        if _TOTAL.fullmatch(texts[0]) or texts[0].startswith(("```", "//")):
            return True
        if re.match(r"#\s", texts[0]):
            # No year or coordinate is written with that sign, but the number of a site is.
            after = texts[0][1:].strip()
            put_aside = self._is_read(0) and (_IS_YEAR(after[:4]) or is_coordinate(after))
            return bool(put_aside) or not (is_placed_record(texts) or count_numbers(texts) > 1)
        return len(texts) == len(keys) and all(
            name_key(text) == key for text, key in zip(texts, keys, strict=True)
        )


def _is_remark(text: str, *, last: bool) -> bool:
    """Whether a row's only cell is words, and no record with another separator. A `last` one may give a date.

    >>> _is_remark("5 rows selected", last=False), _is_remark("A1;2007;3;-119.5;53.7", last=True)
    (True, False)
    """
    numbers = re.findall(r"\d+[.,]\d+|\d{6,}" if last else r"\d+", text)
    return len(numbers) < (2 if last else 3) and (
        re.search(r"[^\W\d]", text) is not None or not re.search(r"\d", text)
    )


def check_number_signs(table: Table) -> None:
    """A record that starts with "# 12" is of site 12, unless the others show that it could be put aside."""
    first = table.cells[table.headings[0]].astype("string").str.strip()
    signed = first.str.match(r"#\s", na=False).to_numpy(bool)
    if signed.any() and not signed.all():
        numbered = first[signed].str.fullmatch(r"#\s+\d+\S?").all()
        if not numbered or first[~signed].str.fullmatch(r"\d+(?:\.0)?", na=False).any():
            table.refuse(
                signed,
                table.headings[0],
                "starts with a #, so the row could be a record or a comment. Remove the #, or the row.",
            )


def check_remarks(table: Table) -> None:
    """Refuse a table whose own remarks say that it is not whole."""
    for row, text in table.skipped.items():
        some = _SOME_OF.search(text.replace(",", ""))
        if _CUT_SHORT.search(text) or (some and len(table) == int(some[1]) < int(some[2])):
            raise InputError(
                f"{table.source}, row {row}: '{text[:80]}' says that the export was cut short, so it is "
                "incomplete. Export it again, in parts if need be; if it is whole, delete that row."
            )


def without_non_records(table: Table, coordinates: tuple[str, str]) -> Table:
    """A row that has no position is no record if it speaks of a total, or is only a remark or a year."""
    non_record, skipped = np.zeros(len(table), bool), dict(table.skipped)
    placed = [table.cells[column].astype("string").str.contains(r"\d", na=False) for column in coordinates]
    unplaced = np.flatnonzero(~(placed[0] & placed[1]))
    for at, cells in zip(unplaced, table.cells.iloc[unplaced].to_numpy(), strict=True):
        texts = [text for cell in cells if (text := shown(cell))]
        if any(map(_TOTAL_WORD.search, texts)) or (
            len(texts) == 1 and (_IS_YEAR(texts[0]) or _is_remark(texts[0], last=False))
        ):
            non_record[at], skipped[int(table.rows[at])] = True, " ".join(texts)
    return replace(table.take(~non_record), skipped=dict(sorted(skipped.items())))
