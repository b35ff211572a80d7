"""Whether the host is an inventory of polygons or a raster. Either may have a `column`."""

from pestgeo.config.host import HostConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, open_tiles, suffixes
from pestgeo.files.rasters.listing import suffixes_within
from pestgeo.ingest.raster_codes import has_column


def is_inventory(host: HostConfig) -> bool:
    if host.column is None:
        return False
    if _is_raster(host, host.column):
        if host.where or host.percent_columns or host.species_columns or host.percent_unit:
            raise InputError(
                f"{host.path}: it is a raster, but where, percent_columns, species_columns and percent_unit "
                "are for inventory polygons. Remove them; a raster has `species` and `scale` instead."
            )
        return False
    if host.species or host.band or host.units == "stems_per_cell":
        raise InputError(
            f"{host.path}: it holds no raster with the column '{host.column}', but species, band and "
            "stems_per_cell are for rasters. Remove them if it is an inventory of polygons."
        )
    return True


def _is_raster(host: HostConfig, column: str) -> bool:
    found = suffixes_within(host.path)
    if not found & (suffixes.VECTORS | {".csv", ".xlsx"}) and found & (
        suffixes.RASTERS - {".vrt"} | {".hdr"}
    ):
        return True
    if not found & suffixes.RASTERS and host.path.suffix.lower() != ".gpkg":
        return False
    try:
        tiles = open_tiles(RasterRequest(host.path, host.layer, host.band, host.crs))
    except InputError:
        return False
    return column.lower() == "value" or any(has_column(tile, column) for tile in tiles)
