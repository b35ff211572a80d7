"""The covariates on the grid: one map for all years, or a map for each."""

from collections.abc import Collection, Mapping
from typing import TypeVar

import numpy as np

from pestgeo import words
from pestgeo.arrays import Floats
from pestgeo.config.host import CovariateConfig
from pestgeo.errors import InputError
from pestgeo.files.paths import paths_by_year
from pestgeo.files.rasters.tile import Tile
from pestgeo.files.rasters.yearly import by_year, dated_tiles
from pestgeo.ingest.raster_codes import decoded
from pestgeo.ingest.rasters_on_grid import average_tiles, request_for
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes

#: A year, or None for a map that holds in all years.
When = TypeVar("When", int, None)

_NAME_THE_YEAR = " For a raster of each year, write {year} in `path`, where the files have their year."


def static_covariates(
    covariates: Mapping[str, CovariateConfig], host: Landscape, notes: Notes
) -> dict[str, Floats | Mapping[int, Floats]]:
    """Every covariate by name. A yearly one has no maps yet, since the surveys tell which years count."""
    maps: dict[str, Floats | Mapping[int, Floats]] = {}
    for name, raster in covariates.items():
        tiles = dated_tiles(request_for(raster), raster.first_year, notes)
        maps[name] = (
            {} if _is_yearly(raster, tiles) else _maps(name, raster, {None: tiles}, host, notes)[None]
        )
    return maps


def yearly_covariates(
    covariates: Mapping[str, CovariateConfig], landscape: Landscape, years: Collection[int], notes: Notes
) -> dict[str, dict[int, Floats]]:
    """Of the yearly covariates only, a map for each of the `years` with values, by the file's own year."""
    maps = {}
    for name, raster in covariates.items():
        # The host stage has said which files are no rasters.
        tiles = dated_tiles(request_for(raster), raster.first_year, Notes())
        if _is_yearly(raster, tiles):
            wanted = {year: own for year, own in by_year(tiles).items() if year in years}
            maps[name] = _maps(name, raster, wanted, landscape, notes) if wanted else {}
    return maps


def _is_yearly(raster: CovariateConfig, tiles: list[Tile]) -> bool:
    """A lone band holds in all years, even if it has a date."""
    has_bands = len({tile.name for tile in tiles}) < len(tiles)
    return has_bands or raster.first_year is not None or bool(paths_by_year(raster.path))


def _maps(
    name: str, raster: CovariateConfig, tiles: Mapping[When, list[Tile]], host: Landscape, notes: Notes
) -> dict[When, Floats]:
    """Without the years that have no value where there is pine. Some year must have one."""
    maps: dict[When, Floats] = {}
    missing: dict[When, float] = {}
    for when, own in tiles.items():
        own = [decoded(tile, raster, may_be_mask=True) for tile in own]
        remedy = "" if when else _NAME_THE_YEAR
        values = average_tiles(own, raster.path, host.grid, host.inside, notes, remedy)
        if (share := float(np.isnan(values[host.stems > 0]).mean())) < 1:
            maps[when], missing[when] = values, share
    if not maps:
        raise InputError(
            f"{raster.path}: the covariate '{name}' has no value where there is pine. Check the file and "
            "its CRS."
        )
    if gaps := [when for when, share in missing.items() if share >= 0.01]:
        years = words.years(filter(None, gaps))
        notes.warn(
            f"The covariate '{name}' has no value in {'up to ' * (len(gaps) > 1)}{max(missing.values()):.0%} "
            f"of the cells with pine{f' in {years}' * bool(years)}, so the forecast there takes the "
            f"covariate's average. Check that {raster.path.name} covers the study area."
        )
    return maps
