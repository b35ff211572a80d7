from collections import deque

import numpy as np
import pytest
from scipy import ndimage

from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.replay import SimpleRule, replay, standings
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.rules import SIMPLE_MAPS
from tests.control.maps import UNALIKE, beside, costs, landscape_of


def replayed(landscape, expected, year=2021, budget=10, multiples=(1,)):
    expected = np.atleast_2d(expected).astype(np.float32)
    programme = Programme(landscape.grid, costs(budget, removal=0))
    hindcast = Forecast(year, np.minimum(expected, 0.5), expected)
    return replay(hindcast, UNALIKE, programme, landscape, multiples, 5, 0)


def removed(*surveys, expected):
    found = replayed(landscape_of(*surveys), expected)
    return {name: trial.trees_removed for name, (trial,) in found.strategies.items()}, found


def test_crews_know_the_earlier_surveys_and_meet_the_later_one():
    by_strategy, found = removed([5, 0, 0, 0], [1, 0, 3, 90], [0, 70, 0, 0], expected=[0, 0, 2, 0])
    assert (by_strategy["red_top"], by_strategy["risk_guided"], found.trees_present) == (1, 3, 94)
    assert {trial.trees_removed for (trial,) in found.rules.values()} == {1}
    assert found.perfect[0].trees_removed == 90
    assert found.promised == removed([5, 0, 0, 0], [9, 9, 9, 9], expected=[0, 0, 2, 0])[1].promised


def test_no_crew_is_sent_where_the_survey_did_not_look():
    by_strategy, found = removed([9, 0, 1], [np.nan, 0, 4], expected=[9, 0, 1])
    assert by_strategy["red_top"] == by_strategy["risk_guided"] == 4
    assert found.rules[SimpleRule("last_year", None)][0].trees_removed == 4


def down_a_map(values, trees, follow_up_from, visits):
    searched = []
    for start in np.argsort(-values.ravel(), kind="stable")[: np.count_nonzero(values)].tolist():
        queue = deque([start])
        while queue and len(searched) < visits:
            if (cell := queue.popleft()) not in searched:
                searched.append(cell)
                if follow_up_from and trees.flat[cell] >= follow_up_from:
                    queue += beside(cell, trees.shape)
    return trees.flat[searched].sum()


@pytest.fixture(scope="module")
def patchy():
    fields = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(5, 30, 30)), (1, 1, 1))
    trees = np.floor(np.exp(2 * fields / fields.std()))
    landscape = landscape_of(*trees)
    years = [replayed(landscape, np.ones((30, 30)), year, 200, (1, 4)) for year in (2022, 2023, 2024)]
    return landscape, years


def test_the_fifteen_rules_agree_with_plainly_written_crews(patchy):
    landscape, (*_, found) = patchy
    assert len(found.rules) == 15
    assert len({trials[1].trees_removed for trials in found.rules.values()}) > 10
    for rule, trials in found.rules.items():
        values, trees = SIMPLE_MAPS[rule.map](landscape.before(2024)), landscape.red_trees(2024)
        plain = [down_a_map(values, trees, rule.follow_up_from, visits) for visits in (20, 80)]
        assert [trial.trees_removed for trial in trials] == plain, rule


def test_the_rival_is_the_one_rule_that_removed_most_over_all_years(patchy):
    _, years = patchy
    for place, standing in enumerate(standings(years)):
        totals = [sum(year.rules[rule][place].trees_removed for year in years) for rule in years[0].rules]
        plan = sum(year.strategies["risk_guided"][place].trees_removed for year in years)
        assert standing.by_rule.sum() == max(totals)
        assert standing.lead.value == pytest.approx(plan / max(totals))
        assert (standing.with_perfect_knowledge >= standing.by_rule).all()
