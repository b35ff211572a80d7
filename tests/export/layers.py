"""A small set of results with every kind of layer, and with text that is hard to keep as text."""

import geopandas as gpd
import numpy as np
import rasterio
import shapely

from pestgeo.export.catalog import Categories, Category, Ramp, RasterLayer, VectorLayer
from pestgeo.export.qgis.project import write_project
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Map
from pestgeo.export.report.html import Page
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import Grid

AWKWARD = """=Forêt <b>& "fils"</b> $a_{$ ]]>"""
GRID = Grid("EPSG:3400", 200_000, 5_960_000, 250, (40, 60))
RISK = Ramp(palette="risk", breaks=(0.1, 0.5), percent=True)
CLASSES = Categories(
    items=(
        Category(value=0, label="Safe", colour=None),
        Category(value=1, label=AWKWARD, colour="#0072b2"),
        Category(value=3, label="Missed", colour="#d55e00"),
    )
)


def raster_layer(style=RISK, path="layers/risk.tif", **more):
    about = {"title": "Risk", "group": "forecast", "units": "trees per cell", "description": AWKWARD}
    return RasterLayer(path=path, style=style, **about | more)


def vector_layer(name, style, **more):
    about = {"path": "plan.gpkg", "title": name, "group": "plan", "description": AWKWARD}
    return VectorLayer(layer=name, style=style, **about | more)


def stripes(*values, grid=GRID):
    """A map of upright stripes of equal width."""
    return np.tile(np.repeat(np.float32(values), grid.shape[1] // len(values)), (grid.shape[0], 1))


def features(*geometries, grid=GRID, **columns):
    """Geometries given in cells from the north-west corner."""
    placed = gpd.GeoSeries(geometries, crs=grid.crs).affine_transform(grid.transform.to_shapely())
    return gpd.GeoDataFrame(columns, geometry=placed)


def write_samples(folder, grid=GRID):
    writer = ResultWriter(folder, simulated=True)
    risk = raster_layer(title=AWKWARD, visible=True, year=2026, played=True)
    writer.raster(risk, stripes(np.nan, 0, 1e-6, 0.3, 0.5, 0.9), grid)
    classes = raster_layer(CLASSES, "layers/classes.tif", title="Classes", group="validation")
    writer.raster(classes, stripes(np.nan, 0, 1, 3), grid)
    for year in (2023, 2024):
        survey = raster_layer(
            Ramp(palette="trees"),
            f"layers/red_{year}.tif",
            title=str(year),
            group="surveys",
            year=year,
            played=True,
        )
        writer.raster(survey, stripes(0, 1, 4, 20, 100), grid)

    ranks = Ramp(palette="control", breaks=(10,), reverse=True)
    sites = features(shapely.Point(10, 10), shapely.Point(40, 30), rank=[1, 50], grid=grid)
    writer.vector(vector_layer("sites", ranks, field="rank", visible=True), sites)
    writer.vector(vector_layer("empty", "#000000"), sites[:0])
    kinds = Categories(items=(Category(value=AWKWARD, label="Felled", colour="#009e73"),))
    mixed = features(shapely.Point(50, 5), shapely.box(5, 20, 15, 30), kind=[AWKWARD] * 2, grid=grid)
    writer.vector(vector_layer("mixed", kinds, field="kind"), mixed)
    link = features(shapely.LineString([(10, 20), (50, 20)]), grid=grid)
    writer.vector(vector_layer("links", "#cc79a7", arrows=True), link)
    zone = features(shapely.box(5, 5, 55, 35), name=[AWKWARD], grid=grid)
    writer.vector(vector_layer("zones", "#e69f00", label_field="name", group="places"), zone)
    return Results([folder], writer.catalog, AWKWARD, simulated=True)


def page(text=AWKWARD):
    return Page(text, text, {text: Answer(text, text)}, Map("layers/risk.tif", text), [])


def write_sample_project(folder, grid=GRID, text=AWKWARD):
    """Returns the project's path. `text` is all that its printed page says."""
    write_project(folder / "x.qgz", write_samples(folder, grid), grid, page(text))
    return folder / "x.qgz"


def grid_of(results):
    with rasterio.open(results / "layers/host_stems.tif") as host:
        return Grid(host.crs.to_wkt(), host.bounds.left, host.bounds.top, host.res[0], host.shape)
