"""Trees saved and the line to hold, on simulated outbreaks that share no equation with the model."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from benchmarks.branching import Process, Truth
from benchmarks.savings import Advice, felled
from pestgeo.control.planning.closed_loop import Policy, futures
from pestgeo.control.savings.chances import Estimate
from pestgeo.control.savings.losses import trees_lost
from pestgeo.control.savings.winters import saves_far_more, trees_saved
from pestgeo.forecast import forecast_next_year, project
from pestgeo.forecast.totals import TotalRange
from pestgeo.landscape import Control

TRUTHS = {
    "fading": (Process(0.7, side=80), 40_000, 0),
    "growing": (Process(1.5, brood_trees=8, misplaced_m=200, side=80), 800, 0),
    "held level": (Process(2, side=80), 1000, 0.5),
    "pine running out": (Process(1.8, stems=300, side=80), 800, 0),
    "allee": (Process(2, allee_trees=15, side=80), 1500, 0),
}


@cache
def case(name):
    process, trees, share = TRUTHS[name]
    truth = Truth.simulated(process, trees=trees, felled_share=share)
    advice = Advice.on(truth.landscape)
    return truth, advice, advice.prospect(TotalRange(2))


def green(truth):
    return truth.green.trees(truth.green.attacked[0])


def test_the_truth_is_the_arithmetic_while_pine_is_plentiful():
    truth = case("growing")[0]
    assert truth.saved_for_each(green(truth)) == pytest.approx(1.5 + 1.5**2 + 1.5**3, rel=0.1)


@pytest.mark.parametrize("name", TRUTHS)
def test_trees_saved_are_within_a_factor_of_1_4_of_the_truth(name):
    truth, advice, prospect = case(name)
    removed = advice.mapped(advice.crews(green(truth), winters=10))
    said, true = (
        prospect.saved_for_each(np.average(prospect.saved, weights=removed)),
        truth.saved_for_each(removed, 3, 5000),
    )
    assert 1 / 1.4 < said.value / true < 1.4
    assert said.low < true < said.high


def test_an_outbreak_held_level_by_felling_half_is_expected_to_double():
    truth, advice, prospect = case("held level")
    red, line = truth.landscape.surveys[-1].trees.sum(), advice.line(prospect)
    assert 1.6 < advice.outbreak.green.sum() / red < 2.5
    assert line.share_needed[0] == pytest.approx(0.5, abs=0.05)
    first, second = project(*forecast_next_year(truth.landscape), years=2, replicates=19)
    assert second.expected.sum() > 1.6 * first.expected.sum()


def test_one_felled_tree_does_not_blind_the_forecast():
    landscape = case("growing")[0].landscape
    worst = np.sort(
        np.argsort(-sum(landscape.red_trees(year) for year in landscape.years[-3:]).ravel())[:300]
    )
    one, none = np.ones(300), np.zeros(300)
    treated = replace(
        landscape, control=tuple(Control(year, worst, one, none, none, one) for year in landscape.years[-3:])
    )
    before, after = (
        forecast_next_year(each)[0].expected.ravel()[worst].sum() for each in (landscape, treated)
    )
    assert after == pytest.approx(before, rel=0.1)


def test_a_harvest_leaves_no_risk_behind_it():
    landscape, north = case("growing")[0].landscape, np.arange(80 * 40)

    def forecasts(year):
        harvest = Control(year, north, 0.0 * north, *np.ones((3, north.size)))
        start = forecast_next_year(replace(landscape, control=(harvest,)))
        return [bool(ahead.risk[:40].any()) for ahead in project(*start, years=2, replicates=19)]

    # The coming survey's trees were attacked before this winter's harvest.
    assert (forecasts(2006), forecasts(2007)) == ([False, False], [True, False])


@pytest.mark.parametrize("name", ["growing", "held level"])
def test_the_least_budget_holds_the_line_and_half_of_it_does_not(name):
    truth, advice, prospect = case(name)
    line = advice.line(prospect)
    least = line.least_budget(line.share_needed)[0]
    enough, too_little = truth.played([partial(felled, budget=least * by) for by in (1, 0.5)], 1)[:, 0]
    assert enough == pytest.approx(green(truth).sum(), rel=0.15)
    assert too_little > 1.15 * green(truth).sum()


def test_a_fading_outbreak_needs_no_budget():
    _, advice, prospect = case("fading")
    line = advice.line(prospect)
    assert Estimate.of(line.least_budget(line.share_needed)) == (0, 0, 0)


@pytest.mark.parametrize(("name", "advised"), [("growing", False), ("pine running out", True)])
def test_three_winters_save_what_they_do_in_truth_and_advice_is_given_only_where_it_pays(name, advised):
    truth, advice, prospect = case(name)
    policies = [Policy(), Policy("risk_guided", 1), Policy("risk_guided", 1, 3)]
    none, default, saving = futures(advice.outbreak, policies, years=3, replicates=6, seed=0)
    without, *lost = truth.played([partial(felled, budget=0), felled, partial(felled, saving=True)]).sum(
        axis=1
    )
    said, (true, true_saving) = (
        trees_saved(default, none, advice.outbreak, prospect.chances),
        without - np.array(lost),
    )
    assert said.low < true < said.high
    assert saves_far_more(saving, default, none) == advised == (true_saving > 1.15 * true)
    assert trees_lost(0, advice.line(prospect), prospect)[0] == pytest.approx(prospect.totals.sum())


def test_the_curve_of_losses_agrees_with_the_winters_simulated_on_the_map():
    _, advice, prospect = case("growing")
    none, some = futures(advice.outbreak, [Policy(), Policy("risk_guided", 5)], years=3, replicates=6, seed=0)
    without, with_control = (
        trees_lost(budget, advice.line(prospect), prospect)[0] for budget in (0, 720_000)
    )
    assert without - with_control == pytest.approx(
        (none.attacked_next - some.attacked_next).sum(axis=1).mean(), rel=0.15
    )
