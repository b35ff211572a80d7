"""The example's winter: a project to hand visits in to, and the files that its simulated crews bring.

No visits are stored. The plots and the sites follow from the fit, which differs a little between machines and
versions, so the crews read them from the results.
"""

import datetime
import itertools
import json
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio

from pestgeo import bundle
from pestgeo.arrays import Ints, Mask
from pestgeo.config.load import load_config
from pestgeo.control.search.costs import Costs
from pestgeo.errors import InputError
from pestgeo.example.crews import work
from pestgeo.example.willmore import GRID, SEED, WINTER_YEAR, green_trees
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.parallel import random_stream

_WEEKS_OF_BUDGET = 4
_SAMPLE_DAY, _FIRST_MONDAY = datetime.date(WINTER_YEAR - 1, 9, 22), datetime.date(WINTER_YEAR - 1, 11, 3)
_WINTER_KEYS = """
# The winter.
sample: {plots: 50}
ground: ../visits/*.csv
"""


@dataclass(frozen=True)
class Winter:
    """The folder ``winter`` within the example's results. Step 0 is the sample, and step 1 the first week."""

    results: Path

    @property
    def config(self) -> Path:
        return self.results / "winter" / "config" / "winter.yaml"

    @property
    def visits(self) -> Path:
        return self.results / "winter" / "visits"

    @property
    def from_crews(self) -> Path:
        return self.results / "winter" / "from_crews"

    @property
    def step(self) -> int:
        """The first that is not handed in."""
        return next(step for step in itertools.count() if not (self.visits / _file_name(step)).exists())

    def set_up(self) -> None:
        """The inputs keep their paths from the configuration, or September's fit would be out of date."""
        self.visits.mkdir(parents=True, exist_ok=True)
        if self.config.exists():
            return
        data = self.results / "winter" / "data"
        shutil.copytree(bundle.EXAMPLE_DATA, data, copy_function=shutil.copyfile, dirs_exist_ok=True)
        september = re.sub(r"(?m)^output:.*", "output: ../..", bundle.EXAMPLE_CONFIG.read_text("utf-8"))
        self.config.parent.mkdir(exist_ok=True)
        self.config.write_text(september + _WINTER_KEYS, "utf-8")

    def send_crews(self, folder: Path) -> Path | None:
        """Write the next step's file, from the results as they stand. None: there is no work left."""
        config, step = load_config(self.config), self.step
        with rasterio.open(self.results / f"layers/priority_{WINTER_YEAR}.tif") as priority:
            open_cells = priority.read(1) > 0  # Those with pine, in which crews are not done.
        if open_cells.shape != GRID.shape or not config.sample or not config.ground:
            raise InputError(
                "The simulated crews need the example's grid, `sample` and `ground`. Put them back in "
                f"{self.config}, or run that file with `pestgeo run`."
            )
        # Drawn once for the winter, so that a crew that comes back to fell finds the same trees.
        found = random_stream(SEED, "crews").binomial(green_trees(), config.management.detection)
        found = np.maximum(found - self._felled(), 0)
        if step:
            visits = self._week(step, found, open_cells.ravel(), config.management.costs)
        else:
            plots = pd.read_csv(self.results / "tables/sample.csv")
            visits = _visits(_SAMPLE_DAY, _cells(plots), found).assign(plot=plots["plot"])
        if visits.empty:
            return None
        folder.mkdir(exist_ok=True)
        visits.to_csv(path := folder / _file_name(step), index=False)
        return path

    def _felled(self) -> Ints:
        """By cell number, in the visits that the last run read."""
        felled = np.zeros(GRID.size, np.int64)
        if (path := self.results / "ground.gpkg").exists():
            visits = pyogrio.read_dataframe(path, layer="visit_points")
            np.add.at(felled, _cells(visits.get_coordinates()), visits["felled"].astype(int))
        return felled

    def _week(self, week: int, found: Ints, open_cells: Mask, costs: Costs) -> pd.DataFrame:
        lists = (pd.read_csv(self.results / f"tables/{name}.csv") for name in ("plan", "plan_reserves"))
        sites = (site for rows in lists for site in zip(_cells(rows), rows["follow_up_from"], strict=True))
        left = json.loads((self.results / "summary.json").read_bytes())["winter"]["budget_left"]
        costs = replace(costs, budget=min(costs.budget / _WEEKS_OF_BUDGET, left))
        felled = work(sites, found, open_cells, GRID, costs)
        monday = _FIRST_MONDAY + datetime.timedelta(weeks=week - 1)
        return _visits(monday, np.array(list(felled), np.int64), found).assign(felled=list(felled.values()))


def _file_name(step: int) -> str:
    return f"simulated_week_{step}.csv" if step else "simulated_sample.csv"


def _cells(places: pd.DataFrame) -> Ints:
    return GRID.cells_at(places["x"], places["y"])


def _visits(monday: datetime.date, cells: Ints, green: Ints) -> pd.DataFrame:
    """Whole cells, spread over five days."""
    longitude, latitude = np.round(reproject(*GRID.centres(cells), GRID.crs, WGS84), 5)
    columns = {
        "date": [monday + datetime.timedelta(5 * place // cells.size) for place in range(cells.size)],
        "latitude": latitude,
        "longitude": longitude,
        "searched_ha": GRID.cell_area_ha,
        "green": green[cells],
    }
    return pd.DataFrame(columns)
