"""Telling by content, never by date, whether the inputs or the code have changed."""

import functools
import hashlib
import json
import platform
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pestgeo import bundle
from pestgeo.errors import InputError
from pestgeo.files.paths import expand
from pestgeo.version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "rasterio", "pyogrio", "pyproj", "shapely", "dask", "snakemake")
#: Files that GDAL reads along with the one of the same stem that it is asked for.
_SIDE_CARS = frozenset(
    {"dbf", "shx", "prj", "cpg", "dat", "map", "id", "mid", "csvt", "xsd", "gfs"}
    | {"aux.xml", "aux", "msk", "hdr", "rdc", "sgrd", "gri", "ige", "wld", "tfw", "tifw", "pgw", "jgw", "j2w"}
)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def value_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:16]


@functools.cache
def code_hash() -> str:
    """Of the package and its presets, so that an edited copy counts as another version."""
    sources = [
        path
        for folder in (bundle.PACKAGE, bundle.PRESETS)
        for path in sorted(folder.rglob("*"), key=Path.as_posix)
        if path.is_file() and not {"__pycache__", "bundled"} & set(path.relative_to(folder).parts)
    ]
    return value_hash([hashlib.sha256(path.read_bytes()).hexdigest() for path in sources])


@functools.cache
def versions() -> dict[str, str]:
    ours = {"pestgeo": VERSION, "code": code_hash(), "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}


def input_hashes(pattern: Path) -> dict[Path, str]:
    """The hash of every file that is read when the datasets that a path or glob names are."""
    try:
        return {path: file_hash(path) for dataset in expand(pattern) for path in _parts(dataset, set())}
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be read ({error.strerror}). "
            "Close any program that has it open, and check its permissions."
        ) from None


def _parts(dataset: Path, seen: set[Path]) -> Iterator[Path]:
    if dataset.resolve() in seen:
        return
    seen.add(dataset.resolve())
    if dataset.suffix.lower() == ".adf":  # One file of an Esri grid stands for its folder.
        dataset = dataset.parent
    if dataset.is_dir():
        # ArcGIS leaves lock files in a geodatabase that it merely has open.
        yield from (path for path in sorted(dataset.rglob("*")) if path.is_file() and path.suffix != ".lock")
        return
    yield dataset
    yield from (path for path in sorted(dataset.parent.iterdir()) if _is_side_car(path, dataset))
    if dataset.suffix.lower() == ".vrt":
        for source in _virtual_sources(dataset):
            yield from _parts(source, seen)


def _is_side_car(path: Path, dataset: Path) -> bool:
    name = path.name.lower()
    if name == f"{dataset.name.lower()}-wal":  # Edits that QGIS has yet to fold into a GeoPackage.
        return path.stat().st_size > 0
    stems = (f"{dataset.name.lower()}.", f"{dataset.stem.lower()}.")
    return any(name.startswith(stem) and name[len(stem) :] in _SIDE_CARS for stem in stems) and path.is_file()


def _virtual_sources(vrt: Path) -> list[Path]:
    try:
        elements = ElementTree.parse(vrt).iter()
    except ElementTree.ParseError:
        return []  # The stage that opens it says what is wrong.
    tags = ("SourceFilename", "SourceDataset", "SrcDataSource")
    sources = [
        vrt.parent / element.text.strip() for element in elements if element.tag in tags and element.text
    ]
    return [source for source in sources if source.exists()]
