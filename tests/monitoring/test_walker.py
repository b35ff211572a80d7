"""The formulas against simulated insects, and the simulator against known laws."""

import numpy as np
import pytest
from scipy import stats

from pestgeo.errors import InputError
from pestgeo.monitoring import Brownian, CircleTrap, Correlated, Levy, LineTrap, fit_trap, simulate_catch

DAYS = np.array([1, 3, 6, 10])
LINE, CIRCLE = LineTrap(), CircleTrap(0.5)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def agrees(catch, expected, slack=0.01):
    """Within four Poisson deviations at each visit, and a little more for the finite step."""
    expected = np.diff(expected, prepend=0)
    assert (np.abs(catch - expected) < 4 * np.sqrt(expected) + slack * expected + 1).all(), (catch, expected)


def scattered(trap, depth, rng, count=60_000):
    """Distances of insects spread evenly over a field, and their density."""
    if trap is LINE:
        return rng.uniform(0, depth, count), count / depth
    inner, outer = trap.radius_m**2, (trap.radius_m + depth) ** 2
    return np.sqrt(rng.uniform(inner, outer, count)) - trap.radius_m, count / (np.pi * (outer - inner))


@pytest.mark.parametrize("trap", [LINE, CIRCLE])
def test_brownian_insects_in_open_and_fenced_fields(trap, rng):
    starts, density = scattered(trap, 18, rng)
    catch = simulate_catch(starts, DAYS, trap=trap, walk=Brownian(1.0), rng=rng)
    agrees(catch, density * trap.uniform(DAYS))
    starts, density = scattered(trap, 3, rng, 20_000)
    catch = simulate_catch(starts, DAYS, trap=trap, walk=Brownian(1.0), rng=rng, field_m=3)
    agrees(catch, density * trap.closed_field(DAYS, 3))


@pytest.mark.parametrize("trap", [LINE, CIRCLE])
def test_releases_of_equal_and_unequal_dispersers(trap, rng):
    starts = np.full(30_000, 3.0)
    catch = simulate_catch(starts, DAYS, trap=trap, walk=Brownian(0.7), rng=rng)
    agrees(catch, starts.size * trap.release(0.7 * DAYS, 3))
    own = 0.2 / rng.exponential(size=starts.size)
    catch = simulate_catch(starts, DAYS, trap=trap, walk=Brownian(own), rng=rng)
    agrees(catch, starts.size * trap.unequal_release(0.2 * DAYS, 3))


def test_a_gradient(rng):
    starts = 25 * np.sqrt(rng.random(100_000))
    catch = simulate_catch(starts, DAYS, trap=LINE, walk=Brownian(1.0), rng=rng)
    agrees(catch, 2 * starts.size / 25**2 * LINE.gradient(DAYS))


@pytest.mark.parametrize(("trap", "dimensions"), [(LINE, 1), (CircleTrap(2.0), 2)])
def test_a_correlated_walk_diffuses_over_many_steps(trap, dimensions, rng):
    walk, starts = Correlated(speed=8, persistence=0.5), np.full(10_000, 3.0)
    diffusion = 8**2 * 0.01 * 3 / (2 * dimensions)
    caught = simulate_catch(starts, [15], trap=trap, walk=walk, rng=rng)
    # Straight runs of some 16 cm make the trap act as if it were that much farther off.
    nearest, farthest = starts.size * np.array([trap.release(15 * diffusion, x) for x in (3, 3.3)])
    assert farthest < caught[0] < nearest


@pytest.mark.parametrize("trap", [LINE, CIRCLE])
@pytest.mark.parametrize("walk", [Correlated(speed=20, persistence=0.5), Levy(2)])
def test_a_fence_keeps_every_insect_until_it_is_caught(trap, walk, rng):
    fenced, free = (
        simulate_catch([1.0] * 200, [50], trap=trap, walk=walk, rng=rng, field_m=fence)[0]
        for fence in (2, np.inf)
    )
    assert free < fenced == 200


def test_one_levy_step_catches_as_equation_69_says(rng):
    starts, density = scattered(LINE, 20, rng, 200_000)
    catch = simulate_catch(starts, [1], trap=LINE, walk=Levy(2), rng=rng, steps_per_day=1)
    agrees(catch, [density * (10 - 20 / np.pi * np.arctan(10) + np.log(101) / np.pi)], slack=0)


def test_one_levy_step_in_the_plane(rng):
    """Against SciPy's bivariate Cauchy steps, for a small trap and for one that is nearly a wall."""
    steps = stats.multivariate_t(shape=np.eye(2), df=1).rvs(100_000, rng)
    for radius in (0.5, 1000):
        place = np.array([radius + 1, 0])
        along = np.clip(-(steps @ place) / (steps**2).sum(axis=1), 0, 1)
        hits = (np.hypot(*(place + along[:, None] * steps).T) < radius).sum()
        trap = CircleTrap(radius)
        catch = simulate_catch(np.ones(100_000), [1], trap=trap, walk=Levy(1), rng=rng, steps_per_day=1)
        assert abs(catch[0] - hits) < 4 * np.sqrt(2 * hits)


def test_time_dependent_diffusion_accounts_for_a_levy_walk(rng):
    days, (starts, _) = np.arange(1, 21), scattered(LINE, 100, rng, 20_000)
    catch = simulate_catch(starts, days, trap=LINE, walk=Levy(0.3), rng=rng, steps_per_day=10)
    models = {model.name: model for model in fit_trap(days, catch, trap=LINE, diffusion=0.3).models}
    assert models["uniform"].aic > models["levy"].aic + 20
    assert stats.chisquare(catch, models["levy"].expected, ddof=1).pvalue > 0.001


def test_the_seed_decides_and_bad_arguments_are_refused(rng):
    def walk(seed, days=DAYS, **options):
        rng = np.random.default_rng(seed)
        return simulate_catch([2.0] * 999, days, trap=LINE, walk=Brownian(1), rng=rng, **options).tolist()

    assert walk(1) == walk(1) != walk(2)
    with pytest.raises(InputError, match="Sort them"):
        walk(1, [2, 1])
    with pytest.raises(InputError, match="beyond the fence"):
        walk(1, field_m=1)
