from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pestgeo.control.planning.blocks import blocks_of
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.routes import routes_through
from pestgeo.grid import Grid
from tests.control.maps import costs


def programme_of(side, **keys):
    return Programme(Grid("EPSG:3400", 0, 0, 250, (side, side)), costs(1), **keys)


def length(places):
    return np.abs(np.diff(places)).sum(axis=-1)


def test_routes_are_nearly_as_short_as_the_best_of_all_orders():
    x, y = np.random.default_rng(0).random((2, 200 * 7))
    block, every = np.tile(np.arange(200), 7), np.array(list(permutations(range(7))))
    routes = routes_through(x, y, block).reshape(200, 7)
    assert np.array_equal(np.sort(routes), np.arange(x.size).reshape(7, 200).T)
    excess = np.array([length(own) / length(own[every]).min() - 1 for own in (x + 1j * y)[routes]])
    assert excess.mean() < 0.02
    assert excess.max() < 0.25
    assert routes.argmin(axis=1).max() <= 3


@pytest.mark.parametrize(
    ("days", "zone", "blocks"),
    [
        ([1, 1, 1, 1, 1], [0, 0, 0, 0, 0], [1, 2, 1, 1, 2]),
        ([2.5, 1, 2.5, 2.5, 1], [0, 0, 0, 0, 0], [1, 2, 3, 1, 2]),
        ([1, 1, 1, 30, 1], [0, 0, 0, 0, 0], [1, 2, 1, 3, 2]),
        ([1, 1, 1, 1, 1], [0, 0, 0, 1, 0], [1, 2, 1, 3, 2]),
    ],
    ids=["far apart", "full", "one rich site", "zones"],
)
def test_a_block_takes_the_nearest_sites_that_fit(days, zone, blocks):
    cells = np.array([0, 50, 8, 2, 52])
    assert blocks_of(programme_of(100), cells, np.array(zone), np.array(days, float)).tolist() == blocks


@pytest.mark.parametrize(("count", "days_per_block"), [(5000, 1), (100_000, 5)])
def test_crowded_sites_make_compact_blocks_of_about_the_days_asked_for(count, days_per_block):
    rng, side = np.random.default_rng(0), int(2 * count**0.5)
    cells, days = rng.choice(side**2, count, replace=False), rng.uniform(0.1, 0.5, count)
    block = blocks_of(programme_of(side, days_per_block=days_per_block), cells, np.zeros(count), days)
    work = np.bincount(block, days)[1:]
    assert np.median(work) == pytest.approx(days_per_block, rel=0.1)
    assert work.max() <= days_per_block + 0.25
    assert work.mean() > 0.75 * days_per_block
    places = 250.0 * np.column_stack(np.divmod(cells, side))
    ends = np.bincount(block)[1:-1].cumsum()
    assert (
        max(pdist(own).max(initial=0) for own in np.split(places[routes_through(*places.T, block)], ends))
        <= 6000
    )
