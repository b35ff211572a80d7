"""Codes of classes, cut names and waypoints' numbers are never taken for amounts."""

import json
from pathlib import Path

import pytest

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
    with_domain,
    write,
    write_workbook,
)

RANGES = {1: "1", 2: "2 - 5", 3: "6 - 15", 4: "16 - 30", 5: ">30"}
CODES = [4, 3, 1, 2, 5]
SPELT = [RANGES[code] for code in CODES]
BY_RANGE = {2011: {21: 33.5, 130: 1}, 2012: {22: 3.5, 377: 30}}


def test_a_coded_domain_in_a_geopackage(tmp_path):
    assert (
        read(with_domain(tmp_path / "a.gpkg", points(num_trees=CODES), "num_trees", RANGES)).trees == BY_RANGE
    )
    sizes = {4: "1-5", 6: "6-10", 11: "11-20", 25: "21-50", 1500: ">50", -1: "No data"}
    assert read(with_domain(tmp_path / "b.gpkg", points(), "num_trees", sizes)).trees == TREES
    words = with_domain(
        tmp_path / "c.gpkg", points(num_trees=[1, 2, 1, 2, 2]), "num_trees", {1: "Few", 2: "Many"}
    )
    with pytest.raises(InputError, match="coded domain has Few, Many"):
        read(words)
    found = read(words, columns={"count_class": "num_trees"}, class_trees={1: 3, 2: 40})
    assert found.totals == {2011: 46, 2012: 80}


def test_a_coded_domain_in_a_geodatabase():
    """The file has `points(num_trees=CODES)` with `RANGES` as a domain, which pyogrio cannot write."""
    assert read(Path(__file__).with_name("coded_domain.gdb.zip")).trees == BY_RANGE


def test_a_coded_domain_in_esri_json(tmp_path):
    domain = {
        "type": "codedValue",
        "codedValues": [{"code": code, "name": name} for code, name in RANGES.items()],
    }
    content = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 3400},
        "fields": [
            {"name": "year", "type": "esriFieldTypeInteger"},
            {"name": "trees", "type": "esriFieldTypeInteger", "domain": domain},
        ],
        "features": [
            {"attributes": {"year": year, "trees": code}, "geometry": {"x": x, "y": y}}
            for year, code, x, y in zip(SPOTS.year.tolist(), CODES, X, Y, strict=True)
        ],
    }
    assert read(write(tmp_path / "survey.json", json.dumps(content))).trees == BY_RANGE


def test_domains_of_percentages_stages_and_pests(tmp_path):
    stand = features([block(0, 0)], year=2011, percent_killed=2)
    path = with_domain(tmp_path / "a.gpkg", stand, "percent_killed", {1: "Trace (1-3%)", 2: "Light (4-10%)"})
    assert read(path).totals[2011] == pytest.approx(7 * 50, rel=2e-3)
    kinds = points(kind=[1, 2, 1, 1, 1])
    path = with_domain(tmp_path / "b.gpkg", kinds, "kind", {1: "Red attack", 2: "Green attack"})
    assert read(path).totals[2011] == 29
    path = with_domain(tmp_path / "c.gpkg", kinds, "kind", {1: "Mountain pine beetle", 2: "Spruce beetle"})
    with pytest.raises(InputError, match="other pests"):
        read(path)
    assert read(path, columns={"pest": "kind"}, pests="MPB").totals[2011] == 29


@pytest.mark.parametrize(
    "columns",
    [
        {"NUMBER_OF_TREES_CODE": CODES},
        {"NUMBER_OF_TREES_COUNT_RANGE": CODES},
        {"NUMBER_OF_TREES_COUNT_RANGE": [*SPELT[:3], None, None], "NUMBER_OF_TREES_CODE": CODES},
        {"NUMBER_OF_": CODES},
        {"NUMBER_OF_": SPELT, "NUMBER_OF1": CODES},
        {"NUMBER_OF_": CODES, "NUMBER_OF1": SPELT},
    ],
)
def test_the_forest_services_range_codes(tmp_path, columns):
    path = write(tmp_path / "ids.gpkg", points(num_trees=None, DCA_CODE=11006, **columns))
    assert read(path, preset="usfs-ids").trees == BY_RANGE


def test_a_cut_name_that_holds_true_counts(tmp_path):
    path = write(tmp_path / "a.shp", points(num_trees=None, NUMBER_OF_=SPOTS.num_trees, DCA_CODE=11006))
    assert read(path).trees == read(path, preset="usfs-ids").trees == TREES


def test_a_cut_name_whose_counts_pile_up_at_five(tmp_path):
    path = write(tmp_path / "a.shp", points(num_trees=None, NUMBER_OF_=[5, 2, 5, 1, 5]))
    with pytest.raises(InputError, match="never goes above 5"):
        read(path)
    assert read(path, preset="usfs-ids").totals == {2011: 63.5, 2012: 31}
    assert read(path, columns={"count": "NUMBER_OF_"}).totals == {2011: 12, 2012: 6}
    few = write(tmp_path / "b.shp", points(num_trees=None, NUMBER_OF_=[5, 2, 1, 1, 3]))
    assert read(few).totals == {2011: 8, 2012: 4}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"NUMBER_OF_": CODES, "DCA_CODE": 11006}, "usfs-ids"),
        ({"NUMBER_OF_": CODES, "NUMBER_OF1": SPELT}, "gives the range of each"),
        ({"NUMBER_OF_": [2, 1, 1, 3, 1], "NUMBER_O_1": SPOTS.num_trees}, "cut to ten letters"),
        ({"TREE_COUNT": CODES, "d_TREE_COU": SPELT}, "gives the range of each"),
        ({"trees": CODES, "size": SPELT}, "gives the range of each"),
        ({"Trees (class)": CODES}, "its heading says so"),
    ],
)
def test_codes_that_look_like_counts_are_refused(tmp_path, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "survey.csv", csv(num_trees=None, **columns)))


def test_small_counts_beside_their_own_classes_need_no_key(tmp_path):
    content = csv(num_trees=CODES, size=["3-5", "3-5", "1-2", "1-2", "3-5"], dbh=SPELT)
    assert read(write(tmp_path / "survey.csv", content)).totals == {2011: 8, 2012: 7}


def test_a_cut_name_does_not_say_its_unit(tmp_path):
    with pytest.raises(InputError, match="density_unit"):
        read(write(tmp_path / "a.shp", features([block(0, 0)], year=2011, TREES_PER_=4)))


def waypoints(tmp_path, texts, names="ABCDE"):
    spots = "".join(
        f'<wpt lat="{lat}" lon="{lon}"><time>{year}-09-14T10:00:00Z</time><name>{name}</name>'
        f"<desc>{text}</desc></wpt>"
        for lat, lon, year, name, text in zip(LAT, LON, SPOTS.year, names, texts, strict=True)
    )
    return write(
        tmp_path / "survey.gpx",
        f'<gpx version="1.1" creator="x" xmlns="http://www.topografix.com/GPX/1/1">{spots}</gpx>',
    )


def test_counts_among_a_waypoints_other_numbers(tmp_path):
    texts = [
        "Spot 12: 4 trees",
        "Site 7 - 11 red trees",
        "25 reds, 300 m from road 4",
        "Trees: 6",
        "1 500 trees",
    ]
    assert read(waypoints(tmp_path, texts)).trees == TREES
    assert (
        read(
            waypoints(tmp_path, ["2-6 trees", "6-16 trees", "20 - 30 trees", "2-10 trees", "1000-2000 trees"])
        ).trees
        == TREES
    )


@pytest.mark.parametrize(
    ("texts", "names"),
    [
        (["4 trees"] * 4 + ["12 300 trees"], "ABCDE"),
        (["4 trees"] * 4 + ["3. 12 trees"], "ABCDE"),
        (["4 trees"] * 4 + ["3 trees here, 12 trees there"], "ABCDE"),
        (["4 trees"] * 4 + ["Site 12 trees 3"], "ABCDE"),
        ([f"{at} - 30 trees" for at in range(1, 6)], "ABCDE"),
        ([f"{at}-30 trees" for at in (2, 7, 9, 12, 20)], ["002", "007", "009", "012", "020"]),
    ],
)
def test_a_waypoints_own_number_is_not_part_of_its_count(tmp_path, texts, names):
    with pytest.raises(InputError, match="more than one way"):
        read(waypoints(tmp_path, texts, names))


def test_counts_that_a_legend_explains_are_refused(tmp_path):
    legend = [["Code", "Meaning"], *([code, f"{text} trees"] for code, text in RANGES.items())]
    path = write_workbook(tmp_path / "a.xlsx", Spots=rows_of(table(num_trees=CODES)), Codes=legend)
    with pytest.raises(InputError, match=r"codes of classes that .*'Codes' lists"):
        read(path)
    assert read(write_workbook(path, Spots=rows_of(table()), Codes=legend)).trees == TREES


def test_nines_far_above_the_other_counts_are_refused(tmp_path):
    path = write(tmp_path / "survey.csv", csv(num_trees=[4, 11, 25, 6, 9999]))
    with pytest.raises(InputError, match="code for unknown"):
        read(path)
    assert (read(path, no_data=9999).totals[2012], read(path, no_data=[]).totals[2012]) == (6, 10_005)
    assert "If it means unknown" in read(write(path, csv(num_trees=[4, 11, 2500, 6, 9999]))).warnings


def test_a_routes_points_are_read_if_they_count_trees(tmp_path):
    path = waypoints(tmp_path, [f"Trees: {trees}" for trees in SPOTS.num_trees])
    first, _, last = path.read_text().rpartition("<wpt")
    route = "<rte><rtept" + last.replace("</wpt>", "</rtept></rte>")
    assert read(write(path, first + route)).trees == TREES
    assert read(write(path, first + route.replace("Trees: 1500", "Turn"))).totals[2012] == 6
