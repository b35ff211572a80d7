from dataclasses import replace

import numpy as np
import pytest

from pestgeo.forecast import Dynamics, Forecast, forecast_next_year
from pestgeo.spread import disperse, simulated_landscape
from pestgeo.spread.simulate import TRUE_MODEL
from tests.forecast.landscapes import spotted


@pytest.mark.parametrize("bare_rows", [0, 30], ids=["all pine", "mostly bare"])
def test_the_yearly_step_is_equations_7_and_11(bare_rows):
    landscape = simulated_landscape(shape=(43, 37), years=2)
    landscape = replace(landscape, stems=landscape.stems * (np.arange(43) >= bare_rows)[:, None])
    stems = np.maximum(landscape.stems - landscape.red_trees(2001) - landscape.red_trees(2002), 0).astype(
        float
    )
    beetles = 537.32 * disperse(landscape.red_trees(2002).astype(float), TRUE_MODEL.kernel, 250)
    killed = stems * TRUE_MODEL.attack.success((beetles + 900) / np.maximum(stems, 1e-9))
    forecast = Dynamics.of(TRUE_MODEL, landscape).forecast()
    # The attack function is read from a table, in single precision.
    assert forecast.expected == pytest.approx(killed, rel=1e-3, abs=1e-5)
    assert forecast.risk == pytest.approx(1 - np.exp(-killed), abs=1e-4)


def test_a_year_on_is_the_landscape_with_that_survey_and_felled_trees_send_no_beetles():
    landscape = simulated_landscape(shape=(30, 30), years=3)
    last, dynamics = landscape.surveys[-1], Dynamics.of(TRUE_MODEL, landscape.before(2003))
    assert dynamics.after(last.cells, last.trees).expected() == pytest.approx(
        Dynamics.of(TRUE_MODEL, landscape).expected(), rel=1e-4
    )
    felled = dynamics.after(last.cells, last.trees, felled=last.trees)
    assert not felled.beetles().any() and felled.stems == pytest.approx(landscape.stems_before(2004))


def test_offspring_is_what_one_more_tree_adds_over_the_years():
    forecast, dynamics = forecast_next_year(spotted())
    cell = np.argmax(forecast.expected[:40, :40])
    place = np.unravel_index(cell, (40, 40))

    def killed_later(extra):
        state, attacked, total = dynamics, forecast.expected.copy(), 0.0
        attacked[place] += extra
        for _ in range(3):
            state = state.after(np.arange(attacked.size), attacked.ravel())
            attacked = state.expected(None)
            total += attacked.sum(dtype=float)
        return total

    # The slope leaves out the stems that the extra trees use up.
    direct = (killed_later(1) - killed_later(-1)) / 2
    assert dynamics.offspring(forecast.expected, years=3)[place] == pytest.approx(direct, rel=0.03)


@pytest.mark.parametrize("tail", [0.6, 1.4])
def test_draws_have_the_forecasts_risk_and_expected_trees(tail):
    forecast = Forecast(
        2009, np.full((1000, 1000), 0.2, np.float32), np.full((1000, 1000), 1.5, np.float32), tail
    )
    cells, trees = forecast.draw(np.random.default_rng(0))
    assert (cells.size / 1e6, trees.sum() / 1e6) == pytest.approx(
        (0.2, 1.5), rel=0.015
    )  # Four standard errors.
    assert trees.min() == 1 and (trees % 1 == 0).all()
