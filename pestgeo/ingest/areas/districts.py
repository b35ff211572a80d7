"""The districts by which results are summed."""

import geopandas as gpd
import numpy as np

from pestgeo.config.management import DistrictsConfig
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.grid import Grid
from pestgeo.ingest.areas.sources import read_polygons
from pestgeo.words import first_few

UNNAMED = "(no name)"

_USUAL_COLUMNS = ("district", "district_name", "name", "nom")


def read_districts(source: DistrictsConfig, grid: Grid) -> gpd.GeoDataFrame:
    """Polygons in the grid's CRS, with their names as text in the column ``district``."""
    cells, polygons = read_polygons(source, grid)
    table = Table(str(source.path), list(cells.columns), cells)
    names = table.text(_name_column(table, source.name))
    named = {"district": np.where(names == "", UNNAMED, names)}
    return gpd.GeoDataFrame(named, geometry=polygons, crs=grid.crs)


def _name_column(table: Table, wanted: str | None) -> str:
    remedy = "Give the column of names as `districts: {path: ..., name: COLUMN}`."
    if wanted:
        if found := table.find(wanted):
            return found
        raise table.lacks(wanted, remedy)
    if found := table.find(*_USUAL_COLUMNS):
        return found
    candidates = [heading for heading in table.headings if not table.is_numeric(heading)] or table.headings
    if len(candidates) != 1:
        columns = first_few(table.headings, 40) or "none"
        raise InputError(
            f"{table.source}: no column is plainly the districts' names. Its columns: {columns}. {remedy}"
        )
    return candidates[0]
