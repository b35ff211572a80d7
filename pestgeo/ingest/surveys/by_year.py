"""The surveys on the landscape: which years were flown, where, and what they found."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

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
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.rasters.entry import read_raster_survey
from pestgeo.ingest.surveys.rasters.kind import holds_only_rasters, no_units
from pestgeo.ingest.surveys.rasters.repeats import check_rasters_counted_once
from pestgeo.ingest.surveys.records import NOT_SELECTED, OTHER_DAMAGE, RasterYear, Status, SurveyRecords
from pestgeo.ingest.surveys.repeats import check_counted_once
from pestgeo.landscape import Area, Landscape, Survey
from pestgeo.notes import Notes
from pestgeo.words import first_few

_LONG_GAP_YEARS = 10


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
        _check_something_landed(surveyed, surveys, host)
    _check_last_year(surveyed)
    check_counted_once(surveyed.layers)
    check_rasters_counted_once(surveyed, notes)
    flown_areas = read_flown(flown, host.grid, notes)
    of_rasters = {raster.year for raster in surveyed.rasters}
    of_records = _years_with_records(surveyed, set(flown_areas) | of_rasters)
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


def _check_something_landed(
    surveyed: SurveyRecords, surveys: Sequence[SurveyConfig], host: Landscape
) -> None:
    files = first_few((survey.path for survey in surveys), 3)
    if not surveyed.layers and surveyed.elsewhere:
        raise _no_overlap(files)
    if not surveyed.layers and surveyed.unread_for(OTHER_DAMAGE):
        raise InputError(
            f"{files}: the pest's records are all of damage other than mortality, so none is of red trees. "
            "To map them all the same, add `damage_types: all`."
        )
    if not surveyed.layers and surveyed.other_pests:
        present = first_few(f"{code} ({count:,})" for code, count in surveyed.other_pests.most_common())
        raise InputError(
            f"{files}: no record is of the pest asked for, which for a preset is mountain pine beetle. The "
            f"pests there are {present}. Choose with `pests: [{surveyed.other_pests.most_common(1)[0][0]}]`."
        )
    if not surveyed.layers:
        cause = (
            "no record meets `where`. Check its values"
            if surveyed.unread_for(NOT_SELECTED)
            else "there are no records. Export them again"
        )
        raise InputError(f"{files}: {cause}.")
    cells = [cells for parts in surveyed.trees.values() for cells, _ in parts]
    statuses = np.bincount(
        np.concatenate([records.statuses for records in surveyed.layers]), minlength=len(Status)
    )
    if not cells and not statuses[Status.OUTSIDE]:
        reasons = first_few(
            f"{status.reason} ({statuses[status]:,})" for status in Status if statuses[status]
        )
        raise InputError(f"{files}: every record is left out: {reasons}. Check the files and `columns`.")
    if all(np.isnan(host.stems.ravel()[part]).all() for part in cells):
        raise _no_overlap(files)


def _no_overlap(files: str) -> InputError:
    return InputError(
        f"{files}: the surveys do not overlap the host: every record is outside the study area or where the "
        "host has no values. Check that they are of the same region, and the CRS of each."
    )


def _years_with_records(surveyed: SurveyRecords, flown: set[int]) -> set[int]:
    """The years surveyed. One whose records all lack a count, or are misplaced, is no year of zeros."""
    years = set(surveyed.trees)
    for records in surveyed.layers:
        outside = records.statuses == Status.OUTSIDE
        credible = outside & (records.near | (records.gridded > 0).any())
        none_found = (records.statuses == Status.NO_PLACE) & (records.trees == 0) & (records.years > 0)
        years |= set(np.unique(records.years[credible | none_found]).tolist())
    for records in surveyed.layers:
        unusable = np.isin(records.statuses, (Status.NO_COUNT, Status.NO_PLACE)) & (records.trees != 0)
        unusable &= ~np.isin(records.years, [0, *surveyed.trees])
        astray = (records.statuses == Status.OUTSIDE) & ~np.isin(records.years, [*years, *flown])
        if (bad := unusable | astray).any():
            raise _unusable(records.source, records.years[bad][0], Status(records.statuses[bad][0]))
    return years | surveyed.quiet_years | _years_elsewhere(surveyed, years | flown)


def _years_elsewhere(surveyed: SurveyRecords, known: set[int]) -> set[int]:
    """A large layer that has records in the study area shows by the others which years were flown."""
    landed = {records.source for records in surveyed.layers if (records.gridded > 0).any()}
    years = set()
    for part in surveyed.elsewhere:
        years |= (own := set(part.year[(part.year > 0) & (part.status == Status.OUTSIDE)].tolist()))
        if part.source.iloc[0] not in landed and (astray := own - known - surveyed.quiet_years):
            raise _unusable(part.source.iloc[0], min(astray), Status.OUTSIDE)
    return years


def _unusable(source: str, year: int, status: Status) -> InputError:
    return InputError(
        f"{source}: no record of {year} can be used ({status.reason}), so that year would look free of "
        "beetles. Check the file, its columns and its CRS, or leave the year out with `where`."
    )


def _check_last_year(surveyed: SurveyRecords) -> None:
    """2070 for 2007 would put the forecast in 2071."""
    *earlier, last = sorted({*surveyed.trees, *(raster.year for raster in surveyed.rasters)})
    if earlier and last > max(date.today().year, earlier[-1] + _LONG_GAP_YEARS):
        places = [
            f"{records.source}, {records.row_word} {first_few(records.rows[records.years == last], 3)}"
            for records in surveyed.layers
            if last in records.years
        ] + [raster.source for raster in surveyed.rasters if raster.year == last]
        raise InputError(
            f"{places[0]}: the year {last} is in the future, and long after the other surveys, which end in "
            f"{earlier[-1]}. Correct it."
        )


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
