import numpy as np
import pytest
from scipy import stats
from scipy.cluster.hierarchy import fclusterdata

from pestgeo.eradication.patches import isolated_patches
from pestgeo.eradication.removal import Flight, prescribe
from pestgeo.eradication.shared_fate import Fate, chance_of_none, fit_shared_fate, shared_luck
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey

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


def weigh(flight, risk=1.0, trees=20.0, detection=1.0):
    forecast = Forecast(2021, np.array([[risk]]), np.array([[risk * trees]]), tail=0.0)
    rng = np.random.default_rng(0)
    return prescribe(
        np.array([0]), forecast, flight, detection=detection, confidence=0.9, shared_fate=0.5, rng=rng
    )


def one_cell(threshold, background=0.0):
    """Each tree sends 100 beetles to a cell of 1,000 stems."""
    return Flight(np.array([[100.0]]), np.array([[background]]), np.array([[1000.0]]), np.array([threshold]))


def test_the_share_to_remove_is_the_least_that_works_for_simulated_crews():
    plan, luck = weigh(one_cell(0.75, background=200)), np.random.default_rng(1).random((40_000, 20))

    def simulated(share):
        return np.mean((200 + 100 * (luck > share).sum(axis=1)) / 1000 < 0.75)

    assert plan.success == pytest.approx(simulated(plan.share_to_remove), abs=0.006)
    assert plan.success >= 0.9 > simulated(plan.share_to_remove - 0.01)
    assert (plan.green_trees, plan.success_untreated, plan.reinvasion) == (20, 0, 0)


def test_beetles_that_land_next_door_count_there():
    forecast = Forecast(2021, np.array([[1.0, 0]]), np.array([[20.0, 0]]), tail=0.0)
    flight = Flight(np.array([[10.0, 100]] * 2), np.zeros((1, 2)), np.full((1, 2), 1000.0), np.array([0.55]))
    plan = prescribe(
        np.arange(2),
        forecast,
        flight,
        detection=1,
        confidence=0.9,
        shared_fate=0.5,
        rng=np.random.default_rng(0),
    )
    assert plan.share_to_remove == weigh(one_cell(0.55)).share_to_remove > 0


@pytest.mark.parametrize("flight", [None, one_cell(0.75, background=800)])
def test_without_room_under_a_threshold_every_tree_must_be_found(flight):
    plan = weigh(flight, detection=0.89)
    assert (plan.share_to_remove, plan.share_removed) == (1, 0.89)
    assert plan.success == pytest.approx(0.89**20)
    assert plan.reinvasion == (flight is not None)


def test_a_patch_that_is_safe_already_needs_nothing():
    assert weigh(one_cell(np.inf)).share_to_remove == weigh(None, risk=0.01).share_to_remove == 0


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_the_chance_of_no_green_tree_is_that_of_correlated_normals(correlation):
    risk, rng = np.linspace(0.02, 0.3, 8), np.random.default_rng(0)
    luck = rng.multivariate_normal(np.zeros(8), correlation + (1 - correlation) * np.eye(8), 50_000)
    expected = np.mean((stats.norm.cdf(luck) > risk).all(axis=1))
    assert chance_of_none(risk, np.array([correlation])) == pytest.approx(expected, abs=0.015)
    assert np.mean((shared_luck(correlation, (50_000, 8), rng) > risk).all(axis=1)) == pytest.approx(
        expected, abs=0.01
    )


def test_shared_fate_is_recovered_from_past_patches():
    rng = np.random.default_rng(0)
    risk = rng.uniform(0, 0.15, (500, 30))
    died_out = (shared_luck(0.6, risk.shape, rng) > risk).all(axis=1)
    assert fit_shared_fate(list(map(Fate, risk, died_out))) == pytest.approx(0.6, abs=0.11)  # Three errors.
