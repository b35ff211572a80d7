"""The catch of Cauchy walkers, against the paper's equations and against simulated insects."""

import numpy as np
import pytest
from scipy import optimize

from benchmarks.monitoring import levy_catches, numpy_walkers
from pestgeo.errors import InputError
from pestgeo.monitoring import CircleTrap, Levy, LevyField, LineTrap, fit_trap, simulate_catch

LINE, DAYS = LineTrap(), np.arange(1, 11)
FIGURE_19 = LevyField(5.5, 20, fenced=True)


@pytest.mark.parametrize(("k", "depth"), [(5.5, 20), (0.01, 1000), (50, 5)])
def test_the_first_step_is_that_of_equations_69_to_71(k, depth):
    field = LevyField(k, depth, steps_per_day=1)
    first = depth / 2 - depth / np.pi * np.arctan(depth / k) + k / (2 * np.pi) * np.log1p((depth / k) ** 2)
    assert field.catch([0, 1]) == pytest.approx([0, first], rel=0.002)
    b = np.pi * (4 / 3) / 4 * first**2  # Equation 71, with a = 0.
    assert field.diffusion == pytest.approx(b / (4 / 3), rel=0.004)


@pytest.mark.parametrize("fenced", [True, False])
@pytest.mark.parametrize(("scale", "depth", "steps"), [(5.5, 20, 1), (5.5, 20, 10), (0.3, 30, 4), (40, 5, 2)])
def test_later_steps_are_those_of_simulated_insects(scale, depth, steps, fenced):
    rng, field, insects = np.random.default_rng(0), LevyField(scale, depth, fenced, steps), 100_000
    caught = numpy_walkers(field, rng.uniform(0, depth, insects), 10, rng).cumsum()
    share = np.minimum(field.catch(DAYS) / depth, 1)
    assert (np.abs(caught - insects * share) < 4 * np.sqrt(insects * share * (1 - share)) + 1).all()


def test_figure_19s_density_is_found_and_its_interval_holds():
    counts = levy_catches(FIGURE_19, 10, 100, np.random.default_rng(0))
    value, low, high = np.transpose([fit_trap(DAYS, c, trap=LINE, levy=FIGURE_19).density for c in counts])
    # Each limit is three standard errors.
    assert value.mean() == pytest.approx(10, abs=0.22)
    assert np.mean((low < 10) & (high > 10)) > 0.885 and np.mean(high - low) < 3.3


def test_diffusion_fits_figure_17_with_a_negative_a():
    days = np.arange(1, 74) / 10  # Until nine in ten are caught.

    def misfit(ab):
        spread = np.maximum(ab[0] / 2 * days**2 + 0.75 * ab[1] * days ** (4 / 3), 0)
        return (LINE.closed_field(spread, 20) - FIGURE_19.catch(days)) / 18

    best = optimize.least_squares(misfit, [0, 50])
    assert best.x[0] == pytest.approx(0.64 * 5.5 - 0.36 * 5.5**2, rel=0.05)
    assert np.abs(best.fun).max() < 0.03


def test_counts_cannot_tell_the_density_without_the_scale():
    twice = LevyField(11, 40, fenced=True)
    np.testing.assert_allclose(5 * twice.catch(DAYS), 10 * FIGURE_19.catch(DAYS))


@pytest.mark.parametrize(
    ("given", "density"),
    [
        (LevyField(1.2, 100), 8.9),
        (LevyField(1, 200), 8.0),
        (LevyField(1, 100, fenced=True), 8.2),
        (LevyField(1, 100, steps_per_day=1), 10.2),
    ],
)
def test_what_the_manual_says_of_wrong_inputs(given, density):
    fit = fit_trap([30], 10 * LevyField(1, 100).catch([30]), trap=LINE, levy=given)
    assert fit.density.value == pytest.approx(density, abs=0.05)


def test_a_round_traps_catch_depends_on_whether_long_steps_pass_over_it():
    rng, radius = np.random.default_rng(0), 0.05
    starts = np.sqrt(rng.uniform(radius**2, 9, 100_000))
    options = {"trap": CircleTrap(radius), "walk": Levy(2), "rng": rng, "steps_per_day": 10}
    walked, flown, place = simulate_catch(starts - radius, [2], **options)[0], 0, starts + 0j
    for _ in range(20):
        place += 0.2 * rng.standard_normal(2 * len(place)).view(complex) / rng.standard_normal(len(place))
        landed = np.abs(place) < radius
        flown, place = flown + landed.sum(), place[~landed]
    assert 7 < walked / flown < 12
    with pytest.raises(InputError, match="Only a line trap"):
        fit_trap([1], [1], trap=CircleTrap(), levy=FIGURE_19)


def test_an_empty_trap_and_bad_arguments():
    fit = fit_trap([2], [0], trap=LineTrap(3), levy=FIGURE_19)
    assert fit.chosen.name == "levy"
    assert np.exp(-fit.density.high * 3 * FIGURE_19.catch(2)) == pytest.approx(0.05)
    for movement in ({}, {"diffusion": 1, "levy": FIGURE_19}):
        with pytest.raises(InputError, match="one of diffusion and levy"):
            fit_trap([1], [1], trap=LINE, **movement)
    with pytest.raises(InputError, match="depth_m"):
        LevyField(1, np.inf)
    with pytest.raises(InputError, match="out of all proportion"):
        LevyField(1e-9, 100)
