"""What a host raster shows of its units."""

import re
from dataclasses import dataclass
from pathlib import Path

from pestgeo.config.base import PercentUnit
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, open_tiles
from pestgeo.files.rasters.tile import sample
from pestgeo.geometry.pixels import Pixels
from pestgeo.ingest.host.raster_units import stated_units
from pestgeo.ingest.host.shares import Spread


@dataclass(frozen=True)
class HostRaster:
    path: Path
    pixels: Pixels
    lowest: float
    highest: float
    has_nodata: bool
    units: str
    units_are_stated: bool  #: By the file itself. Otherwise they are a guess from its name and values.
    percent_unit: PercentUnit | None  #: What its values look like, if they are to be percentages and do not.

    def describe(self) -> str:
        return f"its values run from about {self.lowest:.4g} to {self.highest:.4g}"


def inspect_host(path: Path) -> HostRaster:
    tiles = open_tiles(RasterRequest(path))
    values = sample(tiles)
    known = values[values >= 0]
    if not len(known):
        raise InputError(f"{path}: no values were found in it. Check that it shows pine in QGIS.")
    stated = stated_units(tiles[0])
    units = stated or _likely_units(path.name, known.max())
    spread = Spread().including(known)
    percent_unit = spread.stated_unit(f"{tiles[0].title} {tiles[0].units}") or spread.likely_unit
    return HostRaster(
        path,
        tiles[0].pixels,
        known.min(),
        known.max(),
        len(known) < len(values),
        units,
        bool(stated),
        percent_unit,
    )


def _likely_units(name: str, highest: float) -> str:
    if re.search("vol|m3", name, re.IGNORECASE):
        return "m3_per_ha"
    if re.search("stem|sph|dens", name, re.IGNORECASE) or highest > 700:
        return "stems_per_ha"
    return "percent" if highest <= 100 else "m3_per_ha"
