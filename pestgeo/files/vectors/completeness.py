"""Files that GDAL would read without a word, though some of their records are missing."""

import mmap
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio

from pestgeo.errors import InputError
from pestgeo.files.vectors.kinds import JSON, beside

_MORE_TO_COME = re.compile(rb'"exceededTransferLimit"\s*:\s*"?true|"rel"\s*:\s*"next"', re.IGNORECASE)
_MATCHED = re.compile(rb'(?:numberMatched|totalFeatures)"?\s*[:=]\s*"?(\d+)')
_RETURNED = re.compile(rb'numberReturned"?\s*[:=]\s*"?(\d+)')
_FEATURE = re.compile(rb'"geometry"\s*:\s*\{\s*"(?:type|coordinates)"')
#: A server says what it has sent before the features or after them.
_ENDS_BYTES = 200_000


def check_shapefile(path: Path, label: str) -> None:
    shx, dbf = (beside(path, needed) for needed in (".shx", ".dbf"))
    if not (shx and dbf):
        missing = ".dbf" if shx else ".shx"
        raise InputError(f"{label}: its {missing} file is missing. Keep a shapefile's files together.")
    with path.open("rb") as shapes, dbf.open("rb") as table:
        stated_bytes, header = 2 * int.from_bytes(shapes.read(28)[24:], "big"), table.read(12)
    rows, start, width = (
        int.from_bytes(header[part], "little") for part in (slice(4, 8), slice(8, 10), slice(10, 12))
    )
    if path.stat().st_size < stated_bytes or dbf.stat().st_size < start + rows * width:
        raise InputError(f"{label}: the file is cut short, or is no shapefile. Copy or export it again.")
    if rows != (shapes_listed := (shx.stat().st_size - 100) // 8):
        raise InputError(
            f"{label}: it has {shapes_listed:,} shapes but {rows:,} rows in its .dbf, so one of its files is "
            "incomplete or was edited alone. Copy or export it again."
        )


def check_geodatabase(path: Path, label: str) -> None:
    """Its catalogue numbers the tables, each of which is a file."""
    _, numbers, _, (names,) = pyogrio.raw.read(
        path, layer="GDB_SystemCatalog", columns=["Name"], return_fids=True, LIST_ALL_TABLES="YES"
    )
    present = {file.name.lower() for file in path.iterdir()}
    for number, name in zip(numbers, names, strict=True):
        if not name.startswith("GDB_") and f"a{number:08x}.gdbtable" not in present:
            raise InputError(
                f"{label}: the files of its layer '{name}' are missing, so it is incomplete. Copy the whole "
                "geodatabase again."
            )


def json_features(path: Path) -> int:
    """GDAL passes over a malformed feature, and does not count it."""
    with _content(path) as content:
        return sum(1 for _ in _FEATURE.finditer(content))


def check_not_cut_by_server(path: Path, label: str, read_with: Iterable[Path]) -> None:
    """Refuse a download that is only the first page of an answer, unless the others are `read_with` it."""
    if path.suffix.lower() not in (*JSON, ".gml") or not path.stat().st_size:
        return
    more, matched, returned = _page(path)
    if not (more or returned < matched):
        return
    pages = [_page(other) for other in read_with if _series(other) == _series(path)]
    has_all = sum(page[2] for page in pages) >= matched if matched else not all(page[0] for page in pages)
    if not has_all:
        extent = (
            f"{returned:,} of its {matched:,} records"
            if matched
            else "the first records (its transfer limit)"
        )
        raise InputError(
            f"{label}: the download is incomplete: the server sent only {extent}, and cut it short there. "
            "Export the layer from QGIS, which fetches every page, or save all pages under numbered names, "
            "and give a `path` that takes them all."
        )


def _page(path: Path) -> tuple[bool, int, int]:
    """Whether the server had more to send, how many records it had in all, and how many it sent."""
    if not path.is_file() or not path.stat().st_size:
        return True, 0, 0
    with _content(path) as content:
        ends = (content[:_ENDS_BYTES] + content[-_ENDS_BYTES:]).replace(b"\0", b"")
    matched, returned = (
        int(found[1]) if (found := name.search(ends)) else 0 for name in (_MATCHED, _RETURNED)
    )
    if matched and not returned:
        with _content(path) as content:
            returned = sum(1 for _ in re.finditer(rb'"type"\s*:\s*"Feature"|<wfs:member\b', content))
    return bool(_MORE_TO_COME.search(ends)), matched, returned


def _series(path: Path) -> str:
    """The name less any number that is no year: the same for all the pages of one download."""
    return re.sub(r"(?<!\d)(?!(?:19[5-9]|20[0-5])\d(?!\d))\d+|offset\W?_?\d+|[\W_]", "", path.name.lower())


@contextmanager
def _content(path: Path) -> Iterator[mmap.mmap]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content
