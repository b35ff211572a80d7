"""Tables as people save them: text or workbooks, with titles above, totals below and blank rows between."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.names import matching
from pestgeo.files.tables.cell_text import tidy
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.delimited import HEAD_ROWS, check_widths, quick_cells, split_text
from pestgeo.files.tables.non_records import Row, data_rows, filled_cells
from pestgeo.files.tables.workbooks import WORKBOOK_MAGIC, sheets_in
from pestgeo.words import first_few

TEXT_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".psv", ".dat"})
WORKBOOK_SUFFIXES = frozenset({".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"})

_BATCH_ROWS = 50_000


def read_table(path: Path, expect: Sequence[str] = ()) -> Table:
    """The one table in a file. Among sheets, it is the one with most of the `expect`ed column names."""
    tables = [table for _, table in read_sheets(path, expect, Notation(), str(path))]
    scores = [len(table.find_all(*expect)) for table in tables]
    best = [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        raise InputError(
            f"{path}: several sheets could hold the table ({first_few(table.source for table in best)}). "
            "Save the right one as a file of its own."
        )
    if not len(best[0]):
        raise InputError(
            f"{best[0].source}: there are no rows below the column names. Export the table again."
        )
    return best[0]


def read_sheets(
    path: Path, expect: Sequence[str], notation: Notation, source: str
) -> list[tuple[str, Table]]:
    """Each table in a file, with its sheet's name. The `expect`ed column names help to find the header."""
    data = _contents(path, source)
    if data.startswith(WORKBOOK_MAGIC):
        sheets = sheets_in(path, source)
        found = [
            (name, _table(rows, f"{source}, sheet '{name}'", expect, notation, None)) for name, rows in sheets
        ]
    else:
        limits.check_records(source, data.count(b"\n") - HEAD_ROWS)
        separator, lines = split_text(data, source, expect, notation.encoding)
        found = [(path.stem, _table(lines, source, expect, notation, separator, data))]
    tables = [(name, table) for name, table in found if table is not None]
    if not tables:
        raise InputError(f"{source}: the file is empty. Export it again.")
    return tables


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


def _table(
    rows: Iterable[Row],
    source: str,
    expect: Sequence[str],
    notation: Notation,
    separator: str | None,
    data: bytes = b"",
) -> Table | None:
    filled = (row for row in rows if any(row[1]) or 0 in row[1])
    head = [row for row in islice(filled, HEAD_ROWS) if filled_cells(row[1])]
    if not head:
        return None
    header = _header_position(head, expect)
    headings = _headings(head[header][1], source)
    if (
        separator
        and not notation.encoding
        and (cells := quick_cells(data, separator, head[header][0], headings)) is not None
    ):
        limits.check_records(source, len(cells))
        return Table(source, headings, cells, notation, separator)
    skipped: list[int] = []
    body = data_rows(chain(head[header + 1 :], filled), headings, skipped)
    batches = []
    while batch := list(islice(body, _BATCH_ROWS)):
        # In a workbook a cell beyond the headings is a remark. In text it may show that the row has shifted.
        if separator:
            check_widths(batch, len(headings), len(head[header][1]), source, separator)
        batches.append(_frame(batch, headings, separator))
        limits.check_records(source, len(batches) * _BATCH_ROWS - _BATCH_ROWS + len(batch))
    cells = pd.concat(batches) if batches else pd.DataFrame(columns=headings)
    return Table(source, headings, cells, notation, separator, skipped=skipped)


def _header_position(head: list[Row], expect: Sequence[str]) -> int:
    """The row with most of the expected names, or else the first that is as full as rows usually are."""
    texts = [filled_cells(cells) for _, cells in head]
    named = [len(matching(row, expect)) for row in texts]
    if max(named) > 1:
        return named.index(max(named))
    widths = Counter(len(row) for row in texts if len(row) > 1) or Counter([1])
    usual = widths.most_common(1)[0][0]
    # R and pandas leave the heading of their row names empty.
    return next(at for at, row in enumerate(texts) if len(row) >= (usual - 1 if usual > 3 else usual))


def _headings(cells: list[Any], source: str) -> list[str]:
    """Distinct names. A repeated one gets a suffix that matching ignores, so that using it is refused."""
    names = [" ".join(tidy(f"{cell:g}" if isinstance(cell, float) else str(cell)).split()) for cell in cells]
    while not names[-1]:
        names.pop()
    if len(names) > limits.MAX_COLUMNS:
        raise InputError(
            f"{source}: more than the limit of {limits.MAX_COLUMNS:,} columns. Check the line ends."
        )
    if names[0].startswith("#") and not re.match(r"#\s*(of|trees|red|$)", names[0], re.IGNORECASE):
        names[0] = names[0].lstrip("# ")
    names = [name or f"column {at}" for at, name in enumerate(names, 1)]
    return [name + "*" * names[:at].count(name) for at, name in enumerate(names)]


def _frame(batch: list[Row], headings: list[str], separator: str | None) -> pd.DataFrame:
    width = len(headings)
    rows = (cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in batch)
    dtype = "string[pyarrow]" if separator else object
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    frame = pd.DataFrame({name: pd.Series(column, dtype=dtype) for name, column in columns})
    return frame.set_axis(np.array([number for number, _ in batch]))
