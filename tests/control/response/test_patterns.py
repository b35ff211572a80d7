import numpy as np
import pytest

from pestgeo.control import Pattern
from pestgeo.errors import InputError


@pytest.mark.parametrize(
    ("pattern", "variance"),
    [
        (Pattern("poisson"), 2),
        (Pattern("negative_binomial", clumping=0.5), 2 + 2**2 / 0.5),
        (Pattern(trees_per_cluster=5, cluster_radius_m=0.01), 2 * (1 + 5)),  # Each within one cell.
        (Pattern(trees_per_cluster=2, cluster_radius_m=0.01, size_variation=0.8), 2 * (1 + 2 * (1 + 0.8**2))),
    ],
)
def test_counts_have_the_mean_and_variance_of_their_law(pattern, variance):
    trees = pattern.draw(0.5, shape=(300, 400), cell_size_m=200)
    # About four standard errors for the most variable of them.
    assert trees.mean() == pytest.approx(2, rel=0.02)
    assert trees.var() == pytest.approx(variance, rel=0.04)


def test_only_clusters_make_neighbours_alike():
    def likeness(kind):
        trees = Pattern(kind).draw(0.2, shape=(200, 200))
        return np.corrcoef(trees.ravel(), np.roll(trees, 1, axis=0).ravel())[0, 1]

    assert likeness("regular") < -0.05 < 0.3 < likeness("neyman_scott")
    assert abs(likeness("negative_binomial")) < 0.02


@pytest.mark.parametrize(("spread", "square_over_mean"), [("gaussian", 4 / np.pi), ("exponential", 1.5)])
def test_trees_lie_at_the_stated_distances_from_their_centre(spread, square_over_mean):
    pattern, side = Pattern(trees_per_cluster=1e5, cluster_radius_m=1000, spread=spread), 300
    maps = (pattern.draw(1e5 / side**2, shape=(side, side), seed=seed) for seed in range(50))
    trees = next(trees for trees in maps if round(trees.sum() / 1e5) == 1)
    offsets = []
    for totals in (trees.sum(axis=1), trees.sum(axis=0)):
        centre = np.angle(totals @ np.exp(2j * np.pi * np.arange(side) / side)) * side / (2 * np.pi)
        offsets.append(100 * ((np.arange(side) - centre + side / 2) % side - side / 2))
    distance = np.hypot.outer(*offsets)
    assert np.average(distance, weights=trees) == pytest.approx(1000, rel=0.01)
    assert np.average(distance**2, weights=trees) == pytest.approx(square_over_mean * 1000**2, rel=0.02)


@pytest.mark.parametrize("key", list(Pattern.__dataclass_fields__))
def test_bad_values_are_refused_by_name(key):
    with pytest.raises(InputError, match=key):
        Pattern(**{key: -1})
