"""Which layers of an entry's files are surveys, and which only lie beside them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pestgeo.config.surveys import RecordSource, SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.non_records import is_placed_record
from pestgeo.files.vectors.datasets import whole_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, reproject_bounds
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Region
from pestgeo.ingest.surveys.amounts import AMOUNT_NAMES, amount_columns
from pestgeo.ingest.surveys.attack_stages import STAGE
from pestgeo.ingest.surveys.clues import could_be_count, speaks_of_red_trees
from pestgeo.ingest.surveys.legends import Legend, legend_in
from pestgeo.ingest.surveys.pests import DAMAGE, PEST
from pestgeo.ingest.surveys.records import SPECIES
from pestgeo.ingest.surveys.waypoints import with_described_count
from pestgeo.ingest.years import DATE, YEAR, year_columns, year_of_layer
from pestgeo.ingest.years_in_names import year_in
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few

COMPANION = re.compile(
    "boundar|study|flown|surveyed|extent|district|summary|totals|pivot|notes|readme|metadata|legend|project|aoi",
    re.IGNORECASE,
)
_LANDMARKS = re.compile("(?i)fuel|cache|helipad|landing|airstrip|camps?\\b|landmark|towns|stations|photo")
_M_PER_DEGREE = 111_000


def survey_request(survey: SurveyConfig, area: Region | None = None) -> Request:
    return replace(records_request(survey, area, *AMOUNT_NAMES, *STAGE, *SPECIES), but=survey.flown_layer)


def records_request(entry: RecordSource, area: Region | None, *expect: str) -> Request:
    named = [name for _, names in entry.columns for name in names]
    return Request(
        layer=entry.layer,
        leave_out=entry.leave_out,
        tables_too=True,
        crs=entry.crs,
        where=entry.where,
        area=area,
        expect=(*named, *YEAR, *DATE, *expect, *PEST, *DAMAGE),
        x=entry.columns.x,
        y=entry.columns.y,
        notation=Notation(entry.encoding, entry.decimal, entry.date_order),
    )


def survey_layers(
    given: SurveyConfig, survey: SurveyConfig, area: Region, legends: dict[str, Legend], notes: Notes
) -> Iterator[Layer]:
    """The layers that hold records. Any of the others that explain codes are added to `legends`.

    Each column that the user has `given` must be in one of the layers.
    """
    unmet = {role: names for role, names in given.columns if names}
    complaints: dict[str, InputError] = {}
    passed_over: list[InputError] = []
    usable = False
    for layer in whole_layers(survey.path, survey_request(survey, area), notes):
        if not survey.trees_per_point and not layer.table.find_all(*survey.columns.count):
            layer = with_described_count(layer)
        for role, names in list(unmet.items()):
            if layer.table.find_all(*names):
                del unmet[role]
            else:
                complaints.setdefault(role, layer.table.lacks(names[0], f"Correct `columns.{role}`."))
        if (fault := _fault(layer, survey)) is None:
            usable = True
            yield layer
        elif _looks_like_records(layer, survey, area):
            raise next((complaints[role] for role in unmet if role in ("count", "x", "y")), fault)
        else:
            lacking = "count of trees" if layer.has_places else "coordinates"
            size = "" if layer.read_all else f"{counted(len(layer.table), layer.table.row_word)}, and "
            notes.pass_over(layer.source, f"it has {size}no {lacking}")
            passed_over.append(fault)
            legends[layer.short_source] = legend_in(layer.table)
    if unmet or not usable:
        raise next((complaints[role] for role in unmet), None) or passed_over[0]


def _fault(layer: Layer, survey: SurveyConfig) -> InputError | None:
    """Why the layer cannot be a survey, if it cannot."""
    table = layer.table
    way_out = f" {layer.way_out}" if layer.key else ""
    if not layer.has_places:
        return InputError(f"{layer.no_places()}{way_out}")
    if amount_columns(table, survey) or survey.trees_per_point or (layer.wkb is not None and not len(table)):
        return None
    yearly = {column: year for column in table.cells if (year := _year_in_heading(column))}
    if yearly and not year_columns(layer, survey.columns.year, None):
        column, year = next(iter(yearly.items()))
        return InputError(
            f"{table.source}: it has a column for each year ({first_few(yearly)}), where one row for each "
            "place and year is expected. List the file once for each, as in "
            f'`{{path: ..., year: {year}, columns: {{count: "{column}"}}}}`.{way_out}'
        )
    return table.lacks(
        (survey.columns.count or ["num_trees"])[0],
        f"Name the count of trees, as in `columns: {{count: RED}}`, or use a `preset`.{way_out}",
    )


def _year_in_heading(column: str) -> int | None:
    short = re.fullmatch(r"(?i)(?:y|yr|red|reds|trees|count|mpb)[_ ']?(\d\d)", column)
    return year_in(column, r"(\d\d)$" if short else None)


def _looks_like_records(layer: Layer, survey: SurveyConfig, area: Region) -> bool:
    """Whether this is more than a boundary, flight line, note or summary. A survey is never passed over."""
    table, name = layer.table, layer.name + Path(layer.file).name * (layer.source == layer.file)
    named_so = bool(COMPANION.search(name))
    dated = bool(
        year_columns(layer, survey.columns.year, None) or year_of_layer(layer, None, survey.year_pattern)
    )
    has_counts = any(could_be_count(table, column) for column in table.cells)
    if not layer.has_places:
        if is_placed_record(table.headings) or (has_counts and _has_northings(table, area)):
            return True
        one_row_a_year = any(len(table) > 1 and table.cells[year].is_unique for year in table.find_all(*YEAR))
        summary = layer.source != layer.file and (one_row_a_year or len(table.headings) < 4)
        return (
            (dated or bool(survey.year)) and bool(amount_columns(table, survey)) and not (summary or named_so)
        )
    of_trees = any(speaks_of_red_trees(column) and not table.blank(column).all() for column in table.cells)
    shapes = Shapes.of_wkb(layer.wkb) if layer.wkb is not None else None
    if shapes is None or len(shapes.x):
        return of_trees or ((dated or has_counts) and not _LANDMARKS.search(name))
    if named_so or not len(shapes.polygons):
        return of_trees and (dated or bool(survey.year)) and not re.search("(?i)summary|totals", layer.name)
    return dated or of_trees or (has_counts and bool(survey.year) and len(table) > 1)


def _has_northings(table: Table, area: Region) -> bool:
    """Whether some column, under whatever heading, has the area's latitudes or northings."""
    (_, south, _, north), (_, low, _, high) = area[0], reproject_bounds(*area, WGS84)
    for column in table.cells:
        texts = table.text(column)[~table.blank(column)][:200]
        starts = (
            re.match(r"[N\s]*(\d{2}(?:[.,]\d+|(?=°))|\d{6,7})", text.replace(" ", "")) for text in texts
        )
        values = np.array([float(start[1].replace(",", ".")) if start else np.nan for start in starts])
        on_grid = (values > south - _M_PER_DEGREE) & (values < north + _M_PER_DEGREE) & (values > 90)
        degrees = np.where(values > 90, values / _M_PER_DEGREE, values)
        if len(values) and (on_grid | ((degrees > low - 1) & (degrees < high + 1))).all():
            return True
    return False
