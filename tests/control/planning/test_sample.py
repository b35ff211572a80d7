import numpy as np
import pytest
from scipy import ndimage, spatial

from pestgeo.control.planning.sample import Sample
from pestgeo.grid import Grid
from pestgeo.visits import Plots

GRID = Grid("EPSG:3400", 200_000, 6_000_000, 250, (30, 41))


def expected_trees(seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(GRID.shape), 3)
    trees = np.exp(1.5 * field / field.std())
    trees[:5], trees[-3:] = np.nan, 0
    return trees


def draws(trees, plots, count):
    return [Sample.drawn(trees, plots, np.random.default_rng(seed)) for seed in range(count)]


def test_each_cell_is_drawn_as_often_as_its_chance_says():
    trees, chances, drawn = expected_trees(), np.zeros(GRID.size), np.zeros(GRID.size)
    trees[10, 10] = 1e4
    for sample in draws(trees, 60, 2000):
        assert np.unique(sample.cells).size == 60
        chances[sample.cells] = sample.chances
        drawn[sample.cells] += 1
    assert not drawn[~(trees.ravel() > 0)].any()
    assert chances.sum() == pytest.approx(60, abs=0.1)
    assert drawn[10 * 41 + 10] == 2000
    assert (np.abs(drawn - 2000 * chances) <= 4.5 * np.sqrt(2000 * chances * (1 - chances)) + 1).all()
    seen = chances > 0
    assert np.corrcoef(np.log(chances[seen]), np.log(trees.ravel()[seen]))[0, 1] > 0.95


@pytest.mark.parametrize("first", [60, 20])
def test_the_plots_and_the_first_few_of_them_are_spread_more_evenly_than_by_chance(first):
    """By Stevens and Olsen's measure: the variance of the ground that is nearest to each plot."""
    everywhere, rng = np.column_stack(GRID.centres(np.arange(GRID.size))), np.random.default_rng(0)

    def unevenness(cells):
        return np.bincount(spatial.KDTree(everywhere[cells]).query(everywhere)[1]).var()

    balanced = [unevenness(each.cells[each.numbers <= first]) for each in draws(np.ones(GRID.shape), 60, 40)]
    by_chance = [unevenness(rng.choice(GRID.size, first, replace=False)) for _ in range(40)]
    assert np.mean(balanced) < 0.7 * np.mean(by_chance)


@pytest.mark.parametrize("cells", [0, 3])
def test_a_small_forest_is_sampled_whole(cells):
    trees = np.zeros(GRID.shape)
    trees[0, :cells] = 1 + np.arange(cells)
    (sample,) = draws(trees, 10, 1)
    assert sorted(sample.cells) == list(range(cells))
    assert sorted(sample.numbers) == list(range(1, cells + 1))
    assert (sample.chances == 1).all()


def test_a_visit_belongs_to_the_plot_of_its_number_if_it_is_there():
    sample = Sample(np.array([100, 300, 500, 700]), np.full(4, 0.1), np.array([3, 10, 1, 2]))
    names, cells = (
        np.array(["Plot 1", "010", "2", "9", "3", "plot3"]),
        np.array([500, 301, 100, 700, 100, 100]),
    )
    assert sample.places_of(Plots(names, cells, *np.ones((3, 6))), GRID).tolist() == [2, 1, -1, -1, 0, -1]
