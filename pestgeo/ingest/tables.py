"""Tables as people save them: text or workbooks, with titles above, totals below and blank rows between."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.errors import InputError
from pestgeo.ingest import limits
from pestgeo.ingest.archives import check_archive
from pestgeo.ingest.delimited import HEAD_ROWS, split_text
from pestgeo.ingest.names import is_named
from pestgeo.ingest.notes import listed
from pestgeo.ingest.spelling import name_key, tidy
from pestgeo.ingest.table import Style, Table, matching

Row = tuple[int, list[Any]]

TEXT_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".psv", ".dat"})
WORKBOOK_SUFFIXES = frozenset({".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"})

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BATCH_ROWS = 50_000
_TOTAL = re.compile(
    r"(?:(?:grand|sub|sous)[ -]?)?(?:totals?|totaux|sum|somme)(?: g[ée]n[ée]ral| trees| (?:for|of) .*| \d{4})?\s*:?"
    r"|\d{4} total|average|mean|moyenne",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[-:=\s]*|[(\[].*[)\]]|°.?|%|#|n|m|km|ha|dd|y+|yr|years?|days?|deg.*|decimal.*|trees?|count|number|stems"
    r"|met(?:re|er)s|\D\S*/\D+|y{4}\W?mm\W?dd",
    re.IGNORECASE,
)


def read_table(
    path: Path, expect: Sequence[str] = (), *, sheet: str | None = None, style: Style | None = None
) -> Table:
    """The one table in a file. Among sheets, it is the one with most of the `expect`ed column names."""
    tables = [table for _, table in read_sheets(path, expect, sheet=sheet, style=style or Style())]
    scores = [len(table.find_all(*expect)) for table in tables]
    best = [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        raise InputError(
            f"{path}: several sheets could hold the table ({listed(table.source for table in best)}). "
            "Save the right one as a file of its own."
        )
    if not len(best[0]):
        raise InputError(
            f"{best[0].source}: there are no rows below the column names. Export the table again."
        )
    return best[0]


def read_sheets(
    path: Path, expect: Sequence[str], *, sheet: str | None, style: Style, source: str | None = None
) -> list[tuple[str, Table]]:
    """Each table in a file, with the name of its sheet. The `expect`ed column names help to find the header."""
    source = source or str(path)
    data = _contents(path, source)
    if data.startswith(_WORKBOOK_MAGIC):
        sheets = list(_workbook(path, source, sheet))
        found = [
            (name, _table(rows, f"{source}, sheet '{name}'", expect, style, None)) for name, rows in sheets
        ]
    else:
        separator, lines = split_text(data, source, expect, style.encoding)
        found = [(path.stem, _table(lines, source, expect, style, separator))]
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


def _workbook(path: Path, source: str, wanted: str | None) -> Iterator[tuple[str, Iterable[Row]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(path):
        check_archive(path, source, limits.MAX_TABLE_BYTES)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [name for name in book.sheet_names if is_named(name, wanted)]
        if not names:
            raise InputError(
                f"{source}: there is no sheet '{wanted}'. Its sheets: {listed(book.sheet_names, 30)}."
            )
        for name in names:
            yield name, enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1)
    except CalamineError as error:
        raise InputError(
            f"{source}: this workbook cannot be read ({error}). Save it again, without a password."
        ) from None


def _table(
    rows: Iterable[Row], source: str, expect: Sequence[str], style: Style, separator: str | None
) -> Table | None:
    filled = (row for row in rows if any(row[1]) or 0 in row[1])
    head = [row for row in islice(filled, HEAD_ROWS) if _texts(row[1])]
    if not head:
        return None
    header = _header_position(head, expect)
    headings = _headings(head[header][1], source)
    skipped: list[int] = []
    body = _data_rows(chain(head[header + 1 :], filled), headings, skipped)
    batches = []
    while batch := list(islice(body, _BATCH_ROWS)):
        batches.append(_frame(batch, headings, source, separator))
        limits.check_records(source, len(batches) * _BATCH_ROWS - _BATCH_ROWS + len(batch))
    cells = pd.concat(batches) if batches else pd.DataFrame(columns=headings)
    return Table(source, headings, cells, style, separator, skipped=skipped)


def _texts(cells: Sequence[Any]) -> list[str]:
    """The cells that are not empty."""
    return [text for cell in cells if (text := str(cell).strip(" \t\xa0\x1a\0\ufeff"))]


def _header_position(head: list[Row], expect: Sequence[str]) -> int:
    """The row with most of the expected names, or else the first that is as full as rows usually are."""
    texts = [_texts(cells) for _, cells in head]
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


def _data_rows(rows: Iterable[Row], headings: list[str], skipped: list[int]) -> Iterator[Row]:
    """The rows less totals, units, remarks and repeated headers, whose numbers are added to `skipped`."""
    keys = [name_key(heading) for heading in headings if not heading.startswith("column ")]
    lone: list[Row] = []  # Rows of one cell are remarks only if no data follows them.
    started = False
    for row in rows:
        cells = row[1]
        if isinstance(cells[0], str) and cells[0].isdigit() and len(cells) > 1 and cells[1] and not lone:
            started = True
            yield row  # The usual row, kept quick.
        elif not (texts := _texts(cells)):
            continue
        elif _is_aside(texts, keys) or (not started and all(_UNIT.fullmatch(text) for text in texts)):
            skipped.append(row[0])
        elif len(texts) == 1 and len(headings) > 1 and not texts[0][0].isdigit():
            lone.append(row)
        else:
            yield from lone
            yield row
            lone, started = [], True
    skipped.extend(number for number, _ in lone)


def _is_aside(texts: list[str], keys: list[str]) -> bool:
    if _TOTAL.fullmatch(texts[0]) or re.match(r"#\s|```|//", texts[0]):
        return True
    return len(texts) == len(keys) and all(
        name_key(text) == key for text, key in zip(texts, keys, strict=True)
    )


def _frame(batch: list[Row], headings: list[str], source: str, separator: str | None) -> pd.DataFrame:
    width = len(headings)
    for number, cells in batch:
        if len(cells) == width:
            continue
        # In a workbook a cell beyond the headings is a remark. In text it shows that the row has shifted.
        if separator and _texts(cells[width:]):
            raise InputError(
                f"{source}, row {number}: {len(cells)} values under {width} column names. "
                f"Put quotes around any value that contains the separator '{separator}', or add the missing name."
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
    columns = zip(*(cells for _, cells in batch), strict=True)
    dtype = "string[pyarrow]" if separator else object
    frame = pd.DataFrame(
        {name: pd.Series(column, dtype=dtype) for name, column in zip(headings, columns, strict=True)}
    )
    return frame.set_axis(np.array([number for number, _ in batch]))
