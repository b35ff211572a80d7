"""The least field in which a pest persists (Petrovskii et al. 2014, equations 95 to 97).

The pest diffuses and multiplies in a rectangle, and dies outside it.
"""

import math

from pestgeo.checks import require_positive, require_positive_or_infinite
from pestgeo.errors import InputError


def critical_field_side(diffusion: float, growth_rate: float) -> float:
    """The side of the square field in which a pest just persists (equation 97). In a smaller one it dies out.

    It is infinite if the growth rate is zero or less, for then no field is large enough.

    Parameters
    ----------
    diffusion
        The diffusion coefficient D. If it is in m² a day, the side is in metres.
    growth_rate
        The rate of increase α of a sparse population, in the same unit of time: the logarithm of the factor
        by which it multiplies in a day.

    Examples
    --------
    >>> round(critical_field_side(1.0, 0.02), 1)
    31.4
    """
    require_positive(diffusion=diffusion)
    if not math.isfinite(growth_rate):
        raise InputError(f"growth_rate is {growth_rate:g}. It must be a finite number.")
    return math.pi * math.sqrt(2 * diffusion / growth_rate) if growth_rate > 0 else math.inf


def critical_field_length(diffusion: float, growth_rate: float, *, width_m: float) -> float:
    """The length at which a pest just persists in a rectangular field of that width (equation 96).

    It is infinite if no length is enough: up to a width of `critical_field_side` / √2, the pest dies out even
    in an endless strip. The other parameters are those of that function.

    Examples
    --------
    >>> round(critical_field_length(1.0, 0.02, width_m=25), 1), critical_field_length(1.0, 0.02, width_m=22)
    (48.4, inf)
    """
    require_positive_or_infinite(width_m=width_m)
    strip = critical_field_side(diffusion, growth_rate) / math.sqrt(2)
    return strip / math.sqrt(1 - (strip / width_m) ** 2) if width_m > strip else math.inf
