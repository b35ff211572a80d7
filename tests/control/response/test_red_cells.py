"""What crews from red trees can reach, under each account of where those trees stand."""

import numba
import numpy as np
import pytest

from pestgeo.control import Costs, Experiment, Pattern, feasibility
from pestgeo.control.planning.patches import persistence_of
from pestgeo.control.response.red_cells import PATCH_CLASSES, list_by_patch
from pestgeo.control.search.engine import Ground
from tests.control.maps import landscape_of


def best_share(experiment, trees_per_ha, replicates=200):
    return feasibility(experiment, trees_per_ha, remove_share=1, replicates=replicates).best_share


@pytest.mark.parametrize("share", [0, 0.14, 0.6, 1])
@pytest.mark.parametrize("trees_per_ha", [0.05, 2], ids=["clusters apart", "clusters merged"])
@pytest.mark.parametrize("kind", ["neyman_scott", "poisson"])
def test_patches_give_the_share_at_any_density(kind, trees_per_ha, share):
    experiment = Experiment(pattern=Pattern(kind, persistence=share, red_trees="patches"), shape=(40, 40))
    # Where a season is one patch, the share can be out by one season in 200.
    assert best_share(experiment, trees_per_ha) == pytest.approx(0.89 * share, abs=0.012)


def test_simulated_patches_measure_as_real_ones_do():
    green = Pattern(trees_per_cluster=10, cluster_radius_m=150).draw(0.3, shape=(150, 150))
    green[0] = green[:, 0] = 0  # No patch goes round the torus.
    ground = Ground(150, 150, True, np.zeros(1, np.int16), np.zeros(1))
    starts, red = np.empty(green.size, int), np.zeros(green.size)
    starts = starts[
        : numba.njit(list_by_patch)(ground, green.ravel(), 0.4, 1, np.zeros(PATCH_CLASSES), starts)
    ]
    red[starts[starts >= 0]] = 1
    assert persistence_of(landscape_of(red.reshape(green.shape), green)) == pytest.approx(0.4, abs=0.01)
    assert red.sum() == pytest.approx(np.count_nonzero(green), rel=0.2)  # Less those that fall on green.


@pytest.mark.parametrize(("size_variation", "radius_variation"), [(0, 0), (0, 0.49), (0.82, 0.49)])
def test_crews_that_stay_beside_a_centre_reach_the_trees_in_five_cells(size_variation, radius_variation):
    rng, trees = np.random.default_rng(0), 400_000
    size, radius = np.sqrt(np.log1p(np.square([size_variation, radius_variation])))
    # Seen from a tree, clusters count by their size, which shifts the logarithm of the radius.
    scale = 1.33 * rng.lognormal(0.75 * size * radius - radius**2 / 2, radius, trees)
    place = rng.gamma(2, scale) * np.exp(2j * np.pi * rng.random(trees))
    steps = sum(np.abs(np.floor(part + rng.random(trees))) for part in (place.real, place.imag))
    pattern = Pattern(red_trees="centres", size_variation=size_variation, radius_variation=radius_variation)
    experiment = Experiment(pattern=pattern, follow_finds=False, costs=Costs(detection=1))
    # With 2,900 clusters the standard error is about 0.004.
    assert best_share(experiment, 0.01, 3000) == pytest.approx(np.mean(steps <= 1), abs=0.012)
