"""What a workbook's XML tells before its cells are loaded: how far they reach, and which are special."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import IO
from xml.etree import ElementTree

from pestgeo.files import limits

_PIECE_BYTES = 2**22
_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")(?:(?=[^>]*?\bs="(\d+)"))?[^>]*(?<!/)>(?!</|<v ?/></)'
)
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_BUILT_IN_PERCENT = ("9", "10")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Layout:
    """Of one sheet. Rows and columns count from 1."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    percents: list[tuple[int, int]] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)  #: Formulas that were never worked out.

    @property
    def is_too_sparse(self) -> bool:
        """Every cell up to the last row and column takes memory, whether it is filled or not."""
        area = self.rows * self.columns
        return area > max(limits.MAX_EMPTY_CELLS, 20 * self.filled) or area > limits.MAX_SHEET_CELLS


def layouts(archive: zipfile.ZipFile) -> dict[str, Layout]:
    """By sheet. It is empty for other formats, and for a damaged file, whose reader will say so."""
    try:
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                return dict(_opendocument(content))
        styles = _percent_styles(archive)
        return {name: _excel(archive, part, styles) for name, part in _excel_sheets(archive)}
    except (KeyError, ValueError, ElementTree.ParseError, zipfile.BadZipFile):
        return {}


def column_letters(number: int) -> str:
    """
    >>> column_letters(1), column_letters(16384)
    ('A', 'XFD')
    """
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _excel_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: posixpath.join("xl", link.attrib["Target"]).lstrip("/") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        yield sheet.attrib["name"], next(parts[id_] for key, id_ in sheet.items() if key.endswith("}id"))


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The styles that show a hundred times the value. A percent sign in quotes is only printed."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = [
        form.get("numFmtId")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", form.get("formatCode", ""))
    ]
    cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % at for at, style in cells if style.get("numFmtId") in (*_BUILT_IN_PERCENT, *own)}


def _excel(archive: zipfile.ZipFile, part: str, percent_styles: set[bytes]) -> Layout:
    layout, rest = Layout(), b""
    with archive.open(part) as content:
        while piece := content.read(_PIECE_BYTES):
            text, _, rest = (rest + piece).rpartition(b"row>")
            layout.unsaved += [(int(row), _column_number(at)) for at, row in _UNSAVED_FORMULA.findall(text)]
            if cells := _FILLED_CELL.findall(text):
                letters, rows, _ = zip(*cells, strict=True)
                layout.filled += len(cells)
                layout.rows = max(layout.rows, *map(int, set(rows)))
                layout.columns = max(layout.columns, *map(_column_number, set(letters)))
                layout.percents += [
                    (int(row), _column_number(at)) for at, row, s in cells if s in percent_styles
                ]
    return layout


def _opendocument(content: IO[bytes]) -> Iterator[tuple[str, Layout]]:
    layout, top = Layout(), 1
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_TABLE}table":
            yield element.attrib[f"{_TABLE}name"], layout
            layout, top = Layout(), 1
        elif element.tag == f"{_TABLE}table-row":
            rows, left = range(top, top + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 1
            for cell in element:
                columns = range(left, left + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                if kind := cell.get(_VALUE_TYPE):
                    layout.rows, layout.columns = rows[-1], max(layout.columns, columns[-1])
                    layout.filled += len(rows) * len(columns)
                    if kind == "percentage" and not layout.is_too_sparse:
                        layout.percents += product(rows, columns)
                left = columns.stop
            top = rows.stop
            element.clear()
