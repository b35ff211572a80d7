"""Growth learnt from simulated outbreaks that share no equation with the model."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.branching import Process, Truth
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.landscape import Survey
from pestgeo.spread import Productivity


def landscape_of(process, trees, **more):
    return Truth.simulated(replace(process, side=80), trees=trees, **more).landscape


def rates_of(landscape, rates=None):
    return GrowthOutlook.of(landscape, rates or Productivity()).growth(landscape, 0).rates


def test_the_brakes_are_found_only_where_they_are():
    plain, allee, thins, caps = (
        GrowthOutlook.of(landscape_of(process, 1500), Productivity()).fit.brakes
        for process in (
            Process(1.5, brood_trees=10, misplaced_m=250),
            Process(2, allee_trees=15),
            Process(1.8, stems=300),
            Process(1.7, stems=200, shortage="caps"),
        )
    )
    assert allee.allee_trees > 0 == plain.allee_trees
    assert caps.shortage < 0.5 < thins.shortage


def test_ground_that_was_not_flown_is_no_decline():
    landscape = landscape_of(Process(1.5), 1000)
    west = np.tile(np.arange(80) < 40, (80, 1))
    half = Survey.from_map(2006, np.where(west, landscape.red_trees(2006), np.nan))
    assert rates_of(replace(landscape, surveys=(*landscape.surveys[:-1], half)))[0] == pytest.approx(
        1.5, rel=0.07
    )


def test_r_values_explain_the_past_and_set_the_years_that_they_are_given_for():
    landscape, r_values = landscape_of(Process(1), 5000), {2001: 2, 2002: 0.5, 2003: 2, 2004: 2, 2005: 0.5}
    levels = np.cumprod([1, *r_values.values()])
    surveys = tuple(
        replace(one, trees=one.trees * by) for one, by in zip(landscape.surveys, levels, strict=True)
    )
    landscape = replace(landscape, surveys=surveys)
    assert rates_of(landscape, Productivity(1, r_values | {2007: 3}))[:2] == pytest.approx([3, 1], rel=0.07)
    outlook = GrowthOutlook.of(landscape, Productivity(1, r_values | {2007: 3}))
    measured, unknown = outlook.departures(2, 500, np.random.default_rng(0)).std(axis=0)
    assert measured < 0.15 and unknown > 0.7


def test_beetles_from_elsewhere_show_as_an_attack_that_ignores_the_trees():
    own, invaded = (
        GrowthOutlook.of(
            landscape_of(Process(growth, newcomers=newcomers, foci=6), 4000), Productivity()
        ).far_share
        for growth, newcomers in ((1, 0), (0.6, 1600))
    )
    # Two fifths come from elsewhere, but most of those now land near some earlier newcomer's tree.
    assert own < 0.02 and invaded > 0.1


def test_each_zone_has_its_own_growth():
    fast, slow = landscape_of(Process(1.6), 400), landscape_of(Process(0.8), 20_000, seed=1)
    maps = [np.hstack([fast.red_trees(year), slow.red_trees(year)]) for year in fast.years]
    both = replace(
        fast,
        grid=replace(fast.grid, shape=(80, 160)),
        inside=np.ones((80, 160), bool),
        stems=np.hstack([fast.stems, slow.stems]),
        surveys=tuple(map(Survey.from_map, fast.years, maps)),
    )
    outlook = GrowthOutlook.of(both, Productivity())
    zones = outlook.in_zones(np.tile(np.arange(160) // 80, 80), 2, 3)
    whole = np.log(rates_of(both)[:3]).mean()
    assert [np.exp(whole + zone.typical.mean()) for zone in zones] == pytest.approx([1.6, 0.8], rel=0.08)


def test_a_survey_that_found_nothing_is_not_taken_for_a_brake():
    landscape = landscape_of(Process(1), 2000)
    empty = Survey.from_map(2007, np.zeros(landscape.grid.shape))
    fit = GrowthOutlook.of(replace(landscape, surveys=(*landscape.surveys, empty)), Productivity()).fit
    assert [pair.braking for pair in fit.pairs] == pytest.approx(6 * [1], abs=0.02)
