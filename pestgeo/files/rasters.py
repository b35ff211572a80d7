"""Raster files: where they lie, and their true values."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive, datasets_in
from pestgeo.files.names import is_named
from pestgeo.files.paths import expand
from pestgeo.geometry.crs import no_crs, parse_crs, stated_crs
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window
from pestgeo.words import first_few

#: What programs write for "no value" without saying so. So is anything larger than `_HUGE`.
_FILLS = (-9999, -99999, -999999, -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1)
_CODES = (127, 255, 999, 9999, 99999)
_HUGE = 1e20
_SIDE_CARS = frozenset(
    {".xml", ".ovr", ".tfw", ".prj", ".aux", ".hdr", ".qml", ".dbf", ".cpg", ".msk", ".rrd"}
)
#: What counts as a raster within a folder or an archive.
_PACKED = (".tif", ".tiff", ".img", ".asc", ".bil", ".nc", ".jp2", "hdr.adf")


class RasterRequest(NamedTuple):
    """What to read, and what the file may leave unsaid."""

    path: Path
    layer: str | None = None
    band: int | None = None
    crs: str | None = None
    nodata: float | None = None
    scale: float = 1


@dataclass(frozen=True)
class Tile:
    """One band of one file."""

    name: str  #: As GDAL opens it.
    label: str
    pixels: Pixels
    band: int
    nodata: float | None  #: Besides the file's own.
    scale: float  #: Besides the file's own.
    units: str | None  #: As the file states them.

    def read(self, window: Window, most: float = math.inf) -> tuple[Floats, set[float]]:
        """Values, scaled and offset and with NaN for nodata, and the untagged fill values that were met.

        Codes such as 255 and 999 are ordinary values too, so they are fills only if they exceed the `most`.
        """
        with _opened(self.name, self.label) as file:
            stored = file.read(
                self.band, window=tuple((part.start, part.stop) for part in window), masked=True
            )
            scale, offset = file.scales[self.band - 1] * self.scale, file.offsets[self.band - 1] * self.scale
            tagged = file.nodatavals[self.band - 1] is not None
        values = stored.astype(float).filled(np.nan)
        suspects = [code for code in (*_FILLS, *_CODES) if code * scale + offset > most]
        if self.nodata is not None:
            values[np.isclose(values, self.nodata, rtol=1e-7, atol=0)] = np.nan
            suspects = []
        elif not (tagged and offset):  # Values packed with an offset use the whole range of their type.
            suspects += _FILLS
            if not tagged and (stored.dtype == np.uint8 or (scale == 1 and math.isfinite(most))):
                suspects += [255] if stored.dtype == np.uint8 else [9999, 99999]
        untagged = np.isin(values, suspects) | (np.abs(values) > _HUGE)
        met = set(np.unique(values[untagged]).tolist())
        values[untagged] = np.nan
        return (values if (scale, offset) == (1, 0) else values * scale + offset), met


@contextmanager
def _opened(name: str, label: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with rasterio.open(name) as file:
            yield file
    except RasterioError as error:
        raise InputError(
            f"{label}: cannot be read as a raster ({error.__cause__ or error}). Check that it opens in QGIS. "
            "If it is a host inventory of polygons, name its `column`."
        ) from None


def open_tiles(raster: RasterRequest) -> list[Tile]:
    """The file, or all that its glob, folder or archive holds."""
    paths = [
        path for path in expand(raster.path) if path == raster.path or path.suffix.lower() not in _SIDE_CARS
    ]
    with warnings.catch_warnings(action="ignore"):
        tiles = [_tile(name, label, raster) for path in paths for name, label in _members(path)]
    if not tiles:
        raise InputError(f"{raster.path}: it holds no raster. Check the path.")
    return tiles


def sample(tiles: Sequence[Tile]) -> Floats:
    """The values in some strips of some of the tiles, to judge their units by."""
    strips = []
    for tile in tiles[:: len(tiles) // 10 + 1]:
        rows, columns = tile.pixels.shape
        for row in range(0, rows, max(rows // 40, 8)):
            strips.append(tile.read((slice(row, min(row + 8, rows)), slice(0, columns)))[0].ravel())
    return np.concatenate(strips)


def _members(path: Path) -> list[tuple[str, str]]:
    if path.is_dir() and path.suffix.lower() not in (".gdb", ".zarr") and not (path / "hdr.adf").exists():
        files = (file for file in datasets_in(path) if file.name.lower().endswith((*_PACKED, ".zip")))
        return [member for file in files for member in _members(file)]
    if path.suffix.lower() != ".zip":
        return [(str(path), str(path))]
    names = check_archive(path, str(path), limits.MAX_UNPACKED_BYTES)
    rasters = [name for name in names if name.lower().endswith(_PACKED) and "__MACOSX" not in name]
    return [(f"/vsizip/{{{path.absolute()}}}/{name}", f"{path}/{name}") for name in rasters]


def _tile(name: str, label: str, raster: RasterRequest) -> Tile:
    with _opened(name, label) as file:
        parts = (
            {part.rsplit(":", 1)[-1].strip("/"): part for part in file.subdatasets} if not file.count else {}
        )
    if parts:
        chosen = [part for short, part in parts.items() if is_named(short, raster.layer)]
        if len(chosen) != 1:
            raise InputError(
                f"{label}: it holds the rasters {first_few(parts, 30)}. Choose one with `layer`."
            )
        name = chosen[0]
    with _opened(name, label) as file:
        crs = stated_crs(file.crs.to_wkt() if file.crs else None) or raster.crs
        if file.transform.is_identity or file.transform.is_degenerate:
            raise InputError(
                f"{label}: it is not georeferenced and has no CRS. Export it again as a GeoTIFF."
            )
        if crs is None:
            raise no_crs(label, "the file does not say")
        parse_crs(crs, label)
        pixels = Pixels(crs, file.transform, file.shape)
        band = _band(file, label, raster.band)
        units = file.units[band - 1] or file.tags().get("units")
        return Tile(name, label, pixels, band, raster.nodata, raster.scale, units)


def _band(file: rasterio.DatasetReader, label: str, asked: int | None) -> int:
    bands = sum(meaning != ColorInterp.alpha for meaning in file.colorinterp)
    if asked is None and bands != 1:
        raise InputError(f"{label}: it has {bands} bands. Say which holds the values, as in `band: 1`.")
    if asked is not None and asked > file.count:
        raise InputError(f"{label}: there is no band {asked}; it has {file.count}. Correct `band`.")
    return asked or 1
