from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.cluster.hierarchy import fclusterdata

from pestgeo.eradication.patches import isolated_patches
from pestgeo.eradication.removal import Flight, prescribe
from pestgeo.eradication.shared_fate import Fate, chance_of_none, fates, fit_shared_fate, luck_given_attack
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.landscape import Control, Landscape, Survey

GRID = Grid(crs="EPSG:3400", west=0, north=0, cell_size_m=250, shape=(60, 80))


def patches_of(trees, stems=1000.0, **options):
    landscape = Landscape(
        GRID, np.ones(GRID.shape, bool), np.full(GRID.shape, stems), (Survey.from_map(2020, trees),)
    )
    return isolated_patches(
        landscape, **{"isolation_m": 1100, "max_area_ha": 1e9, "search_radius_m": 500} | options
    )


@pytest.mark.parametrize("seed", range(4))
def test_patches_are_scipys_single_linkage_clusters(seed):
    trees = 3.0 * (np.random.default_rng(seed).random(GRID.shape) < 0.03)
    cells = np.flatnonzero(trees)
    labels = fclusterdata(np.column_stack(GRID.centres(cells)), 1100, "distance")
    patches = patches_of(trees)
    assert {tuple(patch.red_cells) for patch in patches} == {tuple(cells[labels == n]) for n in set(labels)}
    zones = np.concatenate([patch.zone for patch in patches])
    assert len(zones) == len(set(zones))


def test_large_groups_and_those_without_pine_are_no_candidates():
    trees = np.zeros(GRID.shape)
    trees[0, 0], trees[20:30, 20:30], trees[50, 50] = 4, 1, 0.2
    (corner,) = patches_of(trees, max_area_ha=100)
    assert (corner.red_trees, len(corner.zone)) == (4, 6)
    assert patches_of(trees, stems=0.0) == patches_of(0 * trees) == []


def correlated_luck(correlation, shape, rng):
    covariance = correlation + (1 - correlation) * np.eye(shape[1])
    return stats.norm.cdf(rng.multivariate_normal(np.zeros(shape[1]), covariance, shape[0]))


def weigh(flight=None, chance_of_none=0.0, risk=(1.0,), trees=20.0, detection=1.0, shared_fate=0.5):
    forecast = Forecast(2021, np.array([risk]), trees * np.array([risk]), tail=0.0)
    options = {"detection": detection, "confidence": 0.9, "shared_fate": shared_fate}
    return prescribe(
        np.arange(len(risk)), chance_of_none, forecast, flight, rng=np.random.default_rng(0), **options
    )


def one_cell(threshold, background=0.0):
    """Each tree sends 100 beetles to a cell of 1,000 stems."""
    return Flight(np.array([[100.0]]), np.array([[background]]), np.array([[1000.0]]), np.array([threshold]))


def test_the_share_to_remove_is_the_least_that_works_for_simulated_crews():
    risk, rng = np.linspace(0.02, 0.2, 8), np.random.default_rng(1)
    trees = 2 * (correlated_luck(0.5, (100_000, 8), rng) < risk).sum(axis=1)
    plan = weigh(chance_of_none=np.mean(trees == 0), risk=risk, trees=2.0)

    def simulated(share):
        return np.mean(rng.binomial(trees, 1 - share) == 0)

    # The 400 draws leave an error of about 0.003.
    assert plan.success == pytest.approx(simulated(plan.share_to_remove), abs=0.01)
    assert plan.success >= 0.9 > simulated(plan.share_to_remove - 0.03)
    assert plan.green_trees == pytest.approx(trees.mean(), rel=0.1)


@pytest.mark.parametrize("flight", [None, one_cell(np.inf), one_cell(0.75, background=800)])
def test_every_tree_must_be_found_whatever_the_threshold(flight):
    plan = weigh(flight, detection=0.89)
    assert (plan.share_to_remove, plan.share_removed, plan.success_untreated) == (1, 0.89, 0)
    assert plan.success == pytest.approx(0.89**20)


def test_the_chance_of_being_below_the_threshold_is_binomial():
    plan = weigh(one_cell(0.75, background=200), detection=0.7)  # Room for five trees.
    assert plan.below_threshold == pytest.approx(stats.binom.cdf(5, 20, 0.3), abs=0.075)  # Three errors.
    swamped = weigh(one_cell(0.75, background=800), detection=0.89)
    assert (plan.reinvasion, swamped.reinvasion, swamped.below_threshold) == (0, 1, swamped.success)
    assert np.isnan(weigh().below_threshold)


def test_beetles_that_land_next_door_count_there():
    flight = Flight(np.array([[10.0, 100]] * 2), np.zeros((1, 2)), np.full((1, 2), 1000.0), np.array([0.55]))
    assert flight.is_under(np.array([[5.0, 0], [6, 0]]), np.arange(2)).tolist() == [True, False]


def test_a_patch_that_is_safe_already_needs_nothing():
    assert weigh(chance_of_none=0.95).share_to_remove == 0


def test_a_patch_to_which_the_forecast_gives_no_risk_has_one_tree_if_any():
    plan = weigh(chance_of_none=0.5, risk=(0.0, np.nan), detection=0.6)
    assert (plan.green_trees, plan.success) == pytest.approx((0.5, 0.8))


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_the_infested_cells_are_those_of_correlated_normals(correlation):
    risk, rng = np.linspace(0.02, 0.3, 8), np.random.default_rng(0)
    cells = (correlated_luck(correlation, (50_000, 8), rng) < risk).sum(axis=1)
    assert chance_of_none(risk, np.array([correlation])) == pytest.approx(np.mean(cells == 0), abs=0.015)
    luck, weights = luck_given_attack(risk, correlation, 50_000, rng)
    np.testing.assert_allclose(
        np.bincount((luck < risk).sum(axis=1), weights, 9),
        np.bincount(cells[cells > 0], minlength=9) / np.sum(cells > 0),
        atol=0.012,  # Three errors.
    )


def test_shared_fate_is_recovered_from_past_patches():
    rng = np.random.default_rng(0)
    risk = rng.uniform(0, 0.15, (500, 30))
    died_out = (correlated_luck(0.6, risk.shape, rng) > risk).all(axis=1)
    assert fit_shared_fate(list(map(Fate, risk, died_out))) == pytest.approx(0.6, abs=0.11)  # Three errors.


def test_a_patch_died_out_only_if_it_was_seen_and_no_tree_was_red_or_felled():
    maps = np.zeros((3, *GRID.shape))
    maps[0, 10, [10, 20, 30, 40, 50]] = 3
    maps[1, 11, 10], maps[1, 11, 50], maps[2, 9, 30] = 2, np.nan, 1
    felled = Control(2021, np.array([10 * 80 + 21]), *np.array([[4.0], [0], [0], [1]]))
    surveys = tuple(map(Survey.from_map, (2020, 2021, 2022), maps))
    landscape = Landscape(GRID, np.ones(GRID.shape, bool), np.ones(GRID.shape), surveys, control=(felled,))
    patches, risk = patches_of(maps[0]), np.zeros(GRID.shape)
    found = [(f.died_out, f.attacked_next) for f in fates(patches, Forecast(2021, risk, risk), landscape)]
    assert found == [(False, False), (False, False), (True, True), (True, False)]
    assert fates(patches, Forecast(2022, risk, risk), replace(landscape, surveys=surveys[::2])) == []
