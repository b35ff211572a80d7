"""The account of a pattern, folder or archive: each file is a tile, is left out, or stops the run."""

import re
import tarfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from rasterio.enums import ColorInterp

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive, datasets_in, is_archive, is_one_compressed_file
from pestgeo.files.paths import expand, final_path, source_path, virtual_sources
from pestgeo.files.rasters import suffixes
from pestgeo.files.rasters.copies import Copies, geopackage_tables
from pestgeo.files.rasters.legends import changes_values
from pestgeo.files.rasters.suffixes import suffix_of
from pestgeo.files.rasters.tile import RasterFile, opened
from pestgeo.files.suffixes import PICTURES, UNFINISHED, UNREADABLE_ARCHIVES

_MAX_NESTING = 3
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TEXT_GRID = re.compile(rb"\s*(ncols|nrows|north:)\s", re.IGNORECASE)
_PREVIEW = re.compile("preview|quick|thumb|browse|overview|legend|logo", re.IGNORECASE)
#: These are tiles whatever they look like, if a pattern asks for their suffix.
_BY_REQUEST = PICTURES | {".csv", ".txt", ".dat", ".map"}
#: A zip file that holds only these is not unpacked.
_SEEN_IN_ZIP = suffixes.READ_IN_ZIP | suffixes.OTHERS | suffixes.HEADERS | PICTURES | {".shp", ".txt"}


class Listing:
    """The rasters that a path stands for, in order of name, and the names of the other files."""

    def __init__(self, pattern: Path, copies: Copies) -> None:
        self._copies = copies
        self._asked_for = suffix_of(pattern)
        self._others: list[RasterFile] = []
        paths = expand(pattern)
        if paths == [pattern] and not _is_container(pattern):
            _refuse_unreadable(RasterFile(pattern, str(pattern)))
            self.rasters = [RasterFile(pattern, str(pattern))]
        else:
            self.rasters = self._among(_files(paths, str), 0)
        self.left_out = list(dict.fromkeys(Path(file.label).name for file in self._others))

    def _among(self, files: Sequence[RasterFile], depth: int) -> list[RasterFile]:
        grids = {_stem(file.path) for file in files if suffix_of(file.path) in suffixes.RASTERS - {".vrt"}}
        mosaics, sources = _virtual_doubles(files)
        grids |= {_stem(file.path) for file in sources}
        files = [file for file in files if file not in sources]
        found = {file: None if file in mosaics else self._rasters_in(file, grids, depth) for file in files}
        others = [file for file in files if found[file] is None]
        described = {file.path for file in files if found[file] or suffix_of(file.path) in PICTURES}
        _refuse_incomplete(others, grids | {name for path in described for name in (path, _stem(path))})
        self._others += others
        return [raster for file in files for raster in found[file] or ()]

    def _rasters_in(self, file: RasterFile, grids: set[Path], depth: int) -> list[RasterFile] | None:
        """None if it is neither a raster nor an archive."""
        suffix = suffix_of(file.path)
        if suffix in _BY_REQUEST and suffix == self._asked_for and not is_archive(file.path):
            return [file]
        if suffix in suffixes.OTHERS | suffixes.HEADERS:
            return None
        if file.archive is None and is_archive(file.path):
            return self._unpacked(file, depth)
        return [file] if self._is_raster(file, grids) else None

    def _unpacked(self, file: RasterFile, depth: int) -> list[RasterFile]:
        if depth == _MAX_NESTING:
            raise InputError(
                f"{file.label}: archives are packed too deep within archives. Unpack the outer one."
            )
        if file.path.suffix.lower() == ".zip" and not depth:
            members = _zip_members(file)
            if all(map(_needs_no_unpacking, members)):
                return self._among(members, depth + 1)
        folder = self._copies.unpack(file.path, file.label, depth)
        if is_one_compressed_file(file.path):
            return self._among([RasterFile(folder / file.path.stem, file.label)], depth + 1)
        files = _files([folder], lambda path: f"{file.label}/{path.relative_to(folder).as_posix()}")
        return self._among(files, depth + 1)

    def _is_raster(self, file: RasterFile, grids: set[Path]) -> bool:
        suffix, has_namesake = file.path.suffix.lower(), _stem(file.path) in grids or file.path in grids
        if suffix in UNFINISHED | UNREADABLE_ARCHIVES:
            finished = file.path.with_suffix("")
            if not (has_namesake or finished.exists()):
                _refuse_unreadable(file)
            return False
        if suffix == ".gpkg":
            tables = geopackage_tables(Path(self._copies.safe(file.name, file.label)))
            return any(tables.values()) or not tables
        if suffix == ".gdb":
            return _has_raster_tables(file.path)
        if suffix == ".adf":  # Part of a coverage of polygons.
            return False
        if suffix in suffixes.RASTERS or (not file.archive and file.path.is_dir()):
            return not _is_preview(file)
        if has_namesake or file.path.name.endswith("~"):
            return False
        if suffix == ".txt":
            return _may_be_text_grid(file)
        return self._opens_as_grid(file) or (not file.archive and _head(file.path).startswith(_TIFF))

    def _opens_as_grid(self, file: RasterFile) -> bool:
        """ENVI's files have any suffix or none, and a picture with a world file may hold values."""
        name = file.name if file.archive else self._copies.safe(file.name, file.label)
        try:
            with opened(name, file.label) as raster:
                drawn = raster.colorinterp != (ColorInterp.gray,) or _PREVIEW.search(file.path.stem)
                is_picture = file.path.suffix.lower() in PICTURES
                return not (is_picture and (drawn or raster.transform.is_identity))
        except InputError:
            return False


def _is_preview(file: RasterFile) -> bool:
    if file.path.suffix.lower() not in suffixes.READ_IN_ZIP or not _PREVIEW.search(file.path.stem):
        return False
    with opened(file.name, file.label) as raster:
        return ColorInterp.red in raster.colorinterp


def _virtual_doubles(files: Sequence[RasterFile]) -> tuple[set[RasterFile], set[RasterFile]]:
    """The VRTs that are only mosaics of the other files, and the files that are read through a VRT."""
    tiles = {file.path.name for file in files if file.path.suffix.lower() in suffixes.RASTERS}
    mosaics, drawn_on = set(), set()
    for vrt in (file for file in files if file.path.suffix.lower() == ".vrt"):
        root, elements = virtual_sources(vrt.path)
        sources = [source_path(element, vrt.path) for element in elements]
        names = {Path(written.replace("\\", "/")).name for written, _ in sources}
        adds = changes_values(vrt.path) or any(part.tag in ("NODATA", "ImageOffset") for part in root.iter())
        # A VRT from another machine may name the tiles by paths that lead nowhere.
        if names and names <= tiles and not (adds and all(path.exists() for _, path in sources)):
            mosaics.add(vrt)
        else:
            drawn_on |= {final_path(path) for _, path in sources}
    return mosaics, {file for file in files if drawn_on and final_path(file.path) in drawn_on}


def suffixes_within(pattern: Path) -> set[str]:
    """Those of the files that a path stands for, without unpacking any."""
    found = set()
    for file in _files(expand(pattern), str):
        names = [file.path]
        if file.path.suffix.lower() == ".zip":
            names = [member.path for member in _zip_members(file)]
        elif is_archive(file.path) and not is_one_compressed_file(file.path):
            names = _tar_names(file.path)
        found |= {".adf" if _is_esri_grid(name) else suffix_of(name) for name in names}
    return found


def _tar_names(path: Path) -> list[Path]:
    try:
        with tarfile.open(path) as archive:
            return [Path(name) for name in archive.getnames()]
    except (tarfile.TarError, EOFError, OSError):
        return []  # Whoever unpacks it says what is wrong.


def _is_container(path: Path) -> bool:
    return is_archive(path) or (path.is_dir() and not _is_dataset(path))


def _is_dataset(folder: Path) -> bool:
    return folder.suffix.lower() in (".gdb", ".zarr", ".crf") or _is_esri_grid(folder)


def _is_esri_grid(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("hdr.adf", "w001001.adf", "HDR.ADF"))


def _files(paths: Iterable[Path], label: Callable[[Path], str]) -> list[RasterFile]:
    """The files at any depth, with a dataset's folder in place of its parts."""
    found: dict[Path, None] = {}
    for path in paths:
        for file in datasets_in(path) if path.is_dir() and not _is_dataset(path) else [path]:
            whole = next(
                (folder for folder in file.parents if folder.suffix.lower() in (".zarr", ".crf")), file
            )
            found[file.parent if file.suffix.lower() == ".adf" and _is_esri_grid(file.parent) else whole] = (
                None
            )
    return [RasterFile(path, label(path)) for path in found]


def _zip_members(file: RasterFile) -> list[RasterFile]:
    names = check_archive(file.path, file.label, limits.MAX_UNPACKED_BYTES)
    paths = {Path(name.replace("\\", "/")): name for name in names if not name.endswith(("/", "\\"))}
    members = {path.as_posix().lower(): name for path, name in paths.items()}
    shown = (path for path in paths if not any(part.startswith((".", "__MACOSX")) for part in path.parts))
    return [RasterFile(path, f"{file.label}/{path.as_posix()}", file.path, members) for path in sorted(shown)]


def _needs_no_unpacking(member: RasterFile) -> bool:
    is_note = member.path.name.lower() in ("readme", "licence", "license")
    return is_note or (member.path.suffix.lower() in _SEEN_IN_ZIP and not _may_be_text_grid(member))


def _stem(path: Path) -> Path:
    """The path that pine.tif, pine.tif.gz and pine.tfw share."""
    whole = path.with_suffix("") if is_one_compressed_file(path) else path
    return path.with_name(whole.stem.lower())


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _may_be_text_grid(file: RasterFile) -> bool:
    if file.path.suffix.lower() != ".txt":
        return False
    return bool(_TEXT_GRID.match((file.beside(file.path.name) or b"") if file.archive else _head(file.path)))


def _has_raster_tables(geodatabase: Path) -> bool:
    catalog = geodatabase / "a00000001.gdbtable"
    return catalog.is_file() and b"fras_" in catalog.read_bytes().replace(b"\0", b"")


def _refuse_unreadable(file: RasterFile) -> None:
    suffix = file.path.suffix.lower()
    if suffix in UNFINISHED:
        raise InputError(
            f"{file.label}: this download is incomplete, so a tile may be missing. Download it again, or "
            "move it out of the folder."
        )
    if suffix in UNREADABLE_ARCHIVES:
        raise InputError(
            f"{file.label}: this kind of archive cannot be read, and may hold tiles. Unpack it, and move it "
            "out of the folder."
        )


def _refuse_incomplete(others: Iterable[RasterFile], grids: set[Path]) -> None:
    stems = {path.with_name(path.name.lower()) for path in grids}
    for file in others:
        stem = _stem(file.path)
        if suffix_of(file.path) in suffixes.HEADERS and not {stem, _stem(stem)} & stems:
            raise InputError(
                f"{file.label}: the raster that this file describes is missing or cannot be read, so the "
                "tiles are incomplete. Restore that raster, or move this file away."
            )
