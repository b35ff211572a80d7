"""Rasters that are cut short, in the formats of which GDAL reads the missing part as zeros."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np
import rasterio

from pestgeo.errors import InputError

#: The bytes of each of NetCDF's types, by its number.
_NETCDF_BYTES = (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)
_PCRASTER_HEADER_BYTES = 256


def check_whole(file: rasterio.DatasetReader, label: str) -> None:
    if file.driver == "VRT":
        for source in file.files[1:]:
            _check_source(source)
    elif file.files and (path := Path(file.files[0])).is_file():
        size, needed = path.stat().st_size, _needed_bytes(file, path)
        if size < needed:
            raise InputError(
                f"{label}: it is cut short, with {size:,} of its {needed:,} bytes. Copy or download it again."
            )


def _check_source(name: str) -> None:
    """GDAL itself objects to a source that it cannot open, if that is under the study area."""
    if Path(name).suffix.lower() in (".tif", ".tiff") or not Path(name).is_file():
        return
    try:
        with rasterio.open(name) as file:
            check_whole(file, name)
    except rasterio.errors.RasterioError:
        return


def _needed_bytes(file: rasterio.DatasetReader, path: Path) -> int:
    if file.driver == "netCDF":
        with path.open("rb") as content:
            return _NetcdfHeader(content).needed_bytes()
    if file.driver not in ("ENVI", "PCRaster", "PCIDSK"):
        return 0
    with path.open("rb") as content:
        head = content.read(32)
    if file.driver == "PCIDSK":
        return 512 * int(head[16:32])
    pixels = file.width * file.height * file.count * np.dtype(file.dtypes[0]).itemsize
    if file.driver == "PCRaster":
        return _PCRASTER_HEADER_BYTES + pixels
    header = file.tags(ns="ENVI")
    return 0 if header.get("file_compression", "0") != "0" else int(header.get("header_offset", 0)) + pixels


class _NetcdfHeader:
    """The classic format lists each variable's dimensions, type and place. NetCDF-4 checks its own size."""

    def __init__(self, content: BinaryIO) -> None:
        self._content = content
        self._version = {b"CDF\x01": 1, b"CDF\x02": 2, b"CDF\x05": 5}.get(content.read(4))

    def needed_bytes(self) -> int:
        if self._version is None:
            return 0
        records = self._count()
        lengths = [self._dimension() for _ in self._list()]
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        record_bytes = sum(size for _, size, by_record in variables if by_record)
        # A file that was written as a stream does not count its records.
        further = max(records - 1, 0) if records < 2**32 - 1 else 0
        ends = (
            start + size + by_record * further * record_bytes
            for start, size, by_record in variables
            if records or not by_record
        )
        return max(ends, default=0)

    def _number(self, size: int) -> int:
        return int.from_bytes(self._content.read(size))

    def _count(self) -> int:
        return self._number(8 if self._version == 5 else 4)

    def _list(self) -> range:
        self._number(4)
        return range(self._count())

    def _skip(self, item_bytes: int = 1) -> None:
        self._content.seek(math.ceil(self._count() * item_bytes / 4) * 4, 1)

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip()
            self._skip(_NETCDF_BYTES[self._number(4)])

    def _dimension(self) -> int:
        self._skip()
        return self._count()

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Its start, its bytes, and whether it has that many in each record."""
        self._skip()
        shape = [lengths[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        size = _NETCDF_BYTES[self._number(4)] * math.prod(filter(None, shape))
        self._count()
        return self._number(4 if self._version == 1 else 8), size, 0 in shape
