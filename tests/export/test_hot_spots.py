import itertools
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer

from pestgeo.export.hot_spots import compass_part, hot_spots, share_of_area
from tests.export.layers import GRID

SQUARE = replace(GRID, shape=(80, 80))  # 20 km across, so hot spots are 2 km across.


def test_clusters_are_found_in_order_with_their_true_positions():
    expected = np.zeros(SQUARE.shape, dtype=np.float32)
    expected[8:16, 64:72], expected[40:48, 36:44] = 3, 1
    spots = hot_spots(expected, SQUARE)
    assert spots[["hot_spot", "expected_trees", "share_of_trees"]].to_numpy().tolist() == [
        ["A", 192, 0.75],
        ["B", 64, 0.25],
    ]
    centre = Transformer.from_crs(3400, 4326).transform(GRID.west + 68 * 250, GRID.north - 12 * 250)
    assert spots.loc[0, ["latitude", "longitude"]].tolist() == pytest.approx(centre, abs=1e-4)
    assert compass_part(spots, SQUARE) == "north-east"
    assert compass_part(spots[1:], SQUARE) == "centre"
    assert share_of_area(spots, expected >= 0, SQUARE) == 0.02


@pytest.mark.parametrize("shape", [(1, 1), (3, 400), (411, 397)])
def test_squares_never_overlap_and_hold_the_trees_of_their_cells(shape):
    grid = replace(GRID, shape=shape)
    expected = np.random.default_rng(0).exponential(1, shape).astype(np.float32)
    expected[1::7] = np.nan
    spots = hot_spots(expected, grid)
    x, y = grid.centres(np.arange(grid.size))
    for (west, south, east, north), trees in zip(
        spots.bounds.to_numpy(), spots["expected_trees"], strict=True
    ):
        within = (x > west) & (x < east) & (y > south) & (y < north)
        assert trees == pytest.approx(np.nansum(expected.ravel()[within]), rel=1e-5)
    assert len(spots) == min(5, grid.size)
    assert not any(a.intersection(b).area for a, b in itertools.combinations(spots.geometry, 2))


def test_no_trees_make_no_hot_spots():
    assert hot_spots(np.zeros(SQUARE.shape), SQUARE).empty
