"""Visits in every format, their years and areas, and what is refused."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.vectors import batches
from tests.ingest.ground.visits import by_cell, place, polygons, read, rows
from tests.inputs import block, configured, features, rows_of, write, write_workbook, write_zip

CELLS = [21, 22, 130]
FORM = {
    "date": [dt.date(2012, 11, 5), dt.date(2013, 1, 20), dt.date(2012, 8, 1)],
    "searched_ha": [6.25, 6.25, 3.125],
    "green": [12, 0, 2.5],
    "felled": [10, None, 0],
    "red": [None, 0, 3],
    "plot": ["7", None, None],
    "crew": ["Fir crew", "Spruce crew", None],
    "remarks": ["spruce beetle nearby", "mountain pine beetle", "fire"],
}
EXPECTED = {21: (1, 1, 12, 10), 22: (1, 1, 0, 0), 130: (0.5, 1, 2.5, 0)}
TOTALS = ("searched", "passes", "found", "felled")


def form():
    return features(shapely.points([place(cell) for cell in CELLS]), **FORM)


def flat():
    return pd.DataFrame(form().drop(columns="geometry")).assign(x=form().geometry.x, y=form().geometry.y)


def saved(path):
    if path.suffix == ".csv":
        return write(path, flat().to_csv(index=False, sep=";", decimal=","))
    if path.suffix == ".xlsx":
        path.parent.mkdir(exist_ok=True)
        cells = flat().astype(object).where(flat().notna(), None)
        return write_workbook(path, visits=rows_of(cells), notes=[["Crews"], ["Bring snowshoes"]])
    if path.suffix == ".zip":
        path.parent.mkdir(exist_ok=True)
        return write_zip(path, saved(path.parent.parent / "packed/visits.shp").parent)
    layer = form().assign(
        date=pd.to_datetime(FORM["date"]) if path.suffix == ".gpkg" else form().date.astype(str)
    )
    if path.suffix == ".gpx":
        return write(path, layer.to_crs(4326), dataset_options={"GPX_USE_EXTENSIONS": "YES"})
    return write(path, layer.to_crs(4326) if path.suffix in (".kml", ".geojson") else layer)


FORMATS = ["csv", "xlsx", "gpkg", "shp", "gdb", "kml", "gpx", "geojson", "zip"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_same(tmp_path, suffix):
    saved(tmp_path / f"visits/november_2012.{suffix}")
    ground, notes = read(tmp_path, {})
    assert by_cell(ground, *TOTALS) == EXPECTED and not notes.warnings
    np.testing.assert_array_equal(ground.winter.red, [np.nan, 0, 3])
    assert (ground.winter.plots.names.tolist(), ground.winter.plots.cells.tolist()) == (["7"], [21])


def test_copies_in_every_format_count_once(tmp_path):
    for suffix in FORMATS:
        saved(tmp_path / f"visits/as_{suffix}.{suffix}")
    ground, notes = read(tmp_path, {})
    assert by_cell(ground, *TOTALS) == EXPECTED and ground.winter.count == 3
    assert len(notes.warnings) == 1 and "counted once: 24 visits" in notes.warnings[0]


@pytest.mark.parametrize("empty", ["x,y,year,green\n", form().iloc[:0]])
def test_an_empty_form_holds_no_visits(tmp_path, empty):
    ground, notes = read(tmp_path, empty)
    assert ground.winter.count == 0 and not notes.warnings and "no visits yet" in notes.assumptions[0]


def test_a_large_layer_is_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_RECORDS", 10)
    cells = range(10 * batches.WHOLE_BATCHES + 25)
    points = shapely.points([*(place(cell) for cell in cells), place(0, -5000)])
    ground, _ = read(tmp_path, features(points, year=2013, green=1, ok=1), searched_ha=1, where="ok = 1")
    assert ground.winter.cells.tolist() == list(cells) and len(ground.left_out) == 1


def test_columns_may_be_named_in_the_entry_or_in_a_preset(tmp_path):
    table = rows(
        "SEASON,ATT,CUT,HA,NO", (21, "2013,5,4,6.25,007"), (21, "2013,-1,-1,-1,"), (22, "2013,1,,1,7.0")
    )
    names = {"year": "SEASON", "green": "ATT", "felled": "CUT", "searched_ha": "HA", "plot": "NO"}
    write(tmp_path / "ours.yaml", f"columns: {names | {'count': 'RED'}}\nno_data: -1\ndensity_unit: per_ha")
    for keys in ({"columns": names, "no_data": -1}, {"preset": "ours.yaml"}):
        ground, _ = read(tmp_path, table, **keys)
        assert by_cell(ground, *TOTALS) == {21: (1, 1, 5, 4), 22: (0.16, 1, 1, 0)}
        assert ground.winter.plots.names.tolist() == ["7"]


def test_other_pests_and_rows_not_chosen_are_listed_but_a_zero_needs_no_pest(tmp_path):
    table = rows("green,pest,crew", (1, "5,IBM,a"), (2, "4,IBS,a"), (3, "0,,a"), (4, "2,IBM,b"))
    ground, _ = read(tmp_path, table, year=2013, searched_ha=1, preset="bc-aos", where="crew = 'a'")
    assert by_cell(ground, "found") == {1: (5,), 3: (0,)}
    assert dict(zip(ground.left_out.row, ground.left_out.reason, strict=True)) == {
        3: "other pests",
        5: "not selected by where",
    }


def test_a_column_wins_over_a_polygon_and_that_over_the_key(tmp_path):
    shapes = polygons(
        block(0, 0), block(1, 0), shapely.Point(place(40)), green=1, searched_ha=[1.25, None, None]
    )
    ground, _ = read(tmp_path, shapes, searched_ha=2.5)
    assert by_cell(ground, "searched") == {0: (0.2,), 20: (1,), 40: (0.4,)}


@pytest.mark.parametrize(
    ("heading", "row", "keys", "message"),
    [
        ("green", "3", {}, r"row 2: the area searched is not given.*searched_ha: 0.785"),
        ("green,searched_ha", "3,7854", {}, r"row 2.*'7854' is too many hectares.*m²"),
        ("green,searched_ha", "3,0", {}, "is no area"),
        ("green", "3", {"searched_ha": 62500}, "too many hectares"),
        ("green,radius_m", "3,50", {"columns": {"searched_ha": "radius_m"}}, "not in hectares"),
        ("green,felled", "3,4", {"searched_ha": 1}, r"visits.csv, row 2.*more trees felled than found"),
        ("green,felled", ",4", {"searched_ha": 1}, "more trees felled than found"),
        ("green", "-1", {"searched_ha": 1}, "less than 0"),
        ("attacked", "3", {"searched_ha": 1}, "no column 'green'"),
        ("green", "3", {"searched_ha": 1, "columns": {"felled": "CUT"}}, "Correct `columns.felled`"),
        ("green", "3", {"searched_ha": 1, "crs": "EPSG:32610"}, "far outside the study area.*`crs`"),
        ("green", "3", {"trees_per_point": 1}, "`trees_per_point` is for surveys from the air"),
        ("green", "3", {"columns": {"count": "green"}}, "`count` is for surveys from the air"),
    ],
)
def test_refusals(tmp_path, heading, row, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows(f"year,{heading}", (21, f"2013,{row}")), **keys)


def test_a_file_with_another_heading_is_never_passed_over(tmp_path):
    files = {"a.csv": rows("green", (1, "3")), "b.csv": rows("grn", (2, "3"))}
    with pytest.raises(InputError, match=r"b\.csv: there is no column 'green'"):
        read(tmp_path, files, year=2013, searched_ha=1)


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no file matches"):
        read(tmp_path, {}, path="vists/*.csv")


@pytest.mark.parametrize(
    ("heading", "row", "message"),
    [
        ("year,green,searched_ha", "2013,3,50", "If that is a radius in metres, write 0.785"),
        ("year,green,searched_ha", "2013,90,0.00785", "green trees a hectare"),
        ("year,green,searched_ha,burned", "2013,3,1,2", "columns: {felled: burned}"),
        ("year,green,searched_ha", "2012,3,1", "may be this winter's (visits.csv, row 2)"),
        ("year,date,green,searched_ha", "2012,2012-11-20,3,1", "is dated 2013: correct their year"),
        ("year,date,green,searched_ha", "2013,2011-11-20,3,1", "belongs to the survey of 2012"),
    ],
)
def test_likely_slips_are_warned_of(tmp_path, heading, row, message):
    (warning,) = read(tmp_path, rows(heading, (210, row)))[1].warnings
    assert message in warning


def test_a_date_stands_in_for_a_blank_year_and_shows_last_winters_visits_for_what_they_are(tmp_path):
    table = rows(
        "year,date,green", (1, ",2012-11-20,3"), (2, "2013,,4"), (3, ",2012-02-20,5"), (4, "2009,,6")
    )
    ground, notes = read(tmp_path, table, searched_ha=1)
    assert dict(zip(ground.years.year, ground.years.found, strict=True)) == {2009: 6, 2012: 5, 2013: 7}
    assert not notes.warnings and "dated 2009 and 2012 are of years already surveyed" in notes.assumptions[-1]


def test_a_name_gives_the_year_only_if_no_column_does(tmp_path):
    files = {
        "november_2012.csv": rows("year,green", (1, "2013,3")),
        "visits_2013.csv": rows("green", (2, "4")),
    }
    ground, notes = read(tmp_path, files, searched_ha=1)
    assert ground.winter.count == 2 and not notes.warnings


def test_a_path_alone_is_an_entry(tmp_path):
    assert configured(tmp_path, ground="visits.gpkg").ground[0].path == tmp_path / "visits.gpkg"


def test_limits_are_stated(tmp_path, monkeypatch):
    table = rows("green", *((21, green) for green in range(limits.MAX_VISITS_TO_A_CELL + 1)))
    with pytest.raises(InputError, match="501 visits in 2013, over the limit of 500"):
        read(tmp_path, table, year=2013, searched_ha=1)
    monkeypatch.setattr(limits, "MAX_VISITS", 100)
    with pytest.raises(InputError, match="limit of 100 visits"):
        read(tmp_path, table, year=2013, searched_ha=1)
