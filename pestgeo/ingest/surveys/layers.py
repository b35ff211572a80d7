"""Which layers of an entry's files are surveys, and which only lie beside them."""

import re
from collections.abc import Iterator

from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Notation
from pestgeo.files.vectors.datasets import whole_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.shapes import Shapes
from pestgeo.ingest.surveys.amounts import AMOUNT_NAMES, amount_columns
from pestgeo.ingest.surveys.pests import PEST, STAGE, SUSPECT
from pestgeo.ingest.years import DATE, YEAR, year_columns, year_of_layer
from pestgeo.notes import Notes

_COMPANION = re.compile(
    "boundar|study|flown|surveyed|extent|district|summary|totals|pivot|notes|readme|metadata|legend",
    re.IGNORECASE,
)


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
        phrases={"trees": r"(\d[\d,. -]*) (?:red )?trees?"},
        notation=Notation(survey.encoding, survey.decimal, survey.date_order),
    )


def survey_layers(given: SurveyConfig, survey: SurveyConfig, notes: Notes) -> Iterator[Layer]:
    """The layers that hold records. Each column that the user has `given` must be in one of the layers."""
    unmet = {role: names for role, names in given.columns if names}
    complaints: dict[str, InputError] = {}
    passed_over: list[InputError] = []
    usable = False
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
            usable = True
            yield layer.selected()
    if unmet or not usable:
        raise next((complaints[role] for role in unmet), None) or passed_over[0]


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
