"""A small plan, with the places of everything known, and the `field/` that is made from it."""

import geopandas as gpd
import numpy as np
import pyogrio
import shapely

from pestgeo.export.writer import ResultWriter
from pestgeo.stages.job import Job
from pestgeo.stages.manage.field import write_field
from tests.export.layers import GRID, vector_layer

YEAR = 2024
ZONE = r"Tŝilhqot’in (forêt) \n 100% <b>) Tj"
#: Each is a row and a column. The sites are in the order of their rank, and are visited in the reverse.
SITES = [(18, 26), (21, 30), (19, 33)]
SEARCHED, NO_PINE, RESERVE, PLOT, DONE = (21, 27), (17, 30), (22, 32), (22, 25), (16, 28)


def middle(cell, grid=GRID):
    return grid.west + (cell[1] + 0.5) * grid.cell_size_m, grid.north - (cell[0] + 0.5) * grid.cell_size_m


def field_of(folder, grid=GRID, blocks=(SITES, [(17, 35)])):
    results = ResultWriter(folder, simulated=True)

    def points(cells):
        return gpd.GeoSeries([shapely.Point(middle(cell, grid)) for cell in cells], crs=grid.crs)

    def write(name, shapes, /, **columns):
        features = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=grid.crs)
        results.vector(vector_layer(name, "#6a3d9a", year=YEAR), features)

    sites, numbers = points([cell for block in blocks for cell in block]), np.arange(len(blocks)) + 1
    write(
        "sites",
        sites,
        name=[f"Site {rank + 1}" for rank in range(len(sites))],
        block=numbers.repeat([len(block) for block in blocks]),
        stop=[stop for block in blocks for stop in range(len(block), 0, -1)],
        follow_up_from=np.arange(len(sites)) + 71,
        latitude=sites.to_crs(4326).y,
        longitude=sites.to_crs(4326).x,
    )
    write("site_outlines", sites.buffer(grid.cell_size_m / 2, cap_style="square"))
    write("reserves", points([RESERVE]), name=["Reserve 9"])
    write("sample", points([PLOT, DONE]), name=["Plot 7", "Plot 8"], plot=[7, 8], done=[False, True])
    hulls = [points(block).union_all().convex_hull.buffer(200) for block in blocks]
    figures = {name: np.full(len(blocks), 2.5) for name in ("route_km", "trees_to_remove")}
    write("blocks", hulls, block=numbers, zone=[ZONE] * len(blocks), **figures)
    long = [number for number in numbers if len(blocks[number - 1]) > 1]
    write("routes", [shapely.LineString(points(blocks[number - 1])) for number in long], block=long)
    expected = np.full(grid.shape, 0.01, np.float32)
    expected[tuple(np.transpose(SITES))], expected[NO_PINE] = 6, 0
    searched = np.array([SEARCHED[0] * grid.shape[1] + SEARCHED[1], 0])
    write_field(Job(None, results, folder, {}), grid, YEAR, expected, searched)
    return results


def add_visit(path, place, layer="visits", crs=GRID.crs, **values):
    visit = {"searched_ha": 6.25, "green": 3, "felled": 2, "year": YEAR} | values
    features = gpd.GeoDataFrame([visit], geometry=[shapely.Point(place)], crs=crs)
    pyogrio.write_dataframe(features, path, layer=layer, append=path.exists())
