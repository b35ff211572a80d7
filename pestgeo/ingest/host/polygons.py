"""A forest inventory of polygons as the host."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pestgeo.arrays import Floats
from pestgeo.config.base import PERCENT_PER_UNIT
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
from pestgeo.ingest.host.polygon_units import check_columns
from pestgeo.ingest.host.raster import MOST, Amounts
from pestgeo.notes import Notes


@dataclass(frozen=True, eq=False)
class Stands:
    """One layer of the inventory."""

    shapes: Shapes
    crs: str
    amount: Floats  #: For each record, in the host's units.
    pine_share: Floats | None  #: Of that amount. None: it is all pine.

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = shapely.total_bounds(self.shapes.polygons)
        return west, south, east, north


def read_stands(host: HostConfig, notes: Notes) -> list[Stands]:
    pairs = host.species_columns
    expect = (str(host.column), *host.percent_columns, *pairs, *pairs.values())
    found, columns = [], []
    for layer in read_layers(
        host.path, Request(layer=host.layer, crs=host.crs, where=host.where, expect=expect)
    ):
        shapes, crs = layer.shapes(notes)
        if len(shapes.polygons):
            amount, species = _amount(layer.table, host), _species(layer.table, host)
            found.append(Stands(shapes, crs, amount, _pine_share(layer.table, species, host)))
            columns.append((layer.table.source, amount, species))
    if not found:
        raise no_polygons(host.path, host.where)
    _check_percentages(columns, host)
    return found


def _has_species(host: HostConfig) -> bool:
    return bool(host.percent_columns or host.species_columns)


def _amount(table: Table, host: HostConfig) -> Floats:
    column = table.require(str(host.column))
    amount = table.numbers(column)
    amount[amount == host.nodata] = np.nan
    amount *= host.scale * (1 if _has_species(host) else PERCENT_PER_UNIT[host.percent_unit or "percent"])
    keys = "`units` or `percent_unit`" if host.percent_unit else "`units`"
    remedy = f"Correct {keys}, or give `nodata` if that value means none."
    table.refuse(
        (amount < 0) | (amount > MOST[host.units]), column, f"is impossible as {host.units}. {remedy}"
    )
    return amount


def _species(table: Table, host: HostConfig) -> dict[str, Floats]:
    """Each column of percentages, whether of pine or not."""
    factor = PERCENT_PER_UNIT[host.percent_unit or "percent"]
    names = (*host.percent_columns, *host.species_columns.values())
    return {name: factor * table.numbers(table.require(name), minimum=0) for name in names}


def _pine_share(table: Table, species: Mapping[str, Floats], host: HostConfig) -> Floats | None:
    if not species:
        return None
    percents = [species[name] for name in host.percent_columns]
    pines = {name_key(code) for code in host.pine_codes}
    for code, percent in host.species_columns.items():
        is_pine = [name_key(label) in pines for label in table.text(table.require(code))]
        percents.append(np.where(is_pine, species[percent], 0))
    pine = np.nansum(percents, axis=0)
    if (pine > MOST["percent"]).any():
        raise InputError(
            f"{table.source}: the species' percentages add up to {pine.max():g}. Check those columns"
            f"{', and `percent_unit`' * bool(host.percent_unit)}."
        )
    return pine / 100


def _check_percentages(layers: Sequence[tuple[str, Floats, dict[str, Floats]]], host: HostConfig) -> None:
    if _has_species(host) and host.percent_unit is None:
        check_columns([(source, species) for source, _, species in layers], host, "percent_unit")
    settled = "scale" in host.model_fields_set or (host.percent_unit and not _has_species(host))
    if host.units == "percent" and not settled:
        amounts = [(source, {str(host.column): amount}) for source, amount, _ in layers]
        check_columns(amounts, host, "scale" if _has_species(host) else "percent_unit")


def stand_amounts(inventory: list[Stands], grid: Grid) -> Amounts:
    """Gaps between the stands, such as lakes and roads, count as nodata."""
    pine, every, known = np.zeros((3, grid.size))
    for stands in inventory:
        filled = ~np.isnan(stands.amount)
        shapes = stands.shapes.take(filled).to_crs(stands.crs, grid.crs)
        records = np.flatnonzero(filled)[shapes.polygon_record]
        for found in cover(shapes.polygons, grid):
            amount = found.share * stands.amount[records[found.polygon]]
            if stands.pine_share is not None:
                np.add.at(every, found.cell, amount)
                amount *= stands.pine_share[records[found.polygon]]
            np.add.at(pine, found.cell, amount)
            np.add.at(known, found.cell, found.share)
    mixed = inventory[0].pine_share is not None
    return _average(pine, known, grid), _average(every, known, grid) if mixed else None


def _average(total: Floats, known: Floats, grid: Grid) -> Average:
    mean = np.divide(total, known, out=np.full(grid.size, np.nan), where=known > 1e-4)
    maps = [values.astype(np.float32).reshape(grid.shape) for values in (mean, known.clip(0, 1))]
    return Average(maps[0], maps[1], np.broadcast_to(np.float32(1), grid.shape), set())
