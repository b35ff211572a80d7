"""What a budget reaches, and its split among zones, on made-up maps whose answers can be worked by hand."""

import numpy as np
import pytest

from pestgeo.control.savings.chances import Chances
from pestgeo.control.savings.line import Line
from pestgeo.control.savings.reach import Reach, reaches
from pestgeo.control.savings.split import split_budget
from pestgeo.control.search.attack import Attack
from pestgeo.forecast.outlook import Forecast
from tests.control.maps import costs, season_of, work

#: The typical case, and one with twice the trees.
CHANCES = Chances(np.array([1.0, 2.0]), np.ones((2, 3)), np.ones(2), np.zeros((2, 2)))
#: Of 100 trees, the first 50 cost 2 each to find and fell, and the next 40 cost 11.
REACH = Reach(np.array([0.0, 50, 450]), np.array([0.0, 50, 90]), removal_cost=1)


def zone(growth, **more):
    return Line(CHANCES, 100, np.full(2, growth), REACH, **more)


def test_the_share_that_must_go_is_one_less_one_over_the_growth():
    assert [zone(growth).share_needed[0] for growth in (0.8, 1, 2, 4)] == [0, 0, 0.5, 0.75]


def test_the_least_budget_grows_with_the_trees_and_may_not_exist():
    assert zone(2).least_budget(0.5).tolist() == [100, 150]
    assert zone(2, felled=20).least_budget(0.5).tolist() == [60, 120]
    assert zone(2, cleared=20).least_budget(0.5).tolist() == [60, 90]
    assert np.isinf(zone(20).least_budget(zone(20).share_needed)).all()


def test_more_trees_than_forecast_mean_a_smaller_share():
    assert zone(2, removed=30, spent=60).share_removed == pytest.approx([0.3, REACH.trees(60, 2)[0] / 200])


@pytest.mark.parametrize(
    ("budget", "zones", "split"),
    [
        (100, [zone(1), zone(2)], [0, 100]),
        (200, [zone(1.5), zone(2)], [100, 100]),
        (500, [zone(1, aim=0.8), zone(2)], [430, 70]),
        (450, [zone(2, aim=0.5), zone(1, aim=0.8)], [20, 430]),
        (500, [zone(1, aim=1.0), zone(2)], [441, 59]),
        (5000, [zone(1), zone(2)], [540, 540]),
    ],
)
def test_aims_are_funded_first_and_the_rest_goes_where_it_saves_most(budget, zones, split):
    given = split_budget(budget, zones, years=3)
    assert given == pytest.approx(split, abs=budget / 400) and given.sum() <= budget + 1e-9


@pytest.mark.parametrize("budget", [300, 5000, 30_000, 70_000])
def test_the_reach_of_a_budget_is_what_simulated_crews_remove_with_it(budget):
    expected = np.exp(2 - np.hypot(*np.ogrid[-40:40, -40:40]) / 10)
    season = season_of(expected, costs(budget, detection=0.9))
    attack = Attack.drawn_from(Forecast(2026, np.minimum(expected / 3, 0.5), expected), 0.6)
    (reach,) = reaches(season, attack, seed=0)
    assert reach.trees(budget)[0] == pytest.approx(
        work(season, attack, "risk_guided", 100, 1)[0].trees_removed.mean(), rel=0.1
    )
    assert reach.found[-1] == pytest.approx(0.9 * expected.sum())
