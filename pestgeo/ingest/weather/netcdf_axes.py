"""The time and the place of a NetCDF variable's values."""

import re
from functools import lru_cache

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError

from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.geometry.crs import WGS84, no_crs, parse_crs
from pestgeo.geometry.pixels import Pixels

#: For y and x, what an axis's name, or its `axis`, `standard_name` or `units`, may be.
_AXES = (
    re.compile(r"y|r?lat|(grid)?latitude|northing|projectionycoordinate|degrees?n(orth)?"),
    re.compile(r"x|r?lon|(grid)?longitude|easting|projectionxcoordinate|degrees?e(ast)?"),
)
_KM = re.compile(r"km|kilomet(er|re)s?")


def axes_of(values: xr.DataArray, source: str) -> tuple[str, str, str]:
    """The names of time, y and x. Any other dimension must have one step."""
    axes = {str(name): values[name].attrs for name in values.dims if name in values.coords}
    time = next((name for name, said in axes.items() if " since " in str(said.get("units"))), None)
    if time is None:
        raise InputError(
            f"{source}: none of its dimensions ({', '.join(map(str, values.dims))}) is time, with units "
            "such as 'days since 2000-01-01'. Export it again with a time axis."
        )
    labels = {name: (name, *map(said.get, ("axis", "standard_name", "units"))) for name, said in axes.items()}
    y, x = (
        next((name for name in axes if any(axis.fullmatch(name_key(each)) for each in labels[name])), None)
        for axis in _AXES
    )
    if y is None or x is None:
        raise InputError(
            f"{source}: its dimensions ({', '.join(map(str, values.dims))}) are not longitudes and "
            "latitudes, nor x and y with coordinates. Resample it to a regular grid, or if it holds "
            "stations, save it as a table."
        )
    for name, size in values.sizes.items():
        if size != 1 and name not in (time, y, x):
            raise InputError(
                f"{source}: it has {size} values along '{name}'. Save the one that you want alone."
            )
    return time, y, x


def times_of(axis: xr.DataArray, source: str) -> tuple[NDArray[np.datetime64], int]:
    """Each step's time, by the same date in the ordinary calendar, and the steps in a day."""
    numbers = axis.to_numpy()
    try:
        moments = netCDF4.num2date(
            numbers, axis.attrs["units"], str(axis.attrs.get("calendar", "standard")).lower()
        )
        texts = [moment.isoformat() for moment in np.asarray(moments).ravel()]
    except (ValueError, OverflowError, AttributeError) as error:
        raise InputError(f"{source}: its times cannot be read as days ({error}). Give daily data.") from None
    times = pd.to_datetime(texts, format="ISO8601", errors="coerce").round("min").to_numpy("M8[m]")
    steps = np.diff(np.unique(times[~np.isnat(times)])) / np.timedelta64(1, "h")
    hours = float(np.median(steps)) if len(steps) else 24
    if hours > 36:
        raise InputError(f"{source}: its steps are {hours / 24:.0f} days apart. Give daily lows and highs.")
    return times, max(round(24 / hours), 1)


def pixels_of(
    dataset: xr.Dataset, values: xr.DataArray, axes: tuple[str, str, str], crs: str | None, source: str
) -> Pixels:
    y, x = (dataset[name] for name in axes[1:])
    crs = _crs(dataset, values, x, crs, source)
    metres_a_unit = parse_crs(crs, source).axis_info[0].unit_conversion_factor
    down, across = (
        axis.to_numpy().astype(float)
        * (1000 / metres_a_unit if _KM.fullmatch(name_key(axis.attrs.get("units"))) else 1)
        for axis in (y, x)
    )
    if min(len(down), len(across)) < 2:
        raise InputError(
            f"{source}: it is under two cells wide. Download a larger area around the study area."
        )
    height, width = ((along[-1] - along[0]) / (len(along) - 1) for along in (down, across))
    for along, step in ((down, height), (across, width)):
        if not np.abs(along - np.linspace(along[0], along[-1], len(along))).max() < abs(step) / 10:
            raise InputError(f"{source}: its cells are not evenly spaced. Resample it to a regular grid.")
    corner = Affine(width, 0, across[0] - width / 2, 0, height, down[0] - height / 2)
    return Pixels(crs, corner, (len(down), len(across)))


def _crs(dataset: xr.Dataset, values: xr.DataArray, x: xr.DataArray, stated: str | None, source: str) -> str:
    """Longitudes and latitudes are on WGS 84, near enough: weather models' spheres take them as they are."""
    said = {name_key(each) for each in (x.name, x.attrs.get("standard_name"), x.attrs.get("units"))}
    if said & {"lon", "longitude", "degreeseast"} and x.name != "rlon" and np.abs(x).max() <= 361:
        return WGS84
    mapping = values.attrs.get("grid_mapping", "spatial_ref")
    if mapping in dataset.variables:
        keys = dataset[mapping].attrs.items()
        if found := _from_cf(tuple((key, tuple(it) if np.ndim(it) else it) for key, it in keys)):
            return found
    if stated is None:
        raise no_crs(source, "it has no grid mapping that can be read")
    return stated


@lru_cache(maxsize=8)
def _from_cf(keys: tuple[tuple[str, object], ...]) -> str | None:
    """This can take half a second, and every file of a series says the same."""
    try:
        return CRS.from_cf(dict(keys)).to_wkt()
    except (CRSError, KeyError):
        return None
