"""Forecasts with weather, on outbreaks whose simulation shares no equation with the models."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.weather import cold_outbreak, noise, total_errors, unmoved, warm_outbreak
from pestgeo.forecast import forecast_next_year, hindcast, project
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.hindcasts import CHOSEN, WITHOUT_WEATHER
from pestgeo.forecast.totals import log_error
from pestgeo.landscape import WEATHER_COLUMNS, Weather
from pestgeo.spread import Productivity
from tests.forecast.landscapes import spotted


@cache
def warm():
    return warm_outbreak(14, 0.6, 0.1, seed=101)


def with_cold(landscape, survival):
    for year, share in survival.items():
        landscape = landscape.with_winter(year, np.broadcast_to(np.float32(share), landscape.grid.shape))
    return landscape


def halves(landscape, north, south):
    shares = np.full(landscape.grid.shape, south, np.float32)
    shares[: len(shares) // 2] = north
    return shares


def by_half(values):
    return np.array([np.nansum(half) for half in np.split(values, 2)])


def test_weather_that_drives_the_growth_halves_the_totals_error():
    record = hindcast(warm())
    moved, without = (
        np.mean([abs(log_error(m.scores.predicted_trees, m.scores.observed_trees)) for m in marks.values()])
        for marks in map(record.marks, (CHOSEN, WITHOUT_WEATHER))
    )
    assert moved < 0.5 * without
    assert record.mean(CHOSEN)["auc"] == pytest.approx(record.mean(WITHOUT_WEATHER)["auc"], abs=1e-3)


def test_weather_that_is_noise_costs_little():
    forecasts = unmoved(warm())
    noises = [
        noise(warm(), columns, seed)
        for columns in (WEATHER_COLUMNS[:1], WEATHER_COLUMNS)
        for seed in range(4)
    ]
    errors = [
        total_errors(replace(warm(), weather=weather), forecasts).mean() for weather in (Weather(), *noises)
    ]
    assert len(set(errors)) == len(errors)
    assert np.mean(errors[1:]) < 1.1 * errors[0]


def test_cold_that_kills_the_brood_improves_both_total_and_map():
    record = hindcast(cold_outbreak(7, seed=101), years=3)
    moved, without = record.mean(CHOSEN), record.mean(WITHOUT_WEATHER)
    assert moved["auc"] > without["auc"] and moved["brier"] < without["brier"]


def test_no_forecast_or_hindcast_knows_the_weather_of_its_own_year_or_later():
    landscape, rng = spotted(years=5), np.random.default_rng(0)
    years, shape = range(1998, 2009), landscape.grid.shape
    table = rng.normal(12, 2, (len(WEATHER_COLUMNS), len(years)))
    survival, snow = rng.uniform(0.1, 0.9, (2, len(years), *shape)).astype(np.float32)

    def risks(changed_from):
        by = np.where(np.array(years) >= changed_from, 0.3, 1).astype(np.float32)
        yearly = {
            name: dict(zip(years, by * row, strict=True))
            for name, row in zip(WEATHER_COLUMNS, table, strict=True)
        }
        cold, covariate = (
            dict(zip(years, maps ** by[:, None, None], strict=True)) for maps in (survival, snow)
        )
        told = with_cold(replace(landscape, weather=Weather(yearly), covariates={"snow": covariate}), cold)
        made = [each.forecast for each in hindcast(told, years=1).years.values()] + [
            forecast_next_year(told)[0]
        ]
        return {each.year: np.array([each.risk, each.expected]) for each in made}

    never, from_2006, from_2005 = map(risks, (2099, 2006, 2005))
    assert np.array_equal(never[2006], from_2006[2006]) and np.array_equal(never[2005], from_2005[2005])
    assert not np.allclose(never[2006], from_2005[2006])


def test_last_winters_survival_scales_the_forecast_where_it_struck():
    landscape = with_cold(spotted(), dict.fromkeys(range(1992, 2005), 0.6))
    struck = with_cold(landscape, {2004: halves(landscape, 0.06, 0.6)})
    usual, after = (by_half(forecast_next_year(each)[0].expected) for each in (landscape, struck))
    # Beetles cross the middle, and the average winter now includes this one.
    assert after / usual == pytest.approx([0.2, 0.95], abs=0.15)


def test_this_winters_survival_scales_the_year_after_and_the_worth_of_felling():
    landscape = with_cold(spotted(), dict.fromkeys(range(2001, 2006), 0.6))
    struck = with_cold(landscape, {2005: halves(landscape, 0.06, 0.3)})
    forecast, dynamics = forecast_next_year(struck)
    green, outlook = np.nan_to_num(forecast.expected), GrowthOutlook.of(struck, Productivity())
    growth = outlook.growth(struck, green.sum())
    usual = GrowthOutlook.of(landscape, Productivity()).growth(landscape, green.sum())
    saved, otherwise = (by_half(green * each.saved_by_felling(green, 1)) for each in (growth, usual))
    assert saved / otherwise == pytest.approx([0.1, 0.5], rel=0.1)
    assert outlook.in_a_usual_winter(growth).totals(green, 2) == pytest.approx(
        usual.totals(green, 2), rel=0.01
    )

    def north_over_south(dynamics):
        return np.divide(*by_half(list(project(forecast, dynamics, years=2, replicates=19))[1].expected))

    assert north_over_south(dynamics) < 0.8 * north_over_south(replace(dynamics, survival=None))
