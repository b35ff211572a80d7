"""Signs that a raster survey does not mean what its entry says, and what was assumed of it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pestgeo import words
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.grid import M2_PER_HA
from pestgeo.ingest.host.shares import joined
from pestgeo.ingest.rasters_on_grid import note_fills
from pestgeo.ingest.surveys.rasters.maps import Values
from pestgeo.ingest.surveys.records import RasterYear
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.notes import Notes

#: Shares of the trees, or of the cells with pine, from which a warning is given.
_THIN, _ON_NO_STEMS, _EVERYWHERE = 0.2, 0.2, 0.95


def check_values(survey: SurveyConfig, by_year: Mapping[int, Values], notes: Notes) -> None:
    every, name = Values(), survey.path.name
    for values in by_year.values():
        every.add(values)
    note_fills(survey.path, every.fills, notes, key="no_data")
    without_zeros = [year for year, own in by_year.items() if own.has_nodata and not own.has_zeros]
    if (years := [year for year in without_zeros if by_year[year].lowest < np.inf]) and (
        "nodata_means" not in survey.model_fields_set
    ):
        when = f" in {words.years(years)}" * (len(by_year) > 1)
        notes.warn(
            f"{name} has nodata but no zeros{when}, so nodata probably means that no trees died. It was read "
            "as not seen, so the forecast learns from no healthy forest, and overstates the risk. Add "
            "`nodata_means: none_killed`, with `flown` if part was not seen; or `nodata_means: not_seen`."
        )
    if survey.units == "percent" and not (survey.percent_unit or "scale" in survey.model_fields_set):
        _check_percent(survey, by_year, every, notes)
    if survey.first_year and survey.last_year:
        highest = joined(every.spreads).highest
        if every.lowest < survey.first_year or highest > survey.last_year:
            # Beginning later is a choice. Ending earlier is more likely a key left from last year.
            (notes.assume if highest == survey.last_year else notes.warn)(
                f"{name} has deaths from {every.lowest:.0f} to {highest:.0f}, and only those from "
                f"{survey.first_year} to {survey.last_year} are on the map. Change `first_year` or "
                "`last_year` to use the others. Years of two digits were read as 1960 to 2059."
            )


def _check_percent(survey: SurveyConfig, by_year: Mapping[int, Values], every: Values, notes: Notes) -> None:
    whole, spreads = joined(every.spreads), {year: joined(own.spreads) for year, own in by_year.items()}
    shares = [year for year, own in spreads.items() if own.likely_unit == "share" and not own.whole]
    if shares or whole.likely_unit == "share":
        some = f" in {words.years(shares)} (give that an entry of its own)" * (whole.likely_unit != "share")
        raise InputError(
            f"{survey.path}: its values never exceed 1{some}, so they seem to be shares from 0 to 1, which "
            "read as percent would give 100 times too few trees. Add `percent_unit: share`, or "
            "`percent_unit: percent` if they are true percentages."
        )
    if whole.likely_unit == "tenths":
        notes.warn(
            f"{survey.path.name} has only whole numbers up to {whole.highest:g}, and was read as percent. If "
            "they are tenths, the map has 10 times too few trees: set `percent_unit`. If they are classes, "
            "use `units: classes`."
        )


def note_reading(survey: SurveyConfig, notes: Notes) -> None:
    name = survey.path.name
    if survey.dated_by == "attack":
        notes.assume(f"{name} is dated by the year of attack, so its trees count as red a year later.")
    elif "dated_by" not in survey.model_fields_set:
        notes.assume(
            f"The years of {name} are those in which the trees were seen red. If they are the years of "
            "attack, add `dated_by: attack`."
        )
    codes = survey.class_trees or survey.severity_percent
    if codes and 0 not in [*map(float, codes), *survey.no_data]:
        notes.assume(f"In {name}, 0 means that no trees died. If it means not seen, add `no_data: 0`.")


def note_pattern(
    found: Sequence[RasterYear], host: Landscape, pixel_ha: float, on_no_stems: float, notes: Notes
) -> None:
    """`on_no_stems` is the share of a raster's percentages that the host made no trees of."""
    name, pine = found[0].entry.path.name, host.stems > 0
    if on_no_stems > _ON_NO_STEMS:
        notes.warn(
            f"{on_no_stems:.0%} of the mortality in {name} is where the host shows no pine, and so makes no "
            "red trees. That is right for other species. If it is pine, give `stand_stems_per_ha`."
        )
    trees = sum(year.trees.sum() for year in found)
    if (thin := sum(year.trees[year.trees < INFESTED_TREES].sum() for year in found)) > _THIN * trees:
        side = math.sqrt(pixel_ha * M2_PER_HA)
        remedy = (
            f"Its pixels are about {words.about(side)} m wide: give `grid` their size, CRS and origin, or "
            "larger cells."
            if side > host.grid.cell_size_m / 2
            else "Give `grid` a larger `cell_size`."
        )
        notes.warn(
            f"{thin / trees:.0%} of the trees of {name} are spread so thinly that their cells have under "
            "half a tree. They are counted, but such cells are not infested, so the risk map understates the "
            f"attack. Check `units`: probabilities are not trees. {remedy}"
        )
    everywhere = [
        year.year
        for year in found
        if np.count_nonzero(pine.flat[year.cells[year.trees >= INFESTED_TREES]])
        > _EVERYWHERE * np.count_nonzero(pine)
    ]
    if everywhere:
        notes.warn(
            f"By {name}, nearly every cell with pine is infested in {words.years(everywhere)}, so the risk "
            "map cannot tell places apart. If its smallest values are noise or ordinary mortality, set them "
            "to 0 in your GIS."
        )
