"""Trees are conserved, whatever the CRS, the cell size and the split into files."""

import numpy as np
import pandas as pd
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pestgeo.grid import Grid
from pestgeo.gridding import coverage
from pestgeo.gridding.polygons import covered_share, label_cells
from pestgeo.landscape import Landscape
from tests.inputs import CRS, GRID, block, features, read, write

SEEDS = st.integers(0, 2**32)
SYSTEMS = [3400, 4326, 4269, 3857, 26911, 3005, 3978, 2286]


def blobs(rng, number):
    """Star-shaped polygons from 5 m to 2 km across, some with a hole and some over the grid's edge."""
    west, south, east, north = GRID.bounds
    centres = rng.uniform((west - 500, south - 500), (east + 500, north + 500), (number, 2))
    sizes, angle = np.exp(rng.uniform(1, 7, number)), np.linspace(0, 2 * np.pi, 12, endpoint=False)
    radius = sizes[:, None] * rng.uniform(0.4, 1, (number, 12))
    shapes = shapely.polygons(centres[:, None] + np.dstack([radius * np.cos(angle), radius * np.sin(angle)]))
    shapes[::3] = shapely.difference(shapes, shapely.buffer(shapely.points(centres), sizes / 5))[::3]
    return shapes


def survey(rng):
    areas = blobs(rng, 16)
    spots = shapely.centroid(blobs(rng, 20))
    shapes = [*areas[:12], shapely.union_all(areas[12:]), *spots[:16], shapely.multipoints(spots[16:])]
    return features(shapes, year=rng.integers(2011, 2013, 30), trees=rng.integers(1, 500, 30))


def forest(crs, cell_size):
    grid = Grid.covering(
        features([shapely.box(*GRID.bounds)]).to_crs(crs).total_bounds, crs=crs, cell_size_m=cell_size
    )
    return Landscape(grid, np.ones(grid.shape, bool), np.full(grid.shape, 1e5, np.float32), ())


def cell_boxes(grid):
    (x, y), half = grid.centres(np.arange(grid.size)), grid.cell_size_m / 2
    return shapely.box(x - half, y - half, x + half, y + half)


@settings(max_examples=15)
@given(
    SEEDS,
    st.sampled_from([CRS, "EPSG:26911", "EPSG:3005"]),
    st.floats(30, 3000),
    st.lists(st.sampled_from(SYSTEMS), min_size=1, max_size=3),
)
def test_trees_are_conserved_however_they_are_saved(tmp_path_factory, seed, grid_crs, cell_size, systems):
    rng, folder, host = (
        np.random.default_rng(seed),
        tmp_path_factory.mktemp("split"),
        forest(grid_crs, cell_size),
    )
    records = survey(rng)
    for part, rows in records.groupby(rng.integers(len(systems), size=len(records))):
        write(folder / f"part{part}.fgb", rows.to_crs(systems[part]))
    split = read(folder / "part*", host)
    years = split.account.years.set_index("year")
    wanted = records.groupby("year").trees.sum()
    # A record that is all but a ten-thousandth inside counts as inside.
    pd.testing.assert_series_equal(
        years.trees + years.trees_outside, wanted, rtol=1e-5, check_names=False, check_dtype=False
    )
    whole = read(write(folder / "whole.fgb", records), host).landscape
    for year in wanted.index:
        # PROJ's way from one datum to another can depend on the route by a metre or two.
        moved = np.abs(split.landscape.red_trees(year) - whole.red_trees(year)).sum()
        assert moved <= 1e-4 * wanted[year]


@given(SEEDS, st.floats(100, 2000))
def test_shares_equal_those_of_clipping_each_polygon(seed, cell_size):
    grid, polygons = forest(CRS, cell_size).grid, blobs(np.random.default_rng(seed), 8)
    found = np.zeros((len(polygons), grid.size))
    for part in coverage.cover(polygons, grid):
        found[part.polygon, part.cell] = part.share
    clipped = shapely.area(shapely.intersection(polygons[:, None], cell_boxes(grid))) / cell_size**2
    np.testing.assert_allclose(found, clipped, atol=1e-8)


def test_batches_and_strips_agree_with_the_whole(monkeypatch):
    polygons, grid = blobs(np.random.default_rng(0), 200), Grid(CRS, GRID.west, GRID.north, 2, (2100, 40))
    whole = sum(np.bincount(part.cell, part.share, grid.size) for part in coverage.cover(polygons, grid))
    monkeypatch.setattr(coverage, "_BATCH_WORK", 1000)
    assert whole[2048 * 40 :].any()
    np.testing.assert_allclose(covered_share(polygons, grid).ravel(), whole, atol=1e-6)


def test_a_cell_goes_to_the_polygon_that_covers_most_of_it():
    labels = label_cells([block(0, 0, 1, 1.3), block(0, 1.3, 1, 1.2), block(0, 2.5, 1, 0.5)], GRID)
    assert labels[0, :4].tolist() == [0, 1, 1, -1]


def test_a_point_on_an_edge_is_counted_once(tmp_path):
    corners = shapely.points(shapely.get_coordinates([shapely.box(*GRID.bounds), block(3, 3)]))
    assert read(write(tmp_path / "survey.gpkg", features(corners, year=2011, trees=1))).totals == {2011: 10}
