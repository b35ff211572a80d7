"""The files and bands of a raster survey, by the year that they give."""

from collections import Counter
from dataclasses import replace

from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.paths import paths_by_year
from pestgeo.files.rasters import RasterRequest, open_tiles
from pestgeo.files.rasters.tile import Tile
from pestgeo.files.rasters.yearly import by_year, dated_tiles
from pestgeo.ingest.years import file_and_folder
from pestgeo.ingest.years_in_names import year_in_names
from pestgeo.notes import Notes


def survey_tiles(survey: SurveyConfig, notes: Notes) -> list[tuple[range, list[Tile]]]:
    """Each map's years and tiles. Only a map of the year of death has several years."""
    # Every code of a class or a year is checked, so none is taken for a fill unasked.
    are_codes = survey.units in ("classes", "year_of_death")
    nodata = survey.no_data if survey.no_data or are_codes else None
    request = RasterRequest(survey.path, survey.layer, survey.band, survey.crs, nodata, survey.scale)
    in_path = bool(paths_by_year(survey.path))
    if survey.first_year and survey.last_year:
        if in_path:
            raise InputError(
                f"{survey.path}: a raster of the year of death is one map for all years, but the path "
                "names one for each. Give the latest file, or other `units`."
            )
        return [(range(survey.first_year, survey.last_year + 1), open_tiles(request, notes))]
    tiles = dated_tiles(request, survey.first_year, notes)
    bands = Counter(tile.name for tile in tiles)
    if survey.year and (in_path or max(bands.values()) > 1):
        raise InputError(
            f"{survey.path}: it has a file or a band for each year, but `year` gives them all one. Remove it."
        )
    if not (in_path or survey.first_year):
        tiles = [tile if bands[tile.name] > 1 else replace(tile, year=_year(tile, survey)) for tile in tiles]
    return [(range(year, year + 1), own) for year, own in by_year(tiles).items()]


def _year(tile: Tile, survey: SurveyConfig) -> int:
    """Of a lone band. The name of a file that has others dates the whole product."""
    named = year_in_names([survey.layer or "", *file_and_folder(tile.label)], survey.year_pattern)
    if not (year := survey.year or tile.year or named):
        raise InputError(
            f"{tile.label}: neither its name nor its band gives the year of the survey. Add `year`, or, for "
            "a file of each year, write {year} in `path`, where the files have their year."
        )
    if named not in (None, year) and not (survey.year or survey.band):
        raise InputError(
            f"{tile.label}: its name gives the year {named}, but its band or time axis gives {year}. Settle "
            "it with `year`, or with {year} in `path`."
        )
    return year
