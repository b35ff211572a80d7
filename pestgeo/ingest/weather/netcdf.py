"""Daily lows and highs in NetCDF files: which variables they are, and their values on demand."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pestgeo.arrays import Floats
from pestgeo.config.daily_weather import DailyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.files.names import matching
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.ingest.weather.netcdf_axes import axes_of, pixels_of, times_of
from pestgeo.ingest.weather.netcdf_files import check_not_cut, lazy_dataset
from pestgeo.ingest.weather.station_tables import NAMES
from pestgeo.ingest.weather.temperatures import Temperatures, units_in
from pestgeo.words import first_few

#: For the lows and the highs: the key, the names that only grids have, and CF's method.
_ENDS = (
    ("tmin_c", ("tasmin", "tmmn", "tn", "mint", "mn2t", "t2m_min", "tmn"), "minimum"),
    ("tmax_c", ("tasmax", "tmmx", "tx", "maxt", "mx2t", "t2m_max", "tmx"), "maximum"),
)
_AIR = ("t2m", "tas", "air", "air_temperature", "temperature", "temp")
#: Readings that are further apart miss too much of the night's low.
_MOST_HOURS = 3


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
        with lazy_dataset(self.path) as dataset:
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


def read_variables(files: Sequence[Path], daily: DailyWeatherConfig) -> list[Variable]:
    """The temperatures in these files. Some may hold other weather, such as precipitation."""
    variables: list[Variable] = []
    seen: dict[str, None] = {}
    for path in files:
        with lazy_dataset(path) as dataset:
            check_not_cut(path)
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
