import numpy as np
import pytest
from scipy import stats

from pestgeo.forecast.paired import difference_of, ratio_of


def test_a_difference_has_the_paired_t_tests_interval():
    ours, theirs = np.random.default_rng(0).normal([[0.8], [0.7]], 0.05, (2, 7))
    lead, test = difference_of(np.append(ours, np.nan), np.append(theirs, 0.5)), stats.ttest_rel(ours, theirs)
    assert (lead.low, lead.high) == pytest.approx(test.confidence_interval(0.9))
    assert (lead.years, lead.could_be_chance) == (7, test.pvalue > 0.1)


@pytest.mark.parametrize("years", [5, 15])
@pytest.mark.parametrize("truth", [1, 1.3])
def test_a_ratios_interval_holds_the_truth_about_nine_times_in_ten(years, truth):
    rng = np.random.default_rng(0)
    ours, theirs = rng.gamma(4, 50, (2000, years)) * rng.gamma(6, 1 / 6, (2, 2000, years))
    leads = list(map(ratio_of, truth * ours, theirs))
    assert 0.85 < np.mean([lead.low <= truth <= lead.high for lead in leads]) < 0.93
    assert all(lead.could_be_chance == (lead.low <= 1 <= lead.high) for lead in leads)


@pytest.mark.parametrize(
    ("ours", "theirs"), [([9], [1]), ([9, 0, 0], [1, 0, 0]), ([9, 9], [0, 0]), ([0, 0], [0, 0])]
)
def test_with_a_single_telling_year_or_no_trees_there_is_no_interval(ours, theirs):
    lead = ratio_of(np.array(ours), np.array(theirs))
    assert np.isnan(lead.low) and lead.could_be_chance
