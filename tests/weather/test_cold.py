"""The cold model, against BioSIM's output and against its equations in plain Python."""

import numpy as np
import pandas as pd
import pytest

from pestgeo import InputError
from pestgeo.weather import cold_survival
from tests.weather.climate import could_survive, simulated

DATES, LOWS, HIGHS = ["2018-08-01", "2018-08-02", "2018-08-03"], [5, -12, 5], [20, 3, 20]


def test_biosims_bark_temperatures_give_its_daily_survival(shared_data):
    days = pd.read_csv(shared_data / "cold_model/biosim_daily.csv")
    percent = 100 * cold_survival(days.date, days.phloem_min_c, days.phloem_max_c, under_bark=True)
    assert percent[364] == pytest.approx(78.0869, abs=1e-4)
    assert percent == pytest.approx(days.survival_pct, abs=3e-4)  # The reference has six figures.


def test_biosims_air_temperatures_give_the_papers_survival(shared_data):
    days = pd.read_csv(shared_data / "cold_model/air_daily.csv")
    with pytest.warns(UserWarning, match="start on 2018-01-01"):
        survival = cold_survival(days.date, days.tmin_c, days.tmax_c)
    assert survival[days.date == "2019-07-31"] == pytest.approx(0.6567, abs=1e-4)


@pytest.mark.parametrize(("warmer", "least", "most"), [(8, 0.6, 1), (0, 0.1, 0.8), (-12, 0, 0.02)])
def test_mild_and_deep_cold_follow_the_equations_through_a_leap_year(warmer, least, most):
    days = simulated("2011-08-01", "2013-07-31", warmer=warmer)
    expected = np.concatenate([could_survive(winter).cummin() for winter in (days[:366], days[366:])])
    assert least < expected[365] < most
    assert cold_survival(days.date, days.tmin_c, days.tmax_c) == pytest.approx(expected, abs=1e-12)


def test_a_day_too_even_for_the_bark_equations_changes_no_hardiness():
    dates = pd.date_range("2018-08-01", periods=61)
    lows, highs = np.full(61, 5.0), np.full(61, 15.0)
    lows[-1] = -21
    even, plain = highs.copy(), highs.copy()
    even[30:60], plain[30:60] = 5, 5 + 1.8 / (1 + 3.25 / 24.4)  # The second has no range under the bark.
    assert cold_survival(dates, lows, even) == pytest.approx(cold_survival(dates, lows, plain))


@pytest.mark.parametrize(
    "dates",
    [
        np.array(DATES),
        np.array(DATES, "M8[h]") + 12,
        pd.to_datetime(DATES),
        pd.Series(pd.to_datetime(DATES)).dt.date,
        pd.date_range("2018-08-01 23:00", periods=3, tz="America/Edmonton"),
        pd.period_range("2018-08-01", periods=3, freq="D"),
        [np.datetime64(date) for date in DATES],
        [20180801, 20180802, 20180803],
    ],
)
def test_every_usual_kind_of_date_is_read(dates):
    assert (cold_survival(dates, pd.Series(LOWS), tuple(HIGHS)) == cold_survival(DATES, LOWS, HIGHS)).all()


def test_a_late_start_has_an_unhardened_brood_and_a_new_one_in_august():
    with pytest.warns(UserWarning, match="missed its hardening"):
        survival = cold_survival(["2019-07-31", "2019-08-01"], [-9.8, 20], [-9.8, 25], under_bark=True)
    assert survival == pytest.approx([0.5, 1], abs=1e-5)
    assert len(cold_survival([], [], [])) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dates": [*DATES[:2], "2018-08-05"]}, "gap between 2018-08-02 and 2018-08-05"),
        ({"dates": DATES[::-1]}, "in order"),
        ({"dates": [*DATES[:2], DATES[1]]}, "each day once"),
        ({"dates": [*DATES[:2], None]}, "position 2 is missing"),
        ({"dates": [1, 2, 3]}, "1 is not a date"),
        ({"dates": ["1/8/2018", "2/8/2018", "3/8/2018"]}, "not a date"),
        ({"dates": DATES[0]}, "must be a list"),
        ({"low_c": [5, np.nan, 5]}, "missing .* on 2018-08-02"),
        ({"low_c": np.ma.masked_equal(LOWS, -12)}, "missing .* on 2018-08-02"),
        ({"low_c": [5, 5]}, "one value for each of 3"),
        ({"low_c": ["a", "b", "c"]}, "must hold numbers"),
        ({"low_c": [5, -9999, 5]}, "-9999 on 2018-08-02"),
        ({"high_c": [68, 37, 68]}, "Fahrenheit"),
        ({"low_c": HIGHS, "high_c": LOWS}, "is above high_c"),
    ],
)
def test_bad_series_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        cold_survival(**{"dates": DATES, "low_c": LOWS, "high_c": HIGHS} | change)
