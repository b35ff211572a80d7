import numpy as np
import pytest

from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import BARRED, Zone
from pestgeo.control.search.strategies import STRATEGIES
from tests.control.maps import UNALIKE, beside, costs, season_of


def listed(season):
    return season.starts(STRATEGIES["risk_guided"])


@pytest.mark.parametrize("seed", range(3))
def test_the_list_is_the_manuals_recipe(seed):
    rng, shape = np.random.default_rng(seed), (15, 22)
    expected, red = rng.exponential(3, (2, *shape)).astype(np.float32)
    access, worth = rng.uniform(10, 30, shape), rng.uniform(1, 2, shape).astype(np.float32)
    likeness = Likeness(beside=0.6, reach_cells=1.5)
    keys = {"red": red, "likeness": likeness, "worth": worth, "visit_cost_map": access}
    (sites,) = listed(season_of(expected, costs(600, removal=2, detection=0.9), **keys))

    own = 0.9 * (0.8 * expected + 0.2 * red * expected.sum() / red.sum()).ravel()
    trees = np.array([own[cell] + 0.6 * own[beside(cell, shape)].sum() / 4 for cell in range(own.size)]) / 1.6
    rows, columns = np.indices(shape).reshape(2, -1)
    assert sites.cells.size > 40
    for cell, follow_from in zip(sites.cells, sites.follow_from, strict=True):
        assert cell == np.argmax(worth.ravel() * trees / (access.ravel() + 2 * trees))
        assert follow_from == np.ceil(trees[cell] / 0.6)
        lowered = 0.6 * np.exp(-(np.hypot(rows - rows[cell], columns - columns[cell]) - 1) / 1.5)
        trees *= np.where(lowered < 0.02, 1, 1 - lowered)
        trees[cell] = 0


def test_a_second_patch_comes_before_the_rest_of_the_first():
    expected = [0, 9.1, 10, 9, 0, 0, 0, 0, 0, 0, 0, 7, 8, 7, 0]
    assert listed(season_of(expected, costs(999)))[0].cells[:2].tolist() == [2, 12]
    assert listed(season_of(expected, costs(999), likeness=UNALIKE))[0].cells[:3].tolist() == [2, 1, 3]


def test_the_middle_of_a_patch_comes_before_a_fuller_cell_alone():
    expected = np.zeros((5, 20))
    expected[1:4, 1:4], expected[2, 17] = 8, 10
    assert listed(season_of(expected, costs(999)))[0].cells[0] == 2 * 20 + 2


def test_ground_that_was_not_flown_is_not_taken_for_clean():
    keys = {"red": [0, 0, 0, 0, 9], "likeness": UNALIKE}
    flown = np.array([[False, True, True, True, True]])
    assert listed(season_of([10, 0, 0, 0, 9], costs(999), flown=flown, **keys))[0].cells[0] == 0
    assert listed(season_of([10, 0, 0, 0, 9], costs(999), **keys))[0].cells[0] == 4


def test_a_site_lowers_no_cell_of_another_zone():
    zones = {"zones": (Zone("east", 100),), "zone_map": np.array([[BARRED, 0, 1, 1, 1, 1, 1, 1, 1, 1]])}
    west, east = listed(season_of([99, 9, 9, 0, 0, 0, 0, 0, 0, 8], costs(200), **zones))
    assert (west.cells.tolist(), east.cells[0]) == ([1], 2)


@pytest.mark.parametrize("likeness", [UNALIKE, Likeness(beside=0.9, reach_cells=9)])
def test_a_long_queue_and_a_short_one_give_the_same_list(likeness, monkeypatch):
    """Where visits lower much ground, the first floor is passed and more cells must be let in."""
    rows, columns = np.indices((300, 300))
    expected = np.random.default_rng(0).uniform(5, 6, rows.shape) * np.exp(-np.hypot(rows - 99, columns) / 60)
    season = season_of(expected, costs(1000), likeness=likeness)
    (short,) = listed(season)
    monkeypatch.setattr("pestgeo.control.planning.site_list._floors", lambda *_: [0.0])
    (long,) = listed(season)
    assert short.cells.size > 100 and np.array_equal(short, long)
