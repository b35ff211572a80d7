"""A forest inventory of polygons as the host."""

from dataclasses import dataclass

import numpy as np
import shapely

from pestgeo.arrays import Floats
from pestgeo.config.host import HostConfig
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Request
from pestgeo.files.vectors.polygons import no_polygons
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Bounds, Grid
from pestgeo.gridding.coverage import cover
from pestgeo.gridding.rasters import Average
from pestgeo.ingest.host.raster import MOST
from pestgeo.notes import Notes


@dataclass(frozen=True, eq=False)
class Stands:
    """One layer of the inventory."""

    shapes: Shapes
    crs: str
    pine: Floats  #: For each record, in the host's units.

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = shapely.total_bounds(self.shapes.polygons)
        return west, south, east, north


def read_stands(host: HostConfig, notes: Notes) -> list[Stands]:
    pairs = host.species_columns
    expect = (str(host.column), *host.percent_columns, *pairs, *pairs.values())
    found = []
    for layer in read_layers(
        host.path, Request(layer=host.layer, crs=host.crs, where=host.where, expect=expect)
    ):
        shapes, crs = layer.shapes(notes)
        if len(shapes.polygons):
            found.append(Stands(shapes, crs, _pine(layer.table, host)))
    if not found:
        raise no_polygons(host.path, host.where)
    return found


def _pine(table: Table, host: HostConfig) -> Floats:
    column = table.require(str(host.column))
    amount = table.numbers(column)
    amount[amount == host.nodata] = np.nan
    amount *= host.scale
    remedy = "Correct `units`, or give `nodata` if that value means none."
    table.refuse(
        (amount < 0) | (amount > MOST[host.units]), column, f"is impossible as {host.units}. {remedy}"
    )
    if not host.percent_columns and not host.species_columns:
        return amount
    percents = [table.numbers(table.require(name), minimum=0) for name in host.percent_columns]
    pines = {name_key(code) for code in host.pine_codes}
    for code, percent in host.species_columns.items():
        is_pine = [name_key(label) in pines for label in table.text(table.require(code))]
        percents.append(np.where(is_pine, table.numbers(table.require(percent), minimum=0), 0))
    pine = np.nansum(percents, axis=0)
    if (pine > MOST["percent"]).any():
        raise InputError(
            f"{table.source}: the species' percentages add up to {pine.max():g}. Check those columns."
        )
    return amount * pine / 100


def stand_amounts(inventory: list[Stands], grid: Grid) -> Average:
    """Gaps between the stands, such as lakes and roads, count as nodata."""
    total, known = np.zeros((2, grid.size))
    for stands in inventory:
        shapes = stands.shapes.take(~np.isnan(stands.pine)).to_crs(stands.crs, grid.crs)
        pine = stands.pine[~np.isnan(stands.pine)][shapes.polygon_record]
        for found in cover(shapes.polygons, grid):
            np.add.at(total, found.cell, found.share * pine[found.polygon])
            np.add.at(known, found.cell, found.share)
    mean = np.divide(total, known, out=np.full(grid.size, np.nan), where=known > 1e-4)
    maps = [values.astype(np.float32).reshape(grid.shape) for values in (mean, known.clip(0, 1))]
    return Average(maps[0], maps[1], np.ones(grid.shape, np.float32), set())
