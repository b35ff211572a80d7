"""One entry under `surveys`, from its files to the trees in each cell."""

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.files import limits
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.layer import Layer
from pestgeo.geometry.shapes import Shapes
from pestgeo.gridding.records import share_out
from pestgeo.ingest.surveys.amounts import amount_columns, read_amounts
from pestgeo.ingest.surveys.layers import survey_layers
from pestgeo.ingest.surveys.pests import attack_stages, chosen_pests
from pestgeo.ingest.surveys.places import place_records
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.records import Records, Status, SurveyRecords
from pestgeo.ingest.surveys.trees import count_trees, note_fractions
from pestgeo.ingest.years import read_years, year_columns, year_of_layer
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.words import first_few


def read_survey(given: SurveyConfig, host: Landscape, surveyed: SurveyRecords, notes: Notes) -> None:
    """Add the entry's records to `surveyed`. Selecting comes first, so other pests' faults stop nothing."""
    survey, rows_met = with_preset(given), 0
    # Open
    for whole in survey_layers(given, survey, notes):
        rows_met += len(whole.table)
        # Select
        if (layer := _of_the_pest(whole, survey, surveyed, notes)) is None:
            continue
        table = layer.table
        limits.check_records(layer.source, len(table) + sum(len(each.rows) for each in surveyed.layers))
        # Choose columns
        of_years = year_columns(layer, survey.columns.year, survey.year)
        of_amounts = amount_columns(table, survey)
        # Place
        shapes, is_polygon, near = place_records(layer, host.grid, notes)
        shares = share_out(shapes, host.grid, host.inside)
        # Parse
        years = read_years(layer, of_years, survey.year, survey.year_pattern, shapes.is_placed, notes)
        amounts = read_amounts(table, of_amounts, survey, years, is_polygon, notes)
        note_fractions(layer, amounts, is_polygon, notes)
        green, grey = attack_stages(table, survey, notes)
        # Count
        trees, inside = count_trees(amounts, shapes, shares, host, survey, notes), shares.inside(len(table))
        statuses = _statuses(shapes.is_placed, green, grey | amounts.not_red, trees, inside)
        # Grid
        records = Records(
            source=layer.short_source,
            row_word=table.row_word,
            rows=table.rows,
            years=np.nan_to_num(years).astype(np.int16),
            shapes=shapes,
            trees=trees,
            gridded=np.where(statuses <= Status.PARTLY_OUTSIDE, trees * inside, 0),
            statuses=statuses,
            hashes=_hashes(table, survey, years, shapes, trees),
            by_percent=~np.isnan(amounts.percent),
            near=near,
        )
        surveyed.add(records, shares)
    if not rows_met and survey.where:
        notes.warn(f"{survey.path.name}: no record meets `where: {survey.where}`.")


def _of_the_pest(layer: Layer, survey: SurveyConfig, surveyed: SurveyRecords, notes: Notes) -> Layer | None:
    """The pest's records, if there are any. The rest still show that their years were flown."""
    surveyed.unselected += layer.unselected
    if skipped := layer.table.skipped:
        notes.assume(
            f"{layer.short_source}: totals, units or remarks were skipped in row {first_few(skipped)}."
        )
    if not len(layer.table):
        if not layer.unselected:
            _note_empty(layer, survey, surveyed, notes)
        return None
    chosen = chosen_pests(layer.table, survey, surveyed.other_pests, notes)
    if not chosen.all():
        others = layer.take(~chosen)
        columns = year_columns(others, survey.columns.year, survey.year)
        years = read_years(
            others, columns, survey.year, survey.year_pattern, np.zeros(len(others.table), bool), notes
        )
        surveyed.quiet_years |= {int(year) for year in np.unique(years[~np.isnan(years)])}
    return layer.take(chosen) if chosen.any() else None


def _note_empty(layer: Layer, survey: SurveyConfig, surveyed: SurveyRecords, notes: Notes) -> None:
    if (year := year_of_layer(layer, survey.year, survey.year_pattern)) is not None:
        surveyed.quiet_years.add(year)
    elif layer.source == layer.file:
        notes.warn(
            f"{layer.short_source} has no records. If a year was flown and nothing found, state its `year`."
        )


def _statuses(placed: Mask, green: Mask, grey: Mask, trees: Floats, inside: Floats) -> Ints:
    """The first reason that applies to each record."""
    return np.select(
        [~placed, green, grey, inside == 0, np.isnan(trees), inside < 1 - 1e-4],
        [Status.NO_PLACE, Status.GREEN, Status.GREY, Status.OUTSIDE, Status.NO_COUNT, Status.PARTLY_OUTSIDE],
        Status.USED,
    ).astype(np.int8)


def _hashes(table: Table, survey: SurveyConfig, years: Floats, shapes: Shapes, trees: Floats) -> Ints:
    # The USFS lists a polygon once for each host species.
    species = [table.text(column) for column in table.find_all(*survey.columns.host, "host_code", "host")[:1]]
    traits = [years, *np.round(shapes.middles()), trees.round(1), *species]
    return pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(traits))), index=False).to_numpy()
