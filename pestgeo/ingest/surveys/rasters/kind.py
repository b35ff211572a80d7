"""Whether an entry under `surveys` is a raster, which it must say by its `units`."""

from pathlib import Path

from pestgeo.config.surveys import UNITS_IN_WORDS, SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, open_tiles, suffixes
from pestgeo.files.rasters.listing import suffixes_within
from pestgeo.files.tables.sheets import WORKBOOK_SUFFIXES
from pestgeo.geometry.crs import WGS84

_EITHER = frozenset({".gpkg", ".gdb", ".vrt"})
_RECORDS = (suffixes.VECTORS | WORKBOOK_SUFFIXES | {".csv", ".tsv", ".gpx"}) - _EITHER
_RASTERS = (suffixes.RASTERS - _EITHER - {".xyz", ".raw", ".bin"}) | {".hdr"}


def holds_only_rasters(path: Path, layer: str | None = None) -> bool:
    try:
        found = suffixes_within(path)
        if found & _RECORDS:
            return False
        if found & _EITHER and not found & _RASTERS:
            return bool(open_tiles(RasterRequest(path, layer, band=1, crs=WGS84)))
    except (InputError, OSError):
        return False
    return bool(found & _RASTERS)


def no_units(survey: SurveyConfig) -> InputError:
    return InputError(
        f"{survey.path}: it is a raster, so say what its pixels hold with `units`: {UNITS_IN_WORDS}."
    )


def check_not_records(survey: SurveyConfig) -> None:
    """GDAL would open some tables as rasters."""
    found = suffixes_within(survey.path)
    if found & _RASTERS or not found & (_RECORDS | {".gpkg", ".gdb"}):
        return
    if not holds_only_rasters(survey.path, survey.layer):
        raise InputError(
            f"{survey.path}: it holds a table, points or polygons, and `units` is for rasters. Remove it. "
            "The columns say what a record holds: name them under `columns` if need be."
        )
