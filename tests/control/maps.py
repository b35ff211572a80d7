"""Small made-up maps with cells of one hectare."""

import numpy as np

from pestgeo.control import Costs
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import deployments, simulate
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey

ALIKE = Likeness(beside=0.5, reach_cells=2)
#: A visit says nothing of the cells around it.
UNALIKE = Likeness(beside=1e-9, reach_cells=1)


def costs(budget, survey=10, removal=1, detection=1):
    return Costs(budget=budget, survey_cost_per_ha=survey, removal_cost_per_tree=removal, detection=detection)


def season_of(expected, costs, *, red=None, likeness=ALIKE, flown=None, worth=None, **programme):
    expected = np.atleast_2d(expected).astype(np.float32)
    red = np.nan_to_num(expected) if red is None else np.atleast_2d(red).astype(np.float32)
    return Season.of(
        Programme(Grid("EPSG:3400", 0, 0, 100, expected.shape), costs, **programme),
        Forecast(2026, np.minimum(expected, 0.5), expected),
        red,
        np.ones(expected.shape, bool),
        likeness=likeness,
        flown=flown,
        worth=worth,
    )


def work(season, trees, strategy, replicates=1, seed=0):
    """The outcome and the footprint of crews that meet those trees, or that `Attack`."""
    attack = trees if isinstance(trees, Attack) else Attack.known(np.atleast_2d(trees))
    (deployment,) = deployments(season, STRATEGIES[strategy])
    return simulate(season, attack, deployment, replicate_keys(seed, replicates))


def beside(cell, shape):
    """North, south, west and east."""
    row, column = divmod(cell, shape[1])
    around = (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)
    return [r * shape[1] + c for r, c in around if 0 <= r < shape[0] and 0 <= c < shape[1]]


def landscape_of(*surveys, cell_size_m=100):
    """Pine everywhere, with a survey a year from 2020."""
    maps = [np.atleast_2d(trees).astype(float) for trees in surveys]
    grid = Grid("EPSG:3400", 0, 0, cell_size_m, maps[0].shape)
    years = tuple(Survey.from_map(year, trees) for year, trees in enumerate(maps, start=2020))
    return Landscape(grid, np.ones(grid.shape, bool), np.full(grid.shape, 500, np.float32), years)
