from dataclasses import replace

import numpy as np
import pytest

from pestgeo.forecast import Dynamics, ForecastSettings, sample, score_map
from pestgeo.forecast.learner import Learner
from pestgeo.forecast.persistence import Guide, log_odds_summing_to
from pestgeo.spread import Productivity, Wind, disperse, gaussian_kernel, simulated_landscape
from pestgeo.spread.dispersal import blown
from pestgeo.spread.kernels import student_kernel
from pestgeo.spread.model import Overdispersion, Stocking
from pestgeo.spread.simulate import TRUE_MODEL
from tests.forecast.landscapes import changed, run_forward, spotted, surveyed

TRUTH = {
    "kernel_scale_m": 300,
    "kernel_tail": 1.2,
    "earlier_weight": 0.4,
    "stems_power": 0.6,
    "count_size": 0.1,
    "count_size_power": 0.7,
    "wind_share": 0.35,
    "effect_of_cold": -0.3,
}


@pytest.fixture(scope="module")
def known():
    """A landscape from the extended model, and the true risk of its last year."""
    start = simulated_landscape(shape=(160, 160), years=1)
    cold = disperse(np.random.default_rng(1).random(start.grid.shape), gaussian_kernel(1000), 250)
    cold = ((cold - cold.mean()) / cold.std()).astype(np.float32)
    kernel = student_kernel(300, 1.2, 250 * 0.25 * 2.0 ** np.arange(10))
    model = replace(
        TRUE_MODEL,
        immigration=1300,
        stocking=Stocking(float(start.stems.mean()), 0.6),
        overdispersion=Overdispersion(0.1, 0.7),
    )

    def dispersed(sources):
        departures = 0.65 * sources.latest + 0.35 * blown(sources.latest, 270, 8) + 0.4 * sources.earlier
        return disperse(departures, kernel, 250)

    landscape, mean = run_forward(
        model, replace(start, covariates={"cold": cold}), 5, dispersed, np.exp(-0.3 * cold)
    )
    return landscape, model.overdispersion.risk(mean)


def learnt(landscape):
    return Learner.of(landscape.before(2005), ForecastSettings(wind=Wind(270, 2000))).calibrated(2005)


@pytest.fixture(scope="module")
def model(known):
    return learnt(known[0])


def test_the_extended_models_parameters_are_recovered(model):
    assert model.spread.converged
    estimates = {estimate.name: estimate for estimate in model.spread.uncertainty.estimates()}
    for name, truth in TRUTH.items():
        found = estimates[name]
        width = found.robust_high - found.robust_low
        # Within three standard errors, since eight parameters are tried, of an interval that says something.
        assert abs(found.value - truth) < 0.77 * width and width < abs(truth), name


def test_the_true_risk_is_recovered(known, model):
    landscape, truth = known
    risk = model.predict(landscape.before(2005), 2005)[0].risk
    assert np.corrcoef(risk.ravel(), truth.ravel())[0, 1] > 0.96
    own = Dynamics.of(model.spread.model, landscape.before(2005)).forecast(None).risk
    assert own.mean() == pytest.approx(truth.mean(), rel=0.1)
    # This outbreak is fading, so the pull towards the last survey leaves the forecast somewhat high.
    assert risk.mean() == pytest.approx(truth.mean(), rel=0.25)


def test_a_small_sample_of_the_cells_gives_nearly_the_same_forecast(known, model, monkeypatch):
    monkeypatch.setattr(sample, "CELLS_PER_STRATUM", 1500)
    full, thin = (one.predict(known[0].before(2005), 2005)[0].risk for one in (model, learnt(known[0])))
    assert 0 < np.abs(full - thin).mean() < 0.1 * full.mean()


def test_the_spread_model_runs_on_from_the_forecasts_own_totals(known, model):
    forecast, dynamics = model.predict(known[0].before(2005), 2005)
    own = dynamics.forecast(None)
    assert own.expected.sum() == pytest.approx(forecast.expected.sum(), rel=0.01)
    assert own.risk.sum() == pytest.approx(forecast.risk.sum(), rel=0.01)


def test_a_forecast_is_measured_against_the_last_survey_and_its_r_value():
    landscape, cells = (
        surveyed(spotted(), 4 * [spotted().red_trees(2004)]),
        np.flatnonzero(spotted().stems > 0),
    )
    trees = landscape.red_trees(2004).ravel()[cells]
    risk, sizes = np.full(cells.size, (trees > 0).mean()), np.full(cells.size, trees[trees > 0].mean())
    usual, doubled = (Guide.after(landscape, Productivity(1, r_values)) for r_values in ({}, {2004: 2}))
    assert usual.shortfalls(cells, risk, sizes) == pytest.approx((1, 1))
    # Five cells are added to each count of about 150.
    assert usual.shortfalls(cells, 2 * risk, sizes / 3) == pytest.approx((0.5, 3), rel=0.04)
    assert np.prod(doubled.shortfalls(cells, risk, sizes)) == pytest.approx(2, rel=0.04)


def test_the_last_survey_counts_for_little_where_it_has_been_a_poor_guide():
    def cut_at(*edges):
        trees = spotted().red_trees(2001) * (spotted().stems > 0)
        return Guide.after(
            surveyed(spotted(), [trees * (np.arange(67) < edge) for edge in edges]), Productivity()
        )

    assert cut_at(67, 7, 67, 7).weight(0.25) < 0.25 < 0.75 < cut_at(67, 60, 67, 60).weight(0.8)


def test_moving_the_level_keeps_the_ranking():
    log_odds = np.sort(np.random.default_rng(0).normal(-3, 2, 5000))
    risk = 1 / (1 + np.exp(-log_odds_summing_to(2000, log_odds)))
    assert risk.sum() == pytest.approx(2000, rel=1e-4) and (np.diff(risk) > 0).all()


@pytest.mark.parametrize(
    ("trees", "stems"), [(1, 1e-3), (3000, 300)], ids=["more trees than stems", "huge counts"]
)
def test_the_ranking_survives_counts_out_of_all_proportion(trees, stems):
    def auc(landscape):
        model = Learner.of(landscape, ForecastSettings()).calibrated(2004)
        assert model.spread.converged
        return score_map(model.predict(landscape.before(2004), 2004)[0].risk, landscape, 2004).auc

    scaled = replace(changed(spotted(), lambda found: trees * found), stems=stems * spotted().stems)
    assert auc(scaled) == pytest.approx(auc(spotted()), abs=0.02)
