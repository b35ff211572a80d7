"""The survey year from names, folders and dates, and never from a datum or an export."""

import pytest

from pestgeo.errors import InputError
from tests.inputs import LAT, LON, SPOTS, TREES, csv, read, write

FLOWN = ["2011-09-14"] * 3 + ["2012-09-14"] * 2


@pytest.mark.parametrize(
    "name",
    [
        "mpb_2011", "mpb_2011_NAD_1983_10TM", "mpb_NAD83_2011", "WGS_1984_mpb2011", "mpb_2011_EPSG2056",
        "mpb_2011_exported_2013-02-17", "2013-02-17_mpb_2011", "mpb_2011_as_of_2013", "mpb_2011_2000m",
        "export_2011", "2011/export_20130217", "2011/spots_NAD_1983", "mpb_2011-12", "spots_20110914",
        "spots_20110914_1432", "spots_201109141432", "spots_2011-09-14", "spots_14-09-2011", "spots_14092011",
        "spots_14Sep2011", "spots_14SEP11", "Sept 14, 2011", "August 2011",
        "mpb_updated_2011", "mpb_2011_block_2014", "flight_2011-02-17", "mpb_2011_1-2000",
    ],
)  # fmt: skip
def test_the_year_in_a_name(tmp_path, name):
    assert read(write(tmp_path / f"{name}.csv", csv(year=None))).totals == {2011: 1546}


@pytest.mark.parametrize(
    "name",
    [
        "mpb11_NAD_1983_10TM", "spots_NAD1983", "spots_WGS_1984", "spots_NAD83(2011)", "spots_10TM_1983",
        "mpb11_export_2013-09-17", "mpb11_export_2013", "mpb11_20130917", "spots_2013-02-17", "spots_Feb2013",
        "download 2013-08-17", "spots_exported_2013", "2011/spots_2013-08-17", "block_2057",
        "mpb11_block_2014", "spots_1-2000", "spots_2001-4000", "spots_1001_to_2000",
    ],
)  # fmt: skip
def test_a_name_without_a_sure_year_is_refused(tmp_path, name):
    path = write(tmp_path / f"{name}.csv", csv(year=None))
    with pytest.raises(InputError, match="`year: "):
        read(path)
    assert read(path, year=2011).totals == {2011: 1546}


def test_a_pattern_passes_over_a_datum(tmp_path):
    path = write(tmp_path / "NAD83_mpb11.csv", csv(year=None))
    assert read(path, year_pattern=r"(\d\d)").totals == {2011: 1546}


@pytest.mark.parametrize(
    ("others", "right"),
    [
        ({"year": None, "Date": "2013-02-17", "Flight Date": FLOWN}, "Flight Date"),
        ({"year": None, "Date": "2013-02-17", "Flown": FLOWN}, "Flown"),
        ({"year": None, "survey_date": "2013-02-17", "GPS_DT": FLOWN}, "GPS_DT"),
        ({"year": None, "date": "2013-02-17", "time": FLOWN}, "time"),
        ({"year": SPOTS.year + 1, "obs_date": FLOWN}, "obs_date"),
    ],
)
def test_dates_that_disagree_are_refused_until_one_is_named(tmp_path, others, right):
    path = write(tmp_path / "survey.csv", csv(**others))
    with pytest.raises(InputError, match=f"'{right}'.*disagrees"):
        read(path)
    assert read(path, columns={"year": right}).trees == TREES


@pytest.mark.parametrize(
    "others",
    [
        {"Date": "2013-02-17", "last_survey_date": "2005-08-01", "flight_no": 2001, "Observer": "May"},
        {"flight_date": ["2011-09-14"] * 3 + ["2013-01-20"] * 2},
        {"year": None, "survey_date": FLOWN, "timestamp": "2013-02-17", "edit_date": "2013-02-17"},
        {"year": None, "date": FLOWN, "ground_survey_date": "2013-02-17", "flight_time": 41000},
    ],
)
def test_dates_of_other_work_need_no_key(tmp_path, others):
    assert read(write(tmp_path / "survey.csv", csv(**others))).trees == TREES


def test_a_name_against_a_column(tmp_path):
    path = tmp_path / "mpb_2011.csv"
    assert read(write(path, csv(year=None, time="10:15"))).totals == {2011: 1546}
    assert "named after 2011, but was read as 2013" in read(write(path, csv(year=2013))).warnings
    with pytest.raises(InputError, match="its name and 'time' disagree"):
        read(write(path, csv(year=None, time="2013-01-09T10:15")))
    with pytest.raises(InputError, match=r"titles give the year as 2013.*its name"):
        read(write(path, "Survey of 2013\n" + csv(year=None)))
    assert read(write(path, "Printed 2013-02-17 from the 2005 inventory\n" + csv(year=None))).totals == {
        2011: 1546
    }


@pytest.mark.parametrize(
    ("form", "order"),
    [
        ("{}.09.14", "ymd"),
        ("{}0914", "ymd"),
        ("{}-Sep-14", "ymd"),
        ("09.14.{}", "mdy"),
        ("09.14.20{}", "mdy"),
        ("14.09.{}", None),
        ("20{}-09-14 10:32:05 MDT", None),
        ("20{}-09-14 PST", None),
        ("9/14/20{} 2:05 PM (Mountain Time)", None),
        ("Wed Sep 14 10:32:05 MDT 20{}", None),
        ("Wed Sep 14 20{} 10:32:05 GMT-0600 (Mountain Daylight Time)", None),
        ("20{}-09-14T10:32:05-06:00[America/Edmonton]", None),
        ("14 sept. 20{} à 10 h 32 HAR", None),
        ("20{}0914T103205Z", None),
        ("20{}0914103205", None),
        ("14SEP20{}:10:32:05", None),
        ("20{}/09/14 10:32:05+00", None),
    ],
)
def test_dates(tmp_path, form, order):
    content = csv(year=None, date=[form.format(year % 100) for year in SPOTS.year])
    assert read(write(tmp_path / "survey.csv", content), date_order=order).trees == TREES


@pytest.mark.parametrize(
    "label", ["<name>MPB {}</name>", "<name>Flight</name><TimeStamp><when>{}-09-14</when></TimeStamp>"]
)
def test_the_year_of_an_outer_kml_folder(tmp_path, label):
    def spots(rows):
        return "".join(
            f"<Placemark><description>{SPOTS.num_trees[at]} trees</description><Point><coordinates>"
            f"{LON[at]},{LAT[at]}</coordinates></Point></Placemark>"
            for at in rows
        )

    years = "".join(
        f"<Folder>{label.format(year)}<Folder><name>North</name>{spots(north)}</Folder>"
        f"<Folder><name>Day 2</name><Folder><name>North</name>{spots(south)}</Folder></Folder></Folder>"
        for year, north, south in ((2011, [0, 1], [2]), (2012, [3], [4]))
    )
    content = (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>2019.kml</name>{years}</Document></kml>'
    )
    assert read(write(tmp_path / "survey.kml", content)).trees == TREES
