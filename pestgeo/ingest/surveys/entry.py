"""One entry under `surveys`, from its files to the trees in each cell."""

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.files import limits
from pestgeo.files.tables.columns import Table
from pestgeo.gridding.records import share_out
from pestgeo.ingest.surveys.amounts import amount_columns, check_none_unread, read_amounts
from pestgeo.ingest.surveys.attack_stages import attack_stages, check_count_is_of_red
from pestgeo.ingest.surveys.layers import survey_layers
from pestgeo.ingest.surveys.legends import Legend, check_against_legends
from pestgeo.ingest.surveys.pests import PEST, PestChoice
from pestgeo.ingest.surveys.places import check_some_placed, place_records
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.records import SPECIES, Records, Status, SurveyRecords
from pestgeo.ingest.surveys.repeats import check_parts_share_count
from pestgeo.ingest.surveys.rival_years import check_years
from pestgeo.ingest.surveys.selection import selected_records
from pestgeo.ingest.surveys.trees import count_trees, note_fractions
from pestgeo.ingest.years import read_years
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes


def read_survey(given: SurveyConfig, host: Landscape, surveyed: SurveyRecords, notes: Notes) -> None:
    """Add the entry's records to `surveyed`. Selecting comes first, so other pests' faults stop nothing."""
    survey, before = with_preset(given), surveyed.records_selected()
    choice = PestChoice(survey, notes, surveyed.other_pests)
    legends: dict[str, Legend] = {}
    earlier = len(surveyed.layers)
    # Open
    for whole in survey_layers(given, survey, (host.grid.bounds, host.grid.crs), legends, notes):
        # Select
        if (layer := selected_records(whole, survey, choice, surveyed, notes)) is None:
            continue
        table = layer.table
        limits.check_records(layer.source, len(table) + sum(len(each.rows) for each in surveyed.layers))
        # Choose columns
        columns = amount_columns(table, survey)
        # Place
        shapes, is_polygon, near = place_records(layer, host.grid, notes)
        shares = share_out(shapes, host.grid, host.inside)
        # Parse
        years = read_years(
            layer, survey.columns.year, survey.year, survey.year_pattern, shapes.is_placed, notes
        )
        check_years(layer, survey, years, shapes.is_placed)
        green, grey = attack_stages(layer, survey)
        amounts = read_amounts(table, columns, survey, years, is_polygon, notes)
        check_none_unread(table, columns, amounts, shapes.is_placed & ~green & ~grey, is_polygon)
        if columns.count and not survey.columns.count:
            check_count_is_of_red(table, columns.count[0], amounts.count)
        check_some_placed(layer, shapes.is_placed, amounts.count > 0)
        if survey.duplicates != "keep":
            check_parts_share_count(table, years, amounts.count)
        note_fractions(layer, amounts, is_polygon, notes)
        # Count
        trees, inside = count_trees(amounts, shapes, shares, host, survey, notes), shares.inside(len(table))
        statuses = _statuses(shapes.is_placed, green, grey | amounts.not_red, trees, inside)
        # Grid
        species = _species(table, survey)
        records = Records(
            source=layer.short_source,
            way_out=layer.way_out,
            row_word=table.row_word,
            rows=table.rows,
            years=np.nan_to_num(years).astype(np.int16),
            shapes=shapes,
            trees=trees,
            gridded=np.where(statuses <= Status.PARTLY_OUTSIDE, trees * inside, 0),
            statuses=statuses,
            species=species,
            hashes=_hashes(years, *np.round(shapes.middles()), trees.round(1), species),
            by_percent=~np.isnan(amounts.percent),
            near=near,
            counted_by=columns.all(),
            hidden=layer.hidden,
            keeps_duplicates=survey.duplicates == "keep",
        )
        surveyed.add(records, shares)
    if not survey.class_trees:
        check_against_legends(surveyed.layers[earlier:], legends)
    if survey.where and surveyed.records_selected() == before:
        notes.warn(
            f"{survey.path.name}: no record meets `where: {survey.where}`, so none of it is on the map. "
            "Check the values."
        )


def _statuses(placed: Mask, green: Mask, grey: Mask, trees: Floats, inside: Floats) -> Ints:
    """The first reason that applies to each record."""
    return np.select(
        [~placed, green, grey, inside == 0, np.isnan(trees), inside < 1 - 1e-4],
        [Status.NO_PLACE, Status.GREEN, Status.GREY, Status.OUTSIDE, Status.NO_COUNT, Status.PARTLY_OUTSIDE],
        Status.USED,
    ).astype(np.int8)


def _species(table: Table, survey: SurveyConfig) -> Ints:
    """A number for each host, or 0. Agencies list a polygon once for each host, and for each pest."""
    columns = table.find_all(*survey.columns.host, *SPECIES)[:1]
    columns += [
        pest for pest in table.find_all(*survey.columns.pest, *PEST)[:1] if len(table.classes(pest)) > 1
    ]
    if not columns:
        return np.broadcast_to(np.int32(0), len(table))
    return _hashes(*map(table.text, columns)).astype(np.int32)


def _hashes(*traits: np.ndarray) -> Ints:
    return pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(traits))), index=False).to_numpy()
