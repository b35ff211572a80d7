"""The crews' project. All that it shows lies beside it, so that its folder alone goes onto a phone."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pestgeo.export.catalog import Categories, Category, RasterLayer, VectorLayer, labelled
from pestgeo.export.field.background import Background
from pestgeo.export.field.visit_form import form, questions
from pestgeo.export.folder.manifest import VISITS
from pestgeo.export.geopackage import write_blank
from pestgeo.export.legend import GREEN, GREY, PURPLE
from pestgeo.export.markup import tag
from pestgeo.export.qgis.layers import Entry, entries, vector_entry
from pestgeo.export.qgis.project_file import save_project
from pestgeo.export.reader import Results
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import Grid, Window

PROJECT = "crews.qgz"
PLAN = "plan.gpkg"
_PLOTS = Categories(
    items=(
        Category(value=0, label="To count", colour="#6a3d9a"),
        Category(value=1, label="Counted", colour=GREY),
    )
)
#: The plan's layers that crews need, from top to bottom, with what differs from the office's project.
_FROM_THE_PLAN: dict[str, dict[str, object]] = {
    "sites": {"label_field": "name", "style": "#08306b", "field": None},
    # As numbers, since QGIS 3.44 would match no category to true or false.
    "sample": {"label_field": "name", "style": _PLOTS, "field": 'if("done", 1, 0)'},
    "reserves": {"label_field": "name", "visible": False},
    "routes": {},
    "site_outlines": {},
    "blocks": {"style": PURPLE},
}
_VISITS = VectorLayer(
    path=Path(VISITS).name,
    layer="visits",
    title="Visits",
    group="plan",
    description="One point for each search, in the middle of the ground searched. Enter empty ones too.",
    style=GREEN,
    label_field="green",
    visible=True,
)
_EDGES = VectorLayer(
    path=PLAN,
    layer="cell_edges",
    title="Edges of cells",
    group="plan",
    description="Crews follow up cell by cell.",
    style="#b4b9be",
    visible=True,
)


def write_crews_project(
    writer: ResultWriter,
    planned: list[VectorLayer],
    background: Background,
    window: Window,
    year: int,
    plots: Mapping[str, str],
) -> None:
    """`writer`'s folder holds a copy of the plan, whose layers are `planned`. It opens on the `window`."""
    grid, view = background.grid, background.grid.part(window)
    writer.catalog.vectors += _for_crews(planned)
    _write_searched(writer, background)
    _write_cell_edges(writer, view)
    trees = RasterLayer(
        path="trees_expected.tif",
        title=f"Green trees expected in each cell {year}",
        group="plan",
        units="class",
        description="The attacked trees that are expected to be still standing.",
        style=background.style,
        visible=True,
    )
    writer.raster(trees, background.classes(window), view)
    asked = questions(year, grid.cell_area_ha, plots)
    columns = {question.column: question.kind for question in asked}
    write_blank(writer.path(_VISITS.path), columns, grid.crs, _VISITS, writer.simulated)

    results = Results([writer.folder], writer.catalog, simulated=writer.simulated)
    visits = vector_entry(_VISITS, results, grid.crs, "Point")
    visits.definition.extend(form(asked))
    shown = [visits, *(_for_looking(entry, grid) for entry in entries(results, "plan", grid))]
    tree, layers = [entry.node for entry in shown], [entry.definition for entry in shown]
    title = labelled(f"Beetle control {year}", writer.simulated)
    save_project(writer.path(PROJECT), title, view, tree, layers, simulated=writer.simulated)


def _for_crews(planned: list[VectorLayer]) -> Iterator[VectorLayer]:
    for name, changes in _FROM_THE_PLAN.items():
        if layer := next((layer for layer in planned if (layer.path, layer.layer) == (PLAN, name)), None):
            yield layer.model_copy(update={"group": "plan", "year": None, "visible": True, **changes})


def _write_searched(writer: ResultWriter, background: Background) -> None:
    grid = background.grid
    (x, y), half = grid.centres(background.searched), grid.cell_size_m / 2
    squares = shapely.box(x - half, y - half, x + half, y + half)
    layer = VectorLayer(
        path=PLAN,
        layer="searched",
        title="Searched already",
        group="plan",
        description="Cells that crews had finished when this plan was made.",
        style=Categories(items=(Category(value=1, label="Do not search again", colour=GREY),)),
        field="finished",
        visible=True,
    )
    writer.vector(layer, gpd.GeoDataFrame({"finished": np.ones(x.size, int)}, geometry=squares, crs=grid.crs))


def _write_cell_edges(writer: ResultWriter, grid: Grid) -> None:
    west, south, east, north = grid.bounds
    lines = [[(x, south), (x, north)] for x in np.linspace(west, east, grid.shape[1] + 1)]
    lines += [[(west, y), (east, y)] for y in np.linspace(south, north, grid.shape[0] + 1)]
    writer.vector(_EDGES, gpd.GeoDataFrame(geometry=shapely.linestrings(lines), crs=grid.crs))


def _for_looking(entry: Entry, grid: Grid) -> Entry:
    """Read-only, so that a new point can only be a visit."""
    entry.definition.set("readOnly", "1")
    if entry.layer == _EDGES:
        # From further out, where a cell is under 4 mm, the lines would hide the map.
        entry.definition.attrib |= {
            "hasScaleBasedVisibilityFlag": "1",
            "minScale": f"{250 * grid.cell_size_m}",
        }
    if getattr(entry.layer, "label_field", None) == "name":
        # What QField lists a feature as, and searches by.
        entry.definition.append(tag("previewExpression", '"name"'))
    return entry
