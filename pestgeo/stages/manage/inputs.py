"""The configuration's costs, zones and access raster, on the grid."""

from collections.abc import Sequence

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.management import AccessCostConfig, ManagementConfig, ZonesConfig
from pestgeo.config.surveys import AreaConfig
from pestgeo.control.planning.programme import BARRED, Programme, Zone
from pestgeo.control.planning.season import workable_cells
from pestgeo.errors import InputError
from pestgeo.export.words import number, percent
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import Grid
from pestgeo.ingest.areas import TREATED_SHARE, cells_under, read_areas
from pestgeo.ingest.averaging import average_raster
from pestgeo.ingest.layer import Layer, Request
from pestgeo.ingest.layers import read_layers
from pestgeo.ingest.notes import Notes
from pestgeo.ingest.polygons import (
    covered_share,
    label_cells,
    no_polygons,
    outlines,
    read_polygons,
    touched_cells,
)
from pestgeo.landscape import Landscape
from pestgeo.stages.costs import costs_of

MOST_ZONES = 1000


def read_programme(config: ManagementConfig, landscape: Landscape, results: ResultWriter) -> Programme:
    grid, workable = landscape.grid, workable_cells(landscape)
    zones, zone_map = read_zones(config.zones, grid) if config.zones else ((), np.zeros(grid.shape, np.int16))
    for source in config.no_treatment:
        polygons = read_polygons(source.path, grid, layer=source.layer, crs=source.crs, where=source.where)
        # Any overlap bars a cell: crews search and fell over the whole of it.
        barred = touched_cells(polygons.geometry.to_numpy(), grid)
        zone_map[barred] = BARRED
        results.assume(
            f"Crews stay out of every cell that touches {source.path.name}: "
            f"{number(np.count_nonzero(barred & workable) * grid.cell_area_ha)} ha of cells with pine."
        )
    visit_costs = None
    if config.access_cost:
        survey_cost = config.survey_cost_per_ha * grid.cell_area_ha
        visit_costs = _read_visit_costs(config.access_cost, survey_cost, grid, workable, results)
        zone_map[np.isnan(visit_costs)] = BARRED
    return Programme(grid, costs_of(config), zones, zone_map if zone_map.any() else None, visit_costs)


def read_treated(areas: Sequence[AreaConfig], year: int, grid: Grid, results: ResultWriter) -> Mask | None:
    """The cells whose trees of that survey year have been felled already, if there are any."""
    # The grid stage has passed on the notes from these files.
    parts = read_areas(areas, grid, Notes(), points_too=True).get(year)
    if not parts:
        return None
    treated = cells_under(parts, grid, TREATED_SHARE)
    results.find(
        f"The plan leaves out {number(treated.sum() * grid.cell_area_ha)} ha treated already for {year}, and "
        "takes the whole budget as still unspent."
    )
    return treated


def _read_visit_costs(
    access: AccessCostConfig, survey_cost: float, grid: Grid, workable: Mask, results: ResultWriter
) -> Floats:
    notes = Notes()
    values = average_raster(access, grid, notes).astype(float)
    results.catalog.warnings += notes.warnings
    if np.any(values < 0):
        raise InputError(
            f"management.access_cost: {access.path} has negative values, down to {np.nanmin(values):g}. "
            "Costs cannot be negative. If that value means no data, say so with `nodata`."
        )
    if unknown := np.count_nonzero(np.isnan(values) & workable):
        results.warn(
            f"{access.path.name} has no value for {percent(unknown / workable.sum())} of the cells with "
            "pine. They were taken to be out of reach, and no crew is sent there."
        )
    if access.units == "survey_multiplier":
        return survey_cost * values
    return survey_cost + values * (grid.cell_area_ha if access.units == "per_ha" else 1)


def read_zones(config: ZonesConfig, grid: Grid) -> tuple[tuple[Zone, ...], Ints]:
    """The zones that have a budget, and a map of their numbers from 1. Polygons of one name are one zone."""
    budgets: dict[str, float] = {}
    polygons, names = [], []
    for layer in read_layers(config.path, Request(layer=config.layer, crs=config.crs, where=config.where)):
        shapes = outlines(layer, grid.crs)
        if len(shapes.polygons):
            polygons += list(shapes.polygons)
            names += list(_add_budgets(layer, config, budgets)[shapes.polygon_record])
    if not polygons:
        raise no_polygons(config.path, config.where)
    zones = tuple(Zone(name, budget) for name, budget in budgets.items() if not np.isnan(budget))
    if not 0 < len(zones) <= MOST_ZONES:
        raise InputError(
            f"{config.path}: {len(zones):,} zones have a budget in the column '{config.budget_column}'. "
            f"Give budgets to between 1 and {MOST_ZONES:,}."
        )
    numbers = {zone.name: place for place, zone in enumerate(zones, start=1)}
    zone_map = np.array([*(numbers.get(name, 0) for name in names), 0], np.int16)[label_cells(polygons, grid)]
    zone_map[covered_share(polygons, grid) < 0.5] = 0
    if not zone_map.any():
        raise InputError(
            f"{config.path}: no zone with a budget covers a cell of the grid. Check the file's CRS."
        )
    return zones, zone_map


def _add_budgets(layer: Layer, config: ZonesConfig, budgets: dict[str, float]) -> np.ndarray:
    """Enter each record's budget under its name, and give the names."""
    table = layer.table
    for key in ("name_column", "budget_column"):
        if table.find(getattr(config, key)) is None:
            raise table.lacks(getattr(config, key), f"Name the right one in management.zones.{key}.")
    column = table.require(config.budget_column)
    names = table.text(table.require(config.name_column), required=True)
    amounts = table.numbers(column, minimum=0)
    first = np.array(
        [budgets.setdefault(name, float(amount)) for name, amount in zip(names, amounts, strict=True)]
    )
    table.refuse(
        ~np.isclose(first, amounts, equal_nan=True),
        column,
        "differs from the budget of an earlier polygon of the same name. Polygons of one name are one zone: "
        "give each of them the zone's whole budget, or name them apart.",
    )
    return names
