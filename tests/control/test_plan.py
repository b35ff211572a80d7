import numpy as np
import pytest

from pestgeo.control.campaign import deployments
from pestgeo.control.plan import follow_up_from, plan_of, priority_map
from pestgeo.control.programme import BARRED, Zone
from pestgeo.control.strategies import STRATEGIES
from pestgeo.errors import InputError
from tests.control.maps import costs, season_of, work


def plan_for(season):
    return plan_of(season, *deployments(season, STRATEGIES["risk_guided"]))


def test_sites_are_ranked_and_priced_until_the_money_ends():
    plan = plan_for(season_of([4, 20, 0, 10, np.nan, 2], costs(56, removal=2, detection=0.5)))
    assert plan.cells.tolist() == [1, 3, 0, 5]
    assert plan.covered.tolist() == [True, True, False, False]
    assert plan.cost.tolist() == [30, 20, 14, 12]
    assert plan.priority == pytest.approx([10 / 30, 5 / 20, 2 / 14, 1 / 12])


def test_the_last_site_gets_what_is_left():
    plan = plan_for(season_of([100], costs(51, removal=2)))
    assert (plan.trees[0], plan.cost[0]) == (20, 50)


def test_access_cost_and_worth_change_the_order():
    assert plan_for(season_of([9, 5], costs(999), visit_cost_map=np.array([[90.0, 10]]))).cells.tolist() == [
        1,
        0,
    ]
    assert plan_for(season_of([9, 5], costs(999), worth=np.array([[1.0, 3]]))).cells.tolist() == [1, 0]


def test_a_zone_spends_its_own_budget_though_better_sites_lie_elsewhere():
    zones = {"zones": (Zone("park", 22),), "zone_map": np.array([[BARRED, 0, 0, 1, 1, 1]])}
    season = season_of([99, 50, 40, 1, 1, 1], costs(82), **zones)
    plan = plan_for(season)
    assert plan.cells[plan.covered].tolist() == [1, 3, 4]
    assert priority_map(season)[0, 0] == 0


def test_zones_cannot_have_more_than_the_whole_budget():
    with pytest.raises(InputError, match=r"management\.budget.* add up to 101"):
        season_of([1], costs(100), zones=(Zone("a", 60), Zone("b", 41)))


def test_when_all_is_free_the_fullest_cells_still_come_first():
    plan = plan_for(season_of([1, 3, 2], costs(0, survey=0, removal=0)))
    assert plan.cells[plan.covered].tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("expected", "budget"), [([0, 0], 100), ([np.nan, np.nan], 100), ([0.01, 0.2], 100), ([5, 5], 0)]
)
def test_an_empty_map_or_purse_gives_no_sites(expected, budget):
    assert not plan_for(season_of(expected, costs(budget))).covered.any()


def test_the_crews_note_says_when_simulated_crews_turn_aside():
    def second_cell(found):
        season = season_of([10, 2, 0, 9.9], costs(21, removal=0), likeness=0.3)
        return follow_up_from(season, plan_for(season))[0], work(season, [found, 0, 0, 0], "risk_guided")[
            1
        ].cells[1]

    assert second_cell(29) == (29, 1)
    assert second_cell(28) == (29, 3)
