"""Finding NetCDF files, and opening them lazily."""

import mmap
import threading
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from pestgeo.errors import InputError
from pestgeo.files.archives import is_archive
from pestgeo.files.paths import expand
from pestgeo.files.rasters.sizes import check_whole
from pestgeo.files.rasters.tile import opened
from pestgeo.files.suffixes import suffixes_of
from pestgeo.notes import Notes
from pestgeo.words import first_few

_SUFFIXES = suffixes_of("nc nc4 nc3 cdf netcdf")
_OTHER_GRIDS = suffixes_of("grib grib2 grb grb2 tif tiff bil asc")
#: The NetCDF library is not safe in threads, and xarray guards only some of its calls.
_ONE_AT_A_TIME = threading.Lock()


def netcdf_files(pattern: Path, notes: Notes) -> list[Path]:
    """Those that a path, glob or folder names. None, if it names tables."""
    paths = [
        file for path in expand(pattern) for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    files = [path for path in paths if path.suffix.lower() in _SUFFIXES and not path.name.startswith("._")]
    if files and (others := [path.name for path in paths if path not in files]):
        notes.assume(f"{pattern.name}: these files are not NetCDF, and were left out: {first_few(others)}.")
    for path in [] if files else paths:
        _check_no_other_grid(path)
    return files


def _check_no_other_grid(path: Path) -> None:
    """These would be refused as tables, for the wrong reason."""
    inner = [path.stem]
    if zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            inner = archive.namelist()
    if is_archive(path) and any(Path(name).suffix.lower() in _SUFFIXES for name in inner):
        raise InputError(f"{path}: its NetCDF files are packed. Unpack them, and name them in `path`.")
    if path.suffix.lower() in _OTHER_GRIDS:
        raise InputError(
            f"{path}: daily grids are read only from NetCDF. Download or save them in that format."
        )


def check_not_cut(path: Path) -> None:
    """What a file of the classic format has lost would be read as zeros."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    with warnings.catch_warnings(action="ignore"), opened(str(path), str(path)) as raster:
        check_whole(raster, str(path))


@contextmanager
def lazy_dataset(path: Path) -> Iterator[xr.Dataset]:
    """Only what is selected is read. It is closed at once, since each open file keeps a large cache."""
    try:
        with _ONE_AT_A_TIME, _opened(path) as file:
            yield xr.open_dataset(_Store(file), decode_times=False, cache=False)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path}: cannot be read as NetCDF ({getattr(error, 'strerror', error)}). Close it in other "
            "programs, or download it again."
        ) from None


def _opened(path: Path) -> netCDF4.Dataset:
    """On Windows the library finds no file with an accent in its path, so it is given the content instead."""
    if str(path.absolute()).isascii() or not path.stat().st_size:
        return netCDF4.Dataset(path)
    with path.open("rb") as file:
        content: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset("content", memory=content)


class _Store(xr.backends.NetCDF4DataStore):
    """Does not ask how variables are compressed, which with the Windows library leaks memory each time."""

    def open_store_variable(self, name: str, var: Any) -> xr.Variable:
        return super().open_store_variable(name, _Unasked(var))


class _Unasked:
    def __init__(self, variable: netCDF4.Variable) -> None:
        self._variable = variable

    def __getattr__(self, name: str) -> Any:
        return getattr(self._variable, name)

    def filters(self) -> None:
        return None
