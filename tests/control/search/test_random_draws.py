"""Run as plain Python, in which these give the same numbers as when compiled."""

import numpy as np
import pytest
from scipy import stats

from pestgeo.control.search.random_draws import binomial, normal, poisson, replicate_keys, shuffled

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # The mixing wraps round on purpose.
KEYS = replicate_keys(0, 3000)


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda key: poisson(0.3, key), stats.poisson(0.3)),
        (lambda key: poisson(2.9, key), stats.poisson(2.9)),
        (lambda key: poisson(2000.5, key), stats.poisson(2000.5)),
        (lambda key: binomial(7, 0.89, key), stats.binom(7, 0.89)),
        (lambda key: binomial(1500, 0.1, key), stats.binom(1500, 0.1)),
        (lambda key: normal(key, 0), stats.norm()),
    ],
)
def test_draws_follow_scipys_distribution(draw, law):
    values = np.sort([draw(key) for key in KEYS])
    observed = np.searchsorted(values, values, side="right") / values.size
    assert np.abs(observed - law.cdf(values)).max() < 1.95 / np.sqrt(values.size)  # Kolmogorov's, at 0.1%.


def test_certain_outcomes():
    assert (binomial(600, 1.0, 5), binomial(600, 0.0, 5), poisson(0.0, 5)) == (600, 0, 0)


@pytest.mark.parametrize("size", [1, 2, 16, 17, 300])
def test_a_shuffle_holds_each_item_once(size):
    assert sorted(shuffled(place, size, 7) for place in range(size)) == list(range(size))


def test_every_pair_is_as_likely_to_come_first():
    pairs = [6 * shuffled(0, 6, key) + shuffled(1, 6, key) for key in KEYS[:1500]]
    assert stats.chisquare(np.unique(pairs, return_counts=True)[1]).pvalue > 0.001
