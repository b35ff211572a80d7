"""The surveys on the landscape: which years were flown, where, and what they found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pestgeo import words
from pestgeo.arrays import Mask
from pestgeo.config.surveys import AreaConfig, SurveyConfig, TreatedConfig
from pestgeo.errors import InputError
from pestgeo.gridding.polygons import cells_under
from pestgeo.gridding.records import summed
from pestgeo.ingest.areas.control import with_control
from pestgeo.ingest.areas.flown import FLOWN_SHARE, ByYear, read_flown, read_flown_layers
from pestgeo.ingest.surveys.entry import read_survey
from pestgeo.ingest.surveys.landed import check_last_year, check_something_landed, years_with_records
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.rasters.entry import read_raster_survey
from pestgeo.ingest.surveys.rasters.kind import holds_only_rasters, no_units
from pestgeo.ingest.surveys.rasters.repeats import check_rasters_counted_once
from pestgeo.ingest.surveys.records import RasterYear, SurveyRecords
from pestgeo.ingest.surveys.repeats import check_counted_once
from pestgeo.landscape import Area, Landscape, Survey
from pestgeo.notes import Notes
from pestgeo.words import first_few


def read_surveys(
    host: Landscape,
    surveys: Sequence[SurveyConfig],
    flown: Sequence[AreaConfig],
    treated: Sequence[TreatedConfig],
    notes: Notes,
) -> tuple[Landscape, SurveyRecords]:
    surveyed = SurveyRecords()
    for survey in surveys:
        _read_entry(survey, host, surveyed, notes)
    if not surveyed.rasters:  # Each of those has been checked.
        check_something_landed(surveyed, surveys, host)
    check_last_year(surveyed)
    check_counted_once(surveyed.layers)
    check_rasters_counted_once(surveyed, notes)
    flown_areas = read_flown(flown, host.grid, notes)
    of_rasters = {raster.year for raster in surveyed.rasters}
    of_records = years_with_records(surveyed, set(flown_areas) | of_rasters)
    years = of_records | set(flown_areas)
    for survey in surveys:
        for year, parts in read_flown_layers(with_preset(survey), host.grid, notes).items():
            # A `where` that drops a year's records must not turn it into a year with nothing found.
            if year in years or not survey.where:
                flown_areas.setdefault(year, []).extend(parts)
                of_records.add(year)
    every = (
        _survey(year, surveyed, flown_areas, host, notes, has_records=year in of_records)
        for year in sorted({*of_records, *of_rasters, *flown_areas})
    )
    landscape = replace(host, surveys=tuple(survey for survey in every if survey is not None))
    if not landscape.surveys:
        raise InputError(
            f"{first_few((survey.path for survey in surveys), 3)}: nothing was seen within the areas flown. "
            "Check `flown`, and the CRS of each."
        )
    _note_years(landscape, flown_areas, of_rasters & set(landscape.years), of_records, notes)
    return with_control(landscape, treated, notes), surveyed


def _read_entry(survey: SurveyConfig, host: Landscape, surveyed: SurveyRecords, notes: Notes) -> None:
    if survey.units:
        surveyed.rasters += read_raster_survey(survey, host, notes)
        return
    try:
        read_survey(survey, host, surveyed, notes)
    except InputError:
        if holds_only_rasters(survey.path, survey.layer):
            raise no_units(survey) from None
        raise


def _survey(
    year: int, surveyed: SurveyRecords, flown: ByYear, host: Landscape, notes: Notes, *, has_records: bool
) -> Survey | None:
    """The year's survey, or None if its flights missed the study area."""
    rasters = [raster for raster in surveyed.rasters if raster.year == year]
    parts = [*surveyed.trees.pop(year, ()), *((raster.cells, raster.trees) for raster in rasters)]
    cells, trees = summed(
        *map(np.concatenate, zip(*parts or [(np.zeros(0, np.int32), np.zeros(0))], strict=True))
    )
    mask = cells_under(flown[year], host.grid, FLOWN_SHARE) if year in flown else None
    if rasters:
        mask = _with_ground_seen(mask, rasters, has_records=has_records)
    if mask is None:
        return Survey(year, cells, trees)
    beyond = trees[~mask.ravel()[cells]].sum()
    if year in flown and beyond > 0.05 * trees.sum():
        notes.warn(
            f"In {year}, {beyond / trees.sum():.0%} of the trees lie outside the area flown. They are "
            "mapped, but the ground around them counts as not flown: check that year's flown area."
        )
    mask.ravel()[cells] = True
    if not (mask & host.inside).any():
        return None
    return Survey(year, cells, trees, None if rasters and mask[host.inside].all() else Area.of(mask))


def _with_ground_seen(flown: Mask | None, rasters: Sequence[RasterYear], *, has_records: bool) -> Mask | None:
    """The area flown is that of the year's records. If it has none, it narrows what the rasters show."""
    seen = np.zeros(rasters[0].seen.shape, bool)
    for raster in rasters:
        seen |= raster.seen.mask()
        seen.ravel()[raster.cells] = True
    if flown is None:
        return None if has_records else seen
    return seen | flown if has_records else seen & flown


def _note_years(
    landscape: Landscape, flown: ByYear, of_rasters: set[int], of_records: set[int], notes: Notes
) -> None:
    years = landscape.years
    if empty := [survey.year for survey in landscape.surveys if not len(survey.cells)]:
        notes.warn(
            f"No red trees were found in the study area in {first_few(empty)}. That counts as flown with "
            "nothing found; if it was not flown, leave the year out."
        )
    if gaps := sorted(set(range(years[0], years[-1])) - set(years)):
        notes.warn(
            f"There is no survey for {words.years(gaps)}. That counts as not flown, not as free of beetles, "
            "but the forecast takes the surveys on either side as one year apart, which can overstate how "
            "fast the beetle spreads. Add the missing surveys if they exist."
        )
    pine = landscape.inside & (landscape.stems > 0)
    if (missed := np.count_nonzero(pine & ~landscape.flown(years[-1]))) > 0.1 * np.count_nonzero(pine):
        notes.warn(
            f"The {years[-1]} survey did not fly {missed / np.count_nonzero(pine):.0%} of the pine. "
            "There the forecast and the plan rest on older surveys, and are less sure: look from the air "
            "before sending crews."
        )
    if (alone := of_rasters - of_records) and (others := of_records - of_rasters):
        notes.warn(
            f"The trees of {words.years(alone)} come from rasters, and those of {words.years(others)} from "
            "points or polygons. Two ways of mapping can differ severalfold, which would pass for a change "
            "in the outbreak. Compare the years in tables/survey_years.csv."
        )
    whole = [year for year in years if year not in flown and year not in alone]
    if not flown and not of_rasters:
        notes.assume("The whole study area was flown in every survey year. Give `flown` areas if it was not.")
    elif whole:
        notes.warn(
            f"No flown area is given for {words.years(whole)}, so the whole study area counts as flown, "
            "and as free of beetles where none are mapped. Add those years to `flown` if part was missed."
        )
