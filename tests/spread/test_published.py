from dataclasses import replace

import dask
import numpy as np
import pytest
from scipy import optimize, special, stats

from pestgeo.errors import InputError
from pestgeo.forecast import Dynamics
from pestgeo.spread import (
    Productivity,
    PublishedSettings,
    fit_published,
    gaussian_kernel,
    likelihood,
    simulated_landscape,
)
from pestgeo.spread.likelihood import Likelihood
from pestgeo.spread.published import Pair
from pestgeo.spread.search import Search
from pestgeo.spread.simulate import TRUE_MODEL

TRUTH = {"attack_threshold": 545, "aggregation": 0.0034, "immigration": 900, "kernel_scale_m": 400}


@pytest.fixture(scope="module")
def landscape():
    return simulated_landscape(shape=(150, 150), years=2)


@pytest.fixture(scope="module")
def fit(landscape):
    return fit_published(landscape)


@pytest.fixture(scope="module")
def cells(landscape):
    pair = Pair.latest(landscape, Productivity())
    return np.array([pair.beetles("bessel", 400), pair.stems, pair.trees], dtype=float)


def direct(cells, threshold, aggregation, immigration):
    beetles, stems, trees = cells
    m = (beetles + immigration) / stems
    return stats.poisson.logpmf(
        trees, stems * special.betainc(threshold + 1, aggregation, m / (m + aggregation))
    ).sum()


def test_the_fast_likelihood_matches_a_direct_one(cells):
    search = Search.for_cells_of(cells[1].mean())
    surface = search.surface(Likelihood.of(*cells, search.immigrations[0]))
    assert surface.size == 125_000
    for rank in (0, 10, 100, 1000, 10_000, 40_000):
        i, j, k = np.unravel_index(np.argsort(-surface, axis=None)[rank], surface.shape)
        exact = direct(cells, search.thresholds[i], search.aggregations[j], search.immigrations[k])
        # Cells within 5% of each other are pooled, which costs about the square of that over 12.
        assert surface[i, j, k] == pytest.approx(exact, rel=5e-4)


def test_chunks_give_the_likelihood_of_the_whole(cells, monkeypatch):
    point, whole = np.log([500, 0.003, 800]), Likelihood.of(*cells, 1)
    monkeypatch.setattr(likelihood, "CHUNK_CELLS", 1000)
    assert Likelihood.of(*cells, 1).slope(point).value == pytest.approx(whole.slope(point).value, rel=1e-10)


def test_a_direct_optimiser_cannot_improve_on_the_fit(landscape, fit, cells):
    model = fit.model
    at_fit = np.vstack(
        [Pair.latest(landscape, Productivity()).beetles("bessel", model.kernel.scale_m), cells[1:]]
    )
    start = np.log([model.attack.threshold, model.attack.aggregation, model.immigration])
    assert fit.kernels[0].log_likelihood == pytest.approx(direct(at_fit, *np.exp(start)), abs=0.05)
    options = {"maxfev": 80, "initial_simplex": start + 0.01 * np.eye(4, 3)}
    best = optimize.minimize(
        lambda x: -direct(at_fit, *np.exp(x)), start, method="Nelder-Mead", options=options
    )
    assert -best.fun < fit.kernels[0].log_likelihood + 0.2


def test_known_parameters_and_risk_are_recovered(landscape, fit):
    assert fit.model.kernel.name == "bessel" and fit.kernels[0].converged
    for estimate in fit.uncertainty.estimates():
        error = np.log(estimate.wald_high / estimate.value) / 1.96
        assert abs(np.log(estimate.value / TRUTH[estimate.name])) < 3 * error < 0.5
        # These cells are independent, so the sandwich has nothing to add but its own noise.
        assert np.log(estimate.robust_high / estimate.value) < 1.4 * 1.96 * error
    fitted, true = (Dynamics.of(model, landscape).forecast().risk for model in (fit.model, TRUE_MODEL))
    assert np.abs(fitted - true).max() < 0.03


def test_the_likelihood_picks_the_gaussian_kernel_when_that_is_true():
    truth = replace(TRUE_MODEL, kernel=gaussian_kernel(500))
    kernel = fit_published(simulated_landscape(shape=(80, 80), years=2, model=truth)).model.kernel
    assert (kernel.name, kernel.scale_m) == ("gaussian", pytest.approx(500, rel=0.05))


def test_the_fit_does_not_depend_on_the_cores(landscape, fit):
    with dask.config.set(scheduler="synchronous"):
        assert fit_published(landscape).uncertainty.point.tolist() == fit.uncertainty.point.tolist()


def test_trees_without_pine_and_beyond_the_stems_keep_the_likelihood_finite(landscape):
    stems, red = landscape.stems.copy(), landscape.surveys[1].cells
    stems.ravel()[red[:50]], stems.ravel()[red[50:100]] = 0, 0.5
    fit = fit_published(replace(landscape, stems=stems), settings=PublishedSettings(scales_m={"bessel": 400}))
    assert np.isfinite(fit.kernels[0].log_likelihood) and len(fit.uncertainty.parameters) == 3


def test_one_survey_is_too_few():
    with pytest.raises(InputError, match="only 2001: too few years"):
        fit_published(simulated_landscape(shape=(20, 20), years=1))
