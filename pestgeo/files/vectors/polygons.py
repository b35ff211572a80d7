"""Files of polygons, such as boundaries, zones and districts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from pestgeo.errors import InputError
from pestgeo.geometry.crs import UnknownCrsError
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.notes import Notes

if TYPE_CHECKING:
    import geopandas as gpd

    from pestgeo.files.vectors.layer import Layer

#: Long straight sides, such as a map sheet's, bend in another projection.
_PIECES_ACROSS = 200


def read_polygons(
    path: Path,
    grid: Grid,
    *,
    layer: str | None = None,
    crs: str | None = None,
    where: str | None = None,
    columns: Sequence[str] = (),
) -> gpd.GeoDataFrame:
    """Valid polygons in the grid's CRS, with their attributes. Some must be on the grid.

    The `columns` must exist, in any letter case, and come back under the names given.
    """
    import geopandas as gpd
    import pandas as pd

    frames = []
    for found in _layers(path, layer, crs, where):
        shapes = outlines(found, grid.crs)
        if len(shapes.polygons):
            cells = found.table.cells.rename(columns={found.table.require(name): name for name in columns})
            cells = cells.drop(columns="geometry", errors="ignore").iloc[shapes.polygon_record]
            frames.append(gpd.GeoDataFrame(cells, geometry=shapes.polygons, crs=grid.crs))
    if not frames:
        raise no_polygons(path, where)
    polygons = pd.concat(frames, ignore_index=True)
    if not polygons.intersects(shapely.box(*grid.bounds)).any():
        raise InputError(f"{path}: none of its polygons overlaps the study area. Check the file and its CRS.")
    return polygons


def _layers(
    path: Path, layer: str | None = None, crs: str | None = None, where: str | None = None
) -> Iterator[Layer]:
    # These are slow to import, and a raster alone needs none.
    from pestgeo.files.vectors.datasets import read_layers
    from pestgeo.files.vectors.layer import Request

    return read_layers(path, Request(layer=layer, crs=crs, where=where))


def no_polygons(path: Path, where: str | None = None) -> InputError:
    chosen = f" that meet `where: {where}`" if where else ""
    return InputError(f"{path}: it holds no polygons{chosen}. Points and lines do not enclose an area.")


def outlines(layer: Layer, crs: str) -> Shapes:
    """A layer's shapes in that CRS, with long sides following their true course."""
    shapes, own_crs = layer.shapes(Notes())
    bounds = shapely.bounds(shapes.polygons)
    valid = shapely.is_valid(shapes.polygons)
    if valid.any():
        span = np.ptp(bounds[valid, ::2]) + np.ptp(bounds[valid, 1::2])
        shapes.polygons[valid] = shapely.segmentize(shapes.polygons[valid], span / _PIECES_ACROSS)
    return shapes.to_crs(own_crs, crs)


def read_outline(path: Path) -> list[tuple[np.ndarray, str]]:
    """The polygons of each layer, with the CRS that they are in."""
    found = []
    for layer in _layers(path):
        try:
            _, crs = layer.shapes(Notes())
        except UnknownCrsError:
            raise InputError(
                f"{layer.source}: its coordinate system (CRS) is unknown. Restore its .prj file, or assign "
                "one in QGIS and export it again."
            ) from None
        if len(polygons := outlines(layer, crs).polygons):
            found.append((polygons, crs))
    if not found:
        raise no_polygons(path)
    return found
