"""The values are those of Goodsman et al.'s Table 1 and figure 8, recomputed to more places with SciPy."""

import numpy as np
import pytest

from pestgeo.spread import Attack, critical_productivity, equilibria, productivity
from pestgeo.spread.allee import thresholds, trajectory

PAPER = Attack(545, 0.0034)


@pytest.mark.parametrize(("r_value", "threshold", "outbreak"), [(5.32, 2.408, 8.339), (6.65, 1.657, 14.959)])
def test_thresholds_and_outbreak_equilibria(r_value, threshold, outbreak):
    found = equilibria(PAPER, productivity(r_value))
    assert (found.threshold, found.outbreak) == pytest.approx((threshold, outbreak), abs=5e-4)


def test_no_outbreak_is_possible_below_the_critical_productivity():
    assert critical_productivity(PAPER) / productivity(1) == pytest.approx(4.777, abs=5e-4)
    assert equilibria(PAPER, productivity(1.33)) is None and equilibria(PAPER, productivity(4.77)) is None
    assert equilibria(PAPER, productivity(4.78)) is not None


def test_populations_part_at_the_threshold():
    below, above = (
        trajectory(3000 * start, 3000, PAPER, productivity(5.32), 200)[-1] for start in (2.35, 2.45)
    )
    assert below[0] < 1e-9 and below[1] > 2800
    assert above[0] / above[1] == pytest.approx(8.339, abs=0.01)


def test_more_aggregation_lowers_the_threshold_almost_in_proportion():
    half = equilibria(Attack(545, 0.0017), productivity(5.32))
    assert half.threshold == pytest.approx(2.408 / 2, rel=0.02)


@pytest.mark.parametrize("attack", [PAPER, Attack(5, 1e-6), Attack(80, 0.3), Attack(5000, 1)])
def test_the_quick_thresholds_behind_the_intervals_match_the_exact_ones(attack):
    critical = critical_productivity(attack)
    (found,), (quick,) = thresholds([attack], critical * np.array([0.9, 1.1, 2, 50]))
    exact = [equilibria(attack, critical * multiple).threshold for multiple in (1.1, 2, 50)]
    if attack.aggregation < 0.1:
        assert quick == pytest.approx(critical, rel=1e-3)
    assert found[0] == np.inf and found[1:] == pytest.approx(exact, rel=3e-3)
