"""From records to trees: amounts, repairs, duplicates, and what is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from pestgeo.errors import InputError
from pestgeo.grid import Grid
from tests.inputs import GRID, HOST, LAT, LON, TREES, X, Y, block, csv, features, points, read, write

#: Four cells, in true hectares. The grid's own scale is 0.9997 here.
STAND = block(2, 2, 2, 2)
STAND_HA = (
    abs(Geod(ellps="GRS80").geometry_area_perimeter(features([STAND]).to_crs(4326).geometry[0])[0]) / 1e4
)


def stand(tmp_path, crs=3857, **columns):
    return write(tmp_path / "survey.gpkg", features([STAND], year=2011, **columns).to_crs(crs))


@pytest.mark.parametrize("crs", [3857, 4326, 2286])
def test_density_goes_by_true_area(tmp_path, crs):
    assert read(stand(tmp_path, crs, tph=2)).totals[2011] == pytest.approx(2 * STAND_HA, rel=1e-4)


@pytest.mark.parametrize(
    ("columns", "keys", "per_ha"),
    [
        ({"TPA": 2}, {}, 2 * 2.47105),
        ({"density": "1-3"}, {"density_unit": "per_ha"}, 2),
        ({"trees": np.nan, "D": 2}, {"columns": {"density": "d"}, "density_unit": "per_acre"}, 2 * 2.47105),
        ({"trees": 0, "tph": 2}, {}, 2),
        ({"trees": STAND_HA, "tph": 2}, {}, 1),
        ({"percent_killed": "10%"}, {}, 80),
        ({"percent_killed": "4-10%"}, {"stand_stems_per_ha": 500}, 35),
        ({"severity": " light"}, {"severity_percent": {"Light": 5}}, 40),
    ],
)
def test_amounts(tmp_path, columns, keys, per_ha):
    found = read(stand(tmp_path, **columns), **keys)
    assert found.totals[2011] == pytest.approx(per_ha * STAND_HA, rel=1e-4)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"density": 2}, "density_unit"),
        ({"severity": "M"}, "'M' is not a known severity class.*severity_percent"),
        ({"percent_killed": 140}, "too high"),
    ],
)
def test_doubtful_amounts_are_refused(tmp_path, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(stand(tmp_path, **columns))


def test_a_percentage_where_the_host_shows_no_pine_takes_a_usual_stand(tmp_path):
    stems = HOST.stems.copy()
    stems[:10] = 0
    found = read(stand(tmp_path, percent_killed=10), replace(HOST, stems=stems))
    assert found.totals[2011] == pytest.approx(80 * STAND_HA, rel=1e-4)
    assert "100% of the red trees are where the host is unknown or shows no pine" in found.warnings


def test_points_without_counts_can_be_given_one(tmp_path):
    found = read(write(tmp_path / "mpb.csv", csv(num_trees=None, year=None)), trees_per_point=2, year=2011)
    assert found.totals == {2011: 10}


def test_a_stated_year_must_not_contradict_the_file(tmp_path):
    with pytest.raises(InputError, match=r"row 5.*contradicts"):
        read(write(tmp_path / "survey.csv", csv()), year=2011)


def test_a_polygon_that_misses_every_cell_centre_keeps_its_trees(tmp_path):
    corner = shapely.box(GRID.west + 240, GRID.north - 260, GRID.west + 280, GRID.north - 240)
    found = read(write(tmp_path / "survey.gpkg", features([corner], year=2011, trees=8)))
    assert found.trees == {2011: {0: 1, 1: 3, 20: 1, 21: 3}}


def test_invalid_polygons_are_repaired(tmp_path):
    west, south, east, north = block(0, 0, 1, 2).bounds
    shapes = [
        shapely.Polygon([(west, south), (east, north), (east, south), (west, north)]),
        shapely.MultiPolygon([block(2, 0, 1, 2), block(2, 1, 1, 2)]),
        shapely.Polygon([(X[2], Y[2])] * 4),
        shapely.GeometryCollection([block(5, 5), shapely.Point(X[0], Y[0])]),
    ]
    found = read(write(tmp_path / "survey.gpkg", features(shapes, year=2011, trees=6)))
    assert found.trees == {2011: {0: 3, 1: 3, 40: 2, 41: 2, 42: 2, 105: 6, 130: 6}}
    assert "3 invalid polygons had to be repaired" in found.said


def test_what_is_left_out_is_counted_by_reason(tmp_path):
    west_of_grid = shapely.Point(GRID.west - 100, Y[0])  # Its column is -1, which NumPy would accept.
    shapes = [west_of_grid, block(0, -1, 1, 4), None, shapely.linestrings(X, Y), shapely.Point(X[0], Y[0])]
    odd = features(shapes, year=2011, num_trees=[7, 40, 1, 1, None])
    found = read(write(tmp_path / "survey.gpkg", pd.concat([points(), odd], ignore_index=True)))
    assert found.trees == {2011: {0: 10, 1: 10, 2: 10, 21: 15, 130: 25}, 2012: TREES[2012]}
    assert found.left_out == {
        "partly outside the study area": 1,
        "outside the study area": 1,
        "no point or polygon": 2,
        "no count of trees": 1,
    }
    assert found.account.years.trees_outside.tolist() == pytest.approx([17, 0])
    assert "no count of trees (such as survey.gpkg, feature 10)" in found.warnings


@pytest.mark.parametrize(
    "stray", [(0, 0), (-9999, -9999), (LON[0], 541.7), (LON[0] * 1e6, LAT[0]), (62, -54)]
)
def test_a_stray_point_is_left_out_and_named(tmp_path, stray):
    found = read(write(tmp_path / "survey.csv", csv() + "2011,3,{},{}\n".format(*stray)))
    assert found.trees == TREES
    assert "outside the study area (such as survey.csv, row 7)" in found.warnings


def test_a_stray_vertex_is_refused_but_distant_parts_are_not(tmp_path):
    spike = shapely.Polygon([(X[0], Y[0]), (X[2], Y[2]), (X[0], Y[0] / 10)])
    with pytest.raises(InputError, match=r"feature 1.*stray vertex"):
        read(write(tmp_path / "spike.gpkg", features([spike], year=2011, tph=1)))
    apart = shapely.MultiPolygon([block(0, 0), block(-2400, 0)])
    assert read(write(tmp_path / "apart.gpkg", features([apart], year=2011, trees=8))).trees == {2011: {0: 4}}


def test_a_province_wide_file_is_not_mistaken_for_a_swapped_one(tmp_path):
    grid = Grid.covering((1_200_000, 900_000, 1_205_000, 905_000), crs="EPSG:3005", cell_size_m=250)
    spots = features(shapely.points([1_201_000, 901_000], [901_000, 1_201_000]), grid.crs, year=2011, trees=3)
    assert read(write(tmp_path / "survey.gpkg", spots), replace(HOST, grid=grid)).totals == {2011: 3}


def test_trees_beyond_the_hosts_stems_are_kept_and_reported(tmp_path):
    found = read(write(tmp_path / "survey.csv", csv()), replace(HOST, stems=HOST.stems / 5))
    assert found.trees == TREES
    assert found.account.years.trees_above_stems.tolist() == [0, 500]
    assert "exceed the stems" in found.warnings
