"""The compiled cold-tolerance model of Régnière and Bentz (2007). Equations have the paper's numbers."""

import math

import numba
import numpy as np

from pestgeo.arrays import Floats, Ints

#: 31 December, counted from 1 August. Before it, a brood that is under half hardened loses no hardiness.
_YEARS_END = 152

_compiled = numba.njit(nogil=True, cache=True, error_model="numpy")


@_compiled
def _bark(low: float, high: float) -> tuple[float, float]:
    """Equations 11 and 12, from the air's low and high."""
    return low + 1.8, high + 3.25 * (high - low) / 24.4


@_compiled
def _logistic_density(x: float, centre: float, scale: float) -> float:
    odds = math.exp((centre - x) / scale)
    return odds / (scale * (1 + odds) ** 2)


@_compiled
def _hardened(hardiness: float, low: float, high: float, day: int) -> float:
    """Equations 3 to 7: C after a day of the season with these temperatures under the bark."""
    swing, mean = max(high - low, 0.0), (high + low) / 2
    change = (1 - hardiness) * 0.311 * _logistic_density(mean, -5.0 - 39.3 * hardiness, 8.716)
    if hardiness > 0.5 or day >= _YEARS_END:
        change -= hardiness * 0.791 * _logistic_density(mean, 33.9 - 32.7 * hardiness, 3.251)
    return min(max(hardiness + swing * change, 0.0), 1.0)


@_compiled
def _unfrozen(hardiness: float, low: float) -> float:
    """Equations 1, 9 and 10: the share that could survive this low. At most two states are ever mixed."""
    if hardiness < 0.5:  # Some are feeding.
        share, centre, scale = min((0.5 - hardiness) / (0.5 - 0.254), 1.0), -9.8, 2.26
    else:  # Some are fully hardened.
        share, centre, scale = min((hardiness - 0.5) / (0.764 - 0.5), 1.0), -32.3, 2.42
    alive = share / (1 + math.exp((centre - low) / scale))
    if share < 1:  # The rest have emptied their guts.
        alive += (1 - share) / (1 + math.exp((-21.2 - low) / 1.47))
    return alive


@_compiled
def daily_survival(days: Ints, lows: Floats, highs: Floats, under_bark: bool) -> Floats:
    """The share alive after each of the `days`, which are counted from 1 August."""
    survival = np.empty(len(days))
    hardiness, alive = 0.0, 1.0
    for at, day in enumerate(days):
        if day == 0:
            hardiness, alive = 0.0, 1.0
        low, high = (lows[at], highs[at]) if under_bark else _bark(lows[at], highs[at])
        hardiness = _hardened(hardiness, low, high, day)
        survival[at] = alive = min(alive, _unfrozen(hardiness, low))
    return survival


@_compiled
def least_shares(air: Floats, series: Ints, warmer_c: Floats, split: int) -> Floats:
    """Two rows: the least share that could survive in the whole winter, and from the day `split` on.

    The `air` is by low and high, day from 1 August, and series. Each brood has one of the `series`, made so
    much warmer.
    """
    hardiness, least = np.zeros(len(series)), np.ones((2, len(series)))
    # A brood's days wait for one another, but the processor can overlap different broods.
    for day in range(air.shape[1]):
        for brood, own in enumerate(series):
            low, high = _bark(air[0, day, own] + warmer_c[brood], air[1, day, own] + warmer_c[brood])
            hardiness[brood] = _hardened(hardiness[brood], low, high, day)
            part = int(day >= split)
            least[part, brood] = min(least[part, brood], _unfrozen(hardiness[brood], low))
    least[0] = np.minimum(least[0], least[1])
    return least
