"""The Allee threshold of a well-mixed stand (Goodsman et al. 2016, equations 5 and 12).

Pressure, Z, is the number of attacking females for each susceptible tree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.spread.attack import Attack

_LOG_PRESSURES = np.linspace(-25, 25, 101)


@dataclass(frozen=True)
class Equilibria:
    """The pressures, in beetles a tree, that stay the same from year to year."""

    threshold: float  #: Unstable: below it the beetles die out, above it they erupt.
    outbreak: float  #: Stable. Infinite if beetles gather so little that nothing checks the pressure.


def next_pressure(pressure: ArrayLike, attack: Attack, productivity: float) -> Floats:
    """Next year's beetles a tree, when each killed tree gives `productivity` females (equation 12).

    Examples
    --------
    >>> print(f"{next_pressure(2.4, Attack(545, 0.0034), 537):.3f}")
    0.599
    """
    m, k = np.asarray(pressure, dtype=float), attack.aggregation
    spared = special.betainc(k, attack.threshold + 1, k / (m + k))
    return productivity * attack.success(m) / np.maximum(spared, 1e-200)


def equilibria(attack: Attack, productivity: float) -> Equilibria | None:
    """The Allee threshold and the outbreak equilibrium, or None if every population collapses.

    Examples
    --------
    >>> found = equilibria(Attack(545, 0.0034), 606 * 5.32 * 2 / 3)
    >>> round(found.threshold, 3), round(found.outbreak, 3)
    (2.408, 8.339)
    >>> equilibria(Attack(545, 0.0034), 537) is None
    True
    """
    if not 0 <= productivity < np.inf:
        raise InputError(f"The productivity is {productivity}. Give 0 or more females for each killed tree.")

    def excess(log_pressure: float) -> float:
        return productivity * float(_growth(log_pressure, attack)) - 1

    def crossing(inside: float, end: float, otherwise: float) -> float:
        return otherwise if excess(end) > 0 else float(np.exp(optimize.brentq(excess, inside, end)))

    peak = _log_pressure_of_fastest_growth(attack)
    if excess(peak) <= 0:
        return None
    return Equilibria(crossing(peak, _LOG_PRESSURES[0], 0.0), crossing(peak, _LOG_PRESSURES[-1], np.inf))


def critical_productivity(attack: Attack) -> float:
    """The fewest females for each killed tree at which an outbreak is possible.

    Examples
    --------
    >>> round(critical_productivity(Attack(545, 0.0034)) / (606 * 2 / 3), 3)  # as an r-value
    4.777
    """
    return 1 / float(_growth(_log_pressure_of_fastest_growth(attack), attack))


def thresholds(attacks: Sequence[Attack], productivities: Floats) -> tuple[Floats, Floats]:
    """The Allee threshold by attack function and productivity, and each function's critical productivity.

    The threshold is infinite where every population collapses. Both are interpolated, to about a thousandth,
    so that a thousand functions take a moment.
    """
    found, critical = np.empty((len(attacks), productivities.size)), np.empty(len(attacks))
    for row, attack in enumerate(attacks):
        # Trees begin to die when the beetles that gather on one approach its threshold.
        logs = math.log((attack.threshold + 1) * min(attack.aggregation, 1)) + np.linspace(-4, 4, 161)
        growth = np.log(_growth(logs, attack) + 1e-300)
        rising = slice(int(np.argmax(growth)) + 1)
        needed = -np.log(productivities)
        found[row] = np.exp(np.interp(needed, growth[rising], logs[rising], right=np.inf))
        critical[row] = math.exp(-growth.max())
    return found, critical


def trajectory(beetles: float, stems: float, attack: Attack, productivity: float, years: int) -> Floats:
    """Rows of beetles and susceptible stems, from the start through each year (equation 5)."""
    path = [(beetles, stems)]
    for _ in range(years):
        killed = stems * float(attack.success(beetles / stems)) if stems > 0 else 0.0
        beetles, stems = productivity * killed, stems - killed
        path.append((beetles, stems))
    return np.array(path)


def _growth(log_pressure: ArrayLike, attack: Attack) -> Floats:
    """The yearly growth of pressure at a productivity of one."""
    pressure = np.exp(log_pressure)
    return next_pressure(pressure, attack, 1.0) / pressure


def _log_pressure_of_fastest_growth(attack: Attack) -> float:
    best = int(np.argmax(_growth(_LOG_PRESSURES, attack)))
    bracket = _LOG_PRESSURES[max(best - 1, 0)], _LOG_PRESSURES[min(best + 1, _LOG_PRESSURES.size - 1)]
    return float(optimize.minimize_scalar(lambda u: -_growth(u, attack), bounds=bracket, method="bounded").x)
