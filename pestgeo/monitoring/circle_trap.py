"""What a circular trap catches: diffusion in two dimensions, solved exactly.

The solutions are ratios of Bessel functions in the Laplace domain, inverted along Talbot's contour. Each
function of ``q`` below is the transform of the catch rate, with q² the transform variable of the spread.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_positive

# The cotangent contour of Trefethen, Weideman and Schmelzer (2006): the error falls as 3.89 ** -nodes.
_NODES = 20
_ANGLE = (np.arange(_NODES // 2) + 0.5) * 2 * np.pi / _NODES
_COT = 1 / np.tan(0.6407 * _ANGLE)
_CONTOUR = _NODES * (0.5017 * _ANGLE * _COT - 0.6122 + 0.2645j * _ANGLE)
_TANGENT = 0.5017 * (_COT - 0.6407 * _ANGLE * (1 + _COT**2)) + 0.2645j
_WEIGHTS = 2 * np.exp(_CONTOUR) * _TANGENT / _CONTOUR


@dataclass(frozen=True)
class CircleTrap:
    """An unbaited pitfall trap. The methods are those of `LineTrap`, with distances from the rim.

    A field is a disc with the trap at its centre. There is no gradient: what a round trap gains on one side
    of an even slope, it loses on the other.

    Parameters
    ----------
    radius_m
        Radius of the trap's mouth.

    Examples
    --------
    >>> print(round(10 * CircleTrap(0.05).uniform(1.0 * 30), 1))
    406.3
    """

    radius_m: float = 0.05

    def __post_init__(self) -> None:
        require_positive(radius_m=self.radius_m)

    def uniform(self, spread_m2: ArrayLike) -> Floats:
        """From one insect a square metre, without end."""
        rim = self.radius_m
        return _invert(lambda q: 2 * np.pi * rim * _k(1, q * rim) / (q * _k(0, q * rim)), spread_m2)

    def release(self, spread_m2: ArrayLike, distance_m: float) -> Floats:
        """From one insect released at that distance."""
        require_positive(distance_m=distance_m)
        rim, source = self.radius_m, self.radius_m + distance_m
        return _invert(lambda q: np.exp(-q * distance_m) * _k(0, q * source) / _k(0, q * rim), spread_m2)

    def unequal_release(self, spread_m2: ArrayLike, distance_m: float, *, tail: float = 2.0) -> Floats:
        """As `release`, averaged over the inverse-gamma diffusion coefficients of equation 50."""
        require_positive(distance_m=distance_m, **{"tail - 1": tail - 1})
        spread, shape = amounts(spread_m2, "spread_m2"), tail - 1
        if not spread.any():
            return spread
        # One lattice of log spreads serves all times. The integrand is smooth, so a plain sum will do.
        step, longest = 0.4 / np.sqrt(max(shape, 1)), np.log(spread.max()) + min(3 + 18 / shape, 300)
        own = np.exp(np.arange(np.log(spread[spread > 0].min()) - 6, longest, step))
        slowness = shape * np.divide.outer(spread, own)
        weights = step * np.exp(special.xlogy(shape, slowness) - slowness - special.gammaln(shape))
        return weights @ self.release(own, distance_m)

    def closed_field(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From one insect a square metre in a field of that depth, which none can leave."""
        return _invert(lambda q: self._residents(q, field_m, order=1), spread_m2)

    def open_field(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """The same, when insects that reach the far edge leave."""
        return _invert(
            lambda q: self._residents(q, field_m, order=0) - self._inflow(q, field_m, 0), spread_m2
        )

    def directed_inflow(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From immigrants that keep a density gradient of one at the far edge."""
        return _invert(lambda q: self._inflow(q, field_m, order=1) / q, spread_m2)

    def random_inflow(self, spread_m2: ArrayLike, field_m: float) -> Floats:
        """From immigrants out of a habitat with one insect a square metre at the far edge."""
        return _invert(lambda q: self._inflow(q, field_m, order=0), spread_m2)

    def _residents(self, q: np.ndarray, field_m: float, order: int) -> np.ndarray:
        """The far edge keeps its first density (order 0), or its gradient of zero (order 1)."""
        rim, echo = q * self.radius_m, self._echo(q, field_m, order)
        slope = (_k(1, rim) + echo * _i(1, rim)) / (_k(0, rim) - echo * _i(0, rim))
        return 2 * np.pi * self.radius_m * slope / q

    def _inflow(self, q: np.ndarray, field_m: float, order: int) -> np.ndarray:
        rim, edge = q * self.radius_m, q * (self.radius_m + field_m)
        inner = _k(0, rim) - self._echo(q, field_m, order) * _i(0, rim)
        return 2 * np.pi * np.exp(-q * field_m) / (q**2 * _i(order, edge) * inner)

    def _echo(self, q: np.ndarray, field_m: float, order: int) -> np.ndarray:
        """How much of the growing solution the far edge sends back to the rim."""
        require_positive(field_m=field_m)
        edge = q * (self.radius_m + field_m)
        return (-1) ** order * np.exp(-2 * q * field_m) * _k(order, edge) / _i(order, edge)


def _k(order: int, z: np.ndarray) -> np.ndarray:
    """K(z) exp(z), which cannot underflow."""
    return special.kve(order, z)


def _i(order: int, z: np.ndarray) -> np.ndarray:
    """I(z) exp(−z). SciPy scales by the real part alone."""
    return special.ive(order, z) * np.exp(-1j * z.imag)


def _invert(rate: Callable[[np.ndarray], np.ndarray], spread_m2: ArrayLike) -> Floats:
    """The cumulative catch whose rate has this transform."""
    spread = amounts(spread_m2, "spread_m2")
    q = np.sqrt(_CONTOUR / np.where(spread > 0, spread, 1)[..., None])
    return np.maximum((rate(q) @ _WEIGHTS).imag, 0) * (spread > 0)
