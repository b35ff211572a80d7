"""The numbers behind a map's scale bar, north arrow and degrees, whatever draws them."""

import math

import numpy as np

from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.words import plain_number


def round_below(value: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no greater."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * 1.000001)


def scale_length_m(width_m: float) -> float:
    """The longest round length up to a third of the map's width.

    >>> scale_length_m(40_000), scale_length_m(660_000)
    (10000.0, 200000.0)
    """
    return round_below(width_m / 3)


def length_label(length_m: float) -> str:
    return f"{plain_number(length_m / 1000)} km" if length_m >= 1000 else f"{plain_number(length_m)} m"


def degree_label(degrees: float, sides: str) -> str:
    """`sides` is "EW" or "NS"."""
    return f"{plain_number(abs(degrees))}°{sides[int(degrees < 0)]}"


def true_north(x: float, y: float, crs: str) -> float:
    """In radians, clockwise from the top of the map."""
    longitude, latitude = reproject(np.array([x]), np.array([y]), crs, WGS84)
    ahead_x, ahead_y = reproject(longitude, latitude + 0.01, WGS84, crs)
    return math.atan2(ahead_x[0] - x, ahead_y[0] - y)
