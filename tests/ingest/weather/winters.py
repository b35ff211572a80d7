"""A quick way to read daily weather onto a small landscape with a mountain."""

import numpy as np
from pyproj import Transformer

from pestgeo.grid import Grid
from pestgeo.ingest.weather.daily import read_winters
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from tests.inputs import CRS, configured, write_raster
from tests.weather.climate import simulated

GRID = Grid.covering((300_000, 6_000_000, 340_000, 6_030_000), crs=CRS, cell_size_m=1000)
INSIDE = np.arange(GRID.size).reshape(GRID.shape) > 2
FOREST = Landscape(GRID, INSIDE, np.where(INSIDE, np.float32(500), np.nan), ())
X, Y = (along.reshape(GRID.shape) for along in GRID.centres(np.arange(GRID.size)))
HEIGHTS = 613 + 1400 * np.exp(-((X - 325_000) ** 2 + (Y - 6_012_000) ** 2) / 9000**2)
DAYS = simulated()
TO_DEGREES = Transformer.from_crs(CRS, 4326, always_xy=True).transform
LON, LAT = np.round(TO_DEGREES(X, Y), 5)


class Winters(dict):
    """The maps by year, with any keys of `weather.daily`."""

    def __init__(self, path, elevation=None, last_year=2013, landscape=FOREST, **keys):
        weather = {"daily": {"path": str(path), **keys}, "elevation": elevation}
        config, self.notes = configured(path.parent, weather=weather).weather, Notes()
        found = read_winters(config.daily, config.elevation, landscape, last_year, self.notes)
        super().__init__((winter.year, winter) for winter in found)
        self.warnings = " ".join(self.notes.warnings)
        for winter in self.values():
            assert winter.survival.dtype == np.float32
            assert (((winter.survival >= 0) & (winter.survival <= 1)) == landscape.inside).all()
            assert np.isnan(winter.survival[~landscape.inside]).all()

    def at(self, cell=(15, 20)):
        return {year: float(winter.survival[cell]) for year, winter in self.items()}


def elevation(folder, heights=HEIGHTS, **options):
    return str(write_raster(folder / "dem.tif", heights.astype("float32"), GRID.transform, **options))


def without(days, first, last):
    return days[~days.date.between(first, last)]
