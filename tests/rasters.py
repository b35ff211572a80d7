"""A raster with a band or a time step for each year."""

import numpy as np
import pyproj
import rasterio
import xarray as xr

from tests.inputs import CRS, GRID, write_raster


def write_bands(path, values, descriptions, **options):
    with rasterio.open(write_raster(path, values, **options), "r+") as raster:
        raster.descriptions = list(descriptions)
    return path


def write_netcdf(path, values, axis, steps, **attributes):
    x, y = GRID.centres(np.arange(GRID.size).reshape(GRID.shape))
    coordinates = {
        axis: (axis, steps, attributes),
        "x": ("x", x[0], {"standard_name": "projection_x_coordinate", "units": "m"}),
        "y": ("y", y[:, 0], {"standard_name": "projection_y_coordinate", "units": "m"}),
        "spatial_ref": ((), 0, pyproj.CRS(CRS).to_cf()),
    }
    xr.Dataset({"v": ((axis, "y", "x"), values, {"grid_mapping": "spatial_ref"})}, coordinates).to_netcdf(
        path
    )
    return path
