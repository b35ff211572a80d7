"""The forecast and the plan, summed by district."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from rasterio.features import rasterize

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid

#: Stands for the cells that no district covers, so that the rows add up to the whole.
ELSEWHERE = "Outside the districts"

_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Districts:
    """Named polygons, and the one to which each cell belongs."""

    polygons: gpd.GeoDataFrame  #: One row a district, with its name in the column ``district``.
    grid: Grid
    numbers: NDArray[np.int32]  #: A map of row numbers; one past the last for no district.

    @classmethod
    def on_grid(cls, polygons: gpd.GeoDataFrame, grid: Grid, inside: Mask) -> "Districts":
        """Give each cell to the district at its centre, and to the smaller one where two overlap."""
        merged = polygons.dissolve("district", as_index=False)[["district", "geometry"]]
        shapes = [
            (merged.geometry.iloc[row], row) for row in np.argsort(-merged.area.to_numpy(), kind="stable")
        ]
        options = {
            "out_shape": grid.shape,
            "transform": grid.transform,
            "fill": len(merged),
            "dtype": "int32",
        }
        numbers = rasterize(shapes, **options)
        # The study area takes every cell that it touches, so on its rim a centre can lie beyond it.
        stray = _rim(inside) & (numbers == len(merged))
        numbers[stray] = rasterize(shapes, all_touched=True, **options)[stray]
        return cls(merged, grid, numbers)

    @property
    def names(self) -> list[str]:
        return [*self.polygons["district"], ELSEWHERE]

    @property
    def overlap_ha(self) -> float:
        return float(self.polygons.area.sum() - self.polygons.union_all().area) / 10_000

    def sums(self, values: Floats | Mask) -> Floats:
        """The total of a map in each district and then elsewhere. NaN counts as nothing."""
        totals = np.zeros(len(self.names))
        for row in range(0, len(values), _ROWS_AT_ONCE):
            strip = slice(row, row + _ROWS_AT_ONCE)
            weights = np.nan_to_num(values[strip].ravel().astype(float))
            totals += np.bincount(self.numbers[strip].ravel(), weights, minlength=len(totals))
        return totals

    def at(self, features: gpd.GeoDataFrame) -> Ints:
        """The row number of the district of each feature."""
        points = features.representative_point()
        cells = self.grid.cells_at(points.x, points.y)
        return np.where(cells < 0, len(self.polygons), self.numbers.ravel()[cells])


@dataclass(frozen=True, eq=False)
class Outlook:
    """The maps that are summed."""

    inside: Mask
    surveyed: Floats  #: Red trees in the last survey.
    risk: Floats
    at_risk: Mask
    expected: Floats


def district_table(districts: Districts, outlook: Outlook, sites: gpd.GeoDataFrame) -> pd.DataFrame:
    """One row a district, the most infested first. What was not flown or not forecast is empty, not zero."""
    cell_ha = districts.grid.cell_area_ha
    forecast_ha = cell_ha * districts.sums(~np.isnan(outlook.risk))
    forecast = np.where(forecast_ha > 0, 1, np.nan)
    flown = np.where(districts.sums(~np.isnan(outlook.surveyed)) > 0, 1, np.nan)
    places, count = districts.at(sites), len(districts.names)
    rows = pd.DataFrame(
        {
            "district": districts.names,
            "area_ha": cell_ha * districts.sums(outlook.inside),
            "forecast_area_ha": forecast_ha,
            "surveyed_trees": flown * districts.sums(outlook.surveyed),
            "expected_trees": forecast * districts.sums(outlook.expected),
            "area_at_risk_ha": forecast * cell_ha * districts.sums(outlook.at_risk),
            "expected_infested_ha": forecast * cell_ha * districts.sums(outlook.risk),
            "planned_sites": np.bincount(places, minlength=count),
            "planned_cost": np.bincount(places, sites["cost"].to_numpy(float), minlength=count),
        }
    )
    named = rows.iloc[:-1].sort_values("expected_trees", ascending=False, kind="stable")
    return pd.concat([named, rows.iloc[-1:]])[lambda table: table["area_ha"] > 0]


def _rim(inside: Mask) -> Mask:
    around = np.pad(inside, 1)
    rows = around[:-2] & around[1:-1] & around[2:]
    return inside & ~(rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:])
