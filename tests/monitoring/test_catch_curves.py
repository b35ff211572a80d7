"""Each closed form against a finite-volume solution of the diffusion equation, or a direct integral."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.linalg import eigh_tridiagonal

from pestgeo.errors import InputError
from pestgeo.monitoring import CircleTrap, LineTrap

SPREADS = np.array([0.5, 2, 10, 40])
TRAPS = [LineTrap(2.0), CircleTrap(0.25)]
FAR = 60.0  # Nothing comes from this far by the last spread.


def solved_catch(trap, depth, *, start=lambda x: 0 * x, gradient=0.0, outside=None):
    """The catch when the far edge has a fixed gradient, or else a fixed density. Exact in time."""
    faces = depth * np.linspace(0, 1, 601) ** 1.5
    centres = (faces[1:] + faces[:-1]) / 2

    def girth(x):
        return trap.length_m + 0 * x if isinstance(trap, LineTrap) else 2 * np.pi * (trap.radius_m + x)

    volume = girth(centres) * np.diff(faces)
    flow = girth(faces) / np.diff([0, *centres, depth])
    source = np.zeros(len(centres))
    source[-1] = girth(depth) * gradient if outside is None else flow[-1] * outside
    flow[-1] *= outside is not None
    root = np.sqrt(volume)
    rates, modes = eigh_tridiagonal((flow[1:] + flow[:-1]) / volume, -flow[1:-1] / (root[1:] * root[:-1]))
    first, steady = modes.T @ (root * start(centres)), modes.T @ (source / root) / rates
    decayed = -np.expm1(-np.outer(SPREADS, rates)) / rates
    return flow[0] / root[0] * (np.outer(SPREADS, steady) + (first - steady) * decayed) @ modes[0]


def agrees(formula, solved):
    # The lattice is good to about a part in a thousand, and less so where next to nothing is caught.
    np.testing.assert_allclose(formula, solved, rtol=3e-3, atol=1e-4 * solved.max())


@pytest.mark.parametrize("trap", TRAPS)
def test_uniform_and_finite_fields(trap):
    agrees(trap.uniform(SPREADS), solved_catch(trap, FAR, start=np.ones_like))
    agrees(trap.closed_field(SPREADS, 4), solved_catch(trap, 4, start=np.ones_like))
    agrees(trap.open_field(SPREADS, 4), solved_catch(trap, 4, start=np.ones_like, outside=0))


@pytest.mark.parametrize("trap", TRAPS)
def test_both_kinds_of_immigration(trap):
    agrees(trap.directed_inflow(SPREADS, 4), solved_catch(trap, 4, gradient=1))
    agrees(trap.random_inflow(SPREADS, 4), solved_catch(trap, 4, outside=1))


@pytest.mark.parametrize(("inside", "outside", "ratio"), [(10, 10, 0.91), (10, 50, 1.43), (0, 10, 2.25)])
def test_figures_14_and_15_on_which_immigration_brings_more(inside, outside, ratio):
    line = LineTrap()
    directed = inside * line.closed_field(1000, 45) + outside / 45 * line.directed_inflow(1000, 45)
    random = inside * line.open_field(1000, 45) + outside * line.random_inflow(1000, 45)
    assert random / directed == pytest.approx(ratio, abs=0.005)


def test_gradient():
    agrees(TRAPS[0].gradient(SPREADS), solved_catch(TRAPS[0], FAR, start=lambda x: x, gradient=1))


@pytest.mark.parametrize("trap", TRAPS)
def test_release(trap):
    """A narrow band of insects, solved directly and as a sum of point releases."""
    band, places = stats.norm(3, 0.3).pdf, np.linspace(1, 5, 81)
    girth = trap.length_m if isinstance(trap, LineTrap) else 2 * np.pi * (trap.radius_m + places)
    releases = np.array([trap.release(SPREADS, place) for place in places])
    agrees((band(places) * girth * 0.05) @ releases, solved_catch(trap, FAR, start=band))


@pytest.mark.parametrize("trap", TRAPS)
@pytest.mark.parametrize("tail", [1.5, 2, 4])
def test_unequal_dispersers_are_the_mean_over_their_coefficients(trap, tail):
    own = stats.invgamma(tail - 1, scale=tail - 1).ppf((np.arange(2000) + 0.5) / 2000)
    agrees(trap.unequal_release(SPREADS, 3, tail=tail), trap.release(np.outer(own, SPREADS), 3).mean(axis=0))


def test_the_papers_equation_58():
    np.testing.assert_allclose(LineTrap().unequal_release(SPREADS, 3), 1 - (1 + 4 * SPREADS / 9) ** -0.5)


def test_the_circle_against_its_bessel_integral():
    def integrand(log_u):
        u = np.exp(log_u)
        return -np.expm1(-30 * u**2) / (u**2 * (special.j0(0.05 * u) ** 2 + special.y0(0.05 * u) ** 2))

    expected = 8 / np.pi * integrate.quad(integrand, -20, 20, limit=200)[0]
    # The integrand falls only as 1 / log² u towards zero, so that tail is added in closed form.
    tail = 120 * (np.pi / 2 + np.arctan(2 / np.pi * (np.log(0.025) - 20 + np.euler_gamma)))
    assert CircleTrap(0.05).uniform(30) == pytest.approx(expected + tail, rel=1e-5)


@pytest.mark.parametrize("trap", TRAPS)
def test_nothing_is_caught_at_once_and_bad_values_are_refused(trap):
    for curve in (trap.release, trap.unequal_release, trap.closed_field, trap.random_inflow):
        assert curve([0.0, 1.0], 2)[0] == 0
        with pytest.raises(InputError, match="above zero"):
            curve(1.0, -2)
