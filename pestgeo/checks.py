"""Checks on the arguments of the library's functions."""

import math
from collections.abc import Callable, Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.errors import InputError


def require_amount(**values: float) -> None:
    _require(values, lambda value: 0 <= value < math.inf, "a finite number, zero or more")


def require_positive(**values: float) -> None:
    _require(values, lambda value: 0 < value < math.inf, "a finite number above zero")


def require_positive_or_infinite(**values: float) -> None:
    _require(values, lambda value: value > 0, "above zero")


def require_share(**values: float) -> None:
    _require(values, lambda value: 0 <= value <= 1, "from 0 to 1")


def _require(values: Mapping[str, float], holds: Callable[[float], bool], wanted: str) -> None:
    for name, value in values.items():
        if not holds(value):
            raise InputError(f"{name} is {value:g}. It must be {wanted}.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: there is no {value!r}. Choose from {', '.join(choices)}.")


def amounts(values: ArrayLike, name: str) -> Floats:
    """The values as an array, if all are finite and none is negative."""
    array = np.asarray(values, dtype=float)
    bad = ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        raise InputError(f"{name} holds {array[bad][0]:g}. Give finite numbers of zero or more.")
    return array


def positions(x: ArrayLike, y: ArrayLike) -> Floats:
    """One row of x and y for each place."""
    east, north = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if east.ndim != 1 or east.shape != north.shape or not np.isfinite([east, north]).all():
        raise InputError("x and y must be lists of finite numbers, of the same length.")
    return np.column_stack([east, north])
