"""Delimited text in any common encoding and with any common separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from pestgeo.errors import InputError
from pestgeo.ingest.table import matching

Row = tuple[int, list[str]]

#: The header is looked for this far down.
HEAD_ROWS = 100

_SEPARATORS = (",", ";", "\t", "|", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "gbk", "cp932", "cp949")


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pestgeo.cp1252", _as_windows_text)


def split_text(
    data: bytes, source: str, expect: Sequence[str], encoding: str | None
) -> tuple[str, Iterator[Row]]:
    """The separator, and each row with the number of its first line."""
    encoding = encoding or _encoding(data, expect)

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(data), encoding=encoding, errors="pestgeo.cp1252", newline=None)

    head = [line[:100_000] for line in islice(lines(), HEAD_ROWS)]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", "".join(head))) > 3:
        raise InputError(
            f"{source}: this is not a text file. Save it as CSV, or give it its right extension."
        )
    stated = re.fullmatch(r'"?sep=(.)"?', head[0].strip("\n\ufeff"), re.IGNORECASE) if head else None
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda tried: _fit(head, tried, expect))
    return separator, _rows(lines(), separator, source)


def _encoding(data: bytes, expect: Sequence[str]) -> str:
    """Digits and separators are the same in all code pages, so a wrong guess among those spoils only labels."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:20_000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    accented = [name.casefold() for name in expect if not name.isascii()]
    for encoding in ("utf-8-sig", *_CODE_PAGES):
        text = head.decode(encoding, "replace").casefold()
        if any(name in text for name in accented):
            return encoding
    return "utf-8-sig"


def _fit(head: list[str], separator: str, expect: Sequence[str]) -> tuple[int, bool, int]:
    """How well a separator does: by the names that it brings out, then by the rows that come out equally long."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in head]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    agreeing = max(widths.values(), default=0)
    # Spaces also part the words of a title, so they count only if they part most lines alike.
    if separator == " " and agreeing <= len(head) / 2:
        return 0, False, 0
    named = max((len(matching(row, expect)) for row in rows[:20] if len(row) > 1), default=0)
    return named, agreeing > len(head) / 2 and separator != " ", agreeing


def _rows(lines: io.TextIOWrapper, separator: str, source: str) -> Iterator[Row]:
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
            f'{source}, row {start}: a quotation mark (") opens here and runs on over the next rows. Remove it.'
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows, rather than a remark."""
    row_like = re.compile(rf"\d\s*{re.escape(separator)}\s*-?\d")
    return any(
        line.count(separator) >= 2 and row_like.search(line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )
