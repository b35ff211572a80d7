import numpy as np
import pytest
from scipy import spatial, stats
from sklearn.linear_model import PoissonRegressor

from pestgeo.spread.diagnostics import agreement, correlogram, deviance_residuals


def test_pseudo_r2_matches_scikit_learns_poisson_regression():
    rng = np.random.default_rng(0)
    expected = rng.lognormal(-1, 1, 5000)
    trees, logs = rng.poisson(2 * expected**0.7).astype(float), np.log(expected)[:, None]
    glm = PoissonRegressor(alpha=0, tol=1e-8).fit(logs, trees)
    null, fitted = (stats.poisson.logpmf(trees, mean).sum() for mean in (trees.mean(), glm.predict(logs)))
    found = agreement(trees, expected)
    assert found.pseudo_r2 == pytest.approx(1 - fitted / null, abs=1e-4)
    assert found.deviance_explained == pytest.approx(glm.score(logs, trees), abs=1e-4)
    assert agreement(rng.poisson(expected) * 1.0, expected).dispersion == pytest.approx(1, abs=0.1)


def test_squared_residuals_sum_to_the_deviance():
    trees, expected = np.array([0.0, 3, 1]), np.array([0.5, 1, 4])
    deviance = 2 * (stats.poisson.logpmf(trees, trees) - stats.poisson.logpmf(trees, expected))
    assert deviance_residuals(trees, expected) == pytest.approx(np.sqrt(deviance) * [-1, 1, -1])


def test_the_correlogram_matches_a_sum_over_all_pairs():
    rng = np.random.default_rng(0)
    values = np.where(rng.random((14, 19)) < 0.3, np.nan, rng.standard_normal((14, 19)).cumsum(axis=1))
    known = values[~np.isnan(values)] - np.nanmean(values)
    apart = spatial.distance.pdist(np.argwhere(~np.isnan(values))).round()
    products = np.outer(known, known)[np.triu_indices(known.size, 1)] / known.var()
    correlation, pairs = correlogram(values, 16)
    assert pairs.tolist() == [np.count_nonzero(apart == lag) for lag in range(1, 17)]
    assert correlation == pytest.approx([products[apart == lag].mean() for lag in range(1, 17)], abs=1e-4)
