"""The rows of Excel and OpenDocument workbooks."""

import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive
from pestgeo.files.tables.cell_text import ShownAsPercent, is_number
from pestgeo.files.tables.non_records import Row
from pestgeo.files.tables.workbook_layout import Layout, column_letters, layouts

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets_in(
    path: Path, source: str, asked: Callable[[str], bool]
) -> Iterator[tuple[str, bool, Iterable[Row] | None]]:
    """Each sheet's name, whether it is hidden, and its numbered rows if it is `asked` for."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    known: dict[str, Layout] = {}
    if zipfile.is_zipfile(path):
        at_once = "content.xml" in check_archive(path, source, limits.MAX_TABLE_BYTES)
        with zipfile.ZipFile(path) as archive:
            known = layouts(archive)
        for name, layout in known.items():
            if layout.is_too_sparse and (at_once or asked(name)):
                raise _too_sparse(f"{source}, sheet '{name}'", layout)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for about in book.sheets_metadata:
            rows = (
                _rows(book.get_sheet_by_name(about.name), known.get(about.name))
                if asked(about.name)
                else None
            )
            yield about.name, about.visible != SheetVisibleEnum.Visible, rows
    except CalamineError as error:
        raise InputError(
            f"{source}: this workbook cannot be read ({error}). Save it again, without a password."
        ) from None


def _too_sparse(source: str, layout: Layout) -> InputError:
    return InputError(
        f"{source}: its cells reach to row {layout.rows:,} and column {column_letters(layout.columns)}, over "
        "the limit of what can be loaded. Press Ctrl+End to find any stray, distant cell and delete it, or "
        "copy the table to a new workbook."
    )


def _rows(sheet: Any, layout: Layout | None) -> Iterable[Row]:
    rows = sheet.to_python(skip_empty_area=False)
    for cells, read in ((layout.percents, _as_percent), (layout.unsaved, _as_unsaved)) if layout else ():
        for row, column in cells:
            if row <= len(rows) and column <= len(rows[0]):
                rows[row - 1][column - 1] = read(rows[row - 1][column - 1])
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        _fill_down(rows[top : bottom + 1], left)
    return enumerate(rows, 1)


def _as_percent(value: Any) -> Any:
    return ShownAsPercent(value) if is_number(value) else value


def _as_unsaved(_: Any) -> str:
    """Words, so that whatever needs its value refuses it by this name."""
    return "a formula with no saved value (open and save it in Excel)"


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
