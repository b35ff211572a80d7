"""Finished results, as the report and the QGIS project read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.export.catalog import Catalog, RasterLayer, VectorLayer
from pestgeo.export.tables import read_table

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class Results:
    """The files of several stages, as if they were in one folder already."""

    folders: Sequence[Path]
    catalog: Catalog
    name: str = "pestgeo"
    simulated: bool = False
    elsewhere: Mapping[str, Path] = field(default_factory=dict)  #: Files that are in none of the folders.

    @property
    def summary(self) -> dict[str, Any]:
        return self.catalog.summary

    def has(self, name: str) -> bool:
        return name in self.elsewhere or any((folder / name).exists() for folder in self.folders)

    def path(self, name: str) -> Path:
        """Where a file such as ``layers/risk_2009.tif`` is now."""
        if name in self.elsewhere:
            return self.elsewhere[name]
        for folder in self.folders:
            if (folder / name).exists():
                return folder / name
        raise FileNotFoundError(name)

    def has_table(self, name: str) -> bool:
        return self.has(f"tables/{name}.csv")

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.path(f"tables/{name}.csv"))

    def table_if_any(self, name: str) -> pd.DataFrame | None:
        return self.table(name) if self.has_table(name) else None

    def raster_layer(self, path: str) -> RasterLayer:
        return {layer.path: layer for layer in self.catalog.rasters}[path]

    def latest(self, path: str) -> str:
        """The path of the layer that updates that one, or its own."""
        return next((layer.path for layer in self.catalog.rasters if layer.updates == path), path)

    def raster(self, path: str) -> Floats:
        """The values of a GeoTIFF, with NaN for nodata."""
        from pestgeo.export.geotiff import read_raster

        return read_raster(self.path(path))

    def vector_layer(self, name: str) -> VectorLayer:
        """The first style, where the catalog shows one layer in several ways."""
        return next(layer for layer in self.catalog.vectors if layer.layer == name)

    def vector(self, name: str) -> "gpd.GeoDataFrame":
        import pyogrio

        return pyogrio.read_dataframe(self.path(self.vector_layer(name).path), layer=name)
