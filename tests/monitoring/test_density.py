import numpy as np
import pytest
from scipy import optimize, special

from pestgeo.errors import InputError
from pestgeo.monitoring import Brownian, CircleTrap, LineTrap, fit_trap, simulate_catch

DAYS = np.arange(1.0, 31)
LINE = LineTrap()
#: For each model, its true parameters and their cumulative catch.
TRUTHS = {
    "gradient": ({"density": 10, "gradient": 3}, 10 * LINE.uniform(DAYS) + 3 * LINE.gradient(DAYS)),
    "release": ({"released": 1000, "distance_m": 10}, 1000 * LINE.release(DAYS, 10)),
    "finite_field": ({"density": 50, "field_m": 4}, 50 * LINE.closed_field(DAYS, 4)),
    "directed_immigration": (
        {"density": 50, "edge_gradient": 20, "field_m": 5},
        50 * LINE.closed_field(DAYS, 5) + 20 * LINE.directed_inflow(DAYS, 5),
    ),
    "random_immigration": (
        {"density": 50, "outside_density": 200, "field_m": 6},
        50 * LINE.open_field(DAYS, 6) + 200 * LINE.random_inflow(DAYS, 6),
    ),
    "unequal_dispersers": ({"released": 2000, "distance_m": 8}, 2000 * LINE.unequal_release(DAYS, 8)),
    # Equation 65 without its extra D, for D(t) = 0.4 t + (16 / 15) t^(1/3).
    "levy": (
        {"density": 30, "linear_share": 0.2},
        60 * np.sqrt((0.2 * DAYS**2 + 0.8 * DAYS ** (4 / 3)) / np.pi),
    ),
}


def fitted(counts, trap=LINE):
    return fit_trap(DAYS, counts, trap=trap, diffusion=1.0)


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


@pytest.mark.parametrize("name", TRUTHS)
def test_each_model_is_chosen_and_recovered_from_its_own_curve(name):
    truth, curve = TRUTHS[name]
    fit = fitted(1000 * np.diff(curve, prepend=0))
    assert fit.chosen.name == name
    assert sum(model.weight for model in fit.models) == pytest.approx(1)
    for parameter, value in truth.items():
        scale = 1 if parameter.endswith(("_m", "share")) else 1000
        assert fit.chosen.parameters[parameter].value == pytest.approx(value * scale, rel=0.01)


def test_the_lattice_finds_the_optimisers_maximum():
    counts = np.random.default_rng(0).poisson(np.diff(TRUTHS["release"][1], prepend=0))

    def loss(logs):
        mean = np.diff(np.exp(logs[0]) * special.erfc(np.exp(logs[1]) / np.sqrt(4 * DAYS)), prepend=0)
        return (mean - special.xlogy(counts, mean)).sum()

    best = np.exp(optimize.minimize(loss, [7, 2], method="Nelder-Mead").x)
    found = fitted(counts).chosen.parameters
    assert [found["released"].value, found["distance_m"].value] == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("weather", [False, True])
def test_density_intervals_cover_at_about_their_rate(weather):
    """Over line and circular traps, from a handful of insects to a thousand, model choice included."""
    rng, trials, hits = np.random.default_rng(1), 120 if weather else 240, 0
    for trial in range(trials):
        trap, density = (LINE, CircleTrap(0.1))[trial % 2], (1, 10, 60)[trial % 3]
        mean = density * np.diff(trap.uniform(DAYS), prepend=0)
        counts = rng.poisson(mean * (rng.gamma(5, 0.2, len(mean)) if weather else 1))
        hits += covers(fitted(counts, trap).density, density)
    assert abs(hits / trials - 0.95) < 3 * np.sqrt(0.95 * 0.05 / trials)


def test_the_parameters_of_the_other_models_are_covered_too():
    rng, hits = np.random.default_rng(2), []
    for name, (truth, curve) in TRUTHS.items():
        for counts in rng.poisson(np.diff(curve, prepend=0), (20, len(DAYS))):
            (model,) = (model for model in fitted(counts).models if model.name == name)
            hits += [covers(model.parameters[parameter], value) for parameter, value in truth.items()]
    # 140 fits, whose parameters err together: three standard errors are 5.5%.
    assert 0.895 < np.mean(hits) < 0.995


def test_figure_10s_density_is_found_from_simulated_insects():
    rng, found = np.random.default_rng(0), []
    for _ in range(40):
        counts = simulate_catch(rng.uniform(0, 100, 1000), DAYS, trap=LINE, walk=Brownian(1.0), rng=rng)
        found.append(fitted(counts).density.value)
    assert np.mean(found) == pytest.approx(10, abs=0.6)  # Three errors, for 62 insects a trap.


def test_the_papers_release_is_located_from_simulated_insects():
    rng = np.random.default_rng(3)
    counts = simulate_catch([10.0] * 1000, DAYS, trap=LINE, walk=Brownian(1.0), rng=rng)
    found = fitted(counts).chosen.parameters
    assert covers(found["released"], 1000) and covers(found["distance_m"], 10)


def test_density_and_diffusion_cannot_both_be_had():
    counts = np.diff(40 * LINE.uniform(DAYS), prepend=0).round()
    slow, fast = (fit_trap(DAYS, counts, trap=LINE, diffusion=diffusion) for diffusion in (1, 4))
    assert slow.density.value == pytest.approx(2 * fast.density.value)
    np.testing.assert_allclose(slow.chosen.expected, fast.chosen.expected)


def test_a_lost_sample_leaves_out_its_days():
    fit = fit_trap([1, 9], [10, 10], since=[0, 4], trap=LINE, diffusion=1)
    assert fit.density.value == pytest.approx(20 / (2 / np.sqrt(np.pi) * (1 + 3 - 2)))


def test_an_empty_trap_has_an_upper_limit():
    density = fitted(np.zeros(30)).density
    assert density.value == 0 and np.exp(-density.high * LINE.uniform(30)) == pytest.approx(0.05)


@pytest.mark.parametrize("visit", [0, 12, 29])
@pytest.mark.parametrize("catch", [1, 100_000])
def test_one_odd_catch_gives_finite_numbers(visit, catch):
    fit = fitted(catch * (np.arange(30) == visit), CircleTrap())
    assert np.isfinite([value for model in fit.models for value in model.parameters.values()]).all()
    assert fit.density.low <= fit.density.value <= fit.density.high


@pytest.mark.parametrize(("days", "counts"), [([], []), ([2, 1], [1, 1]), ([1], [np.nan]), ([1, 2], [1])])
def test_bad_series_are_refused(days, counts):
    with pytest.raises(InputError):
        fit_trap(days, counts, trap=LINE, diffusion=1)
