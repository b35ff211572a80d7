"""The account of what was read, used and left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pestgeo.arrays import Mask
from pestgeo.files.vectors.layer import short_name
from pestgeo.ingest.surveys.records import (
    NOT_SELECTED,
    OTHER_DAMAGE,
    OTHER_PESTS,
    RasterYear,
    Status,
    SurveyRecords,
)
from pestgeo.ingest.surveys.repeats import likely_duplicates
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few

_HA_PER_KM2 = 100
_THIN_SHARE = 0.05
_IF_LEFT_OUT = {
    Status.NO_PLACE: "Give each its position, or delete it.",
    Status.NO_COUNT: "Fill in the counts, or give `trees_per_point`.",
    Status.OUTSIDE: "If any belongs inside, correct its position; left_out.gpkg shows where they lie.",
}


@dataclass(frozen=True, eq=False)
class Account:
    years: pd.DataFrame
    sources: pd.DataFrame
    left_out: pd.DataFrame
    passed_over: pd.DataFrame  #: The files, sheets, layers and rows that hold no records.
    repeated: Sequence[Mask]  #: The likely duplicates in each layer.

    def headline(self) -> str:
        years = self.years
        first, last = years.year.iloc[[0, -1]]
        span = f"{first}" if first == last else f"{len(years)} survey years, {first} to {last}"
        outside = round(years.trees_outside.sum())
        rest = f"; {outside:,} more fell outside the study area" if outside else ""
        return f"Gridded {counted(round(years.trees.sum()), 'red tree')} from {span}{rest}."


def account_of(surveyed: SurveyRecords, landscape: Landscape, notes: Notes) -> Account:
    """The tables, with a warning for whatever in them is doubtful."""
    counts, repeated = _tally(surveyed), likely_duplicates(surveyed.layers)
    years = _by_year(counts, landscape)
    _note_doubts(surveyed, years, repeated, notes)
    return Account(
        years, _by_source(counts, surveyed), _left_out(counts, surveyed), _passed_over(notes), repeated
    )


def _tally(surveyed: SurveyRecords) -> pd.DataFrame:
    """Records and trees by source, year and status."""
    parts = []
    for records in surveyed.layers:
        rows = pd.DataFrame(
            {"year": records.years, "status": records.statuses, "records": 1, "trees": records.gridded}
        )
        rows["trees_left_out"] = np.where(
            records.statuses == Status.USED, 0, np.nan_to_num(records.trees) - records.gridded
        )
        rows["trees_by_percent"] = records.gridded * records.by_percent
        parts.append(rows.groupby(["year", "status"], as_index=False).sum().assign(source=records.source))
    parts += [part.assign(trees=0.0, trees_by_percent=0.0) for part in surveyed.elsewhere]
    parts += map(_raster_tally, surveyed.rasters)
    return pd.concat(parts, ignore_index=True)


def _raster_tally(raster: RasterYear) -> pd.DataFrame:
    trees = raster.trees.sum()
    row = {
        "source": raster.source,
        "year": raster.year,
        "status": int(Status.PARTLY_OUTSIDE),
        "records": 0,
        "trees": trees,
        "trees_left_out": raster.trees_outside,
        "trees_by_percent": trees * raster.entry.is_by_percent,
    }
    return pd.DataFrame([row])


def _by_year(counts: pd.DataFrame, landscape: Landscape) -> pd.DataFrame:
    rows = []
    cell_km2 = landscape.grid.cell_area_ha / _HA_PER_KM2
    for survey in landscape.surveys:
        of_year, stems = counts[counts.year == survey.year], landscape.stems.ravel()[survey.cells]
        work, standing = landscape.control_in(survey.year), landscape.stems_before(survey.year).ravel()
        rows.append(
            {
                "year": survey.year,
                "records": int(of_year.records[of_year.status <= Status.PARTLY_OUTSIDE].sum()),
                "trees": survey.trees.sum(),
                "trees_by_percent": of_year.trees_by_percent.sum(),
                "infested_cells": len(survey.infested_cells),
                "flown_km2": np.count_nonzero(landscape.flown(survey.year)) * cell_km2,
                "treated_km2": work.worked.sum() * cell_km2 if work else 0.0,
                "trees_felled": work.felled.sum() if work else 0.0,
                "trees_outside": of_year.trees_left_out[
                    of_year.status.isin([Status.PARTLY_OUTSIDE, Status.OUTSIDE])
                ].sum(),
                "green_trees": of_year.trees_left_out[of_year.status == Status.GREEN].sum(),
                "trees_on_unknown_host": survey.trees[np.isnan(stems)].sum(),
                "trees_without_pine": survey.trees[stems == 0].sum(),
                "trees_above_stems": np.maximum(survey.trees - standing[survey.cells], 0)[stems > 0].sum(),
            }
        )
    return pd.DataFrame(rows)


def _by_source(counts: pd.DataFrame, surveyed: SurveyRecords) -> pd.DataFrame:
    """With `records_not_selected`, a source's `records` are all that it holds."""
    used = counts.status <= Status.PARTLY_OUTSIDE
    unread = pd.DataFrame(
        [(source, records) for (source, _), records in surveyed.unread.items()], columns=["source", "unread"]
    )
    rows = counts.assign(year=counts.year.where(counts.year > 0).astype("Int64"), used=counts.records * used)
    sources = (
        pd.concat([rows, unread])
        .groupby("source", sort=False, as_index=False)
        .agg(
            first_year=("year", "min"),
            last_year=("year", "max"),
            records=("records", "sum"),
            records_used=("used", "sum"),
            trees=("trees", "sum"),
            records_not_selected=("unread", "sum"),
        )
    )
    units = {raster.source: raster.entry.units for raster in surveyed.rasters}
    sources["raster_units"] = sources.source.map(units)
    return sources.astype(dict.fromkeys(["records", "records_used", "records_not_selected"], int))


def _passed_over(notes: Notes) -> pd.DataFrame:
    rows = [(short_name(source, source), reason) for source, reason in notes.passed_over.items()]
    return pd.DataFrame(rows, columns=["source", "reason"])


def _left_out(counts: pd.DataFrame, surveyed: SurveyRecords) -> pd.DataFrame:
    """Records and trees by reason. The trees of records that were never selected are not known."""
    of_records = counts[(counts.status != Status.USED) & (counts.records > 0)]
    sums = of_records.groupby("status")[["records", "trees_left_out"]].sum()
    rows = [
        (Status(status).reason, records, np.nan if status == Status.NO_COUNT else trees)
        for status, records, trees in sums.itertuples()
    ]
    rows += [
        (reason, surveyed.unread_for(reason), np.nan) for reason in (OTHER_PESTS, OTHER_DAMAGE, NOT_SELECTED)
    ]
    rows = [row for row in rows if row[1]]
    if round(outside := sum(raster.trees_outside for raster in surveyed.rasters)):
        rows.append(("pixels outside the study area", 0, outside))
    return pd.DataFrame(rows, columns=["reason", "records", "trees"])


def _note_doubts(
    surveyed: SurveyRecords, years: pd.DataFrame, repeated: Sequence[Mask], notes: Notes
) -> None:
    for status, advice in _IF_LEFT_OUT.items():
        masks = [records.statuses == status for records in surveyed.layers]
        if number := sum(int(mask.sum()) for mask in masks):
            notes.warn(
                f"Not on the map: {counted(number, 'record')}, {status.reason} ({_first(surveyed, masks)}). "
                f"{advice}"
            )
    if surveyed.elsewhere:
        far = pd.concat(surveyed.elsewhere)
        notes.assume(
            f"{counted(far.records.sum(), 'record')} of {first_few(far.source.unique(), 3)} lie beyond the "
            "grid or have no shape. In so large a layer they are counted as outside the study area, but not "
            "put in left_out.gpkg, and only their counts add to the trees outside."
        )
    if number := sum(int(mask.sum()) for mask in repeated):
        notes.warn(
            f"Likely duplicates: {counted(number, 'record')} with the same year, place and trees as another "
            f"({_first(surveyed, repeated)}). All were counted; remove any that is a copy."
        )
    _note_thin_last_year(surveyed, years, notes)
    found = years[years.trees > 0]
    if 0 < (by_percent := found.trees_by_percent > found.trees / 2).sum() < len(found):
        notes.warn(
            f"Most trees of {first_few(found.year[by_percent])} come from percentages or severity classes, "
            "and those of other years from counts. The two can differ severalfold, which would pass for a "
            "change in the outbreak. Compare the years, and set `stand_stems_per_ha` to match."
        )
    trees = years.trees.sum()
    unknown, bare = years.trees_on_unknown_host.sum(), years.trees_without_pine.sum()
    if unknown + bare > 0.2 * trees:
        notes.warn(
            f"{(unknown + bare) / trees:.0%} of the red trees are where the host is unknown or shows no "
            "pine. They are mapped, and beetles fly from them, but check that the host fits the surveys."
        )
    if (excess := years.trees_above_stems.sum()) > 0.05 * trees:
        notes.warn(
            f"{excess / trees:.0%} of the red trees exceed the stems left in their cell, so the forecast "
            "may see too little pine left there. Check the units of the host and of the surveys."
        )


def _note_thin_last_year(surveyed: SurveyRecords, years: pd.DataFrame, notes: Notes) -> None:
    """One misdated record makes a new last survey, and with it a forecast of collapse."""
    of_rasters = {raster.year for raster in surveyed.rasters}
    if len(years) < 2 or years.year.iloc[-1] in of_rasters:
        return
    before, last = years.tail(2).itertuples()
    earlier, noun = (
        (before.infested_cells, " infested cells") if before.year in of_rasters else (before.records, "")
    )
    if 0 < last.records / last.flown_km2 < _THIN_SHARE * earlier / before.flown_km2:
        masks = [
            (records.years == last.year) & (records.statuses <= Status.PARTLY_OUTSIDE)
            for records in surveyed.layers
        ]
        notes.warn(
            f"The last survey, {last.year}, has only {counted(last.records, 'record')} "
            f"({_first(surveyed, masks)}), against {earlier:,}{noun} in {before.year}. The forecast takes "
            "that for a collapse. If the year is mistyped or the survey is incomplete, do not use it."
        )


def _first(surveyed: SurveyRecords, masks: Sequence[Mask]) -> str:
    records, mask = next(pair for pair in zip(surveyed.layers, masks, strict=True) if pair[1].any())
    return f"such as {records.source}, {records.row_word} {first_few(records.rows[mask][:3])}"
