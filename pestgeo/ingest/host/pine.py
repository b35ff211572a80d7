"""The grid, the study area and the pine: a landscape without its surveys."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import CovariateConfig, GridConfig, HostConfig
from pestgeo.errors import InputError
from pestgeo.geometry.crs import crs_name
from pestgeo.grid import Grid, Region
from pestgeo.gridding.rasters import Average
from pestgeo.ingest.covariates import static_covariates
from pestgeo.ingest.host.kind import is_inventory
from pestgeo.ingest.host.raster import Amounts, raster_amounts
from pestgeo.ingest.host.stems import stems_per_ha
from pestgeo.ingest.host.study_area import Outline, around, box_outline, grid_over, raster_outline
from pestgeo.ingest.rasters_on_grid import tiles_of
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes


def read_host(
    host: HostConfig,
    asked: GridConfig,
    study_area: Path | None,
    covariates: Mapping[str, CovariateConfig],
    notes: Notes,
) -> Landscape:
    area = None
    if study_area:
        from pestgeo.files.vectors.polygons import read_outline  # Slow to import.

        area = read_outline(study_area)
    extent, amounts_on = _open(host, around(area, 2 * asked.cell_size) if area else None, notes)
    grid, inside = grid_over(area or extent, study_area or host.path, extent[0][1], asked, notes)
    pine, all_species = amounts_on(grid, inside)
    amount = np.where(inside, _amount(pine, host), np.float32(np.nan))
    del pine
    _check_amount(amount, inside, host, notes)
    stems = (_pine_stems_per_ha(amount, all_species, host, notes) * grid.cell_area_ha).astype(np.float32)
    pine_only = Landscape(grid, inside, stems, (), host.year, {}, _all_stems(all_species, stems, host, grid))
    return replace(pine_only, covariates=static_covariates(covariates, pine_only, notes))


def host_summary(host: Landscape) -> dict[str, Any]:
    grid = host.grid
    return {
        "grid": {
            "crs": grid.crs,
            "crs_name": crs_name(grid.crs),
            "cell_size_m": grid.cell_size_m,
            "shape": grid.shape,
            "bounds": grid.bounds,
            "cells_inside": np.count_nonzero(host.inside),
        },
        "host": {
            "stems": np.nansum(host.stems, dtype=float),
            "cells_known": np.count_nonzero(host.stems >= 0),
            "cells_with_pine": np.count_nonzero(host.stems > 0),
            "inventory_year": host.inventory_year,
            "covariates": list(host.covariates),
        },
    }


def _open(
    host: HostConfig, area: Region | None, notes: Notes
) -> tuple[list[Outline], Callable[[Grid, Mask], Amounts]]:
    """The host's extent, and what puts it on a grid."""
    if is_inventory(host):
        # Slow to import, and seldom needed.
        from pestgeo.ingest.host.polygons import read_stands, stand_amounts

        inventory = read_stands(host, area, notes)
        return [
            box_outline(stands.bounds, stands.crs) for stands in inventory
        ], lambda grid, _: stand_amounts(inventory, grid)
    tiles = tiles_of(host, notes, is_pine=True)
    return [raster_outline(tile.pixels) for tile in tiles], partial(raster_amounts, tiles, host, notes=notes)


def _amount(found: Average, host: HostConfig) -> Floats:
    """Each cell's mean. Beyond the raster's edge nothing is known, whatever its nodata means."""
    amount = np.maximum(found.mean, 0)
    if host.nodata_means == "no_pine":
        with np.errstate(divide="ignore", invalid="ignore"):
            amount = np.where(
                found.covered > 1e-6, np.nan_to_num(amount) * found.known / found.covered, np.nan
            )
    # Stems that were counted are shared out, not spread on over the rest of a cell at the raster's edge.
    return amount * found.covered if host.units == "stems_per_cell" else amount


def _pine_stems_per_ha(amount: Floats, all_species: Average | None, host: HostConfig, notes: Notes) -> Floats:
    if not host.stem_curve or all_species is None:
        return stems_per_ha(amount, host, notes)
    # The curve is of whole stands, in which more volume means larger trees. The pine has its share.
    volume = np.fmax(_amount(all_species, host), amount)
    return np.divide(amount, volume, out=0 * amount, where=volume > 0) * stems_per_ha(volume, host, notes)


def _all_stems(all_species: Average | None, stems: Floats, host: HostConfig, grid: Grid) -> Floats | None:
    if all_species is not None:
        every = stems_per_ha(_amount(all_species, host), host, Notes()) * grid.cell_area_ha
        # A yield curve can give the larger volume the fewer stems.
        return np.maximum(every, stems, dtype=np.float32)
    if host.units == "percent":
        return np.array(host.full_cover_stems_per_ha * grid.cell_area_ha, np.float32)
    return None


def _check_amount(amount: Floats, inside: Mask, host: HostConfig, notes: Notes) -> None:
    unknown = float(np.isnan(amount[inside]).mean()) if inside.any() else 1.0
    if unknown == 1:
        raise InputError(
            f"{host.path}: the host has no values within the study area: they do not overlap. Check both "
            "files and their CRS."
        )
    if not np.nanmax(amount):
        raise InputError(
            f"{host.path}: the host has no pine within the study area. Check the file and its keys."
        )
    if unknown >= 0.01:
        advice = (
            "If it is empty wherever there is no pine, set `nodata_means: no_pine`; if not, look for a "
            "missing tile."
            if host.nodata_means == "unknown"
            else "Look for a missing tile, or draw the `study_area` within the host."
        )
        notes.warn(
            f"{host.path.name} does not say how much pine there is in {unknown:.0%} of the study area, so "
            f"the risk map is blank there. {advice}"
        )
