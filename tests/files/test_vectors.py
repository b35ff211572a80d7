"""Every vector format, alone, in archives and in many files and layers."""

import json
import zipfile

import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from pestgeo.files import limits
from tests.inputs import (
    CRS,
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
    table,
    write,
    write_zip,
)

RECORDS = list(zip(SPOTS.year, SPOTS.num_trees, LON, LAT, strict=True))


def geojson(properties, x=LON, y=LAT):
    places = ({"type": "Point", "coordinates": [*xy]} for xy in zip(x, y, strict=True))
    items = [
        {"type": "Feature", "properties": own, "geometry": at}
        for own, at in zip(properties, places, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": items}, ensure_ascii=False)


def kml(inside):
    folders = "".join(
        f"<Folder><name>Survey {folder}</name>"
        + "".join(
            ""
            f"<Placemark>{inside.format(year=year, trees=trees)}"
            f"<Point><coordinates>{lon},{lat},1400</coordinates></Point></Placemark>"
            for year, trees, lon, lat in RECORDS
            if year == folder
        )
        + "</Folder>"
        for folder in TREES
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'


def gpx(inside):
    spots = "".join(
        f'<wpt lat="{lat}" lon="{lon}">{inside.format(year=year, trees=trees)}</wpt>'
        for year, trees, lon, lat in RECORDS
    )
    track = f'<trk><trkseg><trkpt lat="{LAT[0]}" lon="{LON[0]}"/></trkseg></trk>'
    return f'<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">{spots}{track}</gpx>'


@pytest.mark.parametrize(
    "suffix", ["shp", "gpkg", "gdb", "geojson", "geojsonl", "fgb", "gml", "tab", "sqlite", "kml"]
)
@pytest.mark.parametrize("crs", [4326, 26911])
def test_points_in_each_format(tmp_path, suffix, crs):
    assert (
        read(
            write(
                tmp_path / f"survey.{suffix}",
                points(year=SPOTS.year * 1.0, num_trees=SPOTS.num_trees * 1.0).to_crs(crs),
            )
        ).trees
        == TREES
    )


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "gdb", "geojson", "kml", "parquet"])
def test_polygons_and_multipoints_with_heights_in_each_format(tmp_path, suffix):
    holed = block(0, 0, 3, 3).difference(block(1, 1))
    several = shapely.MultiPoint([(x, y, 1400) for x, y in zip(X[2:], Y[2:], strict=True)])
    for name, shape in (("areas", shapely.force_3d(holed, 1400)), ("spots", several)):
        layer, path = features([shape], year=2011.0, trees=24.0).to_crs(3857), tmp_path / f"{name}.{suffix}"
        layer.to_parquet(path) if suffix == "parquet" else write(path, layer)
    wanted = {0: 3, 1: 3, 2: 3, 20: 3, 22: 3 + 8, 40: 3, 41: 3, 42: 3, 130: 8, 377: 8}
    found = {cell: trees for cell, trees in read(tmp_path / f"*.{suffix}").trees[2011].items() if trees}
    assert found == pytest.approx(wanted, abs=0.002)


def test_parquet_in_each_encoding(tmp_path):
    points().to_parquet(tmp_path / "wkb.parquet")
    points().to_crs(4326).to_parquet(tmp_path / "arrow.parquet", geometry_encoding="geoarrow")
    table().to_parquet(tmp_path / "plain.parquet")
    for path in tmp_path.iterdir():
        assert read(path).trees == TREES
    assert read(tmp_path / "wkb.parquet", where="num_trees < 20").totals == {2011: 15, 2012: 6}


BY_HAND = {
    "data.kml": kml('<ExtendedData><Data name="num_trees"><value>{trees}</value></Data></ExtendedData>'),
    "balloon.kml": kml(
        "<description><![CDATA[<table><tr><td>NUM_TREES</td><td>{trees}</td></tr></table>]]></description>"
    ),
    "typed.kml": kml("<description>Year: {year}\nTrees = {trees}</description>"),
    "stamped.kml": kml(
        "<TimeStamp><when>{year}-08-03</when></TimeStamp><description>trees: {trees}</description>"
    ),
    "words.kml": kml("<description>{trees} red trees</description>"),
    "pairs.gpx": gpx("<desc>year={year} num_trees={trees}; crew: A</desc>"),
    "comment.gpx": gpx("<time>{year}-08-03T10:00:00Z</time><cmt>Trees: {trees}</cmt>"),
    "extension.gpx": gpx("<extensions><year>{year}</year><num_trees>{trees}</num_trees></extensions>"),
    "mixed types.geojson": geojson(
        {"year": year, "num_trees": trees}
        for year, trees in zip(
            [2011, "2011", 2011.0, 2012, "2012"], [4, "11", 25.0, " 6", "1,500"], strict=True
        )
    ),
    "mixed names.geojson": geojson(
        {"year": year, "trees": trees} if year == 2011 else {"YEAR": year, "Trees": trees}
        for year, trees, *_ in RECORDS
    ),
    "arcgis dates.json": geojson(
        {"survey_date": (year - 1969.4) * 31_557_600_000, "trees": trees} for year, trees, *_ in RECORDS
    ),
    "nested.geojson": geojson(
        {"year": year, "trees": trees, "crew": ["a", "b"], "time": {"a": 1}} for year, trees, *_ in RECORDS
    ),
    **{
        f"{code}.geojson": geojson(
            SPOTS.rename(columns={"year": "année"}).assign(site="Forêt").to_dict("records")
        ).encode(code)
        for code in ("utf-8-sig", "utf-16", "cp1252")
    },
}


@pytest.mark.parametrize("name", BY_HAND)
def test_files_as_other_programs_write_them(tmp_path, name):
    found = read(write(tmp_path / name, BY_HAND[name]))
    assert (found.trees, found.left_out) == (TREES, {})


def test_text_fields_are_compared_and_added_as_numbers(tmp_path):
    with zipfile.ZipFile(tmp_path / "survey.kmz", "w") as archive:
        archive.writestr("doc.kml", kml("<name>{trees}</name>"))
    found = read(tmp_path / "survey.kmz", columns={"count": "name"}, where="Name > 5")
    assert found.totals == {2011: 36, 2012: 1506}
    assert found.left_out == {"not selected by where": 1}


def test_geojson_in_metres_is_not_taken_for_degrees(tmp_path):
    path = write(tmp_path / "survey.geojson", geojson(SPOTS.to_dict("records"), X, Y))
    with pytest.raises(InputError, match=r"CRS.*far too large"):
        read(path)
    assert read(path, crs=CRS).trees == TREES


def test_a_malformed_geojson_feature_is_not_dropped_in_silence(tmp_path):
    content = geojson(SPOTS.to_dict("records")).replace('"Feature"', '"feature"', 1)
    with pytest.raises(InputError, match="only 4 of its 5 features"):
        read(write(tmp_path / "survey.geojson", content))


def test_geojson_with_latitude_first_is_refused(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        read(write(tmp_path / "survey.geojson", geojson(SPOTS.to_dict("records"), LAT, LON)))


def test_a_shapefile_never_borrows_another_files_crs(tmp_path):
    write(tmp_path / "a.shp", points()[:3].to_crs(3857))
    write(tmp_path / "b.shp", points()[3:]).with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"b\.shp.*\.prj file is missing"):
        read(tmp_path / "*.shp")
    found = read(tmp_path / "*", crs=CRS)
    assert found.trees == TREES
    assert "a.shp states its own CRS" in found.said


@pytest.mark.parametrize("content", ["", "not a projection", 'LOCAL_CS["Unknown",UNIT["Meter",1]]'])
def test_a_useless_prj_is_no_crs(tmp_path, content):
    path = write(tmp_path / "survey.shp", points())
    write(path.with_suffix(".prj"), content)
    with pytest.raises(InputError, match="CRS"):
        read(path)


@pytest.mark.parametrize("suffix", [".dbf", ".shx"])
def test_a_shapefile_must_be_complete(tmp_path, suffix):
    write(tmp_path / "survey.shp", points()).with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=f"its {suffix} file is missing"):
        read(tmp_path / "survey.shp")


@pytest.mark.parametrize(
    ("suffix", "part"),
    [
        ("shp", "shp"),
        ("shp", "dbf"),
        ("shp", "shx"),
        ("gpkg", "gpkg"),
        ("geojson", "geojson"),
        ("kml", "kml"),
        ("fgb", "fgb"),
    ],
)
def test_a_file_that_was_cut_short_is_refused(tmp_path, suffix, part):
    path = write(tmp_path / f"survey.{suffix}", pd.concat([points()] * 20, ignore_index=True))
    content = path.with_suffix(f".{part}").read_bytes()
    write(path.with_suffix(f".{part}"), content[: len(content) * 4 // 5])
    with pytest.raises(InputError, match="survey"):
        read(path)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_without_cpg_keeps_its_accents(tmp_path, encoding):
    path = write(
        tmp_path / "survey.shp", points(site="Forêt").rename(columns={"year": "année"}), encoding=encoding
    )
    path.with_suffix(".cpg").unlink()
    assert read(path, where="site = 'Forêt'").trees == TREES


def test_a_shapefile_in_capitals_with_shortened_names(tmp_path):
    write(tmp_path / "survey.shp", points().rename(columns={"year": "SURVEY_YEA", "num_trees": "LEGACY_NO_"}))
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert read(tmp_path / "SURVEY.SHP", columns={"count": "LEGACY_NO_TREES"}).trees == TREES


def test_each_file_has_its_own_crs_and_names(tmp_path):
    write(
        tmp_path / "in" / "mpb_2011.shp",
        points(year=None)[:2].rename(columns={"num_trees": "COUNT"}).to_crs(2286),
    )
    write(tmp_path / "in" / "2011" / "late.gpkg", points(year=None)[2:3].to_crs(4269))
    write(tmp_path / "in" / "spots.csv", table()[3:].to_csv(sep=";"))
    write(tmp_path / "in" / "licence.txt", "Free to use.")
    write(tmp_path / "in" / "~$spots.xlsx", "locked")
    assert read(tmp_path / "in").trees == TREES


LITTER = {
    "__MACOSX/._survey.shp": "x",
    "README.txt": "Surveys of 2011",
    "fields.csv": "field,meaning\nyear,when flown\n",
}


@pytest.mark.parametrize(
    "inner", ["{}.shp", "Forêt 1/deep/{}.shp", "{}/survey.shp", "all.gdb", "data/all.gpkg"]
)
def test_every_layer_in_an_archive_is_read(tmp_path, inner):
    for year, spots in points().groupby("year"):
        write(
            tmp_path / "in" / inner.format(year),
            spots,
            **({} if "shp" in inner else {"layer": f"spots{year}"}),
        )
    assert read(write_zip(tmp_path / "survey.ZIP", tmp_path / "in", LITTER)).trees == TREES


def test_a_bare_geodatabase_in_an_archive_in_an_archive(tmp_path):
    (tmp_path / "outer").mkdir()
    write_zip(tmp_path / "outer" / "inner.zip", write(tmp_path / "survey.gdb", points()))
    assert read(write_zip(tmp_path / "outer.zip", tmp_path / "outer")).trees == TREES


def test_an_archive_names_its_member_at_fault(tmp_path):
    write(tmp_path / "in" / "a" / "survey.shp", points()).with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"all\.zip/a/survey\.shp.*\.prj"):
        read(write_zip(tmp_path / "all.zip", tmp_path / "in"))
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(write(tmp_path / "all.zip", (tmp_path / "all.zip").read_bytes()[:300]))


@pytest.mark.parametrize("suffix", ["gpkg", "gdb"])
def test_companion_layers_are_passed_over_but_no_survey_is(tmp_path, suffix):
    path = tmp_path / f"mpb_2011.{suffix}"
    write(path, features([block(0, 0, 20, 20)], name="park"), layer="boundary")
    write(path, features([shapely.linestrings(X, Y)], year=2011), layer="tracks")
    write(path, points(), layer="spots")
    write(path, pd.DataFrame({"code": ["a"]}), layer="lookup")
    found = read(path, where="num_trees > 0")
    assert found.trees == TREES
    assert {name.split("'")[1] for name in found.passed_over} == {"boundary", "tracks", "lookup"}
    write(path, points().rename(columns={"num_trees": "n_red"}), layer="more")
    with pytest.raises(InputError, match=r"layer 'more'.*no column 'num_trees'"):
        read(path)
    assert read(path, layer="SP*").trees == TREES
    with pytest.raises(InputError, match=r"no layer 'spot'.*spots"):
        read(path, layer="spot")


@pytest.mark.parametrize("suffix", ["csv", "shp", "gpkg", "gdb", "geojson"])
def test_where_is_the_same_in_every_format(tmp_path, suffix):
    pests = ["IBM", "IBM", "IBS", "IBM", None]
    path = write(tmp_path / f"survey.{suffix}", csv(code=pests) if suffix == "csv" else points(code=pests))
    assert read(path, where="CODE = 'IBM' AND num_trees BETWEEN 5 AND 30").totals == {2011: 11, 2012: 6}
    for where, cause in (
        ("kode = 'IBM'", "cannot be applied"),
        ("code = = 1", "cannot be applied"),
        ("code = 'x'", "no record meets"),
    ):
        with pytest.raises(InputError, match=cause):
            read(path, where=where)


def test_a_named_column_must_exist(tmp_path):
    with pytest.raises(InputError, match=r"no column 'num_tres'\. Did you mean 'num_trees'"):
        read(write(tmp_path / "survey.gpkg", points()), columns={"count": "num_tres"})


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("MAX_RECORDS", "survey.csv"),
        ("MAX_RECORDS", "survey.gpkg"),
        ("MAX_TABLE_BYTES", "survey.csv"),
        ("MAX_COLUMNS", "survey.csv"),
        ("MAX_UNPACKED_BYTES", "survey.zip"),
        ("MAX_ARCHIVE_FILES", "survey.zip"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, name):
    write(tmp_path / "in" / "survey.csv", csv())
    write(tmp_path / "in" / "survey.gpkg", points())
    write_zip(tmp_path / "survey.zip", tmp_path / "in").rename(tmp_path / "in" / "survey.zip")
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read(tmp_path / "in" / name)


def test_an_archive_that_would_swell_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "survey.zip", "w") as archive:
        archive.writestr("survey.csv", csv())
        archive.getinfo("survey.csv").file_size = 3 * 10**9
    with pytest.raises(InputError, match="would unpack to 3,000,000,000 bytes"):
        read(tmp_path / "survey.zip")
