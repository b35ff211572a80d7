"""Tables as people save them: text or workbooks, with titles above, totals below and blank rows between."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import is_one_compressed_file, unpacked
from pestgeo.files.disguises import check_not_disguised
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.delimited import HEAD_ROWS, check_ending, check_widths, quick_cells, split_text
from pestgeo.files.tables.headers import check_margins, check_one_table, header_position, headings_of
from pestgeo.files.tables.non_records import (
    Body,
    Row,
    check_number_signs,
    check_remarks,
    filled_cells,
    row_text,
)
from pestgeo.files.tables.workbooks import WORKBOOK_MAGIC, sheets_in
from pestgeo.words import first_few

TEXT_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".psv", ".dat"})
WORKBOOK_SUFFIXES = frozenset({".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"})

_BATCH_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table, and the sheet or text file that it is on."""

    name: str
    table: Table
    hidden: bool = False


def read_table(path: Path, expect: Sequence[str] = ()) -> Table:
    """The one table in a file. Among sheets, it is the one with most of the `expect`ed column names."""
    sheets = read_sheets(path, expect, Notation(), str(path))
    scores = [len(sheet.table.find_all(*expect)) for sheet in sheets]
    best = sheets[scores.index(max(scores))]
    rivals = [
        sheet.table.source
        for sheet, score in zip(sheets, scores, strict=True)
        if score == max(scores) or (sheet.name == best.name and score == max(scores) - 1)
    ]
    if len(rivals) > 1:
        raise InputError(
            f"{path}: several sheets could hold the table, or one has several tables ({first_few(rivals)}). "
            "Save the right one as a file of its own."
        )
    if not len(best.table):
        raise InputError(
            f"{best.table.source}: there are no rows below the column names. Export the table again."
        )
    check_remarks(best.table)
    return best.table


def read_sheets(
    path: Path,
    expect: Sequence[str],
    notation: Notation,
    source: str,
    asked: Callable[[str], bool] = lambda _: True,
) -> list[Sheet]:
    """Each table on the sheets `asked` for. The `expect`ed column names help to find the headers."""
    if is_one_compressed_file(path) and path.is_file():
        with unpacked(path, source, limits.MAX_TABLE_BYTES) as folder:
            return read_sheets(folder / path.stem, expect, notation, source, asked)
    data, declined = _contents(path, source), False
    if data.startswith(WORKBOOK_MAGIC):
        found = []
        for name, hidden, rows in sheets_in(path, source, asked):
            declined |= rows is None
            tables = _tables(rows or (), f"{source}, sheet '{name}'", expect, notation)
            found += [Sheet(name, table, hidden) for table in tables]
    else:
        check_not_disguised(path, source)
        limits.check_records(source, data.count(b"\n") - HEAD_ROWS)
        separator, lines = split_text(data, source, expect, notation.encoding)
        found = [
            Sheet(path.stem, table) for table in _tables(lines, source, expect, notation, separator, data)
        ]
        if found:
            check_ending(data, found[-1].table)
    if not found and not declined:
        raise InputError(f"{source}: the file is empty. Export it again.")
    return found


def _contents(path: Path, source: str) -> bytes:
    try:
        if path.stat().st_size > limits.MAX_TABLE_BYTES:
            raise InputError(
                f"{source}: larger than the limit of {limits.MAX_TABLE_BYTES:,} bytes. Split it by year."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{source}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"{source}: cannot be read ({error.strerror}). Close it in other programs."
        ) from None


def _tables(
    rows: Iterable[Row],
    source: str,
    expect: Sequence[str],
    notation: Notation,
    separator: str | None = None,
    data: bytes = b"",
) -> list[Table]:
    """The tables, one below another."""
    filled: Iterator[Row] = (row for row in rows if any(row[1]) or 0 in row[1])
    head = [row for row in islice(filled, HEAD_ROWS) if filled_cells(row[1])]
    if not head:
        return []
    header = header_position(head, expect, source)
    top, filled = head[: header + 1], chain(head[header + 1 :], filled)
    tables: list[tuple[int, Table]] = []
    while top:
        *titles, (number, names) = top
        headings = headings_of(names, source)
        body = Body(headings, expect, {row: row_text(cells) for row, cells in titles})
        cells = None
        if separator and not tables and not notation.encoding:
            cells = quick_cells(data, separator, number, headings)
        if cells is None:
            cells = _cells(body.records(filled), headings, len(names), source, separator)
        limits.check_records(source, len(cells))
        table = Table(
            source, headings, cells, notation, separator, skipped=dict(sorted(body.skipped.items()))
        )
        check_one_table(table, expect)
        check_number_signs(table)
        tables.append((number, table))
        top = body.following
    if len(tables) == 1:
        return [table]
    return [
        replace(table, source=f"{source}, table at row {number}", is_one_of_several=True)
        for number, table in tables
    ]


def _cells(
    records: Iterator[Row], headings: list[str], header_width: int, source: str, separator: str | None
) -> pd.DataFrame:
    batches = []
    while batch := list(islice(records, _BATCH_ROWS)):
        check_margins(batch, headings, source)
        # In a workbook a cell beyond the headings is a remark. In text it may show that the row has shifted.
        if separator:
            check_widths(batch, len(headings), header_width, source, separator)
        batches.append(_frame(batch, headings, separator))
        limits.check_records(source, len(batches) * _BATCH_ROWS - _BATCH_ROWS + len(batch))
    return pd.concat(batches) if batches else pd.DataFrame(columns=headings)


def _frame(batch: list[Row], headings: list[str], separator: str | None) -> pd.DataFrame:
    width = len(headings)
    rows = (cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in batch)
    dtype = "string[pyarrow]" if separator else object
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    frame = pd.DataFrame({name: pd.Series(column, dtype=dtype) for name, column in columns})
    return frame.set_axis(np.array([number for number, _ in batch]))
