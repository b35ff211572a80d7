"""The configuration's costs, zones and access raster, on the grid."""

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.management import AccessCostConfig, ManagementConfig
from pestgeo.control.planning.programme import BARRED, Programme, Zoning
from pestgeo.control.planning.season import workable_cells
from pestgeo.errors import InputError
from pestgeo.gridding.polygons import touched_cells
from pestgeo.ingest.areas.sources import read_polygons
from pestgeo.ingest.rasters_on_grid import average_raster
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.words import number, percent


def read_programme(
    config: ManagementConfig, zoning: Zoning | None, landscape: Landscape, notes: Notes
) -> Programme:
    grid, workable = landscape.grid, workable_cells(landscape)
    zones, zone_map = zoning.funded() if zoning else ((), np.zeros(grid.shape, np.int16))
    payers = zone_map.copy() if zones else None
    for source in config.no_treatment:
        # Any overlap bars a cell: crews search and fell over the whole of it.
        barred = touched_cells(read_polygons(source, grid)[1], grid)
        zone_map[barred] = BARRED
        notes.assume(
            f"Crews stay out of every cell that touches {source.path.name}: "
            f"{number(np.count_nonzero(barred & workable) * grid.cell_area_ha)} ha of cells with pine."
        )
    visit_costs = None
    if config.access_cost:
        survey_cost = config.survey_cost_per_ha * grid.cell_area_ha
        visit_costs = _read_visit_costs(config.access_cost, survey_cost, landscape, workable, notes)
        zone_map[np.isnan(visit_costs)] = BARRED
    zoned = zone_map if zone_map.any() else None
    blocks = config.days_per_block, config.travel_cost_per_block
    per_visit = config.access_cost is not None and config.access_cost.units == "per_visit"
    return Programme(grid, config.costs, zones, zoned, visit_costs, *blocks, per_visit, payers)


def _read_visit_costs(
    access: AccessCostConfig, survey_cost: float, landscape: Landscape, workable: Mask, notes: Notes
) -> Floats:
    grid = landscape.grid
    values = average_raster(access, grid, notes, landscape.inside).astype(float)
    if np.any(values < 0):
        raise InputError(
            f"management.access_cost: {access.path} has negative values, down to {np.nanmin(values):g}. "
            "Costs cannot be negative. If that value means no data, say so with `nodata`."
        )
    if unknown := np.count_nonzero(np.isnan(values) & workable):
        notes.warn(
            f"{access.path.name} has no value for {percent(unknown / workable.sum())} of the cells with "
            "pine. They were taken to be out of reach, and no crew is sent there."
        )
    if access.units == "survey_multiplier":
        return survey_cost * values
    return survey_cost + values * (grid.cell_area_ha if access.units == "per_ha" else 1)
