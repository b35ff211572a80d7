"""The built-in example. Its extent, in Willmore Wilderness Park, Alberta, is real; all else is simulated."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pestgeo.arrays import Ints
from pestgeo.example.files import write_landscape
from pestgeo.example.outbreak import outbreak, pine_volume
from pestgeo.example.traps import write_experiment, write_plots, write_traps
from pestgeo.grid import Grid

SEED = 1
GRID = Grid.covering((195_000, 5_940_000, 235_000, 5_970_000), crs="EPSG:3400", cell_size_m=250)
SPOTS_BY_YEAR = {2018: 260, 2019: 380, 2020: 590, 2021: 510, 2022: 760, 2023: 1020, 2024: 930, 2025: 1180}
WINTER_YEAR = 2026
#: The mean growth of the years before, carried on.
_WINTER_SPOTS = 1465


def write_example(folder: Path) -> None:
    write_landscape(folder, GRID, SPOTS_BY_YEAR, SEED)
    _write_districts(folder / "simulated_districts.geojson")
    write_traps(folder / "simulated_traps.csv", GRID, SEED)
    write_plots(folder / "simulated_plots.csv", GRID, SEED)
    write_experiment(folder / "simulated_mating_experiment.csv", SEED)


def green_trees() -> Ints:
    """By cell number, the outbreak's next year, with the spots that a survey from the air would miss."""
    years = [*SPOTS_BY_YEAR.values(), _WINTER_SPOTS]
    *_, spots = outbreak(GRID, pine_volume(GRID, SEED), years, SEED, seen_share=1)
    return np.bincount(GRID.cells_at(spots.x, spots.y), spots.trees, GRID.size).astype(np.int64)


def _write_districts(path: Path) -> None:
    seats = {
        "Northwest": (0.2, 0.8),
        "Northeast": (0.75, 0.7),
        "Southwest": (0.3, 0.25),
        "Southeast": (0.8, 0.2),
    }
    west, south, east, north = GRID.bounds
    points = [(west + x * (east - west), south + y * (north - south)) for x, y in seats.values()]
    extent = shapely.box(*GRID.bounds)
    nearest = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=extent, ordered=True)
    shapes = shapely.set_precision(shapely.intersection(shapely.get_parts(nearest), extent), 1)
    gpd.GeoDataFrame({"name": list(seats)}, geometry=shapes, crs=GRID.crs).to_file(path)
