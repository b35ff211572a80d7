"""Equations 96 and 97 against the logistic equation 95, stepped through time by finite differences."""

import math

import numpy as np
import pytest

from pestgeo.errors import InputError
from pestgeo.monitoring import critical_field_length, critical_field_side


def persists(diffusion, growth_rate, width, length):
    """Whether a sparse population in a field with deadly edges is growing, once its shape has settled."""
    density, (across, along) = np.pad(np.full((19, 19), 1e-6), 1), (20 / width, 20 / length)
    step, totals = 0.2 / (diffusion * (across**2 + along**2)), []
    for _ in range(round(8 / growth_rate / step)):
        inner = density[1:-1, 1:-1]
        bend = np.diff(density, 2, axis=0)[:, 1:-1] * across**2 + np.diff(density, 2)[1:-1] * along**2
        inner += step * (diffusion * bend + growth_rate * inner * (1 - inner))
        totals.append(density.sum())
    return totals[-1] > totals[-2]


@pytest.mark.parametrize(("diffusion", "growth_rate"), [(1, 0.02), (250, 3)])
def test_a_pest_persists_in_a_square_1_percent_larger_and_not_in_one_smaller(diffusion, growth_rate):
    side = critical_field_side(diffusion, growth_rate)
    assert persists(diffusion, growth_rate, 1.01 * side, 1.01 * side)
    assert not persists(diffusion, growth_rate, 0.99 * side, 0.99 * side)


@pytest.mark.parametrize("width", [25, 31, 60])
def test_the_same_holds_for_the_length_of_a_rectangle(width):
    length = critical_field_length(1, 0.02, width_m=width)
    assert persists(1, 0.02, width, 1.01 * length) and not persists(1, 0.02, width, 0.99 * length)


def test_a_strip_fails_where_a_square_of_less_area_does_not():
    assert critical_field_length(1, 0.02, width_m=22) == math.inf > critical_field_length(1, 0.02, width_m=23)
    assert persists(1, 0.02, 33, 33) and not persists(1, 0.02, 22, 2000)
    assert critical_field_length(1, 0.02, width_m=math.inf) == pytest.approx(22.2, abs=0.05)


@pytest.mark.parametrize("growth_rate", [0, -0.1])
def test_no_field_is_large_enough_for_a_pest_that_does_not_multiply(growth_rate):
    assert critical_field_side(1, growth_rate) == math.inf
    assert critical_field_length(1, growth_rate, width_m=math.inf) == math.inf


@pytest.mark.parametrize(
    ("name", "value"), [("diffusion", 0), ("diffusion", math.nan), ("growth_rate", math.nan), ("width_m", -1)]
)
def test_impossible_arguments_are_named(name, value):
    with pytest.raises(InputError, match=name):
        critical_field_length(**{"diffusion": 1, "growth_rate": 1, "width_m": 9, name: value})
