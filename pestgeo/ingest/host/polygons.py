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
from pestgeo.grid import Bounds, Grid, Region
from pestgeo.gridding.coverage import cover
from pestgeo.gridding.rasters import Average
from pestgeo.ingest import amount_text
from pestgeo.ingest.column_codes import by_domain
from pestgeo.ingest.host.polygon_units import check_columns
from pestgeo.ingest.host.raster import MOST, Amounts
from pestgeo.notes import Notes


@dataclass(frozen=True, eq=False)
class Stands:
    """One layer of the inventory."""

    source: str
    shapes: Shapes
    crs: str
    amount: Floats  #: For each record, in the host's units.
    pine_share: Floats | None  #: Of that amount. None: it is all pine.

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = shapely.total_bounds(self.shapes.polygons)
        return west, south, east, north


def read_stands(host: HostConfig, area: Region | None, notes: Notes) -> list[Stands]:
    """Of a large inventory, only those in the `area`."""
    pairs = host.species_columns
    expect = (str(host.column), *host.percent_columns, *pairs, *pairs.values())
    found, columns = [], []
    request = Request(layer=host.layer, crs=host.crs, where=host.where, area=area, expect=expect)
    for layer in read_layers(host.path, request, notes):
        shapes, crs = layer.shapes(notes)
        if len(shapes.polygons):
            amount, species = _amount(layer.table, host), _species(layer.table, host)
            found.append(Stands(layer.source, shapes, crs, amount, _pine_share(layer.table, species, host)))
            columns.append((layer.table.source, amount, species))
    if not found:
        raise no_polygons(host.path, host.where, " in the study area" * bool(area))
    _check_percentages(columns, host)
    return found


def _has_species(host: HostConfig) -> bool:
    return bool(host.percent_columns or host.species_columns)


def _amount(table: Table, host: HostConfig) -> Floats:
    column = table.require(str(host.column))
    table = by_domain(table, column, "pine")
    if any(table.meanings[column].values()):
        amount = table.parse(column, amount_text.amount, "is not a number or a range. Correct its domain.")
    else:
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
    placed = []
    for stands in inventory:
        filled = ~np.isnan(stands.amount)
        shapes = stands.shapes.take(filled).to_crs(stands.crs, grid.crs)
        records = np.flatnonzero(filled)[shapes.polygon_record]
        share = 1 if stands.pine_share is None else stands.pine_share[records]
        placed.append((stands.source, shapes.polygons, stands.amount[records] * share))
        for found in cover(shapes.polygons, grid):
            amount = found.share * stands.amount[records[found.polygon]]
            if stands.pine_share is not None:
                np.add.at(every, found.cell, amount)
                amount *= stands.pine_share[records[found.polygon]]
            np.add.at(pine, found.cell, amount)
            np.add.at(known, found.cell, found.share)
    _check_overlaps(placed, grid)
    mixed = inventory[0].pine_share is not None
    return _average(pine, known, grid), _average(every, known, grid) if mixed else None


def _check_overlaps(layers: Sequence[tuple[str, np.ndarray, Floats]], grid: Grid) -> None:
    """Stands on top of each other would be averaged. Slivers and exact copies do no harm."""
    sources = np.repeat([source for source, *_ in layers], [len(pine) for *_, pine in layers])
    polygons, pine = (np.concatenate([layer[at] for layer in layers]) for at in (1, 2))
    near = np.flatnonzero(shapely.intersects(polygons, shapely.box(*grid.bounds)))
    sample = near[:: len(near) // 2000 + 1]
    which, other = shapely.STRtree(polygons).query(shapely.point_on_surface(polygons[sample]), "within")
    differ = ~np.isclose(pine[sample[which]], pine[other], rtol=0.1)
    if len(np.unique(which[differ])) > 0.05 * len(sample):
        names = dict.fromkeys([sources[sample[which[differ][0]]], sources[other[differ][0]]])
        raise InputError(
            f"{' and '.join(names)}: stands overlap within the study area and disagree there. They may be of "
            "different species, years or storeys. Choose one map with `path`, `layer` or `where`."
        )


def _average(total: Floats, known: Floats, grid: Grid) -> Average:
    mean = np.divide(total, known, out=np.full(grid.size, np.nan), where=known > 1e-4)
    maps = [values.astype(np.float32).reshape(grid.shape) for values in (mean, known.clip(0, 1))]
    return Average(maps[0], maps[1], np.broadcast_to(np.float32(1), grid.shape), set())
