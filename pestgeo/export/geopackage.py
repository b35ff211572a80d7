"""Vector layers in GeoPackages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import geopandas as gpd
import numpy as np
import pyogrio

from pestgeo.export.catalog import Ramp, Shape, VectorLayer, labelled
from pestgeo.export.legend import with_breaks

_GDAL_OPTIONS = {
    # A GeoPackage records when it was written. With a fixed date, equal results are equal files.
    "OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z",
    # SQLite would wait for the disk several times a layer. Publishing waits once, and checks the file.
    "OGR_SQLITE_SYNCHRONOUS": "OFF",
}


def write_vector(
    path: Path, features: gpd.GeoDataFrame, layer: VectorLayer, simulated: bool = False
) -> VectorLayer:
    """Add a layer to a GeoPackage, and return it with the class breaks filled in."""
    needed = {
        layer.label_field,
        layer.spacing_field,
        None if isinstance(layer.style, str) else layer.field or "(none named)",
    }
    if missing := needed - {None, *features.columns}:
        raise ValueError(f"{layer.path}: the style of {layer.layer} needs the field {missing.pop()}")
    if isinstance(layer.style, Ramp):
        values = features[layer.field].to_numpy(dtype=float, na_value=np.nan)
        layer = layer.model_copy(update={"style": with_breaks(layer.style, values)})
    with _writing():
        pyogrio.write_dataframe(features, path, **_settings(layer, simulated))
    return layer


def write_blank(
    path: Path, columns: Mapping[str, str], crs: str, layer: VectorLayer, simulated: bool
) -> None:
    """Add a layer of points that has none yet. `columns` gives NumPy's types, as pandas has no plain date."""
    values, shapes = [np.empty(0, kind) for kind in columns.values()], np.empty(0, object)
    with _writing():
        pyogrio.raw.write(
            str(path),
            shapes,
            values,
            list(columns),
            geometry_type="Point",
            crs=crs,
            **_settings(layer, simulated),
        )


def _settings(layer: VectorLayer, simulated: bool) -> dict[str, Any]:
    return {
        "layer": layer.layer,
        "driver": "GPKG",
        # QGIS 3.22 warns of any later version.
        "dataset_options": {"VERSION": "1.2"},
        "layer_options": {"DESCRIPTION": f"{labelled(layer.title, simulated)}. {layer.description}"},
    }


def describe_layer(path: Path, layer: str) -> tuple[str | None, dict[Shape, str | None]]:
    """A layer's CRS and its kinds of geometry, each with the type that picks it out if the layer is mixed."""
    info = pyogrio.read_info(path, layer=layer)
    if not info["features"]:
        return info["crs"], {}
    if shape := shape_of(info["geometry_type"] or ""):
        return info["crs"], {shape: None}
    types = pyogrio.read_dataframe(path, layer=layer, columns=[]).geom_type.dropna()
    # QGIS takes single geometries along with the multiple ones.
    found = {shape_of(name): name.removeprefix("Multi") for name in sorted(set(types))}
    return info["crs"], {shape: name for shape, name in found.items() if shape}


def shape_of(geometry_type: str) -> Shape | None:
    return next((shape for shape in get_args(Shape) if shape in geometry_type), None)


@contextmanager
def _writing() -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _GDAL_OPTIONS}
    pyogrio.set_gdal_config_options(_GDAL_OPTIONS)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
