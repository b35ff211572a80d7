"""The maps of where to go first and of what crews remove, and how a layer joins the plan's."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.management import ManagementConfig
from pestgeo.control.planning.plan import priority_map
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import Footprint
from pestgeo.export.catalog import Ramp, RasterLayer, VectorLayer
from pestgeo.export.legend import with_breaks
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid

#: Priorities are given for this much money, so that they read as a few trees and not as thousandths.
PRIORITY_MONEY = 1000


def priority_units(config: ManagementConfig) -> str:
    return f"{config.benefit.replace('_', ' ')} per ${PRIORITY_MONEY:,}"


def write_plan_layer(
    results: ResultWriter, grid: Grid, year: int, rows: pd.DataFrame, shapes: np.ndarray, **layer: object
) -> None:
    described = VectorLayer.model_validate({"path": "plan.gpkg", "group": "plan", "year": year, **layer})
    results.vector(described, gpd.GeoDataFrame(rows, geometry=shapes, crs=grid.crs))


def write_layers(
    results: ResultWriter,
    config: ManagementConfig,
    season: Season,
    forecast: Forecast,
    guided: Footprint,
    red_top: Footprint,
) -> None:
    year, unknown = forecast.year, np.isnan(forecast.expected)

    def write(name: str, title: str, units: str, description: str, style: Ramp, values: Floats) -> None:
        path = f"layers/{name}_{year}.tif"
        layer = RasterLayer(
            path=path, title=title, group="plan", units=units, description=description, style=style, year=year
        )
        values[unknown] = np.nan
        results.raster(layer, values, season.programme.grid)

    def removed(footprint: Footprint) -> Floats:
        trees = np.zeros(unknown.shape, np.float32)
        trees.ravel()[footprint.cells] = footprint.removed
        return trees

    write(
        "priority",
        f"Priority {year}",
        priority_units(config),
        "Each cell's own expected benefit for the money. Zero where crews may not go or expect nothing. The "
        "plan skips high cells near a listed site, since crews reach them by following up a find there.",
        Ramp(palette="priority"),
        PRIORITY_MONEY * priority_map(season),
    )
    shared = with_breaks(Ramp(palette="control"), np.append(guided.removed, red_top.removed))
    write(
        "removed",
        f"Trees removed under the plan {year}",
        "trees per cell",
        "The mean over simulated winters, for crews that work down the plan and follow up what they find.",
        shared,
        removed(guided),
    )
    write(
        "red_top_removed",
        f"Trees removed by working from red trees {year}",
        "trees per cell",
        "For comparison: the mean over simulated winters, for crews that start at red trees in any order.",
        shared,
        removed(red_top),
    )
