"""The growth of the years to come, from series whose truth is known."""

import numpy as np
import pytest

from pestgeo.forecast.growth.years import USUAL_DEVIATION, Change, YearlyGrowth


def record(logs):
    return [Change(year, year + 1, value, 0.0004) for year, value in enumerate(logs, 2000)]


@pytest.mark.parametrize(("luck", "survey_error", "most"), [(0.1, 0, 0.98), (0.6, 0, 0.98), (0.3, 0.7, 1)])
def test_ranges_hold_three_years_growth_about_nine_times_in_ten(luck, survey_error, most):
    rng, held = np.random.default_rng(0), []
    for _ in range(150):
        true = rng.normal(0.2, 0.3) + luck * rng.standard_normal(12)
        seen = true[:8] + np.diff(survey_error * rng.standard_normal(9))
        ahead = YearlyGrowth.after(record(seen), [2010, 2011, 2012])
        low, high = np.quantile((ahead.typical + ahead.departures(400, rng)).sum(axis=1), [0.05, 0.95])
        held.append(low <= true[9:].sum() <= high)
    # Three standard errors below 90%. Ranges run wide where eight surveys cannot tell their own errors
    # from good and bad years.
    assert 0.83 <= np.mean(held) <= most


def test_a_missing_survey_makes_one_change_of_two_years():
    every_other = [Change(year, year + 2, np.log(4), 0.0004) for year in range(2000, 2010, 2)]
    assert np.exp(YearlyGrowth.after(every_other, [2012]).typical) == pytest.approx([2], rel=0.03)


def test_without_a_record_growth_is_one_and_very_unsure():
    ahead = YearlyGrowth.after([], [2012])
    assert ahead.typical == [0] and ahead.departures(500, np.random.default_rng(0)).std() > USUAL_DEVIATION


def test_a_few_spots_say_little():
    few, many = (Change.of(2000, 2001, np.full(spots, 20.0), 10.0 * spots) for spots in (2, 2000))
    assert many.log_growth == pytest.approx(np.log(2), abs=1e-3) and few.variance > 500 * many.variance
