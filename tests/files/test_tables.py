"""Tables as people save and type them: each gives the same trees, or a refusal that names the cause."""

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.files.tables import delimited, sheets
from tests.inputs import CRS, LAT, LON, TREES, X, Y, csv, read, table, write

HEADER, *LINES = csv().splitlines()
BODY = "\n".join(LINES) + "\n"
FRENCH = "Relevé aérien;;;;\n;;;;\n" + csv(";", ",", secteur="Forêt")


def headed(header):
    return f"{header}\n{BODY}"


def between(line):
    return "\n".join([HEADER, *LINES[:3], line, *LINES[3:]])


def last_count(text, separator=",", decimal="."):
    return csv(separator, decimal, num_trees=[4, 11, 25, 6, text])


def years(first, second, name="year"):
    return csv(**{"year": None} | {name: [first] * 3 + [second] * 2})


def angles(form):
    def spelt(angle, side):
        degrees, minutes = divmod(abs(angle) * 60, 60)
        sign = "-" if angle < 0 else ""
        return form.format(
            a=abs(angle), d=int(degrees), dm=minutes, m=int(minutes), s=minutes % 1 * 60, h=side, sign=sign
        )

    return csv(longitude=[spelt(lon, "W") for lon in LON], latitude=[spelt(lat, "N") for lat in LAT])


def pair(name, form):
    return csv(
        longitude=None,
        latitude=None,
        **{name: [form.format(lon=lon, lat=lat, w=-lon) for lon, lat in zip(LON, LAT, strict=True)]},
    )


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman")
YEARS = [
    ("11", "'12"),
    ("'2011'", "'2012'"),
    ("2011.0", "2012.0"),
    ("2,011", "2,012"),
    ("Aug 2011", "09/2012"),
    ("Summer 2011", "Fall 2012"),
]
COUNTS = (
    "1,500", "1 500", "1\xa0500", "1\u202f500", "1'500", "1500.0", "1500.00", "1.5E+03", "+1500", "01500",
    "'1500", '="1500"', "1500 trees", "~1500", "1000-2000", "1,000 – 2,000", "1000 to 2000", ">1500", "1500+",
    "１５００",
)  # fmt: skip
DATES = (
    ("2011-08-03", "2012/09/04"), ("03/08/2011", "04/09/2012"), ("8/23/2011", "24/9/2012"),
    ("8/23/11", "9/4/12"), ("3.8.2011", "4.9.2012"), ("03-Aug-11", "04-SEP-12"),
    ("August 3rd, 2011", "4 sept. 2012"), ("20110803", "20120904"),
    ("2011-08-03T14:05:00Z", "9/4/2012 2:05 PM"), ("40758", "41156"), ("Wed, 3 Aug 2011", "1er août 2012"),
)  # fmt: skip
ANGLES = (
    "{a}{h}", "{h} {a}", "{a}° {h}", "{sign}{a}°", "{d}°{m}'{s:.2f}\"{h}", "{d}º {m}′ {s:.2f}″ {h}",
    "{d}°{m}’{s:.2f}”{h}", "{h}{d} {dm:.4f}", "{d}° {dm:.4f}' {h}", "{sign}{d}:{m}:{s:.1f}",
    "{sign}{d} {m} {s:.1f}", "{d}d{m}m{s:.1f}s {h}",
)  # fmt: skip

SAME = {
    "plain": csv(),
    **{name: FRENCH.encode(name) for name in ENCODINGS},
    "french headings": headed("Année,Nombre d'arbres,Longitude,Latitude").encode("cp1252"),
    "french headings on a mac": headed("Année,Arbres,Longitude,Latitude").encode("mac_roman"),
    "windows line ends": csv().replace("\n", "\r\n") + "\x1a",
    "old mac line ends": csv().replace("\n", "\r"),
    "doubled line ends": csv().replace("\n", "\r\r\n"),
    **{f"separator {mark!r}": csv(mark) for mark in ";\t| "},
    "aligned": table().to_string(index=False),
    "padded": csv().replace(",", " , "),
    "stated separator": "sep=;\n" + csv(";", ","),
    "quoted decimal commas": csv(",", ","),
    "all quoted": table().set_index(np.full(5, "Site A, north")).to_csv(index_label="site", quoting=1),
    "each line quoted": "".join(f'"{line}"\n' for line in csv().splitlines()),
    "semicolons saved again with commas": csv(";").replace("\n", ",,\n"),
    "row names": table().to_csv(),
    "trailing commas": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "some trailing commas": HEADER + "\n" + BODY.replace("\n", ",,\n", 2),
    "trailing commas in the header": headed(HEADER + ",,"),
    "empty first column": "".join(f",{line}\n" for line in csv().splitlines()),
    "unnamed column of remarks": csv(note=["", "by the road", "", "", ""]).replace("note", ""),
    "remark of two lines": csv(note=["", 'said "old", see\nphoto 12', "", "", ""]),
    "remark with inches": csv(note="x").replace("x", '12" stems'),
    "titles": "Beetle survey, west block, 2011 and 2012\nPrepared by:,forest health\n\n" + csv(),
    "comments": "# exported 2012-09-30\n" + between("# second flight"),
    "grouped headings": ",,Position,\n" + csv(),
    "units": headed(HEADER + "\n,trees,deg W,deg N"),
    "blank rows": between("\n,,,\n  "),
    "two files joined": between("Second flight\n\ufeff" + HEADER),
    "remark between rows": between("Cloud stopped the flight on day 2,,,"),
    "total": csv() + "Total,1546,,\n",
    "total of every column": csv() + "TOTAL:,1546,-590.2,270.6\n",
    "total in other words": csv() + "Total red trees (all years),1546,,\n",
    "total labelled at the end": csv() + ",1546,,Total\n",
    "subtotal": between("2011 Total,40,,"),
    "subtotal beside its year": between("2011,40,subtotal,"),
    "footers": csv() + "\n5 rows selected\nExported 2012-09-30 10:15\n",
    "capitals": headed(HEADER.upper()),
    "spoken headings": headed("Survey Year,No. of Trees,Long.,Lat."),
    "headings with units": headed(" Year ,# of trees,Longitude (°E),Latitude (°N)"),
    "headings with datums": headed("YR,TreeCount,LONG_NAD83,LAT_NAD83"),
    "merged count columns": csv(num_trees=[4, 11, 25, "", ""], num_trs=["", "", "", 6, 1500]),
    **{f"count {text}": last_count(text) for text in COUNTS},
    "french thousands": last_count("1.500", ";", ","),
    "english thousands between tabs": last_count("1,500", "\t"),
    **{f"year {first}": years(first, second) for first, second in YEARS},
    **{f"date {first}": years(first, second, "survey date") for first, second in DATES},
    **{f"angle {form}": angles(form) for form in ANGLES},
    "hemispheres in words": csv(
        longitude=[f"{-lon} West" for lon in LON], latitude=[f"{lat} north" for lat in LAT]
    ),
    "typographic minus": csv().replace("-", "−"),
    "degrees west": csv(longitude=-LON).replace("longitude", "Longitude (W)"),
    "longitudes to 360": csv(longitude=LON + 360),
    "minutes in their own columns": csv(
        longitude=None,
        latitude=None,
        lon_deg=np.trunc(LON),
        lon_min=-LON % 1 * 60,
        lat_deg=LAT // 1,
        lat_min=LAT % 1 * 60,
    ),
    "whole degrees beside decimal ones": csv(Lat_Deg=54, Lat_Min=10, Lon_Deg=-118, Lon_Min=3),
    "both notations": csv(lat_dms="54 06 00", long_dms="118 03 00"),
    "one column": pair("Coordinates", "{lat}, {lon}"),
    "one column, longitude first": pair("location", "({lon} {lat})"),
    "one column with hemispheres": pair("Lat/Long", "{lat}°N {w}°W"),
    "postgis": pair("geom", "SRID=4326;POINT({lon} {lat})"),
    "wkt beside degrees": csv(WKT=[f"POINT ({x} {y})" for x, y in zip(X, Y, strict=True)]),
    "metres beside degrees": csv(x=X, y=Y),
}

REFUSED = {
    "a word": (last_count("several"), "row 6, column 'num_trees': 'several' is not a number"),
    "a letter for a digit": (last_count("15OO"), "'15OO' is not a number"),
    "a sum": (last_count("3+12"), "not a number"),
    "a percentage": (last_count("15%"), "'15%' is not a number"),
    "a range made a date": (last_count("02-May"), "Excel turns"),
    "a range backwards": (last_count("12-5"), "not a number or a range"),
    "an error value": (last_count("#REF!"), "#REF!"),
    "infinity": (last_count("inf"), "not a number"),
    "negative": (last_count("-9999"), "negative.*no_data"),
    "french thousands in an english file": (last_count("1.500"), "ambiguous"),
    "unpadded french thousands": (last_count("1.234"), "ambiguous"),
    "english thousands in a french file": (last_count("1,500", ";", ","), "ambiguous"),
    "unquoted thousands": (csv().replace("1500", "1,500"), "row 6: 5 values under 4"),
    "unquoted thousands before an empty cell": (
        csv(note="").replace("1500", "1,500"),
        "row 6: 6 values under 5",
    ),
    "unquoted thousands under an empty heading": (
        headed(HEADER + ",").replace("1500", "1,500"),
        "row 6: 5 values",
    ),
    "unquoted decimal commas": (csv().replace(".", ","), "row 2: 6 values under 4"),
    "an open quotation mark": (
        csv(note=["", "x", "", "", ""]).replace("x", '"big'),
        "row 3: a quotation mark",
    ),
    "a row with another separator": (between(LINES[0].replace(",", ";")), "row 5"),
    "a second header in another order": (between("num_trees,year,latitude,longitude"), "row 5"),
    "no header": (BODY, "no column"),
    "no rows": (HEADER, "no records"),
    "no bytes": ("", "empty"),
    "not text": (bytes(range(256)) * 9, "not a text file"),
    "no count": (csv(num_trees=None), "no column 'num_trees'.*columns"),
    "no year": (csv(year=None), "no column 'year'"),
    "no latitude": (csv(latitude=None), "no column 'latitude'"),
    "two counts": (csv(count=1), "could both be"),
    "one heading twice": (csv(other=1).replace("other", "num_trees"), "could both be"),
    "an empty year": (csv(year=[2011, "", 2011, 2012, 2012]), "row 3.*needs a year"),
    "a short year amid full ones": (csv(year=[2011, 11, 2011, 2012, 2012]), "row 3"),
    "a long year": (csv(year=[2011, 20111, 2011, 2012, 2012]), "row 3.*four digits"),
    "a year far ahead": (csv(year=[2011, 2091, 2011, 2012, 2012]), "row 3.*2091 is in the future"),
    "a season": (years("2011-12", "2012-13"), "'2011-12' is not a year"),
    "a date in any order": (years("11/08/03", "12/09/04", "date"), "ambiguous"),
    "swapped columns": (csv(longitude=LAT, latitude=LON), "swapped"),
    "one swapped row": (csv(longitude=[*LON[:4], LAT[4]], latitude=[*LAT[:4], LON[4]]), "row 6.*swapped"),
    "no minus signs": (csv(longitude=-LON), "minus sign"),
    "one minus sign lost": (csv(longitude=LON * [1, 1, -1, 1, 1]), "row 4.*minus sign"),
    "sixty-one minutes": (csv(latitude="54°61'00\"N"), "not a latitude"),
    "metres called degrees": (csv(longitude=X, latitude=Y), "not in degrees"),
    "metres with no crs": (csv(longitude=None, latitude=None, x=X, y=Y), "CRS"),
    "an old datum": (csv().replace("latitude", "Latitude (NAD27)"), "EPSG:4267"),
    "another region": (csv(longitude=LON + 5), "do not overlap the host"),
    "a year without counts": (csv(num_trees=[4, 11, 25, "", "NA"]), "no record of 2012 can be used"),
}


@pytest.mark.parametrize("name", SAME)
def test_text_is_read_as_a_person_would(tmp_path, name):
    found = read(write(tmp_path / "survey.csv", SAME[name]))
    assert found.trees == TREES
    assert found.left_out == {}
    assert found.warnings == ""


@pytest.mark.parametrize("name", REFUSED)
def test_doubtful_text_is_refused(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"survey.csv.*{cause}"):
        read(write(tmp_path / "survey.csv", content))


@pytest.mark.parametrize(
    "name", ["survey.TSV", "survey.txt", "survey.tab", "survey.xls", "survey.dat", "survey"]
)
def test_text_is_known_by_its_content(tmp_path, name):
    assert read(write(tmp_path / name, csv("\t").encode("utf-16"))).trees == TREES


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (last_count("1.500"), {"decimal": ","}),
        (years("11/08/03", "12/09/04", "date"), {"date_order": "ymd"}),
        (
            headed("Год,Деревья,lon,lat").encode("koi8-r"),
            {"encoding": "koi8-r", "columns": {"year": "год", "count": "деревья"}},
        ),
        (
            csv(
                longitude=None,
                latitude=None,
                Easting=[f"{x:,.1f}" for x in X],
                Northing=[f"{y:,.0f}" for y in Y],
            ),
            {"crs": CRS},
        ),
        (csv(longitude=None, latitude=None, E=X, N=Y), {"crs": 3400, "columns": {"x": "e", "y": "n"}}),
        (
            headed("season,RED,GPSLongW84,GPSLatW84"),
            {"columns": {"year": "Season", "count": "red", "x": "GPSLongW84", "y": "GPSLatW84"}},
        ),
        (csv(ok="yes") + LINES[0] + ",no\n", {"where": "ok = 'yes'"}),
        (csv(code="011006") + LINES[0] + ",9\n", {"where": "CODE > 100 AND year IN (2011, 2012)"}),
    ],
)
def test_keys_settle_what_the_file_leaves_open(tmp_path, content, keys):
    assert read(write(tmp_path / "survey.csv", content), **keys).trees == TREES


def test_metres_in_the_wrong_order_or_zone_are_refused(tmp_path):
    path = write(
        tmp_path / "survey.csv", csv(longitude=None, latitude=None, x=[*X[:4], Y[4]], y=[*Y[:4], X[4]])
    )
    with pytest.raises(InputError, match=r"row 6.*swapped"):
        read(path, crs=CRS)
    write(path, csv(longitude=None, latitude=None, x=X, y=Y, zone=["11U", 11, 11, 12, 11]))
    with pytest.raises(InputError, match=r"row 5.*UTM zone"):
        read(path, crs="EPSG:26911")


def test_a_polygon_in_wkt_may_be_long(tmp_path):
    ring = ", ".join(
        f"{X[0] + 99 * np.cos(a)} {Y[0] + 99 * np.sin(a)}" for a in np.linspace(0, 2 * np.pi, 5000)
    )
    path = write(tmp_path / "survey.csv", f'WKT,year,trees\n"POLYGON (({ring}))",2011,8\n')
    assert read(path, crs=CRS).trees == {2011: {21: 8}}


def test_a_fraction_of_a_tree_is_warned_of(tmp_path):
    assert "read as 1.2 trees" in read(write(tmp_path / "survey.csv", last_count("1,20"))).warnings


def test_skipped_rows_are_named(tmp_path):
    found = read(write(tmp_path / "survey.csv", SAME["subtotal beside its year"]))
    assert list(found.passed_over) == ["survey.csv, row 5"]


@pytest.mark.parametrize("name", ["plain", "count 1,500", "two files joined", "quoted decimal commas"])
def test_batches_agree_with_the_whole(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sheets, "_BATCH_ROWS", 2)
    assert read(write(tmp_path / "survey.csv", SAME[name])).trees == TREES


def test_the_quick_way_gives_the_same_cells_or_declines(tmp_path, monkeypatch):
    def cells(content, least_bytes):
        monkeypatch.setattr(delimited, "LEAST_BYTES", least_bytes)
        try:
            found = sheets.read_table(write(tmp_path / "survey.csv", content), HEADER.split(","))
        except InputError as error:
            return str(error)
        return found.rows.tolist(), [found.text(column).tolist() for column in found.headings]

    for content in [*SAME.values(), *(content for content, _ in REFUSED.values())]:
        assert cells(content, 0) == cells(content, 10**9)
    monkeypatch.setattr(delimited, "LEAST_BYTES", 0)
    assert len(delimited.quick_cells(csv().encode(), ",", 1, HEADER.split(","))) == 5


def test_a_long_column_is_judged_as_a_whole(tmp_path):
    rows = [f"2011;{count};{X[0]:.0f};{Y[0]:.0f}" for count in ["1"] * 500 + ["0,5", "1.500"]]
    assert read(write(tmp_path / "survey.csv", "\n".join(["year;trees;x;y", *rows])), crs=CRS).totals == {
        2011: 2000.5
    }
