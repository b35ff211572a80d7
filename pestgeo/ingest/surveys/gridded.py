"""A survey that is on a grid already, for `pestgeo response --survey`."""

import math
from pathlib import Path

import numpy as np
import pyproj

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, open_tiles
from pestgeo.landscape import INFESTED_TREES

_MOST_SURVEY_CELLS = 100_000_000
#: Fewer infested cells say too little of a pattern.
FEWEST_INFESTED_CELLS = 10


def read_gridded_survey(path: Path) -> tuple[Floats, float]:
    """Trees per cell, and the cell size in metres."""
    remedy = "Give one of the layers/infested_<year>.tif that `pestgeo run --until grid` writes."
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"--survey {path}: it is not a GeoTIFF of trees per cell. {remedy}")
    tile, *others = open_tiles(RasterRequest(path))
    crs, transform, (rows, columns) = pyproj.CRS(tile.pixels.crs), tile.pixels.transform, tile.pixels.shape
    square = math.isclose(abs(transform.a), abs(transform.e)) and not transform.b
    if others or not (crs.is_projected and square and rows * columns <= _MOST_SURVEY_CELLS):
        raise InputError(f"--survey {path}: it is not one grid of square cells in a projected CRS. {remedy}")
    trees = tile.read((slice(0, rows), slice(0, columns)))[0]
    if np.any(trees < 0) or np.isnan(trees).all():
        raise InputError(
            f"--survey {path}: its values are negative or all missing, so they are not trees. {remedy}"
        )
    if (infested := np.count_nonzero(trees >= INFESTED_TREES)) < FEWEST_INFESTED_CELLS:
        raise InputError(
            f"--survey {path}: it has {infested} infested cells, and a pattern needs "
            f"{FEWEST_INFESTED_CELLS}. Give another year, or leave it out and give --trees-per-ha."
        )
    if np.nanmax(trees) <= 1 and np.mean(trees[trees > 0] < 1) > 0.5:
        raise InputError(f"--survey {path}: its values look like probabilities, not trees. {remedy}")
    return trees, abs(transform.a) * crs.axis_info[0].unit_conversion_factor
