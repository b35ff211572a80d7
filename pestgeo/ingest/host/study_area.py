"""The grid over the study area, or over the host where none is given."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from pestgeo.arrays import Mask
from pestgeo.config.host import GridConfig
from pestgeo.errors import InputError
from pestgeo.geometry.crs import WGS84, crs_name, reproject_bounds
from pestgeo.geometry.pixels import Pixels
from pestgeo.geometry.shapes import reproject_polygons
from pestgeo.grid import Bounds, Grid, Region
from pestgeo.gridding.grid_crs import grid_crs
from pestgeo.gridding.polygons import touched_cells
from pestgeo.notes import Notes

#: Polygons, and the CRS that they are in.
Outline = tuple[np.ndarray, str]
MAX_CELLS = 64_000_000
_M_PER_DEGREE_IN_THE_NORTH = 35_000
_NEAR_DEGREES = 5


def box_outline(bounds: Bounds, crs: str) -> Outline:
    return np.array(
        [shapely.segmentize(shapely.box(*bounds), (bounds[2] - bounds[0] + bounds[3] - bounds[1]) / 200)]
    ), crs


def raster_outline(pixels: Pixels) -> Outline:
    rows, columns = pixels.shape
    box, _ = box_outline((0, 0, columns, rows), pixels.crs)
    return shapely.transform(box, lambda xy: np.column_stack(pixels.place(xy[:, 0], xy[:, 1]))), pixels.crs


def around(area: Sequence[Outline], margin_m: float) -> Region:
    west, south, east, north = _in_degrees(area)
    margin = margin_m / _M_PER_DEGREE_IN_THE_NORTH
    return (west - margin, south - margin, east + margin, north + margin), WGS84


def _in_degrees(area: Sequence[Outline]) -> Bounds:
    corners = np.array(
        [reproject_bounds(shapely.total_bounds(polygons), crs, WGS84) for polygons, crs in area]
    )
    corners[corners[:, 0] > 180] -= (360, 0, 360, 0)
    (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    return west, south, east, north


def grid_over(
    area: Sequence[Outline], source: Path, host_crs: str, asked: GridConfig, notes: Notes
) -> tuple[Grid, Mask]:
    """The grid over the study area, and the cells that touch it."""
    west, south, east, north = _in_degrees(area)
    if not (
        np.isfinite([west, south, east, north]).all() and 0 < east - west < 120 and max(north, -south) < 90
    ):
        raise InputError(
            f"{source}: its extent is too large for one grid, or is not on the globe. Look for a stray "
            "coordinate or a wrong CRS, or give a `study_area` around the region that you manage."
        )
    crs = grid_crs(asked.crs, host_crs, (west, south, east, north), notes)
    if asked.origin:
        _check_origin(asked.origin, (west, south, east, north), crs, notes)
    polygons = np.concatenate([reproject_polygons(*outline, crs) for outline in area])
    bounds = shapely.total_bounds(polygons).tolist()
    cells = (bounds[2] - bounds[0]) / asked.cell_size * (bounds[3] - bounds[1]) / asked.cell_size
    if not cells <= MAX_CELLS:
        raise InputError(
            f"grid.cell_size: at {asked.cell_size:g} m the extent of {source} needs {cells:,.0f} cells, "
            f"over the limit of {MAX_CELLS:,}. The size is in metres. Use larger cells, or a smaller "
            "`study_area`."
        )
    # Millimetres lost in reprojection must not add a row of cells.
    left, bottom, right, top = (round(bound, 2) for bound in bounds)
    origin = asked.origin or (0, 0)
    grid = Grid.covering((left, bottom, right, top), crs=crs, cell_size_m=asked.cell_size, origin=origin)
    return grid, touched_cells(polygons, grid)


def _check_origin(origin: tuple[float, float], degrees: Bounds, crs: str, notes: Notes) -> None:
    near = shapely.buffer(shapely.box(*degrees), _NEAR_DEGREES)
    if any(origin) and (shapely.contains_xy(near, *origin) or shapely.contains_xy(near, *origin[::-1])):
        raise InputError(
            f"grid.origin: {origin[0]:g}, {origin[1]:g} looks like degrees. Give the x and y of a cell's "
            f"corner in metres, in the grid's CRS, which is {crs_name(crs)}."
        )
    notes.assume(f"grid.origin is a cell's corner in {crs_name(crs)}. Give grid.crs if yours is in another.")
