"""Files of polygons, such as boundaries, zones and districts."""

from pathlib import Path

import numpy as np
import shapely

from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import UnknownCrsError
from pestgeo.geometry.shapes import Shapes
from pestgeo.notes import Notes

#: Long straight sides, such as a map sheet's, bend in another projection.
_PIECES_ACROSS = 200


def polygon_layers(path: Path, request: Request, crs: str) -> list[tuple[Table, Shapes]]:
    """Each layer that has valid polygons, in that CRS. There must be one."""
    layers = ((layer.table, outlines(layer, crs)) for layer in read_layers(path, request))
    if not (found := [(table, shapes) for table, shapes in layers if len(shapes.polygons)]):
        raise no_polygons(path, request.where)
    return found


def no_polygons(path: Path, where: str | None = None, place: str = "") -> InputError:
    chosen = f" that meet `where: {where}`" if where else ""
    return InputError(
        f"{path}: it holds no polygons{place}{chosen}. Points and lines do not enclose an area."
    )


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
    for layer in read_layers(path, Request()):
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
