"""On made-up surveys whose patches have a known size, and lie anywhere each year."""

import numpy as np
import pytest
from scipy import ndimage

from pestgeo.control.planning.likeness import likeness_before
from tests.control.maps import landscape_of


def surveys(width_cells, shape=(240, 240), count=6, seed=0):
    fields = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=(count, *shape)), (0, *width_cells)
    )
    return 20.0 * (fields > 0.5 * fields.std())


def learnt(maps, cell_size_m=250):
    year = 2020 + len(maps)
    return likeness_before(landscape_of(*maps, cell_size_m=cell_size_m), [year])[year]


@pytest.mark.parametrize("width", [1, 2, 4])
def test_it_is_how_far_the_cells_around_an_empty_one_fall_short(width):
    maps = surveys((width, width))
    steps = np.array([1, 2, 4, 8])
    direct = [1 - maps[..., step:][maps[..., :-step] == 0].mean() / maps.mean() for step in steps]
    assert learnt(maps).at(steps) == pytest.approx(direct, abs=0.13)


def test_cells_that_are_independent_are_hardly_alike():
    assert learnt(surveys((0, 0))).at(np.array([1, 3])).max() < 0.07


def test_the_same_forest_gives_the_same_likeness_on_larger_cells():
    maps = surveys((6, 6), shape=(480, 480))
    coarse = maps.reshape(6, 240, 2, 240, 2).sum(axis=(2, 4))
    metres = np.array([500, 1000, 2000])
    assert learnt(coarse, 500).at(metres / 500) == pytest.approx(learnt(maps).at(metres / 250), abs=0.12)


@pytest.mark.parametrize(("cell_size_m", "usual"), [(250, 0.71), (1000, 0.38)])
def test_a_single_survey_leaves_the_prior(cell_size_m, usual):
    assert learnt(surveys((4, 4), count=1), cell_size_m).beside == pytest.approx(usual, abs=0.08)


def test_no_survey_informs_its_own_year():
    earlier, later = surveys((1, 1), count=3), surveys((5, 5), count=2, seed=1)
    found = likeness_before(landscape_of(*earlier, *later, cell_size_m=250), [2023, 2025])
    assert found[2023] == learnt(earlier) != found[2025]
