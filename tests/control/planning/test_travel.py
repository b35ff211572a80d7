from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from pestgeo.control.planning.plan import plan_of
from pestgeo.control.planning.programme import BARRED, Zone
from pestgeo.control.planning.winters import deployments, simulate, tried
from pestgeo.control.savings.reach import reaches
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from tests.control.maps import UNALIKE, costs, season_of, work

#: Blocks of 3 by 3 cells of a hectare.
SMALL = {"days_per_block": 0.05}
GUIDED = STRATEGIES["risk_guided"]


def test_a_block_is_paid_for_once_and_follow_up_walks_into_the_next():
    trees, red = [0, 0, 5, 5, 0, 0, 0, 0, 0], [8, 0, 9, 0, 0, 7, 0, 0, 0]
    season = season_of(trees, costs(1000), red=red, travel_cost=100, **SMALL)
    outcome, done = work(season, trees, "largest_red")
    assert done.cells.tolist() == [0, 1, 2, 3, 4, 5]
    assert done.travel.tolist() == [0, 0, 100, 0, 0, 100]
    assert outcome.spent[0] == 6 * 10 + 10 + 2 * 100


def test_crews_who_cannot_pay_for_another_block_stay_in_theirs():
    season = season_of(np.zeros(6), costs(200), red=[9, 1, 0, 8, 0, 0], travel_cost=100, **SMALL)
    assert work(season, np.zeros(6), "largest_red")[1].cells.tolist() == [0, 1]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_pays_within_its_zones_budget(strategy):
    rng = np.random.default_rng(0)
    trees, zone_map = rng.poisson(1.5, (20, 20)), rng.integers(BARRED, 2, (20, 20))
    zones = {"zones": (Zone("a", 700),), "zone_map": zone_map}
    season = season_of(rng.exponential(3, (20, 20)), costs(2000), travel_cost=90, **zones, **SMALL)
    for seed in range(20):
        outcome, done = work(season, trees, strategy, seed=seed)
        zone, (row, column) = zone_map.ravel()[done.cells], np.divmod(done.cells, 20)
        paid = np.column_stack([zone, row // 3, column // 3])[done.travel > 0]
        assert len(np.unique(paid, axis=0)) == len(paid) == done.travel.sum() / 90 >= 2
        bills = np.bincount(zone, 10 + done.removed + done.travel)
        # The random strategies pay for part of their last cell, or for none of it.
        unpaid = 10 * strategy.startswith("random")
        assert np.all(bills <= np.array([1300, 700]) + unpaid + 1e-6)
        assert -1e-6 <= bills.sum() - outcome.spent[0] <= 2 * unpaid + 1e-6
        assert np.all(season.programme.travel_paid(done.cells) <= np.bincount(zone, done.travel))


def test_travel_paid_counts_blocks_by_zone_and_lets_patches_cross_them():
    zone_map = np.tile([0, 0, 0, 0, 0, 0, 0, 1, BARRED], (6, 1))
    programme = season_of(zone_map, costs(9), zones=(Zone("a", 1),), zone_map=zone_map, **SMALL).programme
    assert programme.travel_paid(np.arange(9)).tolist() == [0, 0]
    for cells, blocks in (
        ([], [0, 0]),
        ([0, 2, 2], [1, 0]),
        ([2, 3, 5], [1, 0]),
        ([18, 27], [1, 0]),
        ([6, 7], [1, 1]),
        ([8, 9], [2, 0]),
    ):
        assert (replace(programme, travel_cost=7).travel_paid(np.array(cells, int)) / 7).tolist() == blocks


def test_the_plans_costs_and_the_reach_of_a_budget_are_what_crews_pay():
    trees = np.array([20, 0, 0, 15, 15, 15, 0, 9, 0])
    season = season_of(trees, costs(310), red=0 * trees, likeness=UNALIKE, travel_cost=100, **SMALL)
    plan = plan_of(season, Attack.known(trees), 0)
    assert (sorted(plan.cells[:3]), plan.cells[3]) == ([3, 4, 5], 0)
    assert plan.cost[plan.covered].tolist() == [125, 25, 25, 130]
    assert plan.cost[plan.cells == 7] == 119
    assert work(season, trees, "risk_guided")[0].spent[0] == 305
    assert reaches(season, Attack.known(trees), 0)[0].cost(np.array([30, 74])) == pytest.approx([150, 424])


def test_weighing_travel_removes_more_of_a_patchy_attack():
    rng = np.random.default_rng(0)
    broad, fine = (ndimage.gaussian_filter(rng.normal(size=(300, 300)), width) for width in (3, 1))
    expected = np.exp(broad / broad.std() - 1)
    truth = Attack.known(rng.poisson(expected * np.exp(fine / fine.std() - 0.5)))
    free, paying = (
        season_of(expected, costs(10_000), days_per_block=1, travel_cost=each) for each in (0, 300)
    )
    keys = replicate_keys(0, 1)
    weighing = simulate(paying, truth, *deployments(paying, GUIDED), keys)[0].trees_removed[0]
    ignoring = tried(*deployments(paying, GUIDED, given=free.starts(GUIDED)), paying, truth, keys)
    assert weighing > 1.1 * ignoring.trees_removed


def test_the_simple_rules_weigh_travel_too():
    values = np.array([[20.0, 0, 0, 15, 14, 13]])
    for travel_cost, order in ((0, [0, 3, 4, 5]), (100, [3, 4, 5, 0])):
        season = season_of(values, costs(1000), travel_cost=travel_cost, **SMALL)
        assert season.highest(values)[0].tolist() == order
