"""One entry under `surveys`: all of its files and layers."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.ingest import limits
from pestgeo.ingest.amounts import AMOUNT_NAMES, amount_columns
from pestgeo.ingest.layer import Layer, Request
from pestgeo.ingest.layers import whole_layers
from pestgeo.ingest.notes import Notes, listed
from pestgeo.ingest.pests import PEST, STAGE, SUSPECT, chosen_pests
from pestgeo.ingest.presets import with_preset
from pestgeo.ingest.records import Fate, Records, read_records
from pestgeo.ingest.shapes import Shapes
from pestgeo.ingest.table import Style
from pestgeo.ingest.years import DATE, YEAR, read_years, year_columns, year_of_layer
from pestgeo.landscape import Landscape

_COMPANION = re.compile(
    "boundar|study|flown|surveyed|extent|district|summary|totals|pivot|notes|readme|metadata|legend",
    re.IGNORECASE,
)


@dataclass
class Harvest:
    """All that the surveys' files have given."""

    records: list[Records] = field(default_factory=list)
    #: For each year, the cells that records fall in and the trees that they put there.
    trees: dict[int, list[tuple[Ints, Floats]]] = field(default_factory=lambda: defaultdict(list))
    #: Years that were surveyed, to judge by an empty layer or by other pests' records.
    quiet_years: set[int] = field(default_factory=set)
    other_pests: Counter[str] = field(default_factory=Counter)
    unselected: int = 0


def survey_request(survey: SurveyConfig) -> Request:
    named = [name for _, names in survey.columns for name in names]
    return Request(
        layer=survey.layer,
        but=survey.flown_layer,
        crs=survey.crs,
        where=survey.where,
        expect=(*named, *YEAR, *DATE, *AMOUNT_NAMES, *PEST, *STAGE, *SUSPECT, "host", "host_code"),
        x=survey.columns.x,
        y=survey.columns.y,
        style=Style(survey.encoding, survey.decimal, survey.date_order),
    )


def read_source(given: SurveyConfig, host: Landscape, harvest: Harvest, notes: Notes) -> None:
    survey = with_preset(given)
    unmet = {role: names for role, names in given.columns if names}
    complaints: dict[str, InputError] = {}
    passed_over: list[InputError] = []
    usable = selected = 0
    for layer in whole_layers(survey.path, survey_request(survey)):
        for role, names in list(unmet.items()):
            if layer.table.find_all(*names):
                del unmet[role]
            else:
                complaints.setdefault(role, layer.table.lacks(names[0], f"Correct `columns.{role}`."))
        if fault := _fault(layer, survey):
            if not _pass_over(layer, survey, notes):
                raise next((complaints[role] for role in unmet if role in ("count", "x", "y")), fault)
            passed_over.append(fault)
        else:
            usable += 1
            selected += _read_layer(layer.selected(), survey, host, harvest, notes)
    if unmet or not usable:
        raise next((complaints[role] for role in unmet), None) or passed_over[0]
    if not selected and survey.where:
        notes.warn(f"{survey.path.name}: no record meets `where: {survey.where}`.")


def _fault(layer: Layer, survey: SurveyConfig) -> InputError | None:
    """Why the layer cannot be a survey, if it cannot."""
    if not layer.has_places:
        return layer.no_places()
    if (
        amount_columns(layer.table, survey)
        or survey.trees_per_point
        or (layer.wkb is not None and not len(layer.wkb))
    ):
        return None
    return layer.table.lacks(
        (survey.columns.count or ["num_trees"])[0],
        "Name the count of trees, as in `columns: {count: RED}`, or use a `preset`, or choose another "
        "`layer`.",
    )


def _pass_over(layer: Layer, survey: SurveyConfig, notes: Notes) -> bool:
    """Whether this is a boundary, flight line, note or summary. A survey must never be passed over."""
    table, named_so = layer.table, bool(_COMPANION.search(layer.name))
    dated = year_columns(layer, survey.columns.year, None) or year_of_layer(layer, None, survey.year_pattern)
    if not layer.has_places:
        one_row_a_year = any(len(table) > 1 and table.cells[year].is_unique for year in table.find_all(*YEAR))
        summary = layer.source != layer.file and (one_row_a_year or len(table.headings) < 4)
        companion = summary or named_so or not amount_columns(table, survey)
    elif layer.wkb is not None:
        shapes = Shapes.of_wkb(layer.wkb)
        companion = not len(shapes.x) and (not len(shapes.polygons) or named_so)
    else:
        companion = False
    if dated and not companion:
        return False
    lacking = "count of trees" if layer.has_places else "coordinates"
    (notes.warn if dated else notes.assume)(f"{layer.short_source} was passed over, as it has no {lacking}.")
    return True


def _read_layer(layer: Layer, survey: SurveyConfig, host: Landscape, harvest: Harvest, notes: Notes) -> int:
    harvest.unselected += layer.unselected
    if layer.table.skipped:
        notes.assume(
            f"{layer.short_source}: totals, units or remarks were skipped in row "
            f"{listed(layer.table.skipped)}."
        )
    if not len(layer.table):
        if not layer.unselected:
            _note_empty(layer, survey, harvest, notes)
        return 0
    chosen = chosen_pests(layer.table, survey, harvest.other_pests, notes)
    if not chosen.all():
        others = layer.take(~chosen)
        columns = year_columns(others, survey.columns.year, survey.year)
        years = read_years(
            others, columns, survey.year, survey.year_pattern, np.zeros(len(others.table), bool), notes
        )
        harvest.quiet_years |= {int(year) for year in np.unique(years[~np.isnan(years)])}
    if chosen.any():
        _add_records(layer.take(chosen), survey, host, harvest, notes)
    return len(layer.table)


def _note_empty(layer: Layer, survey: SurveyConfig, harvest: Harvest, notes: Notes) -> None:
    if (year := year_of_layer(layer, survey.year, survey.year_pattern)) is not None:
        harvest.quiet_years.add(year)
    elif layer.source == layer.file:
        notes.warn(
            f"{layer.short_source} has no records. If a year was flown and nothing found, state its `year`."
        )


def _add_records(layer: Layer, survey: SurveyConfig, host: Landscape, harvest: Harvest, notes: Notes) -> None:
    limits.check_records(
        layer.source, len(layer.table) + sum(len(records.rows) for records in harvest.records)
    )
    records, shares = read_records(layer, survey, host, notes)
    harvest.records.append(records)
    years = np.where(records.fates <= Fate.PARTLY_OUTSIDE, records.years, 0)[shares.record]
    trees = records.trees[shares.record] * shares.share
    for year in np.flatnonzero(np.bincount(years)[1:]) + 1:
        harvest.trees[int(year)].append((shares.cell[years == year].astype(np.int32), trees[years == year]))
