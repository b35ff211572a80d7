"""Which files a configured path stands for, and the hashes of their content."""

import glob
import hashlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from pestgeo.errors import InputError

#: Files that GDAL reads along with the one of the same stem that it is asked for.
_SIDE_CARS = frozenset(
    {"dbf", "shx", "prj", "cpg", "dat", "map", "id", "mid", "csvt", "xsd", "gfs"}
    | {"aux.xml", "aux", "msk", "hdr", "rdc", "sgrd", "gri", "ige", "wld", "tfw", "tifw", "pgw", "jgw", "j2w"}
)


def expand(pattern: Path) -> list[Path]:
    """The files or datasets that a path or glob names, in order. A name that exists is never a glob."""
    if pattern.exists():
        return [pattern]
    folder = next(parent for parent in pattern.absolute().parents if parent.exists())
    rest = pattern.absolute().relative_to(folder)
    found = sorted(folder / name for name in glob.glob(str(rest), root_dir=folder, recursive=True))  # noqa: PTH207
    # Excel keeps a "~$" lock file beside an open workbook.
    found = [path for path in found if not path.name.startswith("~$")]
    if not found:
        cause = "no file matches this pattern" if glob.has_magic(str(rest)) else "there is no such file"
        raise InputError(f"{pattern}: {cause}. Check the path; it is relative to the configuration file.")
    return found


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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


def hashes_within(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in files}
