"""What a long, straight trap catches from one side (Petrovskii et al. 2014, section 2).

Time enters only as the *spread* τ: the diffusion coefficient times the days since the trap was set, in m².
Each method gives the cumulative catch for one unit of whatever feeds the trap.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive

# Until τ / L² reaches this the far edge is not felt (to 1e-22), and after it these terms are enough.
_EDGE_FELT = 0.005
_K = np.arange(1, 61)
_ODD = 2 * _K - 1


@dataclass(frozen=True)
class LineTrap:
    """An unbaited trench or slot along the edge of a field.

    Parameters
    ----------
    length_m
        Length of trap that faces the insects. A trap open on both sides counts twice.

    Examples
    --------
    Ten insects a square metre, diffusing at 1 m² a day, for 30 days:

    >>> print(round(10 * LineTrap().uniform(1.0 * 30), 1))
    61.8
    """

    length_m: float = 1.0

    def __post_init__(self) -> None:
        require_positive(length_m=self.length_m)

    def uniform(self, spread_m2: ArrayLike) -> Floats:
        """From one insect a square metre, without end (equation 32; with τ = ∫D dt, equation 65)."""
        return self.length_m * 2 * np.sqrt(amounts(spread_m2, "spread_m2") / np.pi)

    def gradient(self, spread_m2: ArrayLike) -> Floats:
        """From a density that rises from zero by one with each metre from the trap (equation 34)."""
        return self.length_m * amounts(spread_m2, "spread_m2")

    def release(self, spread_m2: ArrayLike, distance_m: float) -> Floats:
        """From one insect released at that distance, opposite the trap (equation 35)."""
        require_positive(distance_m=distance_m)
        with np.errstate(divide="ignore"):
            return special.erfc(distance_m / np.sqrt(4 * amounts(spread_m2, "spread_m2")))

    def unequal_release(self, spread_m2: ArrayLike, distance_m: float, *, tail: float = 2.0) -> Floats:
        """As `release`, when insects differ in their diffusion coefficient (equations 50 to 58).

        `tail` is the paper's γ, and the spread is that of the harmonic mean coefficient, α / (γ − 1).
        The displacement then follows Student's t, so equation 57 has a closed form at every γ.
        """
        require_positive(distance_m=distance_m, **{"tail - 1": tail - 1})
        with np.errstate(divide="ignore"):
            deviations = distance_m / np.sqrt(2 * amounts(spread_m2, "spread_m2"))
        return 2 * special.stdtr(2 * (tail - 1), -deviations)

    def closed_field(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From one insect a square metre in a field of that depth, which none can leave (equation 41)."""
        age = _age(spread_m2, field_m)
        share = 1 - 8 / np.pi**2 * _modes(age, _ODD / 2, 1 / _ODD**2)
        return np.where(age < _EDGE_FELT, self.uniform(spread_m2), self.length_m * field_m * share)

    def open_field(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """The same, when insects that reach the far edge leave (the last term of equation 47)."""
        require_positive(field_m=field_m)
        return self.closed_field(spread_m2, field_m / 2)

    def directed_inflow(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From immigrants that keep a density gradient G of one at the far edge (equation 44)."""
        age = _age(spread_m2, field_m)
        catch = age - 1 / 2 - 16 / np.pi**3 * _modes(age, _ODD / 2, (-1.0) ** _K / _ODD**3)
        return np.where(age < _EDGE_FELT, 0, self.length_m * field_m**2 * np.maximum(catch, 0))

    def random_inflow(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From immigrants out of a habitat with one insect a square metre at the far edge (equation 47)."""
        age = _age(spread_m2, field_m)
        catch = age - 1 / 6 - 2 / np.pi**2 * _modes(age, _K, (-1.0) ** _K / _K**2)
        return np.where(age < _EDGE_FELT, 0, self.length_m * field_m * np.maximum(catch, 0))


def _age(spread_m2: ArrayLike, field_m: float) -> Floats:
    require_positive(field_m=field_m)
    return amounts(spread_m2, "spread_m2") / field_m**2


def _modes(age: Floats, waves: np.ndarray, weights: Floats) -> Floats:
    """The decaying part of a series. Its constant part converges slowly, so callers have it summed."""
    return np.exp(-np.multiply.outer(age, (np.pi * waves) ** 2)) @ weights
