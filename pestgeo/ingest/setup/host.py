"""What a host raster shows of its units."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.ingest.rasters import Frame, Tile, open_tiles
from pestgeo.ingest.spelling import name_key

#: The least and the greatest value are looked for in about this many rows of each of this many tiles.
_ROWS, _TILES = 40, 10
_STATED = {"m3perha": "m3_per_ha", "m3ha": "m3_per_ha", "stemsperha": "stems_per_ha", "stemsha": "stems_per_ha",
           "stemspercell": "stems_per_cell", "percent": "percent"}  # fmt: skip


@dataclass(frozen=True)
class HostRaster:
    path: Path
    frame: Frame
    lowest: float
    highest: float
    has_nodata: bool
    units: str
    units_are_stated: bool  #: By the file itself. Otherwise they are a guess from its name and values.

    def describe(self) -> str:
        return f"its values run from about {self.lowest:.4g} to {self.highest:.4g}"


def inspect_host(path: Path) -> HostRaster:
    tiles = open_tiles(RasterConfig(path=path))
    values = np.concatenate([_sample(tile) for tile in tiles[:: len(tiles) // _TILES + 1]])
    known = values[values >= 0]
    if not len(known):
        raise InputError(f"{path}: no values were found in it. Check that it shows pine in QGIS.")
    stated = _STATED.get(name_key(tiles[0].units or ""))
    units = stated or _likely_units(path.name, known.max())
    return HostRaster(
        path, tiles[0].frame, known.min(), known.max(), len(known) < len(values), units, bool(stated)
    )


def _sample(tile: Tile) -> np.ndarray:
    rows, columns = tile.frame.shape
    starts = range(0, rows, max(rows // _ROWS, 8))
    return np.concatenate(
        [tile.read((slice(row, min(row + 8, rows)), slice(0, columns)))[0].ravel() for row in starts]
    )


def _likely_units(name: str, highest: float) -> str:
    if re.search("vol|m3", name, re.IGNORECASE):
        return "m3_per_ha"
    if re.search("stem|sph|dens", name, re.IGNORECASE) or highest > 700:
        return "stems_per_ha"
    return "percent" if highest <= 100 else "m3_per_ha"
