"""A simulated landscape, written as the files that an analyst would have."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer

from pestgeo.arrays import Floats
from pestgeo.example.outbreak import Spots, outbreak, pine_volume
from pestgeo.grid import Grid

HOST_FILE = "simulated_pine_volume.tif"
SURVEY_FILES = "surveys/simulated_{year}.csv"


def write_landscape(
    folder: Path, grid: Grid, spots_by_year: Mapping[int, int], seed: int
) -> dict[int, Spots]:
    """Write a pine raster in cubic metres a hectare, and a table of spots for each year."""
    (folder / SURVEY_FILES).parent.mkdir(parents=True, exist_ok=True)
    volume = pine_volume(grid, seed)
    _write_volume(folder / HOST_FILE, volume, grid)
    surveys = dict(
        zip(spots_by_year, outbreak(grid, volume, list(spots_by_year.values()), seed), strict=True)
    )
    to_degrees = Transformer.from_crs(grid.crs, "EPSG:4326", always_xy=True)
    for year, spots in surveys.items():
        longitude, latitude = np.round(to_degrees.transform(spots.x, spots.y), 5)
        columns = {
            "year": year,
            "num_trees": spots.trees.astype(int),
            "longitude": longitude,
            "latitude": latitude,
        }
        pd.DataFrame(columns).to_csv(
            folder / SURVEY_FILES.format(year=year), index=False, lineterminator="\n"
        )
    return surveys


def _write_volume(path: Path, volume: Floats, grid: Grid) -> None:
    height, width = grid.shape
    place = {"crs": grid.crs, "transform": grid.transform, "height": height, "width": width}
    with rasterio.open(path, "w", count=1, dtype="int16", nodata=-1, compress="deflate", **place) as raster:
        raster.write(volume.astype(np.int16), 1)
        raster.set_band_unit(1, "m3/ha")
        raster.set_band_description(1, "Pine volume (simulated)")
