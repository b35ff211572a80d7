"""This winter's visits, and the account of every record that was read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pestgeo.config.ground import GroundConfig
from pestgeo.errors import InputError
from pestgeo.files.vectors.layer import short_name
from pestgeo.geometry.shapes import Shapes
from pestgeo.gridding.records import share_out
from pestgeo.gridding.searched import SLIVER
from pestgeo.gridding.visits import gridded_visits
from pestgeo.ingest.ground.entries import NO_COUNT, read_entries
from pestgeo.ingest.ground.felling import noted_merge
from pestgeo.ingest.ground.repeats import TWICE, with_repeats
from pestgeo.ingest.surveys.records import Status
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.visits import Visits
from pestgeo.words import counted, first_few, number, years

LATER = "after the forecast year"
#: Of the ground searched in a winter, with each visit counted. It is 300,000 km² in cells of 250 m.
_MOST_CELLS = 5_000_000
#: The visits to one plot lie no further apart than this.
_PLOT_SPAN_M = 1000
_IF_LEFT_OUT = {
    Status.NO_PLACE.reason: "Give each its position, or delete it.",
    NO_COUNT: "A blank is not a zero: write 0 where a search found nothing.",
    Status.OUTSIDE.reason: "If any belongs inside, correct its position.",
    LATER: "Work of this winter is dated {year}. Correct the year, or add the newest survey.",
}


@dataclass(frozen=True, eq=False)
class Ground:
    winter: Visits  #: Of the forecast year.
    records: pd.DataFrame  #: Those that were left out have a `reason`.
    years: pd.DataFrame

    @property
    def used(self) -> pd.DataFrame:
        return self.records[self.records.reason == ""]

    @property
    def left_out(self) -> pd.DataFrame:
        """With the part of a polygon that is outside the study area."""
        rows = self.records[(self.records.reason != "") | (self.records.inside < 1 - SLIVER)]
        part = np.where(rows.reason == "", 1 - rows.inside, 1)
        originals = self.records.reindex(rows.repeats)
        return rows.assign(
            reason=rows.reason.replace("", Status.PARTLY_OUTSIDE.reason),
            year=rows.year.astype("Int32").replace(0, pd.NA),
            **{name: rows[name] * part for name in ("green", "felled")},
            repeats_source=originals.source.to_numpy(),
            repeats_row=originals.row.astype("Int64").array,
        )

    @property
    def sources(self) -> pd.DataFrame:
        rows, is_used = self.records, self.records.reason == ""
        sums = {
            name: (rows[name] * rows.inside).where(is_used) for name in ("searched_ha", "green", "felled")
        }
        rows = rows.assign(**sums, year=rows.year.astype("Int32").replace(0, pd.NA), used=is_used)
        return rows.groupby("source", sort=False, as_index=False).agg(
            first_year=("year", "min"),
            last_year=("year", "max"),
            records=("row", "size"),
            records_used=("used", "sum"),
            **{name: (name, "sum") for name in sums},
        )

    def headline(self) -> str:
        winter, earlier = self.winter, self.years[self.years.year < self.winter.year]
        told = f"No ground visit of this winter, dated {winter.year}, has come in yet."
        if winter.count:
            told = (
                f"{counted(winter.count, 'ground visit')} for {winter.year} searched "
                f"{number(self.years.searched_ha.iloc[-1])} ha, found "
                f"{counted(winter.found.sum(), 'green tree')} and felled {number(winter.felled.sum())}."
            )
        if len(earlier):
            told += (
                f" The visits dated {years(earlier.year)} count only as earlier control, with "
                f"{counted(earlier.felled.sum(), 'felled tree')}."
            )
        if left_out := len(self.records) - len(self.used):
            told += f" Left out: {counted(left_out, 'record')}."
        return told


def read_ground(
    entries: Sequence[GroundConfig], landscape: Landscape, notes: Notes, last_winter: int = 0
) -> Ground:
    """So many visits were handed in `last_winter`, for the year that is now the last survey's."""
    grid, coming, own = landscape.grid, landscape.years[-1] + 1, Notes(notes.warnings, notes.assumptions)
    records = read_entries(entries, grid, own)
    if own.passed_over:
        sources = (f"{short_name(source, source)} ({why})" for source, why in own.passed_over.items())
        notes.assume(f"No visits were read from {first_few(sources)}.")
    inside = share_out(Shapes.of(records.geometry.to_numpy()), grid, landscape.inside).inside(len(records))
    records = with_repeats(records.assign(inside=inside), grid)
    for reason, chosen in ((Status.OUTSIDE.reason, inside < 1e-4), (LATER, records.year > coming)):
        records.loc[chosen & (records.reason == ""), "reason"] = reason
    used = records[records.reason == ""]
    if (used.groupby("year").searched_ha.sum() > _MOST_CELLS * grid.cell_area_ha).any():
        raise InputError(
            f"ground: a winter's visits cover more than the limit of {_MOST_CELLS:,} cells. Check that "
            "`searched_ha` is in hectares, and that no polygon is a whole district."
        )
    winters = [
        gridded_visits(year, used[used.year == year], grid, landscape.inside)
        for year in sorted({*used.year.tolist(), coming})
    ]
    noted_merge(landscape.control_in(coming), winters[-1], grid, notes)
    _note_left_out(records, coming, notes)
    _note_years(used, coming, last_winter, notes)
    _note_plots(used[(used.year == coming) & (used["plot"] != "")], notes)
    by_year = pd.DataFrame(
        {
            "year": winter.year,
            "visits": winter.count,
            "cells": winter.cells.size,
            "searched_ha": (winter.searched * winter.passes).sum() * grid.cell_area_ha,
            "found": winter.found.sum(),
            "felled": winter.felled.sum(),
        }
        for winter in winters
    )
    return Ground(winters[-1], records, by_year)


def _named(rows: pd.DataFrame) -> str:
    """The first few, by file and row."""
    files = [
        f"{source}, {own.row_word.iloc[0]} {first_few(own.row, 3)}"
        for source, own in rows.groupby("source", sort=False)
    ]
    return "; ".join(files[:3]) + f"; and {len(files) - 3} more of the files" * (len(files) > 3)


def _note_left_out(records: pd.DataFrame, coming: int, notes: Notes) -> None:
    for reason, remedy in _IF_LEFT_OUT.items():
        if len(rows := records[records.reason == reason]):
            dated = f", dated {years(rows.year.unique())}" * (reason == LATER)
            notes.warn(
                f"Not on the map or in the money spent: {counted(len(rows), 'visit')}{dated}, {reason} "
                f"({_named(rows)}). {remedy.format(year=coming)}"
            )
    if len(rows := records[(records.reason == "") & (records.inside < 1 - SLIVER)]):
        notes.warn(
            f"Partly outside the study area: {counted(len(rows), 'visit')} ({_named(rows)}). Only the share "
            "of their hectares and trees within it is on the map. If that is wrong, correct their outlines."
        )
    if len(rows := records[records.reason == TWICE]):
        notes.warn(
            f"Handed in twice, and counted once: {counted(len(rows), 'visit')} ({_named(rows)}) with the "
            f"same place and trees as others ({_named(records.loc[rows.repeats.unique()])}). Remove the "
            "duplicates. If the ground was searched again, give each visit its date, or add "
            "`duplicates: keep`."
        )
    if len(rows := records[(records.reason == "") & (records.differs_from >= 0)]):
        notes.warn(
            f"Two files give other counts for the same day and place ({_named(rows)}, against "
            f"{_named(records.loc[rows.differs_from.unique()])}). Both searches and their felling are "
            "counted. If one corrects the other, remove the old one."
        )


def _note_years(used: pd.DataFrame, coming: int, last_winter: int, notes: Notes) -> None:
    """November's visits are easily given their calendar year, which is that of the last survey."""
    last = used[used.year == coming - 1]
    slips = last[(last.by_date == coming) | (last.by_date.isna() & (len(last) > last_winter))]
    effect = "They do not update the map or the money spent, and their felling counts as earlier control."
    if len(slips):
        remedy = "If they are last winter's, all is well, and a column `date` would show it."
        notes.warn(
            f"{counted(len(slips), 'visit')} dated {coming - 1} may be this winter's ({_named(slips)}), but "
            f"that year is already surveyed. {effect} Work of this winter, from August {coming - 1} on, is "
            f"dated {coming}: correct their year.{f' {remedy}' * bool(slips.by_date.isna().all())}"
        )
    if len(rows := used[used.year < coming].drop(slips.index)):
        notes.assume(
            f"The visits dated {years(rows.year.unique())} are of years already surveyed. {effect} Work of "
            f"this winter is dated {coming}."
        )
    if len(
        rows := used[used.by_date.notna() & (used.by_date != used.year)].drop(slips.index, errors="ignore")
    ):
        notes.warn(
            f"{_named(rows)}: the date belongs to the survey of {rows.by_date.iloc[0]:.0f}, but the year is "
            f"{rows.year.iloc[0]}. The year was used. If the date is right, correct the year."
        )


def _note_plots(rows: pd.DataFrame, notes: Notes) -> None:
    places = rows.groupby("plot")[["x", "y"]]
    if len(apart := (spans := (places.max() - places.min()).max(axis=1)).index[spans > _PLOT_SPAN_M]):
        notes.warn(
            f"The visits to plot {first_few(apart, 3)} lie over {_PLOT_SPAN_M:,} m apart "
            f"({_named(rows[rows['plot'] == apart[0]])}), and count as one plot of the sample. Correct their "
            "`plot`, or empty it where the visit was not to a plot."
        )
