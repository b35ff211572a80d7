from dataclasses import replace

import numpy as np
import pytest

from benchmarks.landscapes import LANDSCAPES, real_landscape
from benchmarks.weather import unrelated_cold, warm_outbreak
from benchmarks.weather_prior import prior_from, real_series
from pestgeo.forecast import hindcast
from pestgeo.forecast.growth.years import Change
from pestgeo.forecast.weather.effect import USUAL_SURVIVAL, WeatherEffect
from pestgeo.forecast.weather.slopes import COLD, PRIOR, slopes_after
from pestgeo.landscape import Survival, Weather
from pestgeo.spread import Productivity
from tests.forecast.landscapes import changed, spotted

YEARS = range(2001, 2005)
USUAL = Productivity()


def effect(yearly=(), cold=(), rates=USUAL):
    winters = {year: Survival(share, np.zeros(0, int), np.zeros(0)) for year, share in dict(cold).items()}
    return WeatherEffect.learnt(replace(spotted(), weather=Weather(dict(yearly), winters)), 2005, rates)


def test_the_true_slope_is_recovered():
    learnt = WeatherEffect.learnt(warm_outbreak(16, 0.6, 0.05, seed=7), 2017, USUAL)
    # The simulated summers have a deviation of 1.2 degrees.
    assert learnt.slopes["summer_mean_c"] == pytest.approx(0.6 / 1.2, abs=0.05)
    assert learnt.explained > 0.9


@pytest.mark.parametrize("slope", [0, 0.5, -0.5])
def test_many_years_overrule_the_prior(slope):
    warmth, luck = np.random.default_rng(0).standard_normal((2, 29))
    changes = [
        Change(year, year + 1, growth, 1e-3) for year, growth in enumerate(slope * warmth + 0.2 * luck)
    ]
    # Two standard errors.
    assert slopes_after(changes, {"summer_mean_c": warmth})["summer_mean_c"] == pytest.approx(
        slope, abs=0.075
    )


def test_surveys_can_disown_the_cold_of_past_winters_but_not_a_hard_one_now():
    landscape = warm_outbreak(14, 0, 0.1, seed=7)
    cold = unrelated_cold(landscape, seed=0).cold
    told = replace(landscape, weather=Weather(cold={**cold, 2015: replace(cold[2014], mean=0.01)}))
    learnt = WeatherEffect.learnt(told, 2015, USUAL)
    assert abs(learnt.slopes[COLD]) < 0.1
    assert learnt.factor(2015) == pytest.approx(0.01 / learnt.value(COLD, None))
    first, second = learnt.deviations_ahead(2)
    assert first > 2 and second < 0.1
    mild = replace(told, weather=Weather(cold={**cold, 2015: replace(cold[2014], mean=1.0)}))
    assert WeatherEffect.learnt(mild, 2015, USUAL).factor(2015) == pytest.approx(1, abs=0.2)


def test_an_absurd_year_counts_as_an_extreme_one():
    hot, absurd = (effect({"summer_mean_c": {2001: 14, 2002: 15, 2003: 16, 2004: last}}) for last in (25, 39))
    assert 1 < hot.factor(2004) == absurd.factor(2004)


def test_weather_from_before_the_surveys_is_no_finding():
    assert not effect({"summer_mean_c": {1990: 14, 1991: 15}}).is_known


def test_a_missing_year_is_an_average_one():
    learnt = effect({"summer_mean_c": {2001: 14, 2002: 17, 2003: 17}})
    assert learnt.factor(2004) == 1 and learnt.factor(2001) < 1 < learnt.factor(2003)
    assert learnt.value("summer_mean_c", None) == 16


def test_of_the_forecast_year_only_the_winter_counts():
    learnt = effect(
        {name: {2003: 0, 2004: 1, 2005: 9, 2006: 9} for name in ("summer_mean_c", "winter_mean_c")}
    )
    assert {name for name, part in learnt.parts(2005).items() if part} == {"winter_mean_c"}
    assert learnt.factor(2006) == 1


def test_a_winter_counts_once():
    means, cold = {"winter_mean_c": dict(zip(YEARS, (-9, -3, -12, -5), strict=True))}, {2002: 0.2, 2003: 0.6}
    learnt = effect(means, cold, Productivity(2, {2003: 4}))
    counted = {year: {name for name, part in learnt.parts(year).items() if part} for year in YEARS}
    assert counted == {2001: {"winter_mean_c"}, 2002: {COLD}, 2003: set(), 2004: {"winter_mean_c"}}
    assert learnt.on(Productivity(2, {2003: 4})).r_value_in(2003) == 4


def test_a_lone_winter_can_only_lower_the_attack():
    assert effect(cold={2005: 0.95}).factor(2005) == 1
    assert effect(cold={2005: USUAL_SURVIVAL / 4}).factor(2005) == pytest.approx(0.25)


def test_a_yearly_covariate_tells_where_the_attack_goes_a_year_later():
    rng, landscape = np.random.default_rng(0), spotted(years=6, spots=600)
    west = np.arange(landscape.grid.shape[1]) % 20 < 10
    dry = {
        year: np.ones(landscape.grid.shape, np.float32) * (west ^ (year % 3 == 0))
        for year in range(2000, 2007)
    }
    maps = iter(dry.values())
    told = changed(landscape, lambda trees: trees * (rng.random(trees.shape) < 0.1 + 0.9 * next(maps)))
    late = {year + 1: values for year, values in dry.items()}
    right, wrong = (
        hindcast(replace(told, covariates={"dry": each}), years=2).mean("risk") for each in (dry, late)
    )
    assert right["auc"] > wrong["auc"] + 0.03


def test_the_prior_is_what_the_real_series_give(shared_data):
    series = real_series({name: real_landscape(name, cell_size=1000) for name in LANDSCAPES})
    for name, link in prior_from(series.values()).items():
        # The shipped figures are from 250 m cells, which cut the surveys a little differently.
        assert link == pytest.approx(PRIOR[name], abs=0.03)
