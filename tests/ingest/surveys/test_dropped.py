"""Every file, sheet, layer and row is read, or listed as passed over, or stops the run."""

import json
import shutil
import zipfile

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
    write_zip,
)

HEADER, *ROWS = rows_of(table())
EARLY, LATE = ROWS[:3], ROWS[3:]


def as_text(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def saved(folder, suffix, rows, name="survey"):
    path = folder / f"{name}.{suffix}"
    return write(path, as_text(rows)) if suffix == "csv" else write_workbook(path, spots=rows)


STACKED = {
    "the second has more columns": [
        HEADER,
        *EARLY,
        [],
        ["2012"],
        [*HEADER, "host"],
        *([*row, "Pl"] for row in LATE),
    ],
    "the first has more columns": [[*HEADER, "host"], *([*row, "Pl"] for row in EARLY), HEADER, *LATE],
    "in another order": [HEADER, *EARLY, ["Total", 40], [], HEADER[::-1], *(row[::-1] for row in LATE)],
    "further right": [HEADER, *EARLY, [], *([None] * 6 + row for row in [["YR", *HEADER[1:]], *LATE])],
    "years in the titles": [
        ["Survey of 2011"],
        *(row[1:] for row in [HEADER, *EARLY]),
        [],
        ["Survey of 2012"],
        *(row[1:] for row in [HEADER, *LATE]),
    ],
    "years between the rows": [
        HEADER[1:],
        [2011],
        *(row[1:] for row in EARLY),
        [2012],
        *(row[1:] for row in LATE),
    ],
    "a summary above": [["year", "trees"], [2011, 40], [2012, 1506], [], HEADER, *ROWS],
    "a summary below": [HEADER, *ROWS, [], ["year", "trees"], [2011, 40], [2012, 1506]],
    "a camp in the title": [["Camp", 54.12345, -118.12345], HEADER, *ROWS],
    "a site called Total": [
        ["site", *HEADER],
        *([name, *row] for name, row in zip(["A", "Total", "Mean", "B", "C"], ROWS, strict=True)),
    ],
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", STACKED)
def test_tables_one_below_another(tmp_path, suffix, name):
    found = read(saved(tmp_path, suffix, STACKED[name]))
    assert (found.trees, found.left_out) == (TREES, {})


OTHER_NAMES = ["Season", "Reds", "x", "y"]
LOST = {
    "side by side": (
        [[*a, None, *b] for a, b in zip([HEADER, *EARLY], [HEADER, *LATE, []], strict=True)],
        "second table",
    ),
    "side by side with no gap": (
        [a + b for a, b in zip([HEADER, *EARLY], [HEADER, *LATE, []], strict=True)],
        "second table",
    ),
    "beside, under other names": (
        [[*a, None, *b] for a, b in zip([HEADER, *EARLY], [OTHER_NAMES, *LATE, []], strict=True)],
        "second table",
    ),
    "beside, and lower": (
        [HEADER, *([*a, None, *b] for a, b in zip(EARLY, [HEADER, *LATE], strict=True))],
        "second table",
    ),
    "above, under other names": ([["Season", "Reds", "E", "N"], *EARLY, [], HEADER, *LATE], "table at row 1"),
    "below, with another count": (
        [HEADER, *EARLY, ["year", "Reds", *HEADER[2:]], *LATE],
        "no column 'num_trees'",
    ),
    "records above the header": ([*EARLY, HEADER, *LATE], "row 1: this looks like a record"),
    "a count in another column": (
        [[*HEADER, "Spot size"], *EARLY, *([year, None, x, y, trees] for year, trees, x, y in LATE)],
        "'Spot size'.*left off the map",
    ),
    "a position in other columns": (
        [[*HEADER, "x", "y"], *ROWS[:4], [2012, 1500, None, None, X[4], Y[4]]],
        "other columns",
    ),
    "cut short by its server": ([HEADER, *ROWS, ["Results truncated at 5 rows"]], "cut short"),
    "the first page": ([HEADER, *ROWS, ["Showing 1 to 5 of 2340 entries"]], "cut short"),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", LOST)
def test_records_that_would_be_lost_stop_the_run(tmp_path, suffix, name):
    rows, cause = LOST[name]
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, suffix, rows))


@pytest.mark.parametrize("lost", [7, 11, 16, 24])
def test_text_that_breaks_off_is_refused(tmp_path, lost):
    assert read(write(tmp_path / "survey.csv", csv()[:-1])).trees == TREES
    with pytest.raises(InputError, match=r"row 6.*breaks off"):
        read(write(tmp_path / "survey.csv", csv()[:-lost]))


def sites(*names):
    return table().assign(site=names)[["site", *HEADER]].to_csv(index=False)


def test_rows_that_start_with_a_number_sign(tmp_path):
    path = tmp_path / "survey.csv"
    for names in (("A1", "# 1", "# 2", "#3", "# 4b"), ("# north",) * 5):
        assert read(write(path, sites(*names))).trees == TREES
    for names in (("1", "2", "# 3", "4", "5"), ("A1", "# A2", "A3", "A4", "A5")):
        with pytest.raises(InputError, match="a record or a comment"):
            read(write(path, sites(*names)))
    found = read(write(path, f"# by GIS, v2, 2012\n{csv()}# 2011,99,{LON[0]},{LAT[0]}\n"))
    assert (found.trees, list(found.passed_over)) == (TREES, ["survey.csv, row 1, 8"])


@pytest.mark.parametrize(
    "more",
    [
        [["Reds", "lon", "lat"], [9, LON[0], LAT[0]]],
        [["Size", "lon", "lat"], [9, LON[0], LAT[0]]],
        [["trees", "Est", "Nord"], [9, X[0], Y[0]]],
        [["Rouges", "A", "B"], [9, LON[0], LAT[0]]],
        [[9, LON[0], LAT[0]], [8, LON[1], LAT[1]]],
    ],
)
@pytest.mark.parametrize("sheet", ["South", "South district"])
def test_a_sheet_with_other_headings_is_refused(tmp_path, more, sheet):
    path = write_workbook(
        tmp_path / "survey.xlsx", North=[row[1:] for row in [HEADER, *EARLY]], **{sheet: more}
    )
    with pytest.raises(InputError, match=rf"sheet '{sheet}'.*leave_out: \[\"{sheet}\"\]"):
        read(path, year=2011)
    found = read(path, year=2011, leave_out=sheet)
    assert found.trees == {2011: TREES[2011]}
    assert found.passed_over == {f"survey.xlsx, sheet '{sheet}'": "listed under `leave_out`"}


def test_what_holds_no_records_is_listed(tmp_path):
    folder = tmp_path / "in"
    write(folder / "spots.shp", points())
    write(
        folder / "helipads.gpkg", features(shapely.points(X, Y), name=list("ABCDE"), elevation=1400, pad_id=7)
    )
    write(folder / "unit.gpkg", features([block(0, 0, 9, 9)], REGION=6, ACRES=1250))
    others = {
        "README.txt": "Flown in August", "map.pdf": "%PDF-1.4", "photos/1.jpg": "x", "spots.qml": "<qgis/>",
        "spots.csv.bak": csv(), "crews.csv": "name,phone\nA,5550100\n", "notes.xyz": "nothing",
        "photos_2011.7z": "x", "roads.dwg": "x", "about.json": '{"title": "Survey"}',
    }  # fmt: skip
    for name, content in (others | {"spots.shp.xml": "<metadata/>"}).items():
        write(folder / name, content)
    for path in (folder, folder / "**" / "*.*", write_zip(tmp_path / "all.zip", folder)):
        found = read(path)
        assert found.trees == TREES
        assert {name.rpartition("/")[2] for name in found.passed_over} == {
            "helipads.gpkg", "unit.gpkg", *(name.rpartition("/")[2] for name in others),
        }  # fmt: skip


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("2013.7z", "7z", "cannot unpack"),
        ("2013.csv.crdownload", csv(), "unfinished download"),
        (".2013.csv.icloud", "x", "unfinished download"),
        ("2013.accdb", "x", "does not read"),
        ("2013.shx", "x", r"\.shp file is missing"),
        ("2013.cvs", csv(), "looks like records"),
        ("2013", csv(), "looks like records"),
        ("2013.html", table().to_html(), "HTML"),
        ("2013.csv", "<!DOCTYPE html><html>Please log in</html>", "web page"),
        ("2013.xls", '<?xml version="1.0"?>\n<Workbook xmlns="x">', "XML spreadsheet"),
        ("2013.geojson", '{"error": {"code": 500}}', "server's error message"),
        ("2013.zip", "<html>Please log in</html>", "web page"),
        ("2013.xml", table().to_xml(parser="etree"), "looks like records"),
        (
            "2013.kml",
            '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><NetworkLink><Link>'
            "<href>more.kml</href></Link></NetworkLink></Document></kml>",
            "only a link",
        ),
    ],
)
def test_a_file_that_cannot_be_read_stops_the_run(tmp_path, name, content, cause):
    write(tmp_path / "in" / "spots.csv", csv())
    write(tmp_path / "in" / name, content)
    with pytest.raises(InputError, match=f"2013.*{cause}"):
        read(tmp_path / "in")
    assert read(tmp_path / "in", leave_out="2013").trees == TREES


def test_wordy_text_and_a_lone_dbf_are_read(tmp_path):
    write(
        tmp_path / "in" / "a.txt",
        table(note="seen from the north side of the ridge, " * 9)[:3].to_csv(sep="\t"),
    )
    write(tmp_path / "b.shp", points(lon=LON, lat=LAT)[3:]).with_suffix(".dbf").rename(
        tmp_path / "in" / "b.dbf"
    )
    assert read(tmp_path / "in").trees == TREES


def test_a_shapefile_without_its_shapes_or_with_another_table_is_refused(tmp_path):
    write(tmp_path / "in" / "a.shp", points()[:3])
    write(tmp_path / "in" / "b.shp", points()[3:]).unlink()
    with pytest.raises(InputError, match=r"b\.dbf: its \.shp file is missing"):
        read(tmp_path / "in")
    shutil.copy(tmp_path / "in" / "b.dbf", tmp_path / "in" / "a.dbf")
    with pytest.raises(InputError, match="3 shapes but 2 rows"):
        read(tmp_path / "in" / "a.shp")


def test_a_geodatabase_that_lacks_a_layers_files_is_refused(tmp_path):
    for year, spots in points().groupby("year"):
        path = write(tmp_path / "survey.gdb", spots, layer=f"spots_{year}")
    for file in path.glob("a0000000a.*"):
        file.unlink()
    with pytest.raises(InputError, match="layer 'spots_2012' are missing"):
        read(path)


@pytest.mark.parametrize("suffix", ["gpkg", "gdb"])
def test_a_table_of_coordinates_in_a_database_is_read_once(tmp_path, suffix):
    path = write(tmp_path / f"survey.{suffix}", points()[:3], layer="spots")
    write(path, table()[:3], layer="imported")
    write(
        path,
        table(num_trees=[0, 0, 0, 6, 1500], year=2012).iloc[[3, 3, 4]].assign(num_trees=[2, 4, 1500]),
        layer="late",
    )
    found = read(path)
    assert found.trees == TREES
    assert "the same records as the layer 'spots'" in found.passed_over[f"survey.{suffix}, layer 'imported'"]


def test_a_layer_of_lines_with_counts_is_refused(tmp_path):
    path = write(tmp_path / "survey.gpkg", points(), layer="spots")
    write(path, features([block(0, 0).boundary], year=2011, trees=9), layer="traced")
    with pytest.raises(InputError, match=r"'traced'.*lines enclose no ground"):
        read(path)


def test_polygons_whose_severity_has_an_unknown_heading_are_refused(tmp_path):
    spots = features(
        [shapely.Point(X[0], Y[0]), block(0, 0)], CPTR_YR=2011, FHF="IBM", NUM_TREES=[5, 0], SEV="S"
    )
    path = write(tmp_path / "aos.gpkg", spots)
    with pytest.raises(InputError, match=r"'SEV'.*left off the map"):
        read(path, preset="bc-aos")
    assert read(path, preset="bc-aos", columns={"severity": "SEV"}).totals[2011] == pytest.approx(
        2005, rel=2e-3
    )


def page(rows=slice(None), **about):
    return json.dumps(json.loads(points()[rows].to_crs(4326).to_json()) | about)


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"exceededTransferLimit": True}, {}),
        ({"properties": {"exceededTransferLimit": True}}, {"exceededTransferLimit": False}),
        ({"numberMatched": 5, "numberReturned": 3}, {"numberMatched": 5, "numberReturned": 2}),
        ({"totalFeatures": 5}, {"totalFeatures": 5}),
        ({"links": [{"rel": "next", "href": "more"}]}, {}),
    ],
)
def test_a_first_page_is_refused_without_the_others(tmp_path, first, last):
    write(tmp_path / "in" / "mpb_2011_1.geojson", page(slice(3), **first))
    write(tmp_path / "in" / "mpb_2012_1.geojson", page(slice(3, None)))
    with pytest.raises(InputError, match=r"mpb_2011_1.*incomplete"):
        read(tmp_path / "in")
    (tmp_path / "in" / "mpb_2012_1.geojson").unlink()
    write(tmp_path / "in" / "mpb_2011_2.geojson", page(slice(3, None), **last))
    assert read(tmp_path / "in").trees == TREES
    with pytest.raises(InputError, match="incomplete"):
        read(tmp_path / "in" / "mpb_2011_1.geojson")


def test_a_kmz_whose_second_document_nothing_links_to(tmp_path):
    with zipfile.ZipFile(tmp_path / "survey.kmz", "w") as archive:
        for year, spots in points(year=SPOTS.year * 1.0).groupby("year"):
            archive.write(write(tmp_path / f"{year:.0f}.kml", spots), f"{year:.0f}.kml")
    with pytest.raises(InputError, match="placemarks cannot be reached"):
        read(tmp_path / "survey.kmz")


def test_a_column_for_each_year_is_refused_with_a_remedy_that_works(tmp_path):
    wide = pd.DataFrame(
        {"lon": LON, "lat": LAT, "Red_2011": [4, 11, 25, 0, 0], "Red_2012": [0, 0, 0, 6, 1500]}
    )
    path = write(tmp_path / "survey.csv", wide.to_csv(index=False))
    with pytest.raises(InputError, match=r'a column for each year.*year: 2011, columns: \{count: "Red_2011"'):
        read(path)
    later = {"path": str(path), "year": 2012, "columns": {"count": "Red_2012"}}
    assert read(path, year=2011, columns={"count": "Red_2011"}, more=[later]).totals == {2011: 40, 2012: 1506}


def test_each_sources_records_add_up(tmp_path):
    write(tmp_path / "a.csv", csv(pest=["IBM", "IBS", "IBM", "IBM", "IBM"], ok=[1, 1, 0, 1, 1]))
    write(tmp_path / "b.csv", csv(pest="IBB", ok=1))
    sources = read(tmp_path / "*.csv", pests="IBM", where="ok = 1").account.sources.set_index("source")
    assert sources[["records", "records_not_selected"]].to_numpy().tolist() == [[3, 2], [0, 5]]


def test_a_link_named_for_a_year_is_refused(tmp_path):
    path = write(tmp_path / "survey.kml", points(year=SPOTS.year * 1.0, num_trees=SPOTS.num_trees * 1.0))
    link = "<NetworkLink><name>{}</name><Link><href>other.kml</href></Link></NetworkLink></Document>"
    first, _, last = path.read_text().rpartition("</Document>")
    assert read(write(path, first + link.format("Roads") + last)).trees == TREES
    with pytest.raises(InputError, match="'2013' holds no records, only a link"):
        read(write(path, first + link.format(2013) + last))
    assert read(path, leave_out="2013").trees == TREES


def test_a_formula_that_was_never_worked_out_is_no_empty_cell(tmp_path):
    rows = rows_of(table(num_trees=[4, "=5+6", 25, 6, 1500], check="=B2*2"))
    with pytest.raises(InputError, match=r"row 3.*formula with no saved value"):
        read(write_workbook(tmp_path / "survey.xlsx", spots=rows))
    assert read(write_workbook(tmp_path / "survey.xlsx", spots=rows_of(table(check="=B2*2")))).trees == TREES
