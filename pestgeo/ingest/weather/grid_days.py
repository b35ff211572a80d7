"""The lows and highs of one winter in one window, gathered from any number of NetCDF files."""

import math
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.geometry.crs import parse_crs
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.ingest.weather.netcdf import Variable
from pestgeo.ingest.weather.temperatures import check_summer
from pestgeo.weather.winters import Winter

#: Read at once. Unpacking them takes several times their own memory.
_BLOCK_VALUES = 2_000_000


def check_one_series(variables: Sequence[Variable]) -> None:
    """Refuse files with other cells than the first, or with a time that another has."""
    for other in variables[1:]:
        if not _are_alike(variables[0].pixels, other.pixels):
            raise InputError(
                f"{other.path}: its cells are not those of {variables[0].path.name}. Download every file "
                "for the same area, or narrow `path`."
            )
    for end in (0, 1):
        own = [each for each in variables if end in each.ends]
        times = [
            each.times.astype("M8[D]" if each.steps_a_day == 1 else "M8[m]").astype("M8[m]") for each in own
        ]
        ordered = np.sort(np.concatenate(times)) if own else np.array([], "M8[m]")
        if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
            files = " and ".join(
                str(each.path) for each, has in zip(own, times, strict=True) if twice[0] in has
            )
            raise InputError(
                f"{files}: {twice[0].astype('M8[D]')} is given twice. Narrow `path` to one series, without "
                "overlaps."
            )


def _are_alike(one: Pixels, other: Pixels) -> bool:
    slack = abs(one.transform.a) / 100
    return (
        one.shape == other.shape
        and np.allclose(one.transform[:6], other.transform[:6], rtol=0, atol=slack)
        and parse_crs(one.crs) == parse_crs(other.crs)
    )


def read_air(variables: Sequence[Variable], winter: Winter, window: Window) -> Floats:
    """Celsius by low and high, day and weather cell. A day that lacks some of its readings is NaN."""
    cells = math.prod(len(range(part.start, part.stop, part.step)) for part in window)
    size = max(_BLOCK_VALUES // math.prod(part.stop - part.start for part in window), 1)
    air, seen = np.full((2, winter.days, cells), np.nan, np.float32), np.zeros((2, winter.days))
    for variable in variables:
        days = winter.days_of(variable.times)
        steps = np.flatnonzero(days >= 0)
        blocks = [steps[at : at + size] for at in range(0, len(steps), size)]
        with closing(variable.read(blocks, window)) as values:
            for block, celsius in zip(blocks, values, strict=True):
                for day, step in zip(days[block], celsius.reshape(len(block), cells), strict=True):
                    for end in variable.ends:
                        (np.fmin, np.fmax)[end](air[end, day], step, out=air[end, day])
                        seen[end, day] += 1 / variable.steps_a_day
        if 1 in variable.ends:
            check_summer(str(variable.path), air[1, :31], variable.units)
    air[seen < 0.9] = np.nan
    # Lows and highs that were interpolated apart cross here and there, which the model takes in its stride.
    if np.count_nonzero(air[0] > air[1]) > np.count_nonzero(air[0] < air[1]):
        raise InputError(
            f"{variables[0].path}: most lows of the winter of {winter.year} are above the highs. Name the "
            "right variables, as in `columns: {tmin_c: NAME, tmax_c: NAME}`."
        )
    return air
