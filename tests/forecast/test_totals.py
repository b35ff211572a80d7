import numpy as np
import pytest

from pestgeo.forecast.totals import TotalRange, log_error


def share_held(deviation, years):
    totals = 50_000 * np.random.default_rng(0).lognormal(0, deviation, (3000, years + 1))
    held = []
    for *earlier, total in totals:
        low, high = TotalRange.after([log_error(50_000, each) for each in earlier]).around(50_000)
        held.append(low <= total <= high)
    return np.mean(held)


@pytest.mark.parametrize("deviation", [0.8, 1.3, 1.8])
def test_a_long_record_gives_a_range_that_holds_nine_times_in_ten(deviation):
    assert share_held(deviation, years=60) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize(("deviation", "years"), [(1.3, 0), (1.3, 5), (1.8, 5)])
def test_a_short_record_holds_too_where_totals_swing_as_real_ones_do(deviation, years):
    assert share_held(deviation, years) > 0.85


def test_the_range_stays_between_no_trees_and_all_the_pine():
    assert TotalRange(5).around(20, most=100) == (0, 100)
