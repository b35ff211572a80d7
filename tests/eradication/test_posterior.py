import numpy as np
import pytest
from scipy import stats

from pestgeo.eradication import Exponential, Hyperbolic, theta_posterior
from pestgeo.errors import InputError


@pytest.mark.parametrize("mated", [0, 7, 20])
@pytest.mark.parametrize("model", [Exponential, Hyperbolic])
def test_one_density_gives_the_beta_posterior_of_the_share_mated(model, mated):
    posterior = theta_posterior([50], [20], [mated], model=model)
    for below in (0.05, 0.5, 0.95):
        share = stats.beta(mated + 0.5, 20 - mated + 0.5).ppf(1 - below)
        theta = -50 / np.log1p(-share) if model is Exponential else 100 * (1 - share) / share
        assert posterior.quantile(below) == pytest.approx(theta, rel=0.01)


def test_intervals_cover_at_their_rate():
    rng, insects, hits = np.random.default_rng(0), np.array([10, 20, 40, 80]), 0
    for _ in range(400):
        posterior = theta_posterior(insects, insects, rng.binomial(insects, 1 - np.exp(-insects / 140)))
        hits += posterior.quantile(0.025) < 140 < posterior.quantile(0.975)
    assert 0.917 < hits / 400 < 0.983  # Three standard errors.


def test_extinction_is_the_share_of_posterior_populations_that_die_out():
    posterior = theta_posterior([50, 100], [50, 100], [15, 51])
    thetas = np.array([posterior.quantile(share) for share in (np.arange(500) + 0.5) / 500])
    for start in (17, 21, 24):
        density = np.full(500, float(start))
        for _ in range(60):
            density = np.minimum(28 * (1 - np.exp(-density / (2 * thetas))) * density / 2, 1e6)
        assert posterior.extinction_probability(start, growth=28) == pytest.approx(
            np.mean(density < 1), abs=0.003
        )
    assert posterior.extinction_probability(1e6, growth=1.5) == 1


def test_the_threshold_is_less_certain_where_mates_are_scarcer_or_growth_slower():
    def doubt(theta, growth):
        """The range of densities over which the chance of extinction falls from 95% to 5%."""
        insects, density = np.array([20, 50, 100]), np.linspace(1, 300, 6000)
        posterior = theta_posterior(insects, insects, np.round(-insects * np.expm1(-insects / theta)))
        chance = posterior.extinction_probability(density, growth=growth)
        return np.ptp(density[(chance > 0.05) & (chance < 0.95)])

    assert [doubt(140, 28), doubt(280, 28), doubt(140, 14)] == pytest.approx([8.4, 22.6, 17.4], abs=0.1)


def test_more_mated_than_females_is_refused():
    with pytest.raises(InputError, match="no more mated"):
        theta_posterior([5], [5], [6])
