"""The rasters of each year that a path stands for: by `{year}` in it, by bands, or by a time axis."""

from dataclasses import replace
from functools import partial

from pestgeo.errors import InputError
from pestgeo.files.paths import paths_by_year
from pestgeo.files.rasters import RasterRequest, open_tiles
from pestgeo.files.rasters.bands import band_of_each_year
from pestgeo.files.rasters.tile import Tile
from pestgeo.notes import Notes


def dated_tiles(raster: RasterRequest, first_year: int | None, notes: Notes) -> list[Tile]:
    """A tile for each file and year. Only a file's one band, or the `band` asked for, can lack a `year`."""
    paths = paths_by_year(raster.path)
    if not paths:
        return open_tiles(raster, notes, partial(band_of_each_year, first_year))
    if first_year is not None:
        raise InputError(
            f"{raster.path}: the path gives each file's year, and `first_year` is for a file with a band "
            "for each year. Remove it."
        )
    return [
        replace(tile, year=year)
        for year, path in paths.items()
        for tile in open_tiles(raster._replace(path=path), notes)
    ]


def by_year(tiles: list[Tile]) -> dict[int, list[Tile]]:
    """In order of year. Every tile must have one."""
    if undated := [tile.label for tile in tiles if tile.year is None]:
        raise InputError(
            f"{undated[0]}: it does not say its year, as the other files of its `path` do. Narrow `path`."
        )
    years = sorted({tile.year for tile in tiles if tile.year})
    return {year: [tile for tile in tiles if tile.year == year] for year in years}
