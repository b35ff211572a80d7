"""One band of one raster file, and its true values."""

import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files.rasters.copies import Copies
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Window

#: What programs write for "no value" without saying so. So is anything larger than `_HUGE`.
_FILLS = (-9999, -99999, -999999, -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1)
_CODES = (127, 255, 999, 9999, 99999)
_HUGE = 1e20
#: Otherwise GDAL reads what a bare grid lacks as zeros, and leaves an index beside a .gz file.
_SETTINGS = {"GDAL_ONE_BIG_READ": "NO", "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO"}


@dataclass(frozen=True)
class RasterFile:
    path: Path  #: On disk, or within the `archive`.
    label: str  #: As the user knows it.
    archive: Path | None = None  #: A zip file that is read without unpacking it.
    #: The names in that archive, by their paths in lower case.
    members: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def name(self) -> str:
        """As GDAL opens it."""
        return (
            f"/vsizip/{{{self.archive.absolute()}}}/{self.path.as_posix()}"
            if self.archive
            else str(self.path)
        )

    def beside(self, name: str) -> bytes | None:
        """The content of the file of that name in the same folder, if there is one."""
        path = self.path.parent / name
        if self.archive is None:
            return path.read_bytes() if path.is_file() else None
        if (member := self.members.get(path.as_posix().lower())) is None:
            return None
        try:
            with zipfile.ZipFile(self.archive) as archive:
                return archive.read(member)
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(
                f"{self.archive}: {member} cannot be unpacked ({error}). Download the archive again."
            ) from None


@dataclass(frozen=True, eq=False)
class Legend:
    """What a file says of each of its stored values."""

    kind: str  #: As a message names it, such as "an attribute table".
    values: Floats
    columns: Mapping[str, NDArray[np.str_]]  #: Empty if the values have only colours.


@dataclass(frozen=True, eq=False)
class Tile:
    """One band of one file."""

    name: str  #: As GDAL opens it.
    label: str
    pixels: Pixels
    band: int
    nodata: float | Sequence[float] | None  #: Besides the file's own.
    scale: float  #: Besides the file's own.
    units: str | None  #: As the file states them.
    title: str  #: Its name and descriptions.
    legend: Legend | None
    copies: Copies | None  #: Keeps the file, if that is a temporary copy.
    #: Stored values in ascending order, and the amounts that they stand for.
    lookup: tuple[Floats, Floats] | None = None
    year: int | None = None  #: If it was asked for, and the path or the file gives one.

    def read(self, window: Window, most: float = math.inf) -> tuple[Floats, set[float]]:
        """Values, scaled and offset and with NaN for nodata, and the untagged fill values that were met.

        Codes such as 255 and 999 are ordinary values too, so they are fills only if they exceed the `most`.
        """
        with opened(self.name, self.label) as file:
            stored = file.read(
                self.band, window=tuple((part.start, part.stop) for part in window), masked=True
            )
            scale, offset = file.scales[self.band - 1] * self.scale, file.offsets[self.band - 1] * self.scale
            tagged = file.nodatavals[self.band - 1] is not None
        values = stored.astype(float).filled(np.nan)
        if self.lookup:
            return self._looked_up(values, *self.lookup)
        suspects = [code for code in (*_FILLS, *_CODES) if code * scale + offset > most]
        if self.nodata is not None:
            for nodata in np.atleast_1d(self.nodata):
                values[np.isclose(values, nodata, rtol=1e-7, atol=0)] = np.nan
            suspects = []
        elif not (tagged and offset):  # Values packed with an offset use the whole range of their type.
            suspects += _FILLS
            if not tagged and (stored.dtype == np.uint8 or (scale == 1 and math.isfinite(most))):
                suspects += [255] if stored.dtype == np.uint8 else [9999, 99999]
        untagged = np.isin(values, suspects) | (np.abs(values) > _HUGE)
        met = set(np.unique(values[untagged]).tolist())
        values[untagged] = np.nan
        return (values if (scale, offset) == (1, 0) else values * scale + offset), met

    def _looked_up(self, stored: Floats, codes: Floats, amounts: Floats) -> tuple[Floats, set[float]]:
        stored[stored == self.nodata] = np.nan
        row = np.searchsorted(codes, stored).clip(max=len(codes) - 1)
        listed = codes[row] == stored
        met = set(np.unique(stored[~listed & ~np.isnan(stored)]).tolist())
        if unknown := met - {*_FILLS, *_CODES}:
            raise InputError(
                f"{self.label}: its attribute table has no row for the value {min(unknown):g}. Build the "
                "table again, or give `nodata` if that value means none."
            )
        empty = np.isin(amounts, _FILLS) | (amounts == self.nodata)
        return np.where(listed & ~empty[row], amounts[row] * self.scale, np.nan), met

    def strips(self) -> Iterator[Window]:
        """Some rows from top to bottom, to judge the whole by."""
        rows, columns = self.pixels.shape
        for row in range(0, rows, max(rows // 40, 8)):
            yield slice(row, min(row + 8, rows)), slice(0, columns)


@contextmanager
def opened(name: str, label: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with rasterio.Env(**_SETTINGS), rasterio.open(name) as file:
            yield file
    except RasterioError as error:
        raise InputError(
            f"{label}: cannot be read as a raster ({error.__cause__ or error}). Check that it opens in QGIS, "
            "and that the files that belong to it, such as a .hdr, are beside it. If it is a host inventory "
            "of polygons, name its `column`."
        ) from None


def sample(tiles: Sequence[Tile]) -> Floats:
    """The values in some strips of some of the tiles, to judge their units by."""
    some = tiles[:: len(tiles) // 10 + 1]
    return np.concatenate([tile.read(strip)[0].ravel() for tile in some for strip in tile.strips()])
