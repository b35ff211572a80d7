"""Every layer of every file that a path names, whatever its format."""

import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import datasets_in, unpacked
from pestgeo.files.encodings import decoded
from pestgeo.files.names import is_named
from pestgeo.files.paths import expand
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_sheets
from pestgeo.files.vectors.formats import layer_names, read_parquet, read_vector
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.words import first_few

_PARQUET = frozenset({".parquet", ".geoparquet", ".pq"})
_JSON = frozenset({".geojson", ".json", ".geojsonl"})
_VECTORS = frozenset({
    ".shp", ".gpkg", ".gdb", *_JSON, ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".tab", ".mif", ".sqlite",
    ".zip",
})  # fmt: skip
_SIDE_CARS = frozenset({
    ".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".xml", ".lyr", ".lyrx",
    ".lock", ".csvt", ".xsd", ".gfs", ".gpkg-wal", ".gpkg-shm", ".db", ".ini", ".pdf", ".md", ".doc", ".docx",
    ".html",
})  # fmt: skip
_MAX_NESTING = 2


def read_layers(pattern: Path, request: Request, *, optional: bool = False) -> Iterator[Layer]:
    """The layers asked for, one at a time. Unless they are `optional`, finding none is refused."""
    return (layer.selected() for layer in whole_layers(pattern, request, optional=optional))


def whole_layers(pattern: Path, request: Request, *, optional: bool = False) -> Iterator[Layer]:
    """As `read_layers`, before the request's condition is applied."""
    passed_over: list[str] = []
    found = False
    try:
        given = (path for path in expand(pattern) if path == pattern or not _is_litter(path))
        for path, label in chain.from_iterable(_opened(each, str(each), 0) for each in given):
            for layer in _layers(path, label, request, passed_over):
                found = True
                yield layer
    except OSError as error:
        raise InputError(
            f"{error.filename or pattern}: cannot be read ({error.strerror}). Close it in other programs."
        ) from None
    if not found and not optional:
        if request.layer and passed_over:
            raise InputError(
                f"{pattern}: there is no layer '{request.layer}'. Its layers: {first_few(passed_over, 30)}."
            )
        raise InputError(f"{pattern}: it holds no layer of points or polygons, and no table. Check the path.")


def _is_litter(path: Path) -> bool:
    return path.suffix.lower() in _SIDE_CARS or path.name.lower().startswith("readme")


def _opened(path: Path, label: str, depth: int) -> Iterator[tuple[Path, str]]:
    """The dataset itself, or those within a folder or an archive, each with the name that the user knows."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        for inner in datasets_in(path):
            if _is_data(inner):
                yield from _opened(inner, f"{label}/{inner.relative_to(path).as_posix()}", depth)
    elif path.suffix.lower() == ".zip":
        if depth == _MAX_NESTING:
            raise InputError(f"{label}: archives are packed too deep within archives. Unpack the outer one.")
        with unpacked(path, label, limits.MAX_UNPACKED_BYTES // 10**depth) as folder:
            yield from _opened(folder, label, depth + 1)
    elif path.suffix.lower() in _JSON and not _is_utf8(path):
        with tempfile.TemporaryDirectory(prefix="pestgeo-") as folder:
            copy = Path(folder, path.name)
            copy.write_text(decoded(path.read_bytes(), (), None).read(), encoding="utf-8")
            yield copy, label
    else:
        yield path, label


def _is_utf8(path: Path) -> bool:
    """GDAL reads JSON in no other encoding, but Windows tools write it in others."""
    try:
        with path.open(encoding="utf-8") as file:
            return not any("\0" in text for text in iter(lambda: file.read(10**6), ""))
    except UnicodeError:
        return False


def _is_data(path: Path) -> bool:
    """Among other files, a .txt is more likely a licence than a table, unless it looks like one."""
    suffix = path.suffix.lower()
    if suffix in (".txt", ".dat"):
        head = _head(path)
        return sum(byte in b"0123456789" for byte in head) > len(head) / 8
    return suffix in _VECTORS | _PARQUET | TEXT_SUFFIXES | WORKBOOK_SUFFIXES


def _is_text(path: Path) -> bool:
    if path.suffix.lower() == ".tab":  # Tabs between values, or MapInfo.
        return not _head(path).lower().lstrip().startswith(b"!table")
    return path.suffix.lower() in TEXT_SUFFIXES or not path.suffix


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4000).replace(b"\0", b"")


def _layers(path: Path, label: str, request: Request, passed_over: list[str]) -> Iterator[Layer]:
    suffix = path.suffix.lower()
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{label}: the file is empty. Export it again.")

    def asked(name: str) -> bool:
        passed_over.append(name)
        return is_named(name, request.layer) and not (request.but and is_named(name, request.but))

    is_text = _is_text(path)
    if suffix in WORKBOOK_SUFFIXES or (is_text and asked(path.stem)):
        expect: Sequence[str] = (*request.expect, *POSITION_NAMES)
        for name, table in read_sheets(path, expect, request.notation, label):
            if asked(name):
                yield Layer.of_table(table, name, label, request)
    elif suffix in _PARQUET:
        if asked(path.stem):
            yield read_parquet(path, label, request)
    elif not is_text:
        names = layer_names(path, label, tables_too=request.layer is not None)
        for name in filter(asked, names):
            yield read_vector(path, label, name, request, only=len(names) == 1)
