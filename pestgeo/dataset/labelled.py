"""Maps on a grid as xarray's variables, labelled by the CF conventions so that GDAL can place them."""

import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike
from pyproj import CRS

from pestgeo.arrays import Floats
from pestgeo.grid import Grid, Window
from pestgeo.version import VERSION

GRID_MAPPING = "spatial_ref"
#: The side of the squares that a NetCDF file compresses one by one.
_STORED_SIDE = 512

#: What gives a window of a map.
Reader = Callable[[Window], Floats]


def lazy_maps(
    readers: Sequence[Reader | None], grid: Grid, dtype: DTypeLike, side: int = -1
) -> dask.array.Array:
    """A stack that is read when it is needed, in whole maps or squares of a `side`. None is a map of NaN."""

    def chunk(block_info: dict[None, Any]) -> Floats:
        (at, _), rows, columns = block_info[None]["array-location"]
        if (read := readers[at]) is None:
            return np.broadcast_to(np.array(np.nan, dtype), block_info[None]["chunk-shape"])
        return np.asarray(read((slice(*rows), slice(*columns))), dtype)[np.newaxis]

    chunks = dask.array.core.normalize_chunks((1, side, side), (len(readers), *grid.shape))
    # With a name, dask need not hash all that the readers hold.
    name = f"pestgeo-{uuid.uuid4().hex}"
    return dask.array.map_blocks(chunk, name=name, chunks=chunks, meta=np.empty((0, 0, 0), dtype))


def map_variable(values: Any, attributes: Mapping[str, Any]) -> xr.Variable:
    """A map, or one for each year, that is saved compressed and with its CRS."""
    encoding = {
        "zlib": True,
        "complevel": 1,
        "chunksizes": (1,) * (values.ndim - 2) + tuple(min(size, _STORED_SIDE) for size in values.shape[-2:]),
        # By this xarray knows a subset, which those chunks may not fit.
        "original_shape": values.shape,
    }
    if "flag_values" in attributes:
        encoding |= {"dtype": attributes["flag_values"].dtype, "_FillValue": -1}
    elif values.dtype.kind == "f":
        encoding["_FillValue"] = np.nan
    # Among the attributes, unlike in the encoding, it leaves the CRS a coordinate when the file is opened.
    attributes = {**attributes, "grid_mapping": GRID_MAPPING}
    return xr.Variable(("year", "y", "x")[-values.ndim :], values, attributes, encoding)


def coordinates(grid: Grid, years: Sequence[int]) -> dict[str, xr.Variable]:
    """The years, and the middles of the cells."""
    rows, columns = grid.shape
    x, y = grid.centres(np.arange(columns))[0], grid.centres(np.arange(rows) * columns)[1]

    def axis(name: str, long_name: str, values: Floats) -> xr.Variable:
        about = {"standard_name": f"projection_{name}_coordinate", "long_name": long_name, "units": "m"}
        return xr.Variable(name, values, about | {"axis": name.upper()}, {"_FillValue": None})

    return {
        "year": xr.Variable("year", np.array(years, np.int64), {"long_name": "Year", "axis": "T"}),
        "y": axis("y", "Northing", y),
        "x": axis("x", "Easting", x),
    }


def dataset_on(
    grid: Grid, years: Sequence[int], variables: Mapping[str, xr.Variable], **attributes: Any
) -> xr.Dataset:
    """Attributes that are None are left out, as NetCDF cannot hold them."""
    with warnings.catch_warnings(action="ignore"):  # Of what CF's own terms lose; the WKT has it all.
        crs = CRS(grid.crs).to_cf()
    # GDAL's GeoTransform is left out on purpose: it would be wrong for a subset, and x and y say as much.
    mapping = xr.Variable((), np.int32(0), crs)
    attributes = {"Conventions": "CF-1.10", "source": f"pestgeo {VERSION}"} | attributes
    stated = {name: value for name, value in attributes.items() if value is not None}
    return xr.Dataset(variables, coordinates(grid, years) | {GRID_MAPPING: mapping}, stated)
