"""Raster files: which a path stands for, where they lie, and their true values."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import rasterio

from pestgeo.errors import InputError
from pestgeo.files.names import is_named
from pestgeo.files.rasters.bands import Bands, one_band
from pestgeo.files.rasters.copies import Copies
from pestgeo.files.rasters.legends import read_legend
from pestgeo.files.rasters.listing import Listing
from pestgeo.files.rasters.sizes import check_whole
from pestgeo.files.rasters.tile import RasterFile, Tile, opened
from pestgeo.geometry.crs import no_crs, parse_crs, stated_crs
from pestgeo.geometry.pixels import Pixels
from pestgeo.notes import Notes
from pestgeo.words import first_few

_UNIT_TAGS = ("units", "unit")
_TITLE_TAGS = ("long_name", "description", "title", "tifftag_imagedescription")
#: From a file, its label and the `band` asked for.
_Choice = Callable[[rasterio.DatasetReader, str, int | None], Bands]


class RasterRequest(NamedTuple):
    """What to read, and what the file may leave unsaid."""

    path: Path
    layer: str | None = None
    band: int | None = None
    crs: str | None = None
    nodata: float | Sequence[float] | None = None  #: Unless it is given, the usual fills are looked for.
    scale: float = 1


def open_tiles(raster: RasterRequest, notes: Notes | None = None, bands: _Choice = one_band) -> list[Tile]:
    """The file, or all that its glob, folder or archive holds. The `notes` name what is no raster."""
    copies = Copies(raster.layer)
    try:
        with warnings.catch_warnings(action="ignore"):
            listing = Listing(raster.path, copies)
            tiles = [tile for file in listing.rasters for tile in _tiles(file, raster, bands, copies)]
    except OSError as error:
        raise InputError(
            f"{error.filename or raster.path}: cannot be read ({error.strerror}). Close it in other programs."
        ) from None
    others = first_few(listing.left_out, 12)
    if not tiles:
        raise InputError(
            f"{raster.path}: it holds no raster{f', only {others}' * bool(others)}. Check the path. "
            "If it is a host inventory of polygons, name its `column`."
        )
    if notes and others:
        notes.assume(f"{raster.path.name}: these files are not tiles, and were left out: {others}.")
    return tiles


def _tiles(source: RasterFile, raster: RasterRequest, bands: _Choice, copies: Copies) -> list[Tile]:
    name, label = source.name if source.archive else copies.safe(source.name, source.label), source.label
    with opened(name, label) as file:
        check_whole(file, label)
        if file.count or not file.subdatasets:
            return _bands_of(file, name, source, raster, bands, copies)
        parts = {part.rsplit(":", 1)[-1].strip("/"): part for part in file.subdatasets}
    chosen = [part for short, part in parts.items() if is_named(short, raster.layer)]
    if len(chosen) != 1:
        raise InputError(f"{label}: it holds the rasters {first_few(parts, 30)}. Choose one with `layer`.")
    with opened(chosen[0], label) as file:
        return _bands_of(file, chosen[0], source, raster, bands, copies)


def _bands_of(
    file: rasterio.DatasetReader,
    name: str,
    source: RasterFile,
    raster: RasterRequest,
    bands: _Choice,
    copies: Copies,
) -> list[Tile]:
    label = source.label
    crs = stated_crs(file.crs.to_wkt() if file.crs else None) or raster.crs
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError(f"{label}: it is not georeferenced and has no CRS. Export it again as a GeoTIFF.")
    if crs is None:
        raise no_crs(label, "the file does not say")
    parse_crs(crs, label)

    def tile(band: int, year: int | None) -> Tile:
        tags = {key.lower(): text for key, text in (file.tags() | file.tags(band)).items()}
        titles = (Path(label).name, raster.layer, file.descriptions[band - 1], *map(tags.get, _TITLE_TAGS))
        return Tile(
            name,
            label,
            Pixels(crs, file.transform, file.shape),
            band,
            raster.nodata,
            raster.scale,
            units=next(filter(None, (file.units[band - 1], *map(tags.get, _UNIT_TAGS))), None),
            title=" ".join(filter(None, titles)),
            legend=read_legend(file, band, source),
            copies=copies if copies.holds(name) else None,
            year=year,
        )

    return [tile(band, year) for band, year in bands(file, label, raster.band).items()]
