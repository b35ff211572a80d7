"""Daily lows and highs in NetCDF files: which variables they are, and their values on demand."""

import mmap
import threading
import warnings
import zipfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pestgeo.arrays import Floats
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.files.archives import is_archive
from pestgeo.files.names import matching
from pestgeo.files.paths import expand
from pestgeo.files.rasters.sizes import check_whole
from pestgeo.files.rasters.tile import opened
from pestgeo.files.suffixes import suffixes_of
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.ingest.weather.netcdf_axes import axes_of, pixels_of, times_of
from pestgeo.ingest.weather.station_tables import NAMES
from pestgeo.ingest.weather.temperatures import Temperatures, units_in
from pestgeo.notes import Notes
from pestgeo.words import first_few

_SUFFIXES = suffixes_of("nc nc4 nc3 cdf netcdf")
_OTHER_GRIDS = suffixes_of("grib grib2 grb grb2 tif tiff bil asc")
#: For the lows and the highs: the key, the names that only grids have, and CF's method.
_ENDS = (
    ("tmin_c", ("tasmin", "tmmn", "tn", "mint", "mn2t", "t2m_min", "tmn"), "minimum"),
    ("tmax_c", ("tasmax", "tmmx", "tx", "maxt", "mx2t", "t2m_max", "tmx"), "maximum"),
)
_AIR = ("t2m", "tas", "air", "air_temperature", "temperature", "temp")
#: Readings that are further apart miss too much of the night's low.
_MOST_HOURS = 3
#: The NetCDF library is not safe in threads, and xarray guards only some of its calls.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Variable:
    """One file's lows or highs, or its readings through the day, which are both."""

    path: Path
    name: str
    ends: tuple[int, ...]  #: 0 for lows, 1 for highs.
    axes: tuple[str, str, str]  #: Time, y and x.
    times: NDArray[np.datetime64]  #: NaT for a day that only its calendar has, such as 30 February.
    steps_a_day: int
    pixels: Pixels
    units: str

    def read(self, blocks: Sequence[np.ndarray], window: Window) -> Generator[Floats, None, None]:
        """For each block of time steps, Celsius by step, row and column."""
        # The library is slow to read in steps, so they are taken afterwards.
        whole = [slice(part.start, part.stop) for part in window]
        with _dataset(self.path) as dataset:
            lazy = dataset[self.name].variable
            lazy = lazy.isel({axis: 0 for axis in lazy.dims if axis not in self.axes})
            for steps in blocks:
                run = slice(steps[0], steps[-1] + 1) if (np.diff(steps) == 1).all() else steps
                part = lazy.isel(dict(zip(self.axes, (run, *whole), strict=True))).load()
                values = part.transpose(*self.axes).to_numpy()[:, :: window[0].step, :: window[1].step]
                read = Temperatures.of(values.astype(np.float32), self.units)
                if read.impossible.any():
                    day = self.times[steps[read.impossible.any(axis=(1, 2)).argmax()]].astype("M8[D]")
                    raise InputError(
                        f"{self.path}, variable '{self.name}', {day}: {values[read.impossible][0]:g} "
                        f"{read.problem(self.units)}"
                    )
                yield read.celsius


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


def read_variables(files: Sequence[Path], daily: DailyWeatherConfig) -> list[Variable]:
    """The temperatures in these files. Some may hold other weather, such as precipitation."""
    variables: list[Variable] = []
    seen: dict[str, None] = {}
    for path in files:
        with _dataset(path) as dataset:
            _check_whole(path)
            seen |= dict.fromkeys(map(str, dataset.data_vars))
            variables += _temperatures(dataset, path, daily)
    for end, (key, *_) in enumerate(_ENDS):
        if not any(end in variable.ends for variable in variables):
            raise InputError(
                f"{daily.path}: no variable is known to hold the daily {('lows', 'highs')[end]}. There are: "
                f"{first_few(seen, 20)}. Name it as in `columns: {{{key}: NAME}}`, or if it is in other "
                f"files, widen `path` to them. Daily means will not do; readings at most {_MOST_HOURS} "
                "hours apart will."
            )
    return variables


def _temperatures(dataset: xr.Dataset, path: Path, daily: DailyWeatherConfig) -> list[Variable]:
    grids = [str(name) for name, values in dataset.data_vars.items() if values.ndim > 1]
    ends: dict[str, tuple[int, ...]] = {}
    for end, (key, names, method) in enumerate(_ENDS):
        named = getattr(daily.columns, key)
        found = matching(grids, named or (*NAMES[key], *names))
        if not found and not named:
            found = [name for name in grids if _is_described(dataset[name], method)]
        if len(found) > 1 and not named:
            raise InputError(
                f"{path}: {first_few(found)} could each be the {method}. Choose, as in `columns: "
                f"{{{key}: {found[0]}}}`."
            )
        for name in found[:1]:
            ends[name] = (*ends.get(name, ()), end)
    if not ends and not (daily.columns.tmin_c or daily.columns.tmax_c):
        ends = dict.fromkeys(matching(grids, _AIR)[:1], (0, 1))
    variables = [_variable(dataset, name, own, path, daily) for name, own in ends.items()]
    return [each for each in variables if len(each.ends) == 1 or each.steps_a_day >= 24 / _MOST_HOURS]


def _is_described(values: xr.DataArray, method: str) -> bool:
    """By CF's standard name and method, or in its long name."""
    standard, methods, title = (
        str(values.attrs.get(key, "")).lower() for key in ("standard_name", "cell_methods", "long_name")
    )
    if standard == "air_temperature" and f": {method}" in methods:
        return True
    is_other = any(word in title for word in ("soil", "dew", "skin", "ground", "sea"))
    return method[:3] in title and "temperature" in title and not is_other


def _variable(
    dataset: xr.Dataset, name: str, ends: tuple[int, ...], path: Path, daily: DailyWeatherConfig
) -> Variable:
    source, values = f"{path}, variable '{name}'", dataset[name]
    axes = axes_of(values, source)
    times, steps_a_day = times_of(dataset[axes[0]], source)
    stated = values.attrs.get("units", "celsius")
    if (units := daily.units or units_in(stated or "celsius")) is None:
        raise InputError(
            f"{source}: '{stated}' is no known unit of temperature. Give `units`, such as celsius."
        )
    pixels = pixels_of(dataset, values, axes, daily.crs, source)
    return Variable(path, name, ends, axes, times, steps_a_day, pixels, units)


def _check_whole(path: Path) -> None:
    """What a file of the classic format has lost would be read as zeros."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    with warnings.catch_warnings(action="ignore"), opened(str(path), str(path)) as raster:
        check_whole(raster, str(path))


@contextmanager
def _dataset(path: Path) -> Iterator[xr.Dataset]:
    """Lazy: only what is selected is read. It is closed at once, since each open file keeps a large cache."""
    try:
        with _ONE_AT_A_TIME, _opened(path) as file:
            yield xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_times=False, cache=False)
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
