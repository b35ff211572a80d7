"""The rows of Excel and OpenDocument workbooks."""

import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive
from pestgeo.files.tables.non_records import Row

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets_in(path: Path, source: str) -> Iterator[tuple[str, Iterable[Row]]]:
    """Each sheet's name and numbered rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(path):
        check_archive(path, source, limits.MAX_TABLE_BYTES)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(rows[top : bottom + 1], left)
            yield name, enumerate(rows, 1)
    except CalamineError as error:
        raise InputError(
            f"{source}: this workbook cannot be read ({error}). Save it again, without a password."
        ) from None


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A label or a year that is merged over several rows holds for each. An amount would be multiplied."""
    if not rows or column >= len(rows[0]):
        return
    value = rows[0][column]
    text = f"{value:g}" if isinstance(value, float) else str(value).strip()
    is_amount = isinstance(value, int | float | str) and not text[:1].isalpha()
    if not is_amount or (text.isdigit() and limits.FIRST_YEAR <= int(text) <= limits.LAST_YEAR):
        for row in rows:
            row[column] = value
