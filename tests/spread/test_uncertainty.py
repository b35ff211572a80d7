import numpy as np
import pytest

from pestgeo.grid import Grid
from pestgeo.spread.uncertainty import Parameter, Uncertainty, spatial_blocks


def test_only_the_sandwich_covers_the_truth_when_neighbours_share_their_errors():
    rng, grid = np.random.default_rng(0), Grid("EPSG:3400", 0, 0, 250, (80, 80))
    block, mean = spatial_blocks(np.arange(grid.size), grid, 2500), (Parameter("mean", -9, 9, logged=False),)
    covered = []
    for _ in range(300):
        values = np.kron(rng.standard_normal((16, 16)), np.ones((5, 5))).ravel()
        scores = np.bincount(block, values - values.mean())[None]
        (found,) = Uncertainty.of(
            mean, values.mean(keepdims=True), np.array([[values.size]]), scores
        ).estimates()
        covered.append([found.wald_low < 0 < found.wald_high, found.robust_low < 0 < found.robust_high])
    wald, robust = np.mean(covered, axis=0)
    assert wald < 0.45 and robust == pytest.approx(0.95, abs=0.04)  # Three standard errors.


def test_ridges_and_bounds_are_named():
    parameters = tuple(Parameter(name, 1e-3, 1e3) for name in "abc")
    information = np.array([[1e3, 999.9, 0], [999.9, 1e3, 0], [0, 0, 1e3]])
    scores = np.linalg.cholesky(information) @ np.random.default_rng(0).standard_normal((3, 400)) / 20
    found = Uncertainty.of(parameters, np.log([1, 1, 1e3]), information, scores)
    assert found.confounded() == ["a", "b"]
    assert [estimate.on_bound for estimate in found.estimates()] == [False, False, True]
