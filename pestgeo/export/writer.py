"""How a stage or a command writes its results."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pestgeo.background import Background
from pestgeo.export.catalog import Catalog, RasterLayer, VectorLayer
from pestgeo.export.summary import merged, to_json
from pestgeo.notes import Notes

if TYPE_CHECKING:
    import geopandas as gpd
    import numpy as np
    import pandas as pd

    from pestgeo.grid import Grid


class ResultWriter:
    """Writes into a private folder, which reaches the user only when all of it is finished."""

    def __init__(
        self,
        folder: Path,
        *,
        tables: str = "tables",
        simulated: bool = False,
        announce: Callable[[str], None] = lambda sentence: None,
        writing: Background | None = None,
    ) -> None:
        self.folder = folder
        self.simulated = simulated
        self.catalog = Catalog()
        self.notes = Notes(self.catalog.warnings, self.catalog.assumptions)  #: For the readers of inputs.
        self.announce = announce  #: Tells the user at once, of what the closing lines would be too late for.
        self.writing = writing or Background(1)  #: A raster is on disk only once this has finished.
        self._tables = tables

    def path(self, name: str) -> Path:
        """Where to write a file of some other kind."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def raster(self, layer: RasterLayer, values: np.ndarray, grid: Grid) -> None:
        """Write a GeoTIFF and its style. NaN is nodata, in class layers too."""
        from pestgeo.export.geotiff import styled, write_raster

        values = values.astype("float32")  # A copy, since the caller goes on with its own.
        layer = styled(layer, values)
        self.catalog.rasters.append(layer)
        self.writing.add(partial(write_raster, self.path(layer.path), values, grid, layer, self.simulated))

    def vector(self, layer: VectorLayer, features: gpd.GeoDataFrame) -> None:
        """Add a layer to a GeoPackage."""
        from pestgeo.export.geopackage import write_vector

        self.catalog.vectors.append(write_vector(self.path(layer.path), features, layer, self.simulated))

    def table(self, name: str, rows: pd.DataFrame) -> None:
        """Write ``<name>.csv``, without the index."""
        from pestgeo.export.tables import write_table

        write_table(self.path(f"{self._tables}/{name}.csv".lstrip("/")), rows)

    def summarise(self, **sections: Any) -> None:
        """Add to ``summary.json``. NumPy's values become plain ones, and NaN becomes null."""
        self.catalog.summary = merged(self.catalog.summary, json.loads(to_json(sections)))

    def lead_with(self, verdict: str) -> None:
        self.catalog.verdicts.append(verdict)

    def find(self, sentence: str) -> None:
        self.catalog.findings.append(sentence)

    def warn(self, sentence: str) -> None:
        self.catalog.warnings.append(sentence)

    def assume(self, sentence: str) -> None:
        self.catalog.assumptions.append(sentence)
