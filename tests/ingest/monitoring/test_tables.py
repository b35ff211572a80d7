"""Trap visits, yearly series and mating experiments, as users write them."""

import datetime

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.ingest.experiments.mating import read_experiment
from pestgeo.ingest.monitoring.series import read_series
from pestgeo.ingest.monitoring.traps import read_traps
from pestgeo.notes import Notes


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return write


def visits_of(path, **options):
    notes = Notes()
    first = read_traps(path, notes, **options).traps[0]
    return (first.since.tolist(), first.days.tolist(), first.counts.tolist()), " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("text", "start", "warning"),
    [
        ("trap,day,count|A,4,5|a,2,9", None, ""),
        ("Trap ID;Day;Catch|A;0;0|A;2,0;9|A;4,0;5", None, ""),
        ("trap,day,count|A,182,9|A,184,5", 180, ""),
        ("trap,date,count|A,2024-07-30,|A,2024-08-01,9|A,2024-08-03,5", None, ""),
        ("trap,day,count|A,1 Aug 2024,9|A,3 Aug 2024,5", datetime.date(2024, 7, 30), ""),
        ("trap,date,count|A,2024-07-30,0|A,2024-08-01,9|A,2024-08-03,5", None, "first row has a count of 0"),
        ("trap,day,count|A,45505,9|A,45507,5", None, "2 days before its first row"),
    ],
)
def test_days_and_dates_give_the_same_visits(table, text, start, warning):
    visits, said = visits_of(table(text), start=start)
    assert visits == ([0, 2], [2, 4], [9, 5])
    assert warning in said if warning else not said


def test_an_empty_count_is_a_lost_sample_not_a_zero(table):
    visits, said = visits_of(table("trap,day,count|A,1,9|A,2,|A,3,7|A,5,4"))
    assert visits == ([0, 3], [1, 5], [9, 4]) and "row 3" in said


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("trap,day,count|" + "|".join(f"A,{day},{3 * day}" for day in range(1, 8)), "running totals"),
        ("trap,day,count|A,182,9|A,184,5", "days of the year"),
        ("trap,day,count,x,y|A1,1,9,500,500|A 1,2,5,500,500", "row 3: a new name has the position"),
    ],
)
def test_likely_mistakes_are_pointed_out(table, text, warning):
    assert warning in visits_of(table(text))[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trap,day,count|A,1,2|A,1,3", "row 3.*repeats a visit"),
        ("trap,day,count|A,1,-2", "row 2.*less than 0"),
        ("trap,day,count|A,1,2.5", "not a whole number"),
        ("trap,day,count|A,0,2", "not after the trap was set"),
        ("trap,day,count|A,1,", "no trap has a count"),
        ("trap,day,cuont|A,1,2", "Did you mean 'cuont'"),
        ("trap,date,count|A,2024-07-01,2", "when the traps were set"),
        ("trap,date,count|A,01/07/2024,2|A,02/07/2024,2", "ambiguous"),
        ("trap,day,count,x,y|A,1,2,500,500|A,2,2,900,500", "row 3.*not where an earlier row"),
        ("trap,day,count,x,y|A,1,2,-119.5,53.7|B,1,2,-119.4,53.7", "look like degrees"),
    ],
)
def test_bad_visits_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        visits_of(table(text))


@pytest.mark.parametrize(
    "text",
    [
        "site,x,y,year,value|A,0,0,2001,1|A,0,0,2004,2.5|B,300,400,2002,3|A,0,0,2002,0",
        "site,x,y,2001,2002,2004|A,0,0,1,0,2.5|B,300,400,,3,NA",
        "x,y,X2004,X2001,X2002|0,0,2.5,1,0|300,400,,,3",
    ],
)
def test_long_and_wide_series_are_the_same_and_keep_the_missing_year(table, text):
    series = read_series(table(text), Notes())
    np.testing.assert_array_equal(series.values, [[1, 0, np.nan, 2.5], [np.nan, 3, np.nan, np.nan]])
    assert series.places.points.tolist() == [[0, 0], [300, 400]] and series.places.crs is None


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("lon,lat,2001|-119,53.0,1|-119,53.1,2", None),
        ("x,y,2001|-13247019,6982998,1|-13247019,7001517,2", "EPSG:3857"),
    ],
)
def test_distances_are_true_metres(table, text, crs):
    first, second = read_series(table(text), Notes(), crs=crs).places.points
    assert np.hypot(*(first - second)) == pytest.approx(11_129, rel=0.005)  # A tenth of a degree there.


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,x,y,year,value|A,0,0,2001,1|A,0,0,2001,2", "row 3.*repeats a year"),
        ("site,year,value|A,2001,1", "no column 'x'"),
        ("site,x,y,year,value|A,0,0,2001,1|B,,,2001,2", "without a position"),
        ("site,x,y,2001,2002|A,0,0,1,-9999", "stand for a missing value"),
        ("site,x,y,n2001,area2001|A,0,0,1,2", "not all named alike"),
    ],
)
def test_bad_series_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_series(table(text), Notes())


@pytest.mark.parametrize("text", ["males,females,mated|20,20,7", "n,m|40,7"])
def test_experiments(table, text):
    assert [values.item() for values in vars(read_experiment(table(text))).values()] == [20, 20, 7]


@pytest.mark.parametrize(("row", "message"), [("5,5,6", "more than the females"), ("5,5,0.4", "not a share")])
def test_bad_experiments_are_refused(table, row, message):
    with pytest.raises(InputError, match=message):
        read_experiment(table(f"males,females,mated|{row}"))
