"""No tree is counted twice, and no true record is taken for a copy."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from tests.inputs import (
    LAT,
    LON,
    SPOTS,
    TREES,
    X,
    Y,
    block,
    csv,
    features,
    points,
    read,
    rows_of,
    table,
    write,
    write_workbook,
)

#: An L, whose centroid is not its point on the surface.
STANDS = features(
    [block(r, 2, 1, 3).union(block(r, 2, 3, 1)) for r in (0, 4, 8)], year=2011, trees=[30, 70, 9]
)


@pytest.mark.parametrize(
    ("name", "copy"),
    [
        ("b.gpkg", points().to_crs(3857)),
        ("b.shp", points()[3:]),
        ("b.csv", csv(longitude=LON.round(4), latitude=LAT.round(4))),
        ("b.csv", csv(num_trees=[4, 10, 25, 6, 1400])),
        ("a (2).csv", csv(num_trees=SPOTS.num_trees + 2)),
        ("backup/a.csv", csv()),
    ],
)
def test_a_copy_is_refused_with_a_remedy_that_works(tmp_path, name, copy):
    write(tmp_path / "in" / "a.csv", csv())
    write(tmp_path / "in" / name, copy)
    with pytest.raises(InputError, match="counted twice") as refusal:
        read(tmp_path / "in")
    assert f'leave_out: ["{name}"]' in str(refusal.value)
    assert read(tmp_path / "in", leave_out=name).trees == TREES
    assert read(tmp_path / "in", duplicates="keep").totals[2012] > 2900


@pytest.mark.parametrize(
    ("spots", "polygons"),
    [
        (STANDS.set_geometry(STANDS.centroid), STANDS),
        (STANDS.set_geometry(STANDS.representative_point()), STANDS),
        (STANDS.set_geometry(STANDS.centroid), STANDS.rename(columns={"trees": "percent_killed"})),
    ],
)
def test_polygons_with_their_own_centres_are_refused(tmp_path, spots, polygons):
    write(tmp_path / "in" / "a.shp", spots)
    write(tmp_path / "in" / "b.shp", polygons)
    with pytest.raises(InputError, match=r'centres of the polygons.*leave_out: \["a.shp"\]'):
        read(tmp_path / "in")
    with pytest.raises(InputError, match="counted twice"):
        read(write(tmp_path / "both.geojson", pd.concat([polygons, spots], ignore_index=True)))


def test_a_hidden_sheet_is_read_unless_it_is_a_copy(tmp_path):
    def saved(shown, hidden):
        path = write_workbook(tmp_path / "survey.xlsx", Other=rows_of(hidden), Spots=rows_of(shown))
        book = openpyxl.load_workbook(path)
        book.active, book["Other"].sheet_state = 1, "hidden"
        book.save(path)
        return path

    assert read(saved(table()[3:], table()[:3])).trees == TREES
    with pytest.raises(InputError, match=r'hidden.*leave_out: \["Other"\]'):
        read(saved(table(), table(num_trees=7)))


@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 4, 0, 1, 2], [0, 0, 1, 1, 2, 2, 3, 4]])
def test_rows_that_were_pasted_or_joined_twice_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match="counted twice"):
        read(write(tmp_path / "survey.csv", table().iloc[rows].to_csv(index=False)))


def test_one_file_in_two_entries_is_refused(tmp_path):
    path = write(tmp_path / "survey.csv", csv(jack=SPOTS.num_trees))
    with pytest.raises(InputError, match="counted twice"):
        read(path, more=[{"path": str(path)}])
    assert read(path, more=[{"path": str(path), "columns": {"count": "jack"}}]).totals[2011] == 80


def test_records_that_are_alike_by_chance_are_counted_and_warned_of(tmp_path):
    write(tmp_path / "a.csv", csv())
    assert read(tmp_path / "a.csv").warnings == ""
    write(tmp_path / "b.gpkg", points()[3:4].to_crs(3857))
    found = read(tmp_path / "*")
    assert found.totals == {2011: 40, 2012: 1512}
    assert "Likely duplicates: 1 record" in found.warnings
    assert "b.gpkg, feature 1" in found.warnings


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (points(), points(year=SPOTS.year + 2)),
        (points(), points(num_trees=[9, 8, 7, 5, 3])),
        (points(host="lodgepole pine"), points(host="jack pine")),
        (
            STANDS,
            features(shapely.points(STANDS.bounds.minx + 30, STANDS.bounds.miny + 30), year=2011, trees=4),
        ),
        (points(num_trees=1).iloc[[0, 0, 2, 2]], points(num_trees=1).iloc[[3, 3, 3]]),
    ],
    ids=["other years", "other counts", "other hosts", "spots within polygons", "a row for each tree"],
)
def test_different_trees_at_one_place_need_no_key(tmp_path, first, second):
    write(tmp_path / "a.gpkg", first.reset_index(drop=True))
    write(tmp_path / "b.gpkg", second.reset_index(drop=True))
    trees = sum(layer.filter(like="trees").to_numpy().sum() for layer in (first, second))
    assert sum(read(tmp_path / "*").totals.values()) == pytest.approx(trees)


def test_two_dense_surveys_of_one_place_are_no_copies(tmp_path):
    rng = np.random.default_rng(0)
    for name in "ab":
        places = rng.uniform((X[0], Y[2]), (X[2], Y[0]), (2000, 2))
        write(
            tmp_path / f"{name}.gpkg",
            features(shapely.points(places), year=2011, trees=rng.integers(1, 9, 2000)),
        )
    assert read(tmp_path / "*").account.sources.records_used.tolist() == [2000, 2000]


def test_polygons_beside_their_dissolved_copy_are_refused(tmp_path):
    write(tmp_path / "a.shp", STANDS)
    write(tmp_path / "b.shp", STANDS.dissolve("year", "sum", as_index=False))
    with pytest.raises(InputError, match=r'counted twice.*leave_out: \["b.shp"\]'):
        read(tmp_path / "*.shp")


def test_parts_that_each_repeat_the_count_of_the_whole_are_refused(tmp_path):
    with pytest.raises(InputError, match="parts of one shape"):
        read(write(tmp_path / "a.shp", STANDS.assign(ORIG_FID=[1, 1, 2], trees=[30, 30, 9])))
    assert read(write(tmp_path / "b.shp", STANDS.assign(ORIG_FID=[1, 1, 2]))).totals[2011] == pytest.approx(
        109
    )
