"""Not flown is not zero: years and flown areas."""

import pytest
import shapely

from pestgeo.errors import InputError
from tests.inputs import LAT, LON, TREES, X, Y, block, csv, features, points, read, write


@pytest.fixture
def survey(tmp_path):
    return write(tmp_path / "survey.csv", csv())


def test_a_missing_year_is_not_a_year_of_zeros(tmp_path):
    found = read(write(tmp_path / "survey.csv", csv(year=[2010] * 3 + [2012] * 2)))
    assert found.landscape.years == [2010, 2012]
    assert "no survey for 2011. That counts as not flown" in found.warnings


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("mpb_2013.csv", "year,trees,lon,lat\n"),
        ("more.csv", f"year,trees,lon,lat\n2013,0,{LON[0]},{LAT[0]}\n"),
        ("more.csv", "year,trees,lon,lat\n2013,0,,\n"),
        ("mpb_2013.gpkg", points()[:0]),
    ],
    ids=["empty table", "a count of zero", "a zero with no place", "empty layer"],
)
def test_ways_to_say_that_nothing_was_found(tmp_path, survey, name, content):
    write(tmp_path / name, content)
    found = read(tmp_path / "*")
    assert found.trees == TREES | {2013: {}}
    assert found.landscape.flown(2013).all()
    assert "No red trees were found in the study area in 2013" in found.warnings


def test_a_misplaced_year_is_not_a_year_of_zeros(tmp_path, survey):
    write(tmp_path / "wrong.gpkg", points(year=2013).set_crs(3005, allow_override=True))
    with pytest.raises(InputError, match=r"wrong\.gpkg: no record of 2013 can be used"):
        read(tmp_path / "*")


def test_flown_areas(tmp_path, survey):
    flights = features(
        [block(0, 0, 10.4, 20), block(0, 0, 5.6, 20), block(0, 0, 2, 2)], year=[2011, 2012, 2013]
    )
    write(
        tmp_path / "flown.geojson",
        flights.segmentize(500).to_frame("geometry").assign(year=flights.year).to_crs(4326),
    )
    found = read(survey, flown="flown.geojson")
    land = found.landscape
    assert found.trees == TREES | {2013: {}}
    # A cell is flown from half its area, and wherever trees were seen.
    assert [land.flown(year).sum() for year in land.years] == [200, 120 + 1, 4]
    assert land.observed(2012).ravel()[377]
    assert found.account.years.flown_km2.tolist() == [12.5, 121 / 16, 0.25]
    assert "In 2012, 100% of the trees lie outside the area flown" in found.warnings


def test_a_year_without_a_flown_area_is_flown_throughout(tmp_path, survey):
    write(tmp_path / "flown_2011.shp", features([block(0, 0, 10, 20)], crew="a"))
    found = read(survey, flown="flown_*.shp")
    assert [found.landscape.flown(year).sum() for year in TREES] == [200, 400]
    assert "No flown area is given for 2012" in found.warnings


def test_a_year_flown_only_elsewhere_is_missing(tmp_path, survey):
    write(tmp_path / "flown.gpkg", features([block(0, 0, 20, 20), block(40, 0, 9, 9)], year=[2011, 2013]))
    assert read(survey, flown="flown.gpkg").landscape.years == [2011, 2012]


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        (features([block(0, 0)], crew="a"), "no column 'year'"),
        (features([shapely.linestrings(X, Y)], year=2011), "no polygons"),
        (features([block(400, 0)], year=2011), "outside the study area"),
    ],
)
def test_useless_flown_areas_are_refused(tmp_path, survey, areas, cause):
    write(tmp_path / "flown.gpkg", areas)
    with pytest.raises(InputError, match=f"flown.gpkg.*{cause}"):
        read(survey, flown="flown.gpkg")


def test_a_last_survey_of_one_misdated_record_is_named(tmp_path):
    rows = "".join(f"{2013 if row == 7 else 2012},{row + 1},{LON[0]},{LAT[0]}\n" for row in range(40))
    found = read(write(tmp_path / "survey.csv", "year,trees,lon,lat\n" + rows))
    assert "The last survey, 2013, has only 1 record (such as survey.csv, row 9)" in found.warnings


def test_a_last_survey_of_half_the_pine_is_warned_of(tmp_path, survey):
    write(tmp_path / "flown.gpkg", features([block(0, 0, 20, 20), block(0, 0, 10, 20)], year=[2011, 2012]))
    assert "The 2012 survey did not fly 50% of the pine" in read(survey, flown="flown.gpkg").warnings
    assert not read(survey).warnings
