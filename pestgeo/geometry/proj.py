"""Keeps another program's copy of PROJ and GDAL from breaking ours."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


def forget_foreign_proj() -> None:
    """Unset the data folders that PostGIS, QGIS or ArcGIS announce. Call it before importing any GIS library.

    Their ``proj.db`` is of another version, so EPSG codes cannot be looked up in it. Wheels bring their own
    data; a conda or system installation does not, and its settings are left alone.
    """
    # conda switches this on. PROJ then downloads datum grids, and behind a firewall gives no position at all.
    os.environ["PROJ_NETWORK"] = "OFF"
    rasterio = find_spec("rasterio")
    if (
        rasterio is None
        or rasterio.origin is None
        or not Path(rasterio.origin).with_name("proj_data").is_dir()
    ):
        return
    for name in _VARIABLES:
        if name in os.environ and not Path(os.environ[name]).is_relative_to(sys.prefix):
            del os.environ[name]
