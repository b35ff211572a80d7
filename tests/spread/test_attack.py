import numpy as np
import pytest
from scipy import special, stats

from pestgeo.errors import InputError
from pestgeo.spread import Attack, productivity
from pestgeo.spread.attack import log_success


@pytest.mark.parametrize(("threshold", "k"), [(545, 0.0034), (20, 0.5), (0, 1e-4)])
def test_success_is_the_negative_binomials_chance_of_more_attacks_than_the_threshold(threshold, k):
    m = np.geomspace(0.5, 500, 20)
    assert Attack(threshold, k).success(m) == pytest.approx(
        stats.nbinom.sf(threshold, k, k / (k + m)), rel=1e-8
    )


def test_the_papers_values():
    assert Attack(545, 0.0034).success(2.4) == pytest.approx(1.1138666e-3, rel=1e-7)
    assert productivity(1.33) == pytest.approx(537, abs=0.5)


def test_the_log_stays_right_where_success_underflows():
    k, attacks = 0.0034, np.arange(546, 60_000)
    for m in np.geomspace(1e-6, 0.1, 12):
        summed = special.logsumexp(stats.nbinom.logpmf(attacks, k, k / (k + m)))
        assert log_success(545, k, np.log([m]))[0] == pytest.approx(summed, rel=1e-6)


@pytest.mark.parametrize("bad", [lambda: Attack(-1, 1), lambda: Attack(5, 0), lambda: productivity(np.nan)])
def test_impossible_parameters_are_refused(bad):
    with pytest.raises(InputError):
        bad()
