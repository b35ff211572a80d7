"""Delimited text in any common encoding and with any common separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pestgeo.errors import InputError
from pestgeo.files.encodings import decoded
from pestgeo.files.names import matching
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.non_records import Row

#: The header is looked for this far down.
HEAD_ROWS = 100

_SEPARATORS = (",", ";", "\t", "|", " ")
_SPLIT_NUMBER = re.compile(r"(?:^|,)[1-9]\d{0,2},\d{3}(?:,|$)")
#: Shorter files are read row by row in no time.
LEAST_BYTES = 200_000
#: What the two readers take differently: padded quotes, UTF-16 and doubled line ends.
_ODD = (b' "', b"\0", b"\r\r")
_NUMBER = r"^-?\d[\d.,]*$"
_COULD_BE_NON_RECORD = r"(?i)^\s*$|total|totaux|sum|somme|average|mean|moyenne|#|//|```"


# A polygon in WKT is far longer than the default allows.
csv.field_size_limit(max(csv.field_size_limit(), 10**8))


def split_text(
    data: bytes, source: str, expect: Sequence[str], encoding: str | None
) -> tuple[str, Iterator[Row]]:
    """The separator, and each row with the number of its first line."""
    text = decoded(data, expect, encoding)
    head = list(islice(text, HEAD_ROWS))
    lines: Iterable[str] = chain(head, text)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", "".join(head))) > 3:
        raise InputError(
            f"{source}: this is not a text file. Save it as CSV, or give it its right extension."
        )
    if outer := _wrapping(head):
        lines = (outer.join(cells).rstrip(outer) for cells in csv.reader(lines, delimiter=outer))
        head = list(islice(lines, HEAD_ROWS))
        lines = chain(head, lines)
    stated = re.fullmatch(r'"?sep=(.)"?', head[0].strip("\n\ufeff"), re.IGNORECASE) if head else None
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda tried: _fit(head, tried, expect))
    return separator, _rows(lines, separator, source)


def _wrapping(head: list[str]) -> str | None:
    """The separator of a spreadsheet that took each line for one cell, and saved it so."""
    lines = [line.rstrip() for line in head if line.strip()]
    for outer in ",;":
        one_cell = re.compile(rf'(?:"(?:[^"]|"")*"|[^"{outer}]*){outer}*')
        wrapped = any(
            line.endswith(('"', outer)) and len(re.findall(r"[,;\t]", line.rstrip(outer))) > 1
            for line in lines[:1]
        )
        if wrapped and all(map(one_cell.fullmatch, lines)):
            return outer
    return None


def _fit(head: list[str], separator: str, expect: Sequence[str]) -> tuple[int, bool, int]:
    """How well a separator does: by the names that it brings out, then by the rows of equal length."""
    rows = [
        next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []) for line in head
    ]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    agreeing = max(widths.values(), default=0)
    # Spaces also part the words of a title, so they count only if they part most lines alike.
    if separator == " " and agreeing <= len(head) / 2:
        return 0, False, 0
    named = max((len(matching(row, expect)) for row in rows[:20] if len(row) > 1), default=0)
    return named, agreeing > len(head) / 2 and separator != " ", agreeing


def _rows(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, separator):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, row {start}: a quotation mark (") opens here and runs on over the next rows. '
            "Remove it."
        ) from None


def check_widths(rows: Sequence[Row], named: int, header_width: int, source: str, separator: str) -> None:
    """Refuse a row with more values than columns. Spreadsheets widen the header too for an unnamed column."""
    usual = max(Counter(len(cells) for _, cells in rows).most_common(1)[0][0], named)
    for number, cells in rows:
        if len(cells) == named:
            continue
        beyond = [at for at in range(named, len(cells)) if cells[at].strip(" \t\xa0\x1a\0")]
        split = separator == "," and (beyond or len(cells) > usual) and _SPLIT_NUMBER.search(",".join(cells))
        if split or (beyond and beyond[-1] >= header_width):
            raise InputError(
                f"{source}, row {number}: {len(cells)} values under {named} column names. Put quotes around "
                f"any value that contains the separator '{separator}', or add the missing name."
            )


def check_ending(data: bytes, table: Table) -> None:
    """Refuse text that breaks off within its last row, as a failed download or copy does."""
    if len(table) < 2 or data.rstrip(b"\0\x1a \t").endswith(
        (b"\n", b"\r", b'"', (table.separator or "").encode())
    ):
        return
    if max(table.skipped, default=0) > table.rows[-1]:
        return
    tail = table.take(np.arange(len(table)) >= len(table) - 200)
    # A remark may be left off the last row, but not a number that all the others have.
    whole = [name for name in table.headings if tail.is_numeric(name) and not tail.blank(name)[:-1].any()]
    if not whole:
        return
    *decimals, last = (len(text.replace(",", ".").partition(".")[2]) for text in tail.text(whole[-1]))
    stops_there = all(tail.blank(name)[-1] for name in table.headings[table.headings.index(whole[-1]) + 1 :])
    if stops_there and (tail.blank(whole[-1])[-1] or (len(decimals) > 2 and last < 3 < min(decimals))):
        raise InputError(
            f"{table.source}, row {table.rows[-1]}: the file breaks off within this row, so it was cut short "
            "and is incomplete. Copy or export it again; if it is whole, end that row with Enter."
        )


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows, rather than a remark."""
    row_like = re.compile(rf"\d\s*{re.escape(separator)}\s*-?\d")
    return any(
        line.count(separator) >= 2 and row_like.search(line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def quick_cells(data: bytes, separator: str, header_row: int, headings: Sequence[str]) -> pd.DataFrame | None:
    """The cells of a long table whose every row is plainly a record; None if any needs a closer look."""
    if len(data) < LEAST_BYTES or separator not in ",;\t|" or any(odd in data for odd in _ODD):
        return None
    from pyarrow import csv

    data = data.rstrip(b"\r\n")
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, skip_rows=header_row, column_names=headings),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(column_types=dict.fromkeys(headings, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    numeric = sum(bool(pc.all(pc.match_substring_regex(column, _NUMBER)).as_py()) for column in table.columns)
    one_a_line = len(table) == data.count(b"\n") + 1 - header_row
    if numeric < 2 or not one_a_line or _has(table[0], _COULD_BE_NON_RECORD) or _has(table[-1], "[,;]$"):
        return None
    cells = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    return cells.set_axis(np.arange(len(cells)) + header_row + 1)


def _has(column: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())
