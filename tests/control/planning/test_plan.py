import numpy as np
import pytest

from pestgeo.control.planning.plan import plan_of, priority_map
from pestgeo.control.planning.programme import BARRED, Zone
from pestgeo.control.search.attack import Attack
from pestgeo.errors import InputError
from pestgeo.forecast.outlook import Forecast
from tests.control.maps import UNALIKE, costs, season_of, work


def plan_for(season, trees=None):
    """Priced on those trees, or on just the ones expected."""
    shape = season.programme.grid.shape
    expected = season.findable.reshape(shape) / season.programme.costs.detection
    return plan_of(season, Attack.known(expected if trees is None else np.atleast_2d(trees)), seed=0)


def test_sites_are_ranked_and_priced_until_the_money_ends():
    season = season_of([2, 10, 0, 5, np.nan, 1], costs(56, removal=2), likeness=UNALIKE)
    plan = plan_for(season)
    assert plan.cells[:4].tolist() == [1, 3, 0, 5]
    assert plan.covered[:4].tolist() == [True, True, False, False]
    assert plan.cost[:4].tolist() == [30, 20, 14, 12]


def test_priority_is_a_cells_own_benefit_for_the_money():
    season = season_of([4, 20, 0, np.nan], costs(56, removal=2, detection=0.5))
    assert priority_map(season)[0] == pytest.approx([2 / 14, 10 / 30, 0, 0])


def test_a_sites_price_includes_the_search_that_it_starts():
    plan = plan_for(season_of([0, 4, 0, 0, 0, 0, 0, 0, 1], costs(999)), [1, 30, 20, 0, 9, 0, 0, 0, 1])
    assert (plan.cells[0], plan.searched[0], plan.trees[0], plan.cost[0]) == (1, 4, 51, 4 * 10 + 51)


def test_the_covered_sites_add_up_to_what_simulated_crews_achieve():
    risk = np.random.default_rng(0).beta(1, 6, (40, 40)).astype(np.float32)
    season = season_of(8 * risk, costs(2000, removal=2, detection=0.8))
    attack = Attack.drawn_from(Forecast(2026, risk, 8 * risk), 0.5)
    plan, (outcome, _) = plan_of(season, attack, seed=0), work(season, attack, "risk_guided", 1000, seed=1)
    assert plan.searched[plan.covered].sum() > 1.3 * plan.covered.sum()
    assert plan.trees[plan.covered].sum() == pytest.approx(outcome.trees_removed.mean(), rel=0.05)
    assert plan.searched[plan.covered].sum() == pytest.approx(outcome.cells_searched.mean(), rel=0.05)


def test_the_reserves_outlast_a_winter_without_a_find():
    plan = plan_for(season_of(np.full(200, 50), costs(300)))
    assert plan.covered.sum() == 5
    assert plan.cells.size >= 2 * 300 / 10


def test_the_last_site_gets_what_is_left():
    plan = plan_for(season_of([100], costs(51, removal=2)))
    assert (plan.trees[0], plan.cost[0]) == (20, 50)


def test_access_cost_and_worth_change_the_order():
    for keys in ({"visit_cost_map": np.array([[90.0, 10]])}, {"worth": np.array([[1.0, 3]])}):
        assert plan_for(season_of([9, 5], costs(999), **keys)).cells.tolist() == [1, 0]


def test_a_zone_spends_its_own_budget_though_better_sites_lie_elsewhere():
    zones = {"zones": (Zone("park", 22),), "zone_map": np.array([[BARRED, 0, 0, 1, 1, 1]])}
    season = season_of([99, 50, 40, 1, 1, 0.5], costs(82), likeness=UNALIKE, **zones)
    plan = plan_for(season)
    assert plan.cells[plan.covered].tolist() == [1, 3, 4]
    assert priority_map(season)[0, 0] == 0


def test_zones_cannot_have_more_than_the_whole_budget():
    with pytest.raises(InputError, match=r"management\.budget.* add up to 101"):
        season_of([1], costs(100), zones=(Zone("a", 60), Zone("b", 41)))


def test_when_all_is_free_the_fullest_cells_still_come_first():
    plan = plan_for(season_of([1, 3, 2], costs(0, survey=0, removal=0), likeness=UNALIKE))
    assert plan.cells[plan.covered].tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("expected", "budget"), [([0, 0], 100), ([np.nan, np.nan], 100), ([0.01, 0.2], 100), ([5, 5], 0)]
)
def test_an_empty_map_or_purse_gives_no_sites(expected, budget):
    assert not plan_for(season_of(expected, costs(budget))).covered.any()
