from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from pestgeo.control import PatchyResponse, estimate_clumping
from pestgeo.errors import InputError

RESPONSES = ["none", "linear", "accelerating", "convex", "sigmoid"]
#: Leaf area, prey and predators a leaf; then the rates by equations 6, 8b, 8c and 8d.
TABLE_2 = [
    (166.8, 416.3, 73.52, 4.569, 5.006, 1.871, 6.558),
    (168.3, 17.53, 7.096, 2.508, 2.574, 0.475, 0.680),
    (160.6, 0.316, 4.776, 0.075, 0.078, 0.013, 0.014),
    (234.6, 58.33, 99.43, 2.260, 2.547, 0.780, 1.460),
    (191.1, 0.262, 2.857, 0.068, 0.070, 0.009, 0.009),
    (175.5, 659.6, 187.4, 3.388, 3.832, 1.914, 6.580),
]
#: Its other columns: the rates observed, and those by equation 6 with a density-dependent k.
OBSERVED = np.array([3.932, 3.318, 0.096, 1.471, 0.014, 3.362])
VARYING_K = np.array([4.676, 2.772, 0.186, 2.217, 0.185, 4.299])


def rates_with(empty_patches):
    return np.array(
        [PatchyResponse(patch_area=row[0], empty_patches=empty_patches).rate(*row[1:3]) for row in TABLE_2]
    )


@pytest.mark.parametrize("plant", TABLE_2)
def test_table_2(plant):
    mites, means = PatchyResponse(patch_area=plant[0]), plant[1:3]
    closed_forms = mites, replace(mites, response="none"), replace(mites, prey="even")
    rates = [mites.rate(*means), *(model.approximate_rate(*means) for model in closed_forms)]
    assert rates == pytest.approx(
        plant[3:], abs=0.01
    )  # Table 1 gives its parameters to two or three figures.


def test_table_2_with_a_density_dependent_k():
    # The paper does not print α and β. Solved from two plants, they must foretell the other four.
    solved = optimize.root(lambda logs: (rates_with(tuple(np.exp(logs))) - VARYING_K)[[0, 2]], [-2, -1])
    assert rates_with(tuple(np.exp(solved.x))) == pytest.approx(VARYING_K, abs=0.025)
    assert rates_with((0.1204, 0.379)) == pytest.approx(VARYING_K, abs=0.015)


@pytest.mark.parametrize(
    ("empty_patches", "correlation", "explained"), [((0.1204, 0.379), 0.959, 0.847), (None, 0.949, 0.889)]
)
def test_table_2s_agreement_with_the_greenhouse(empty_patches, correlation, explained):
    rates = rates_with(empty_patches)
    assert np.corrcoef(rates, OBSERVED)[0, 1] == pytest.approx(correlation, abs=0.001)
    assert 1 - np.mean((rates - OBSERVED) ** 2) / OBSERVED.var() == pytest.approx(explained, abs=0.002)


@pytest.mark.parametrize("mean_prey", [0.5, 20, 3000])
def test_a_density_dependent_k_leaves_the_stated_share_of_patches_empty(mean_prey):
    # Predators that search anywhere, and feed at the full rate wherever there are prey, count the others.
    model = PatchyResponse(
        max_rate=1, attack_efficiency=50, interference=0, response="none", empty_patches=(0.12, 0.38)
    )
    for rate in (model.rate, model.approximate_rate):
        assert 1 - rate(mean_prey, 1) == pytest.approx(np.exp(-0.12 * mean_prey**0.38), rel=1e-3)


def test_prey_too_few_for_any_k_are_random_and_bad_parameters_are_refused():
    model = PatchyResponse(empty_patches=(0.12, 0.38))
    assert model.rate(0.01, 2) == PatchyResponse(prey="random").rate(0.01, 2)
    assert model.rate(0, 2) == 0
    for bad in (0.12, (0.12, -1)):
        with pytest.raises(InputError, match="empty_patches"):
            PatchyResponse(empty_patches=bad)


def test_figures_2_3_and_5():
    mites = PatchyResponse(patch_area=180)
    assert mites.rate(20, 180) < mites.rate(20, 18) < mites.rate(200, 18)
    random = replace(mites, prey="random")
    assert mites.rate(5, 18) > random.rate(5, 18)
    assert mites.rate(1000, 18) < random.rate(1000, 18)
    sparse, crowded = (mites.rate(200, y) / replace(mites, response="none").rate(200, y) for y in (18, 1800))
    assert sparse > crowded > 1


def test_aggregation_is_capped_as_in_figure_1():
    assert PatchyResponse().usable_aggregation(200, 60) == pytest.approx(1.298, abs=0.002)
    assert PatchyResponse().usable_aggregation(400, 120) == 2.22


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("prey", ["random", "clumped"])
@pytest.mark.parametrize("predators", ["random", "clumped"])
def test_equation_6_is_the_double_sum_of_equation_2(response, prey, predators):
    model = PatchyResponse(
        response=response,
        prey=prey,
        prey_clumping=2,
        predators=predators,
        predator_clumping=3,
        interference=0.1,
    )
    x, y = np.arange(60.0), np.arange(3000.0)[:, None]
    chance_x = stats.poisson.pmf(x, 2) if prey == "random" else stats.nbinom.pmf(x, 2, 2 / (2 + 2))
    mean_y = model.predators_in_patch(x, 2, 1.5)
    chance_y = (
        stats.poisson.pmf(y, mean_y) if predators == "random" else stats.nbinom.pmf(y, 3, 3 / (3 + mean_y))
    )
    each = 7.787 * np.exp(-0.1 * (y - 1)) * (1 - np.exp(-0.887 * x))
    assert chance_x @ mean_y == pytest.approx(1.5)
    assert model.rate(2, 1.5) == pytest.approx((chance_x * chance_y * y * each).sum() / 1.5)


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("prey", ["even", "random", "clumped"])
@pytest.mark.parametrize("mean_prey", [0, 0.01, 5, 3000])
def test_without_interference_equation_8_is_exact(response, prey, mean_prey):
    model = PatchyResponse(response=response, prey=prey, interference=0, patch_area=170)
    assert model.rate(mean_prey, 4) == pytest.approx(model.approximate_rate(mean_prey, 4), rel=1e-4)


def test_scatter_among_predators_adds_to_interference():
    clumped, random = (PatchyResponse(predators=kind).rate(5, 3) for kind in ("clumped", "random"))
    assert clumped < random
    assert PatchyResponse(predators="even", prey="even").rate(5, 3) == pytest.approx(
        7.787 * np.exp(-0.0402 * 3) * (1 - np.exp(-0.887 * 5))
    )


def test_only_gathering_on_clumped_prey_is_stabilising():
    mites = PatchyResponse(patch_area=180)
    low, high = mites.stabilising_range(180)
    # The paper reads "c. 0.02" prey a square centimetre from its figure 4, at one predator to each.
    assert low == 0
    assert 0.015 < high / 180 < 0.03
    slope = (mites.rate(1.01 * high, 180) - mites.rate(0.99 * high, 180)) / (0.02 * high)
    assert slope == pytest.approx(mites.rate(high, 180) / high, rel=1e-3)
    assert replace(mites, response="none").stabilising_range(180) is None
    assert replace(mites, prey="even").stabilising_range(180) is None


def test_clumping_is_recovered():
    counts = np.random.default_rng(0).negative_binomial(0.05, 0.05 / (0.05 + 2), 200_000)
    assert estimate_clumping(np.append(counts, np.nan)) == pytest.approx(0.05, rel=0.03)
    assert estimate_clumping([1, 1, 2, 1]) == np.inf
