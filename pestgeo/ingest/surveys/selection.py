"""The records of a layer that are wanted, with all the others counted."""

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.surveys.amounts import amount_columns, read_amounts
from pestgeo.ingest.surveys.attack_stages import attack_stages
from pestgeo.ingest.surveys.pests import PestChoice
from pestgeo.ingest.surveys.records import NOT_SELECTED, OTHER_DAMAGE, OTHER_PESTS, Status, SurveyRecords
from pestgeo.ingest.years import read_years, year_of_layer
from pestgeo.notes import Notes
from pestgeo.words import first_few


def selected_records(
    layer: Layer, survey: SurveyConfig, choice: PestChoice, surveyed: SurveyRecords, notes: Notes
) -> Layer | None:
    """The pest's records, if there are any. The rest still show that their years were flown."""
    kept = []
    if skipped := layer.table.skipped:
        notes.pass_over(f"{layer.source}, row {first_few(skipped)}", "titles, totals, units or remarks")
    if not len(layer.table):
        _note_empty(layer, survey, surveyed, notes)
        return None
    for part in layer.parts():
        surveyed.leave_unread(layer.short_source, NOT_SELECTED, part.unselected)
        if len(part.table):
            part = _keeping(part, choice.of_the_pest(part), OTHER_PESTS, survey, surveyed, notes)
            part = _keeping(part, choice.killed(part.table), OTHER_DAMAGE, survey, surveyed, notes)
        if len(part.table) and part.elsewhere:
            surveyed.elsewhere.append(_tally(part, survey, notes))
        elif len(part.table):
            kept.append(part)
    return Layer.joined(kept) if kept else None


def _keeping(
    part: Layer, keep: Mask, reason: str, survey: SurveyConfig, surveyed: SurveyRecords, notes: Notes
) -> Layer:
    if not keep.all():
        years = _years(part.take(~keep), survey, notes)
        surveyed.quiet_years |= {int(year) for year in np.unique(years[~np.isnan(years)])}
        surveyed.leave_unread(part.short_source, reason, len(years))
    return part.take(keep)


def _years(part: Layer, survey: SurveyConfig, notes: Notes) -> Floats:
    none = np.zeros(len(part.table), bool)
    return read_years(part, survey.columns.year, survey.year, survey.year_pattern, none, notes)


def _tally(part: Layer, survey: SurveyConfig, notes: Notes) -> pd.DataFrame:
    """Records and trees by year and status. Without their shapes, only counted trees are known."""
    table, years = part.table, _years(part, survey, notes)
    amounts = read_amounts(table, amount_columns(table, survey), survey, years, None, notes)
    rows = {
        "year": np.nan_to_num(years).astype(np.int16),
        "status": np.select(attack_stages(part, survey), [Status.GREEN, Status.GREY], Status.OUTSIDE),
        "records": 1,
        "trees_left_out": amounts.count,
    }
    return (
        pd.DataFrame(rows).groupby(["year", "status"], as_index=False).sum().assign(source=part.short_source)
    )


def _note_empty(layer: Layer, survey: SurveyConfig, surveyed: SurveyRecords, notes: Notes) -> None:
    if (year := year_of_layer(layer, survey.year, survey.year_pattern)) is not None:
        surveyed.quiet_years.add(year)
    elif layer.source == layer.file:
        notes.warn(
            f"{layer.short_source} has no records. If a year was flown and nothing found, state its `year`."
        )
    notes.pass_over(layer.source, "it has no records")
