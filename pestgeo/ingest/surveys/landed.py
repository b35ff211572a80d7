"""Whether the surveys put anything on the grid, and which years their records show to be surveyed."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.ingest.surveys.records import NOT_SELECTED, OTHER_DAMAGE, Status, SurveyRecords
from pestgeo.landscape import Landscape
from pestgeo.words import first_few

_LONG_GAP_YEARS = 10


def check_something_landed(surveyed: SurveyRecords, surveys: Sequence[SurveyConfig], host: Landscape) -> None:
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


def years_with_records(surveyed: SurveyRecords, flown: set[int]) -> set[int]:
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


def check_last_year(surveyed: SurveyRecords) -> None:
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
