import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.monitoring import chance_within_tolerance, spacing_needed


def simulated_chance(width, tolerance, dimensions):
    """Drop the patch at random among traps one metre apart, and sum what they see."""
    traps = np.stack(np.meshgrid(*[np.arange(-3, 5)] * dimensions), axis=-1).reshape(-1, dimensions)
    peaks = np.random.default_rng(0).random((20_000, 1, dimensions))
    seen = np.maximum(1 - ((traps - peaks) ** 2).sum(axis=-1) / (width / 2) ** 2, 0).sum(axis=1)
    truth = 2 * width / 3 if dimensions == 1 else np.pi * width**2 / 8
    return np.mean(np.abs(seen / truth - 1) <= tolerance)


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize(
    ("width", "tolerance"), [(0.5, 0.25), (1, 0.25), (1.3, 0.25), (1.7, 0.1), (3.1, 0.02)]
)
def test_the_chance_matches_random_placings(width, tolerance, dimensions):
    chance = chance_within_tolerance(50, 50 * width, tolerance=tolerance, dimensions=dimensions)
    assert chance == pytest.approx(simulated_chance(width, tolerance, dimensions), abs=0.015)  # 4 errors


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_spacing_needed_is_the_widest_that_serves(dimensions):
    spacing = spacing_needed(200, dimensions=dimensions)
    closer = [
        chance_within_tolerance(spacing * f, 200, dimensions=dimensions) for f in np.linspace(0.2, 1, 17)
    ]
    assert min(closer) >= 0.95 - 1e-9 > simulated_chance(200 / (spacing * 1.03), 0.25, dimensions)


@pytest.mark.parametrize("width", [1, 300])
def test_the_critical_spacing_of_equation_90(width):
    ratio = spacing_needed(width, chance=1, dimensions=1) / width
    assert ratio == pytest.approx(0.81, abs=0.005)
    assert simulated_chance(1.001 / ratio, 0.25, 1) == 1 > simulated_chance(0.99 / ratio, 0.25, 1)


def test_a_tolerance_given_in_percent_is_refused():
    with pytest.raises(InputError, match="tolerance"):
        spacing_needed(200, tolerance=25)
