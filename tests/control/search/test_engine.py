import dask
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from pestgeo.control.planning.programme import BARRED, Zone
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.forecast.outlook import Forecast
from tests.control.maps import beside, costs, season_of, work

AMOUNTS = st.sampled_from([0, 0.1, 7, 181])


@pytest.mark.parametrize("strategy", STRATEGIES)
@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    shape=st.tuples(st.integers(1, 12), st.integers(1, 12)),
    budgets=st.lists(st.just(0) | st.floats(0, 5000), min_size=1, max_size=3),
    survey=AMOUNTS,
    removal=AMOUNTS,
    detection=st.sampled_from([0, 0.5, 0.89, 1]),
    infested=st.sampled_from([0, 0.3, 1]),
    with_access=st.booleans(),
)
def test_crews_keep_every_rule(
    strategy, seed, shape, budgets, survey, removal, detection, infested, with_access
):
    rng = np.random.default_rng(seed)
    trees, expected, red = rng.exponential(5, (3, *shape)).astype(np.float32) * (
        rng.random((3, *shape)) < infested
    )
    zone_map = rng.integers(BARRED, len(budgets), shape)
    visit_cost = survey + with_access * rng.choice([0.0, 5, 400], shape)
    season = season_of(
        expected,
        costs(sum(budgets), survey, removal, detection),
        red=red,
        zones=tuple(Zone(str(budget), budget) for budget in budgets[1:]),
        zone_map=zone_map,
        visit_cost_map=visit_cost if with_access else None,
    )
    outcome, done = work(season, trees, strategy, seed=seed)

    assert np.all(done.searched == 1)
    assert outcome.cells_searched[0] == done.cells.size
    zone = zone_map.ravel()[done.cells]
    assert np.all(zone != BARRED)
    assert np.all((done.removed >= 0) & (done.removed <= trees.ravel()[done.cells]))
    assert outcome.trees_removed[0] == pytest.approx(done.removed.sum())
    assert outcome.spent[0] <= sum(budgets) + 1e-9
    # The bill is added up afresh. The random strategies pay for part of their last cell, or for none of it.
    bills = visit_cost.ravel()[done.cells] + removal * done.removed
    unpaid = visit_cost.max() if strategy.startswith("random") else 0
    assert np.all(np.bincount(zone, bills, len(budgets)) <= np.array(budgets) + unpaid + 1e-6)
    assert -1e-6 <= bills.sum() - outcome.spent[0] <= len(budgets) * unpaid + 1e-6


def test_red_top_clears_exactly_the_patches_that_have_a_red_cell():
    rng = np.random.default_rng(0)
    trees, red = rng.poisson(0.6, (30, 40)), rng.random((30, 40)) < 0.02
    patch = ndimage.label(trees)[0]
    cleared = np.isin(patch, patch[red]) & (trees > 0)
    outcome, done = work(season_of(red, costs(1e9)), trees, "red_top")
    assert outcome.trees_removed[0] == trees[cleared].sum()
    assert done.cells.tolist() == np.flatnonzero(ndimage.binary_dilation(cleared) | red).tolist()


@pytest.mark.parametrize("seed", range(5))
def test_guided_crews_do_what_their_card_says(seed):
    rng = np.random.default_rng(seed)
    expected = rng.exponential(2, (20, 20))
    # No two counts are equal, so that the card leaves no choice but the order of the four sides.
    trees = rng.permutation(400).reshape(20, 20) / 32 * (rng.random((20, 20)) < 0.6)
    season = season_of(expected, costs(1e9, removal=2))
    (sites,) = season.starts(STRATEGIES["risk_guided"])
    visits = []
    for site, least in zip(sites.cells.tolist(), sites.follow_from, strict=True):
        to_search, finds = [site], []
        while to_search:
            for cell in to_search:
                if cell not in visits:
                    visits.append(cell)
                    finds += [cell] if trees.flat[cell] >= least else []
            finds.sort(key=lambda cell: trees.flat[cell])
            to_search = beside(finds.pop(), trees.shape) if finds else []
        if len(visits) > 150:
            break
    assert not set(visits) <= set(sites.cells[: len(visits)])

    bill = 10 * len(visits) + 2 * trees.flat[visits].sum()
    season = season_of(expected, costs(bill + 3, removal=2))
    assert work(season, trees, "risk_guided")[1].cells.tolist() == sorted(visits)


def test_guided_crews_follow_a_find_that_the_forecast_missed():
    done = work(season_of([2, 0, 0, 0, 1], costs(120)), [30, 30, 30, 0, 0], "risk_guided")[1]
    assert done.cells.tolist() == [0, 1, 2]


def test_the_last_cell_is_felled_as_far_as_the_money_goes():
    outcome, _ = work(season_of([1], costs(100, removal=7)), [50], "red_top")
    assert (outcome.trees_removed[0], outcome.spent[0]) == (12, 94)


def test_crews_notice_their_share_of_whole_and_of_fractional_trees():
    outcome, _ = work(season_of([1, 1], costs(1e6, detection=0.6)), [20, 0.5], "red_top", replicates=4000)
    assert outcome.trees_removed.mean() == pytest.approx(0.6 * 20.5, rel=0.01)
    assert outcome.trees_removed.var() == pytest.approx(0.6 * 0.4 * (20 + 0.5**2), rel=0.08)


def drawn(neighbours):
    risk = np.full((40, 40), 0.2, np.float32)
    return season_of(8 * risk, costs(1e9)), Attack.drawn_from(Forecast(2026, risk, 8 * risk), neighbours)


def test_all_strategies_meet_the_same_trees():
    season, attack = drawn(0.5)
    first, *others = (
        work(season, attack, name)[1].removed for name in ("risk_guided", "adaptive", "random_b")
    )
    assert first.any()
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize("neighbours", [0.2, 0.5, 0.7])
def test_drawn_attack_has_the_forecasts_means_and_the_surveys_patches(neighbours):
    season, attack = drawn(neighbours)
    maps = np.array(
        [work(season, attack, "random_b", seed=seed)[1].removed.reshape(40, 40) for seed in range(200)]
    )
    infested = maps > 0
    # About three standard errors, for the largest patches.
    assert infested.mean() == pytest.approx(0.2, rel=0.04)
    assert maps.mean() == pytest.approx(1.6, rel=0.06)
    assert infested[:, 1:][infested[:, :-1]].mean() == pytest.approx(neighbours, abs=0.02)


def test_results_do_not_depend_on_the_cores():
    def run(cores):
        with dask.config.set(scheduler="threads", num_workers=cores):
            outcome, done = work(*drawn(0.5), "adaptive", replicates=150)
        return outcome.trees_removed.tolist(), done.removed.tolist()

    assert run(1) == run(2)
