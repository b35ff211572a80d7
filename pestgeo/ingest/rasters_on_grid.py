"""Any raster of the user's on the grid, such as a covariate or the cost of access."""

from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, Tile, open_tiles
from pestgeo.grid import Grid
from pestgeo.gridding.rasters import average
from pestgeo.notes import Notes
from pestgeo.words import first_few


def tiles_of(raster: RasterConfig) -> list[Tile]:
    return open_tiles(RasterRequest(**raster.model_dump(include=set(RasterRequest._fields))))


def average_raster(raster: RasterConfig, grid: Grid, notes: Notes) -> Floats:
    """A map of the raster's mean in each cell, with NaN where it has no value. Some cell must have one."""
    found = average(tiles_of(raster), grid, Tile.read)
    if np.isnan(found.mean).all():
        raise InputError(
            f"{raster.path}: it has no values within the study area. Check the file and its CRS."
        )
    note_fills(raster.path, found.fills, notes)
    return found.mean


def note_fills(path: Path, fills: set[float], notes: Notes) -> None:
    if fills:
        values = first_few((f"{value:g}" for value in sorted(fills)), 4)
        notes.warn(
            f"{path.name}: {values} was taken as nodata, though the file does not say so. `nodata` sets this."
        )
