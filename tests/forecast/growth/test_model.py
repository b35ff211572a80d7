"""The yearly step, against arithmetic and against itself run forward."""

from dataclasses import replace

import numpy as np
import pytest

from pestgeo.forecast.growth.model import Brakes, Flight, Growth
from pestgeo.landscape import Control
from pestgeo.spread import bessel_kernel

RNG = np.random.default_rng(0)
PATCHY = (RNG.random((30, 40)) * (RNG.random((30, 40)) > 0.3)).astype(np.float32)
ATTACKED = (30 * PATCHY * np.exp(-np.hypot(*np.ogrid[-15:15, -20:20]) / 5)).astype(np.float32)


def growth_of(rate, stems, brakes=None):
    pine = stems * PATCHY
    return Growth(
        2020, np.full(5, rate), brakes or Brakes(), Flight.over(pine, bessel_kernel(300), 250), 0, pine, pine
    )


@pytest.mark.parametrize("rate", [0.7, 1.5])
def test_with_plenty_of_pine_a_felled_tree_saves_a_geometric_series(rate):
    saved = growth_of(rate, 1e6).saved_by_felling(ATTACKED, 3)
    assert saved[PATCHY > 0] == pytest.approx(rate + rate**2 + rate**3, rel=0.003)
    assert not saved[PATCHY == 0].any()


@pytest.mark.parametrize("brakes", [Brakes(1), Brakes(0.4), Brakes(1, allee_trees=2)])
def test_the_map_of_trees_saved_is_what_felling_them_changes(brakes):
    growth, felled = growth_of(1.8, 120, brakes), 0.05 * ATTACKED * (np.arange(40) > 20)

    def lost(standing):
        later, attacked = growth.after(ATTACKED, standing)
        return attacked.sum(dtype=float) + later.totals(attacked, 2).sum()

    saved = (growth.saved_by_felling(ATTACKED, 3) * felled).sum()
    # The slopes are taken across a tenth of the arrivals and of the stems.
    assert saved == pytest.approx(lost(ATTACKED) - lost(ATTACKED - felled), rel=0.04)
    assert saved < 0.8 * (1.8 + 1.8**2 + 1.8**3) * felled.sum()


def test_this_winters_harvest_takes_its_beetles_and_its_pine():
    west = np.flatnonzero(np.tile(np.arange(40) < 20, 30))
    growth = replace(growth_of(2, 1e6), done=Control(2020, west, 0.0 * west, *np.ones((3, west.size))))
    attacked = growth.after(ATTACKED, ATTACKED)[1]
    assert not attacked[:, :20].any()
    assert attacked.sum() == pytest.approx(2 * ATTACKED[:, 20:].sum(), rel=1e-3)


def test_drawing_beetles_to_the_forecasts_stands_adds_none():
    favoured = ATTACKED * (1 + 9 * (np.arange(40) % 2))
    attacked = growth_of(2, 1e6).as_patchy_as(favoured, ATTACKED).after(ATTACKED, ATTACKED)[1]
    assert attacked.sum() == pytest.approx(2 * ATTACKED.sum(), rel=1e-3)
    assert attacked[:, 1::2].sum() > 5 * attacked[:, ::2].sum()


def test_beetles_drawn_to_the_forecasts_stands_escape_an_allee_effect_no_more_than_before():
    growth = growth_of(3, 1e6, Brakes(0, allee_trees=10))
    patchy = growth.as_patchy_as(ATTACKED * PATCHY**4, ATTACKED)
    usual, escaping = (each.totals(ATTACKED, 1) for each in (growth, replace(patchy, brakes=growth.brakes)))
    assert escaping > 1.3 * usual
    assert patchy.totals(ATTACKED, 1) == pytest.approx(usual, rel=1e-3)
