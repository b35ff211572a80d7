"""A configured file of polygons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from pestgeo.config.base import VectorSource
from pestgeo.config.surveys import AreaConfig
from pestgeo.errors import InputError
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.files.vectors.polygons import polygon_layers
from pestgeo.grid import Grid


def request_for(source: VectorSource, expect: Sequence[str] = ()) -> Request:
    return Request(layer=source.layer, crs=source.crs, where=source.where, expect=expect)


def with_named_columns(layer: Layer, area: AreaConfig) -> Layer:
    """The layer, unless it lacks a column that the entry names."""
    for key, names in area.columns:
        if names and not layer.table.find_all(*names):
            raise layer.table.lacks(names[0], f"Correct `columns.{key}`.")
    return layer


def read_polygons(source: VectorSource, grid: Grid) -> tuple[pd.DataFrame, np.ndarray]:
    """The attributes, and the polygons in the grid's CRS. Some must be on the grid."""
    layers = polygon_layers(source.path, request_for(source), grid.crs)
    polygons = np.concatenate([shapes.polygons for _, shapes in layers])
    if not shapely.intersects(polygons, shapely.box(*grid.bounds)).any():
        raise InputError(
            f"{source.path}: none of its polygons overlaps the study area. Check the file and its CRS."
        )
    cells = [table.cells.iloc[shapes.polygon_record] for table, shapes in layers]
    return pd.concat(cells, ignore_index=True).drop(columns="geometry", errors="ignore"), polygons
