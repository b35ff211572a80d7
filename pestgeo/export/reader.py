"""Finished results, as the report and the QGIS project read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pestgeo.export.catalog import Catalog
from pestgeo.export.tables import read_table


@dataclass(frozen=True)
class Results:
    """The files of several stages, as if they were in one folder already."""

    folders: Sequence[Path]
    catalog: Catalog

    @property
    def summary(self) -> dict[str, Any]:
        return self.catalog.summary

    def has(self, name: str) -> bool:
        return any((folder / name).exists() for folder in self.folders)

    def path(self, name: str) -> Path:
        """Where a file such as ``layers/risk_2009.tif`` is now."""
        for folder in self.folders:
            if (folder / name).exists():
                return folder / name
        raise FileNotFoundError(name)

    def has_table(self, name: str) -> bool:
        return self.has(f"tables/{name}.csv")

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.path(f"tables/{name}.csv"))
