"""Records of control: counts, harvests, and what is assumed without a count."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from pestgeo.errors import InputError
from tests.inputs import CRS, HOST, X, Y, block, csv, features, read, write

STEMS = 5000
#: The cells of the survey's first and third spots, which held 15 and 25 red trees in 2011.
FIRST, THIRD = (1, 1), (6, 10)


@pytest.fixture
def treated(tmp_path):
    survey = write(tmp_path / "survey.csv", csv())

    def reading(records, host=HOST, **keys):
        name = write(tmp_path / ("control.csv" if isinstance(records, str) else "control.gpkg"), records).name
        return read(survey, host, treated={"path": name, "crs": CRS, **keys})

    return reading


def rows(heading, *values):
    return f"x,y,{heading}\n" + "".join(f"{X[0]},{Y[0]},{value}\n" for value in values)


def test_felled_trees_were_attacked_send_no_beetles_and_are_lost_to_the_pine(treated):
    found = treated(rows("year,Felled", "2011,4", "2011,6", "2012,3"))
    land = found.landscape
    assert [trees(2011)[FIRST] for trees in (land.red_trees, land.attacked_trees, land.brood_trees)] == [
        15,
        25,
        15,
    ]
    assert (land.attacked_trees(2012)[FIRST], land.brood_trees(2012)[FIRST]) == (3, 0)
    assert [land.stems_before(year)[FIRST] for year in (2011, 2012, 2013)] == [STEMS, STEMS - 25, STEMS - 28]
    assert land.scored(2011).all() and not found.warnings
    assert found.account.years.trees_felled.tolist() == [10, 3]
    assert land.before(2012).control_in(2012) is None


def test_a_polygon_takes_its_share_of_the_pine_and_beetles_from_its_year_on(treated):
    land = treated(features([block(1, 1, 0.4, 1), block(6, 10)], year=2011)).landscape
    assert (land.brood_trees(2011)[FIRST], land.brood_trees(2011)[THIRD]) == (pytest.approx(9), 0)
    assert land.stems_before(2011)[FIRST] == STEMS
    assert land.stems_before(2012)[FIRST] == pytest.approx(0.6 * (STEMS - 15))
    assert [np.argwhere(~land.scored(year)).tolist() for year in (2011, 2012)] == 2 * [[list(THIRD)]]


def test_ground_is_cleared_only_once(treated):
    half, all_but_a_tenth = block(1, 1, 0.5, 1), block(1, 1, 0.9, 1)
    land = treated(features([half, half, half, all_but_a_tenth], year=[2010, 2010, 2011, 2012])).landscape
    assert [land.pine_before(year)[FIRST] / STEMS for year in (2011, 2012, 2013)] == pytest.approx(
        [0.5, 0.5, 0.1]
    )


def test_bare_ground_that_is_treated_again_sends_no_beetles(treated):
    land = treated(features([block(1, 1), block(1, 1)], year=[2010, 2011])).landscape
    assert (land.red_trees(2011)[FIRST], land.brood_trees(2011)[FIRST]) == (15, 0)


@pytest.mark.parametrize("column", [{"share_treated": [0.2, None]}, {"PCT_TREATED": [20, 100]}])
def test_a_record_may_say_what_share_of_its_polygon_was_treated(treated, column):
    found = treated(features([block(1, 1), block(6, 10)], year=2011, **column))
    pine = found.landscape.pine_before(2012)
    assert (pine[FIRST], pine[THIRD]) == (pytest.approx(0.8 * STEMS), 0) and not found.warnings
    assert found.landscape.brood_trees(2011)[FIRST] == pytest.approx(12)


def test_an_inventory_made_after_a_harvest_does_not_lose_it_again(treated):
    records = features([block(1, 1, 0.5, 1), block(6, 10, 0.5, 1)], year=[2011, 2012])
    stems = treated(records, replace(HOST, inventory_year=2011)).landscape.pine_before(2013)
    assert (stems[FIRST], stems[THIRD]) == (STEMS, STEMS / 2)


def test_a_polygon_with_a_count_shares_it_out_and_keeps_its_pine(treated):
    land = treated(features([block(1, 1, 1, 4)], year=2011, felled=20)).landscape
    assert land.attacked_trees(2011)[1, 1:5].tolist() == [20, 5, 5, 5]
    assert (land.pine_before(2013) == STEMS).all() and land.brood_trees(2011)[FIRST] == 15


def test_what_a_record_without_a_count_stands_for_is_stated_and_can_be_changed(treated):
    records = features([shapely.Point(X[2], Y[2]), block(1, 1)], year=2011, NUM_TREES=[7, 9])
    plain = treated(records)
    assert plain.landscape.attacked_trees(2011)[THIRD] == 26
    assert "taken as one tree" in plain.warnings and "columns: {felled: NUM_TREES}" in plain.warnings
    changed = treated(records, trees_per_point=5, pine_removed=0, beetles_removed=0.8)
    land = changed.landscape
    assert (land.attacked_trees(2011)[THIRD], land.pine_before(2012)[FIRST]) == (30, STEMS)
    assert land.brood_trees(2011)[FIRST] == pytest.approx(3)
    assert not changed.warnings and "80% of that year's beetles" in changed.said
    assert treated(records, columns={"felled": "NUM_TREES"}).landscape.control[0].felled.tolist() == [9, 7]


@pytest.mark.parametrize(
    "dates", [("2010-11-20", "2011-03-05", "2011-08-01"), ("20/11/2010", "5/3/2011", "1/8/2011")]
)
def test_a_winters_work_belongs_to_the_next_survey(treated, dates):
    land = treated(rows("date,felled", *(f"{date},2" for date in dates))).landscape
    assert {work.year: work.felled.sum() for work in land.control} == {2011: 4, 2012: 2}


@pytest.mark.parametrize(
    ("records", "keys", "cause"),
    [
        (rows("year,felled", "2011,-1"), {}, "row 2, column 'felled'.*less than 0"),
        (rows("year,felled", "2011,some"), {}, "not a number"),
        (rows("year,felled", "2011,3", "2011,9999"), {}, "row 3.*code for unknown"),
        (rows("year,felled", "2011,3"), {"columns": {"felled": "cut"}}, "no column 'cut'"),
        (rows("felled", "3"), {}, "no column 'year'"),
        (features([block(400, 0)], year=2011), {}, "outside the study area"),
        (features([block(0, 0, 20, 20)], year=2012), {}, "clear all the pine.*pine_removed: 0"),
    ],
)
def test_bad_records_are_refused(treated, records, keys, cause):
    with pytest.raises(InputError, match=cause):
        treated(records, **keys)


@pytest.mark.parametrize(
    ("records", "warning"),
    [
        (rows("year,felled", "2011,3") + ",,2011,5\n", "row 3: there is no point or polygon"),
        (rows("year,felled", "2011,3") + f"{X[0] + 9000},{Y[0]},2011,5\n", "1 of the 2 records"),
        (rows("year,felled", "2011,3", "2021,3"), "dated 2021 under `treated` is after the coming survey"),
        (rows("year,felled", "2011,6000"), "more trees were felled than there is pine"),
        (features([block(1, 1)], year=2011, felled=0), "a polygon with 0 felled changes nothing"),
        (features([block(0, 0, 5, 20)], year=2011), "clear 25% of the pine"),
    ],
)
def test_doubtful_records_are_pointed_out(treated, records, warning):
    assert warning in treated(records).warnings


@pytest.mark.parametrize(
    ("second", "cause"), [("one.csv", "under `treated` twice"), ("two.csv", "counted twice")]
)
def test_no_felling_is_counted_twice(tmp_path, second, cause):
    for name in ("one.csv", "two.csv"):
        write(tmp_path / name, rows("year,felled", "2011,3", "2011,4", "2012,5"))
    with pytest.raises(InputError, match=cause):
        read(
            write(tmp_path / "survey.csv", csv()),
            treated=[{"path": name, "crs": CRS} for name in ("one.csv", second)],
        )
