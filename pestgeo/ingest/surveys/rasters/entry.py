"""One entry under `surveys` that is a raster, from its files to each year's trees and ground seen."""

from collections.abc import Sequence

import numpy as np

from pestgeo import words
from pestgeo.arrays import Floats
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters.tile import Tile
from pestgeo.files.vectors.layer import short_name
from pestgeo.gridding.integrals import Adding
from pestgeo.ingest.surveys.rasters.dating import survey_tiles
from pestgeo.ingest.surveys.rasters.doubts import check_values, note_pattern, note_reading
from pestgeo.ingest.surveys.rasters.kind import check_not_records
from pestgeo.ingest.surveys.rasters.maps import gridded_map
from pestgeo.ingest.surveys.rasters.pixels import pixel_ha, pixel_reader
from pestgeo.ingest.surveys.rasters.repeats import check_not_cumulative
from pestgeo.ingest.surveys.records import RasterYear
from pestgeo.ingest.surveys.trees import stand_of, usual_stems
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes


def read_raster_survey(survey: SurveyConfig, host: Landscape, notes: Notes) -> list[RasterYear]:
    """In order of year."""
    check_not_records(survey)
    maps = survey_tiles(survey, notes)
    worth, usual_worth = _worth(survey, host, notes)
    found, values, killed, on_no_stems = [], {}, 0.0, 0.0
    for years, tiles in maps:
        adding = Adding(_is_by_pixel(survey), tuple(years) if survey.units == "year_of_death" else ())
        read, source = pixel_reader(survey, tiles), _source(tiles)
        gridded = gridded_map(
            tiles, read, adding, host, notes, nodata_is_seen=survey.nodata_means != "not_seen"
        )
        values[years[0]] = gridded.values
        if not gridded.is_whole:
            notes.assume(
                f"{survey.path.name} reaches far beyond the grid, and was not read there, so the trees "
                "outside the study area are only those within the grid's rectangle."
            )
        for year, (cells, amounts, outside) in zip(years, gridded.years, strict=True):
            trees = amounts * worth.flat[cells]
            killed, on_no_stems = killed + amounts.sum(), on_no_stems + amounts[trees == 0].sum()
            found.append(
                RasterYear(
                    survey,
                    source,
                    year + (survey.dated_by == "attack"),
                    cells[trees > 0],
                    trees[trees > 0],
                    gridded.seen,
                    outside * usual_worth,
                )
            )
    check_values(survey, values, notes)
    _check_some_seen(survey, found, host, notes)
    check_not_cumulative(found, notes)
    note_reading(survey, notes)
    note_pattern(found, host, pixel_ha(maps[-1][1][0]), on_no_stems / (killed or 1), notes)
    return found


def _is_by_pixel(survey: SurveyConfig) -> bool:
    """Whether a pixel stands for trees, and not for a density or a share."""
    return survey.units == "trees_per_cell" or bool(survey.class_trees or survey.trees_per_pixel)


def _worth(survey: SurveyConfig, host: Landscape, notes: Notes) -> tuple[Floats, float]:
    """The trees for each unit that a cell holds: as a map, and where the host is unknown."""
    grid, percent = host.grid, (survey.percent_killed or 1) / 100
    if _is_by_pixel(survey):
        everywhere = survey.trees_per_pixel or 1
    elif not survey.is_by_percent:
        everywhere = grid.cell_area_ha
    elif survey.stand_stems_per_ha:
        everywhere = survey.stand_stems_per_ha * grid.cell_area_ha * percent
    else:
        stand = stand_of(host, survey, notes)
        usual = usual_stems(stand)
        notes.assume(
            "A raster's percentages became trees by the host's stems in each cell, or, where the host is "
            f"unknown, by the mean of {usual / grid.cell_area_ha:,.0f} stems a hectare "
            "(`stand_stems_per_ha`)."
        )
        return np.where(np.isnan(stand), usual, stand.astype(float)) * percent, usual * percent
    return np.broadcast_to(float(everywhere), grid.shape), everywhere


def _source(tiles: Sequence[Tile]) -> str:
    name = short_name(tiles[0].label, tiles[0].label)
    return name if len(tiles) == 1 else f"{name} and {words.counted(len(tiles) - 1, 'other tile')}"


def _check_some_seen(
    survey: SurveyConfig, found: Sequence[RasterYear], host: Landscape, notes: Notes
) -> None:
    remedy = "If nodata means that no trees died, add `nodata_means: none_killed`."
    known = ~np.isnan(host.stems)
    if not any(known[year.seen.mask()].any() or known.flat[year.cells].any() for year in found):
        raise InputError(
            f"{survey.path}: it has no values where the host has any, within the study area. Check that they "
            f"are of the same region, and the CRS of each. {remedy}"
        )
    if blank := [year.year for year in found if not (year.seen.bits.any() or len(year.cells))]:
        notes.warn(
            f"{survey.path.name} has no values within the study area in {words.years(blank)}. That counts as "
            f"not seen, not as free of beetles. {remedy}"
        )
