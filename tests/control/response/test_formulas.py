import numpy as np
import pytest

from pestgeo.control import Costs, expected_removal, holling_removal, response_type
from pestgeo.errors import InputError

DENSITIES = np.geomspace(0.01, 3, 60)


def costs(survey=10, removal=10, budget=300):
    return Costs(budget=budget, survey_cost_per_ha=survey, removal_cost_per_tree=removal, detection=1)


@pytest.mark.parametrize(
    ("options", "phi"),
    [
        ({}, 1 - np.exp(-4 * DENSITIES)),
        ({"clumping": 0.7}, 1 - (1 + 4 * DENSITIES / 0.7) ** -0.7),
        ({"clumping": 0.7, "strategy": "random_b"}, 1 - (1 + DENSITIES / 0.7) ** (-0.7 * 4)),
    ],
    ids=["equation 1", "equation 7", "equation 12"],
)
def test_equation_5_as_the_paper_prints_it(options, phi):
    printed = 4 * DENSITIES * (1 - phi ** (300 / (4 * (10 * DENSITIES + 10)))) / (1 - phi)
    assert expected_removal(DENSITIES, costs(), search_area=4, **options) == pytest.approx(printed)


def test_equation_5_tends_to_hollings_where_it_is_zero_over_zero():
    dense = [1, 20, 2000]
    assert expected_removal(dense, costs(), search_area=64) == pytest.approx(holling_removal(dense, costs()))


def test_free_crews_are_limited_by_the_area_as_in_equation_4():
    phi = 1 - np.exp(-0.5 * 4)
    removed = expected_removal([0, 0.5], costs(0, 0), search_area=4, area_ha=256)
    assert removed == pytest.approx([0, 4 * 0.5 * (1 - phi**64) / (1 - phi)])


def test_slope_and_asymptote_are_the_budget_over_each_cost():
    sparse, dense = holling_removal([1e-9, 1e9], costs(survey=10, removal=20))
    assert (sparse / 1e-9, dense) == pytest.approx((30, 15))


def test_no_budget_removes_nothing():
    assert not expected_removal(DENSITIES, costs(budget=0), search_area=4).any()
    assert response_type(DENSITIES, holling_removal(DENSITIES, costs(budget=0))) is None


@pytest.mark.parametrize(
    ("survey", "removal", "search_area", "kind"),
    [(10, 0, 64, "I"), (0, 10, 256, "I/II"), (10, 10, 64, "II"), (10, 10, 4, "III")],
)
def test_types_follow_costs_and_search_area_as_in_the_papers_summary(survey, removal, search_area, kind):
    # Below 0.05 a tree a cell, even a crew with the larger search area gives up early.
    density = np.geomspace(0.05, 3, 60)
    removed = expected_removal(density, costs(survey, removal), search_area=search_area, area_ha=256)
    assert response_type(density, removed) == kind


def test_noise_does_not_change_a_type():
    density, removed = [1, 2, 3, 4], [8, 23, 27, 42]
    assert response_type(density, removed) == "III"
    assert response_type(density, removed, standard_error=2) == "I"
    assert response_type([1, 2, 4, 8], [200, 330, 410, 440], standard_error=18) == "II"


def test_a_curve_seen_only_on_its_plateau_is_type_ii():
    assert response_type([1, 2, 4], [29, 29.5, 30]) == "II"


@pytest.mark.parametrize(
    ("key", "value"),
    [("budget", -1), ("survey_cost_per_ha", -1), ("removal_cost_per_tree", np.nan), ("detection", 89)],
)
def test_impossible_costs_are_refused_by_name(key, value):
    with pytest.raises(InputError, match=key):
        Costs(**{key: value})


def test_negative_densities_are_refused():
    with pytest.raises(InputError, match="trees_per_ha"):
        holling_removal([-1], Costs())
