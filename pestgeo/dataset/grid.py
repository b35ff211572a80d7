"""The grid of anyone's xarray dataset, from its coordinates and its CRS."""

import math

import numpy as np
import xarray as xr
from pyproj import CRS, Proj
from pyproj.exceptions import CRSError

from pestgeo.dataset.labelled import GRID_MAPPING
from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.words import first_few

_AXES = {"x": ("x", "easting", "lon", "longitude"), "y": ("y", "northing", "lat", "latitude")}
_METRES = ("m", "metre", "metres", "meter", "meters")
_WORST_AREA_ERROR = 0.1
_REPROJECT = (
    "Put it on square cells in a projected system in metres, such as EPSG:3400, and keep the totals of trees "
    "and stems."
)


def on_its_grid(dataset: xr.Dataset) -> tuple[xr.Dataset, Grid]:
    """The dataset over ``year``, ``y`` from the north and ``x`` from the west; and that grid."""
    names = {_axis(dataset, axis): axis for axis in _AXES}
    crs = _crs(dataset, {name.lower() for name in names})
    dataset = _by_year(dataset.rename({name: axis for name, axis in names.items() if name != axis}))
    for axis, direction in (("x", 1), ("y", -1)):
        if np.diff(dataset[axis].to_numpy()[[0, -1]].astype(float)) * direction < 0:
            dataset = dataset.isel({axis: slice(None, None, -1)})
    size = _cell_size(dataset)
    west, north = round(float(dataset.x[0]) - size / 2, 6), round(float(dataset.y[0]) + size / 2, 6)
    authority = crs.to_authority()
    shape = dataset.sizes["y"], dataset.sizes["x"]
    grid = Grid(":".join(authority) if authority else crs.to_wkt(), west, north, size, shape)
    _check_areas(crs, grid)
    return dataset, grid


def _axis(dataset: xr.Dataset, axis: str) -> str:
    for name in map(str, dataset.dims):
        about = dataset[name].attrs
        is_marked = about.get("axis") == axis.upper() or f"projection_{axis}_" in about.get(
            "standard_name", ""
        )
        if name in dataset.coords and dataset.sizes[name] and (is_marked or name.lower() in _AXES[axis]):
            return name
    raise InputError(
        f"The dataset has no cells along a dimension {axis} with coordinates. Its dimensions: "
        f"{first_few(f'{name} ({size})' for name, size in dataset.sizes.items())}. Give x and y, in metres, "
        "for the middle of each cell."
    )


def _crs(dataset: xr.Dataset, axes: set[str]) -> CRS:
    """From a CF grid mapping, which rioxarray writes too, or else from an attribute `crs`."""
    maps = [dataset["infested"], dataset["host_stems"]]
    named = [str((values.encoding | values.attrs).get("grid_mapping")) for values in maps]
    names = [name for name in named if name in dataset.variables] or [GRID_MAPPING, "crs"]
    try:
        found = [CRS.from_cf(dataset[name].attrs) for name in names if name in dataset.variables] or [
            CRS(holder.attrs["crs"]) for holder in (*maps, dataset) if "crs" in holder.attrs
        ]
    except (CRSError, KeyError) as error:
        raise InputError(
            f"The dataset's coordinate system (CRS) cannot be read: {error}. Set it anew."
        ) from None
    if any(crs.is_geographic for crs in found) or (not found and axes & {"lon", "longitude"}):
        raise InputError(f"The dataset is in degrees of longitude and latitude. {_REPROJECT}")
    if not found:
        raise InputError(
            'The dataset has no coordinate system (CRS). State it with .assign_attrs(crs="EPSG:3400").'
        )
    crs = found[0].to_2d()
    if not all(crs.equals(other.to_2d(), ignore_axis_order=True) for other in found):
        raise InputError(f"The dataset states several coordinate systems (CRS). {_REPROJECT}")
    if not crs.is_projected or any(axis.unit_conversion_factor != 1 for axis in crs.axis_info):
        raise InputError(f"The dataset's coordinate system, {crs.name}, is not in metres. {_REPROJECT}")
    return crs


def _by_year(dataset: xr.Dataset) -> xr.Dataset:
    """Dates, under either name, count by their year."""
    if "year" not in dataset.dims and "time" in dataset.dims:
        dataset = dataset.drop_vars("year", errors="ignore").rename(time="year")
    if "year" not in dataset.dims:
        raise InputError("The dataset has no dimension year. Stack the surveys along one.")
    years = (dataset.year.dt.year if hasattr(dataset.year, "dt") else dataset.year).to_numpy()
    is_whole = "year" in dataset.coords and years.dtype.kind in "iuf" and (years % 1 == 0).all()
    if not is_whole or len(set(years)) < len(years):
        raise InputError(
            f"The dataset's years are {first_few(years)}. Give the coordinate year as whole numbers or "
            "dates, with each year once."
        )
    return dataset.assign_coords(year=years.astype(int))


def _cell_size(dataset: xr.Dataset) -> float:
    """From the longer side, whose coordinates tell it more exactly."""
    axes = sorted((dataset.x, dataset.y), key=len, reverse=True)
    if len(axes[0]) == 1:
        raise InputError("The dataset has one cell, whose size is unknown. Give a larger part of the map.")
    size = round(abs(float(axes[0][-1]) - float(axes[0][0])) / (len(axes[0]) - 1), 6)
    for axis in axes:
        if (units := axis.attrs.get("units", "m")).lower() not in _METRES:
            raise InputError(f"The dataset's {axis.name} is in {units}. Give it in metres.")
        places = axis.to_numpy() * (-1.0 if axis.name == "y" else 1.0)
        # Coordinates of single precision are up to half a metre out.
        slack = max(size / 1000, 2 * float(np.spacing(np.abs(places).max())))
        if not np.allclose(places, np.linspace(places[0], places[-1], len(places)), rtol=0, atol=slack):
            raise InputError(f"The dataset's cells are unevenly spaced along {axis.name}. {_REPROJECT}")
        if abs((span := float(places[-1] - places[0])) - size * (len(places) - 1)) > 2 * slack:
            other = span / (len(places) - 1)
            raise InputError(f"The dataset's cells are {size:g} by {other:g}, and not square. {_REPROJECT}")
    if size < 1:
        raise InputError(
            f"The dataset's cells are {size:g} across, so they seem to be in degrees. {_REPROJECT}"
        )
    return size


def _check_areas(crs: CRS, grid: Grid) -> None:
    west, south, east, north = grid.bounds
    projection = Proj(crs)
    middle = projection((west + east) / 2, (south + north) / 2, inverse=True)
    scale = projection.get_factors(*middle).areal_scale
    if math.isfinite(scale) and abs(scale - 1) > _WORST_AREA_ERROR:
        raise InputError(
            f"The dataset's coordinate system, {crs.name}, distorts areas there by {abs(scale - 1):.0%}, and "
            f"the beetles' flights with them. {_REPROJECT}"
        )
