from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

from benchmarks.eradication import Branching, simulated, simulated_trials, trials
from pestgeo.eradication.record import Record
from pestgeo.eradication.shared_fate import Fate

#: Patches of one cell, whose chance by the forecast is one less their risk, whatever the shared fate.
RISKS = np.linspace(0.1, 0.7, 200)[:, None]


def year_of(risks, chances, rng):
    return list(map(Fate, risks, rng.random(len(risks)) < chances))


def test_a_forecast_that_runs_low_in_patches_is_corrected():
    rng, truth = np.random.default_rng(0), special.expit(special.logit(1 - RISKS[:, 0]) - 1.2)
    record = Record.of([year_of(RISKS, truth, rng) for _ in range(5)])
    # The forecast is off by 0.26. Sampling leaves 0.015, and allowing for odd years adds a little.
    np.testing.assert_allclose(record.chances(RISKS), truth, atol=0.07)


def test_swings_of_the_forecast_that_past_patches_did_not_follow_are_discounted():
    rng, truth = np.random.default_rng(0), 1 - RISKS[:, 0]

    def swung(by):
        return special.expit(special.logit(RISKS) + by)

    record = Record.of([year_of(swung(by), truth, rng) for by in (-2, 2, -1, 1, -2, 2)])
    assert (1 - swung(-2)).mean() - truth.mean() > 0.3
    assert record.chances(swung(-2)).mean() == pytest.approx(truth.mean(), abs=0.08)


def test_few_past_patches_move_the_chance_little_and_many_move_it_far():
    def chance(years, patches):
        return Record.of([[Fate(np.array([0.5]), True)] * patches] * years).chances([np.array([0.5])])[0]

    assert chance(0, 0) == chance(3, 0) == pytest.approx(0.5)
    assert 0.5 < chance(1, 2) < 0.7 and chance(5, 40) > 0.9


def test_on_simulated_spots_the_record_beats_the_forecast_alone_and_crews_clear_as_promised():
    rows = pd.concat(simulated_trials(Branching(1, brood=1), 7, seed) for seed in (100, 101))
    rows = rows[rows.past_patches > 0]
    ours, alone = rows.untreated - rows.none_green, rows.untreated_alone - rows.none_green
    assert abs(ours.mean()) < abs(alone.mean()) and (ours**2).mean() < (alone**2).mean()
    living = rows[rows.none_green == 0]
    promised = (living.treated - living.untreated) / (1 - living.untreated)
    # Three binomial errors of some 300 patches.
    assert promised.mean() == pytest.approx(living.none_left.mean(), abs=0.08)


def test_a_scored_year_does_not_inform_its_own_chances():
    truth, rng = Branching(1), np.random.default_rng(0)
    landscape, spots = truth.history(4, rng)
    outcomes = {year: simulated(truth, each, rng) for year, each in spots.items()}
    *earlier, last = landscape.surveys
    other = replace(landscape, surveys=(*earlier, replace(earlier[0], year=last.year)))
    one, two = (trials(each, outcomes, thresholds=False) for each in (landscape, other))
    assert one.past_patches.max() > 10
    pd.testing.assert_frame_equal(one, two)
