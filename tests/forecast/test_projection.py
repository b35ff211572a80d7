from dataclasses import replace

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.forecast import Dynamics, forecast_next_year, project, projection
from pestgeo.spread import productivity, simulated_landscape
from pestgeo.spread.simulate import TRUE_MODEL
from tests.forecast.landscapes import spotted


@pytest.fixture(scope="module")
def start():
    return forecast_next_year(spotted())


def test_the_first_year_is_the_forecast_within_a_range_as_wide_as_years_differ(start):
    forecast, dynamics = start
    (first,) = project(forecast, dynamics.with_year_deviation(0.5), years=1, replicates=199)
    assert first.risk is forecast.risk and first.expected is forecast.expected
    lognormal = forecast.expected.sum() * np.exp(0.5 * np.array([-1.645, 1.645]) - 0.125)
    # Chance among some 200 spots adds a little to the years' own spread.
    assert first.trees_bounds == pytest.approx(lognormal, rel=0.15)
    assert (first.risk_bounds[0] <= first.risk).all() and (first.risk <= first.risk_bounds[1]).all()


def test_the_second_year_matches_a_plain_simulation(start):
    forecast, dynamics = start[0], start[1].with_year_deviation(0)
    rng = np.random.default_rng(0)
    plain = np.array([dynamics.after(*forecast.draw(rng)).forecast().risk for _ in range(400)])
    _, second = project(forecast, dynamics, years=2, replicates=199)
    assert second.risk.sum() == pytest.approx(plain.mean(axis=0).sum(), rel=0.02)
    assert np.corrcoef(second.risk.ravel(), plain.mean(axis=0).ravel())[0, 1] > 0.995
    pine, (low, high) = forecast.risk > 0, second.risk_bounds
    assert ((plain >= low) & (plain <= high))[:, pine].mean() == pytest.approx(0.9, abs=0.02)


def test_running_bounds_are_exact_order_statistics():
    maps = np.random.default_rng(0).random((99, 4, 5), dtype=np.float32)
    maps[:, 0, 0] = np.nan
    spread = projection._Spread(99, maps[0])
    for values in maps:
        spread.add(values)
    np.testing.assert_array_equal(spread.summary()[1], np.sort(maps, axis=0)[[4, -5]])


def test_batches_of_any_size_give_the_same_futures(start, monkeypatch):
    whole = list(project(*start, replicates=19))[-1]
    monkeypatch.setattr(projection, "_TASK_CELLS", 1)
    monkeypatch.setattr(projection, "_BATCH_CELLS", 1)
    chunked = list(project(*start, replicates=19))[-1]
    np.testing.assert_array_equal(whole.risk, chunked.risk)
    assert (
        whole.lost_bounds
        == chunked.lost_bounds
        != list(project(*start, replicates=19, seed=1))[-1].lost_bounds
    )


def test_an_eruption_ends_when_the_pine_is_used_up():
    fierce = replace(
        TRUE_MODEL,
        attack=replace(TRUE_MODEL.attack, threshold=20, aggregation=0.5),
        productivity=productivity(5),
    )
    dynamics = Dynamics.of(fierce, simulated_landscape(shape=(20, 20), years=1))
    years = list(project(dynamics.forecast(), dynamics, years=10, replicates=19))
    killed = [year.expected.sum() for year in years]
    assert killed[-1] < 0.05 * max(killed)
    assert (years[-1].lost <= dynamics.stems).all() and years[-1].lost.sum() > 0.8 * dynamics.stems.sum()
    assert years[-1].lost_bounds[1] <= np.ceil(dynamics.stems).sum()


def test_no_years_is_refused(start):
    with pytest.raises(InputError):
        next(project(*start, years=0))
