import numpy as np
import pytest

from pestgeo.control import Pattern, fit_clusters
from pestgeo.errors import InputError
from tests.control.response import clustered

#: From spatstat 3.0.3's thomas.estpcf and vargamma.estpcf on the 8,962 points of `clustered`: the scale
#: in metres and the trees in a cluster. The last number turns a scale into a mean distance.
SPATSTAT = {"gaussian": (141.5615, 26.43885, np.sqrt(np.pi / 2)), "exponential": (133.429, 23.64488, 2)}


@pytest.mark.parametrize("spread", SPATSTAT)
@pytest.mark.parametrize(("cell_size_m", "tolerance"), [(50, 0.02), (250, 0.05)])
def test_the_fit_agrees_with_spatstat(spread, cell_size_m, tolerance):
    # spatstat sees the points themselves, so coarser cells leave a wider gap.
    trees, (scale, trees_per_cluster, mean_distance) = (
        clustered.gridded(spread, cell_size_m),
        SPATSTAT[spread],
    )
    fit = fit_clusters(trees, cell_size_m=cell_size_m, spread=spread, max_distance_m=1500)
    assert trees.sum() == 8962
    assert fit.pattern.cluster_radius_m == pytest.approx(scale * mean_distance, rel=tolerance)
    assert fit.pattern.trees_per_cluster == pytest.approx(trees_per_cluster, rel=tolerance)
    assert fit.resolved


@pytest.mark.parametrize("spread", SPATSTAT)
def test_known_clusters_are_recovered_through_gaps_and_across_tiles(spread):
    truth = Pattern(trees_per_cluster=20, cluster_radius_m=300, spread=spread)
    trees = truth.draw(0.03, shape=(700, 900), cell_size_m=250)
    trees[100:300, :500] = trees[::7] = np.nan
    found = fit_clusters(trees, cell_size_m=250).pattern
    assert found.spread == spread
    # About 4,000 clusters, whose chance overlaps move the estimates by a few per cent.
    assert (found.trees_per_cluster, found.cluster_radius_m) == pytest.approx((20, 300), rel=0.08)


def test_random_trees_have_a_pair_correlation_of_one():
    fit = fit_clusters(Pattern("poisson").draw(1, shape=(300, 300)), cell_size_m=100)
    assert fit.observed == pytest.approx(1, abs=0.02)
    assert fit.fitted == pytest.approx(1, abs=0.02)


def test_an_empty_map_is_refused():
    with pytest.raises(InputError, match="two trees or more"):
        fit_clusters(np.zeros((20, 20)), cell_size_m=100)
