"""The areas flown in each year."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pestgeo.config.surveys import AreaConfig, SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.files.vectors.polygons import no_polygons, outlines
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.polygons import cells_under
from pestgeo.ingest.areas.sources import request_for, with_named_columns
from pestgeo.ingest.years import DATE, YEAR, read_years
from pestgeo.notes import Notes

ByYear = dict[int, list[Shapes]]

#: A cell is flown from this share of its area.
FLOWN_SHARE = 0.5


def read_flown(areas: Sequence[AreaConfig], grid: Grid, notes: Notes) -> ByYear:
    by_year: ByYear = defaultdict(list)
    for area in areas:
        layers = read_layers(area.path, request_for(area, (*area.columns.year, *YEAR, *DATE)), notes)
        found = _by_year((with_named_columns(layer, area) for layer in layers), area, grid, notes)
        if not found:
            raise no_polygons(area.path, area.where)
        if not any(cells_under([shapes], grid, 0).any() for parts in found.values() for shapes in parts):
            raise InputError(f"{area.path}: all of it is outside the study area. Check the file and its CRS.")
        for year, parts in found.items():
            by_year[year] += parts
    return dict(by_year)


def read_flown_layers(survey: SurveyConfig, grid: Grid, notes: Notes) -> ByYear:
    """The flown areas that come in a survey's own files."""
    if survey.flown_layer is None:
        return {}
    request = Request(
        layer=survey.flown_layer,
        leave_out=survey.leave_out,
        crs=survey.crs,
        expect=(*survey.columns.year, *YEAR, *DATE),
    )
    return _by_year(read_layers(survey.path, request, optional=True), survey, grid, notes)


def _by_year(layers: Iterable[Layer], area: AreaConfig | SurveyConfig, grid: Grid, notes: Notes) -> ByYear:
    by_year: ByYear = defaultdict(list)
    for layer in layers:
        shapes = outlines(layer, grid.crs)
        useful = shapes.is_polygon
        years = read_years(layer, area.columns.year, area.year, None, useful, notes)
        for year in np.unique(years[useful]):
            by_year[int(year)].append(shapes.take(useful & (years == year)))
    return dict(by_year)
