"""Which files a configured path stands for, and the hashes of their content."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from pestgeo.errors import InputError
from pestgeo.files.archives import is_one_compressed_file
from pestgeo.files.limits import FIRST_YEAR, LAST_YEAR

#: In a path, it stands for each year that has files.
YEAR = "{year}"
#: Files that GDAL reads along with the one of the same stem that it is asked for.
_SIDE_CARS = frozenset(
    {"dbf", "shx", "prj", "cpg", "dat", "map", "id", "mid", "csvt", "xsd", "gfs"}
    | {"aux.xml", "aux", "msk", "hdr", "rdc", "sgrd", "gri", "ige", "wld", "tfw", "tifw", "pgw", "jgw", "j2w"}
    | {"vat.dbf", "clr", "stx", "ref", "smp", "tiffw", "blw", "bpw", "bqw", "mp#", "grf", "csy"}
)
#: The rasters whose QGIS style is read, since it may show that their values are classes.
STYLED = frozenset({".tif", ".tiff", ".img", ".asc", ".bil", ".flt", ".rst", ".sdat", ".jp2", ".nc", ".vrt"})


def expand(pattern: Path) -> list[Path]:
    """The files or datasets that a path, a glob or a path with `{year}` names, in order."""
    found = _matches(pattern) or [path for own in paths_by_year(pattern).values() for path in _matches(own)]
    if not found:
        rest = _split(pattern)[1]
        cause = "no file matches this pattern" if glob.has_magic(rest) else "there is no such file"
        if YEAR in rest:
            cause = f"no file matches this pattern, with a year of four digits for {YEAR}"
        raise InputError(f"{pattern}: {cause}. Check the path; it is relative to the configuration file.")
    return found


def paths_by_year(pattern: Path) -> dict[int, Path]:
    """For each year that has files, the path or glob with that year for `{year}`.

    Nothing if it has no `{year}`, or if the braces are part of a real name.
    """
    folder, rest = _split(pattern)
    if YEAR not in rest or _matches(pattern):
        return {}
    names = " ".join(map(str, _matches(folder / rest.replace(YEAR, "[12][0-9][0-9][0-9]"))))
    paths: dict[int, Path] = {}
    year_of: dict[Path, int] = {}
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        own = folder / rest.replace(YEAR, str(year))
        for path in _matches(own) if str(year) in names else ():
            if year_of.setdefault(path, year) != year:
                raise InputError(
                    f"{path}: {YEAR} in {rest} could be {year_of[path]} or {year}. Write out more of the "
                    "name, in place of the * beside it."
                )
            paths[year] = own
    return paths


def _split(pattern: Path) -> tuple[Path, str]:
    """The deepest folder that exists, and the rest of the path."""
    full = pattern.absolute()
    folder = next((parent for parent in full.parents if parent.exists()), Path(full.anchor))
    return folder, str(full.relative_to(folder))


def _matches(pattern: Path) -> list[Path]:
    """A name that exists is never a glob."""
    if pattern.exists():
        return [pattern]
    folder, rest = _split(pattern)
    found = sorted(folder / name for name in glob.glob(rest, root_dir=folder, recursive=True))  # noqa: PTH207
    # Excel keeps a "~$" lock file beside an open workbook.
    return [path for path in found if not path.name.startswith("~$")]


def is_awaited(pattern: Path) -> bool:
    """Whether it is a glob that matches nothing yet, in a folder that is there."""
    folder = next(part for part in (pattern, *pattern.parents) if part.exists() or part == part.parent)
    if folder == pattern or not glob.has_magic(pattern.relative_to(folder).parts[0]):
        return False
    try:
        return not expand(pattern)
    except InputError:
        return True


def final_path(path: Path) -> Path:
    """The one name of a file, to compare by, whether it is reached through a link or a mapped drive."""
    try:
        return path.resolve()
    except OSError:  # Some drives cannot tell a file's final name, or not a long one.
        return Path(os.path.normpath(path.absolute()))


def without_links(path: Path) -> Path:
    """In full, and through any link. A mapped drive keeps its letter, by which the user knows it."""
    resolved, full = final_path(path), Path(os.path.normpath(path.absolute()))
    return full if resolved.drive.startswith("\\\\") and not full.drive.startswith("\\\\") else resolved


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
    if (final := final_path(dataset)) in seen:
        return
    seen.add(final)
    if dataset.suffix.lower() == ".adf":  # One file of an Esri grid stands for its folder.
        dataset = dataset.parent
    if dataset.is_dir():
        # ArcGIS leaves lock files in a geodatabase that it merely has open.
        yield from (path for path in sorted(dataset.rglob("*")) if path.is_file() and path.suffix != ".lock")
        others = sorted(dataset.glob("**/*.vrt"))
        if (dataset / "hdr.adf").exists():  # Its attribute table is described outside its folder.
            others += [*side_cars(dataset), *dataset.parent.glob("info")]
    else:
        yield dataset
        yield from side_cars(dataset)
        elements = virtual_sources(dataset)[1] if dataset.suffix.lower() == ".vrt" else []
        others = [source_path(element, dataset)[1] for element in elements]
        if dataset.suffix.lower() == ".ers":  # Only a header, for the file without a suffix.
            others.append(dataset.with_suffix(""))
    for other in filter(Path.exists, others):
        yield from _parts(other, seen)


def side_cars(dataset: Path) -> list[Path]:
    """The files that are read along with a dataset. Those of pine.asc.gz include those of pine.asc."""
    name = dataset.name.lower()
    inner = _uncompressed(Path(name))
    stems = (f"{name}.", f"{inner.name}.", f"{inner.stem}.")
    endings = _SIDE_CARS | ({"qml"} if inner.suffix in STYLED else set())

    def belongs(path: Path) -> bool:
        other = path.name.lower()
        if other in (f"{name}-wal", f"{name}-journal"):  # Edits that are yet to be folded into a GeoPackage.
            return path.stat().st_size > 0
        if other == name or not other.startswith(stems):
            return False
        other = _uncompressed(Path(other)).name
        return any(other.removeprefix(stem) in endings for stem in stems) and path.is_file()

    return sorted(filter(belongs, dataset.parent.iterdir()))


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if is_one_compressed_file(path) else path


def virtual_sources(vrt: Path) -> tuple[ElementTree.Element, list[ElementTree.Element]]:
    """A VRT's content, and the elements of it that name other files."""
    try:
        root = ElementTree.fromstring(vrt.read_bytes().decode("utf-8-sig", "replace"))
    except ElementTree.ParseError:
        root = ElementTree.Element("VRTDataset")  # Whoever opens it says what is wrong.
    tags = ("SourceFilename", "SourceDataset", "SrcDataSource")
    return root, [element for element in root.iter() if element.tag in tags and element.text]


def source_path(element: ElementTree.Element, vrt: Path) -> tuple[str, Path]:
    """The file in a VRT's source, such as ``GPKG:pine.gpkg:volume``: as it is written, and where it is."""
    written = str(element.text).strip()
    if part := re.fullmatch(r'vrt://([^?]+).*|\w{2,}:"?((?:\w:)?[^":]+)"?(?::.*)?', written):
        written = part[1] or part[2]
    beside = vrt.parent / written
    # Unless it is marked as relative to the VRT, GDAL looks in the working folder.
    from_here = element.get("relativeToVRT") != "1" and Path(written).exists()
    return written, Path(written).absolute() if from_here else beside


def hashes_within(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in files}
