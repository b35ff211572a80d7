"""The grid, the study area and the pine: a landscape without its surveys."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import CovariateConfig, GridConfig, HostConfig
from pestgeo.errors import InputError
from pestgeo.grid import Bounds, Grid
from pestgeo.ingest import limits
from pestgeo.ingest.averaging import Average, average_raster
from pestgeo.ingest.crs import WGS84, crs_name, grid_crs, reproject, reproject_bounds
from pestgeo.ingest.host_raster import raster_amounts
from pestgeo.ingest.notes import Notes
from pestgeo.ingest.polygons import read_outline, touched_cells
from pestgeo.ingest.rasters import Frame, open_tiles
from pestgeo.ingest.stems import stems_per_ha
from pestgeo.landscape import Landscape

#: Polygons, and the CRS that they are in.
Outline = tuple[np.ndarray, str]


def read_host(
    host: HostConfig,
    asked: GridConfig,
    study_area: Path | None,
    covariates: Mapping[str, CovariateConfig],
    notes: Notes,
) -> Landscape:
    extent, amounts_on = _open(host, notes)
    source = study_area or host.path
    grid, inside = _grid(
        read_outline(study_area) if study_area else extent, source, extent[0][1], asked, notes
    )
    amount = np.where(inside, _amount(amounts_on(grid), host), np.float32(np.nan))
    _check_amount(amount, inside, host, notes)
    stems = (stems_per_ha(amount, host, notes) * grid.cell_area_ha).astype(np.float32)
    maps = {name: _covariate(name, raster, grid, stems, notes) for name, raster in covariates.items()}
    return Landscape(grid, inside, stems, (), host.year, maps)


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


def _open(host: HostConfig, notes: Notes) -> tuple[list[Outline], Callable[[Grid], Average]]:
    """The host's extent, and what puts it on a grid."""
    if host.column:
        # Slow to import, and seldom needed.
        from pestgeo.ingest.host_polygons import read_stands, stand_amounts

        inventory = read_stands(host, notes)
        return [_box(stands.bounds, stands.crs) for stands in inventory], partial(stand_amounts, inventory)
    tiles = open_tiles(host)
    return [_outline(tile.frame) for tile in tiles], partial(raster_amounts, tiles, host, notes=notes)


def _box(bounds: Bounds, crs: str) -> Outline:
    return np.array(
        [shapely.segmentize(shapely.box(*bounds), (bounds[2] - bounds[0] + bounds[3] - bounds[1]) / 200)]
    ), crs


def _outline(frame: Frame) -> Outline:
    rows, columns = frame.shape
    pixels, _ = _box((0, 0, columns, rows), frame.crs)
    return shapely.transform(pixels, lambda xy: np.column_stack(frame.place(xy[:, 0], xy[:, 1]))), frame.crs


def _grid(
    area: Sequence[Outline], source: Path, host_crs: str, asked: GridConfig, notes: Notes
) -> tuple[Grid, Mask]:
    """The grid over the study area, and the cells that touch it."""
    corners = np.array(
        [reproject_bounds(shapely.total_bounds(polygons), crs, WGS84) for polygons, crs in area]
    )
    corners[corners[:, 0] > 180] -= (360, 0, 360, 0)
    (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    if not (np.isfinite(corners).all() and 0 < east - west < 120 and max(north, -south) < 90):
        raise InputError(
            f"{source}: its extent is too large for one grid, or is not on the globe. Look for a stray "
            "coordinate or a wrong CRS, or give a `study_area` around the region that you manage."
        )
    crs = grid_crs(asked.crs, host_crs, (west, south, east, north), notes)
    polygons = np.concatenate([_moved(*outline, crs) for outline in area])
    bounds = shapely.total_bounds(polygons).tolist()
    cells = (bounds[2] - bounds[0]) / asked.cell_size * (bounds[3] - bounds[1]) / asked.cell_size
    if not cells <= limits.MAX_CELLS:
        raise InputError(
            f"grid.cell_size: at {asked.cell_size:g} m the extent of {source} needs {cells:,.0f} cells, "
            f"over the limit of {limits.MAX_CELLS:,}. The size is in metres. Use larger cells, or a smaller "
            "`study_area`."
        )
    # Millimetres lost in reprojection must not add a row of cells.
    left, bottom, right, top = (round(bound, 2) for bound in bounds)
    grid = Grid.covering((left, bottom, right, top), crs=crs, cell_size_m=asked.cell_size)
    return grid, touched_cells(polygons, grid)


def _moved(polygons: np.ndarray, source: str, target: str) -> np.ndarray:
    return shapely.transform(
        polygons, lambda xy: np.column_stack(reproject(xy[:, 0], xy[:, 1], source, target))
    )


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


def _check_amount(amount: Floats, inside: Mask, host: HostConfig, notes: Notes) -> None:
    unknown = float(np.isnan(amount[inside]).mean()) if inside.any() else 1.0
    if unknown == 1:
        raise InputError(
            f"{host.path}: the host has no values within the study area: they do not overlap. Check both "
            "files and their CRS."
        )
    if not (most := np.nanmax(amount)):
        raise InputError(
            f"{host.path}: the host has no pine within the study area. Check the file and its keys."
        )
    if host.units == "percent" and most <= 1:
        notes.warn(
            f"{host.path.name} never exceeds 1 percent. If it holds shares from 0 to 1, set `scale: 100`."
        )
    if unknown >= 0.01:
        advice = (
            " If its nodata means no pine, set `nodata_means: no_pine`."
            if host.nodata_means == "unknown"
            else ""
        )
        notes.warn(f"The host is unknown in {unknown:.0%} of the study area, which gets no forecast.{advice}")


def _covariate(name: str, raster: CovariateConfig, grid: Grid, stems: Floats, notes: Notes) -> Floats:
    values = average_raster(raster, grid, notes)
    missing = float(np.isnan(values[stems > 0]).mean())
    if missing == 1:
        raise InputError(
            f"{raster.path}: the covariate '{name}' has no value where there is pine. Check its CRS."
        )
    if missing >= 0.01:
        notes.warn(f"The covariate '{name}' has no value in {missing:.0%} of the cells with pine.")
    return values
