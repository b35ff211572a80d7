"""Yearly layers of finished results, as one lazy xarray stack."""

import re
from os import PathLike
from pathlib import Path

import dask
import dask.array
import numpy as np
import rasterio
import xarray as xr

from pestgeo.errors import InputError
from pestgeo.export.geotiff import read_raster


def open_stack(results: str | PathLike[str], name: str) -> xr.DataArray:
    """Open every year of a layer. Each year is a dask chunk, read when it is needed.

    Parameters
    ----------
    results
        A results folder, or one of its archives.
    name
        A layer's name without its year: ``"infested"``, ``"risk"``, ``"hindcast/risk"`` and so on.

    Returns
    -------
    An array over ``year``, ``y`` and ``x`` (cell centres), with NaN for nodata and the CRS as WKT in
    ``attrs["crs"]``.
    """
    stem = Path(results) / (name if "/" in name else f"layers/{name}")
    pattern = re.compile(re.escape(stem.name) + r"_(\d+)\.tif")
    files = {
        int(match[1]): path
        for path in sorted(stem.parent.glob("*"))
        if (match := pattern.fullmatch(path.name))
    }
    if not files:
        raise InputError(f"There is no {stem}_<year>.tif. Check the folder and the layer's name.")
    with rasterio.open(files[min(files)]) as first:
        shape, transform = first.shape, first.transform
        attributes = {"crs": first.crs.to_wkt(), "units": first.units[0]}
    read = dask.delayed(read_raster)
    years = [dask.array.from_delayed(read(path), shape, np.float32) for path in files.values()]
    x = transform.c + (np.arange(shape[1]) + 0.5) * transform.a
    y = transform.f + (np.arange(shape[0]) + 0.5) * transform.e
    coordinates = {"year": list(files), "y": y, "x": x}
    return xr.DataArray(dask.array.stack(years), coordinates, list(coordinates), stem.name, attributes)
