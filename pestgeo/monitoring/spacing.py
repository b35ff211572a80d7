"""Whether a grid of traps can measure one dense patch (Petrovskii et al. 2014, section 3.3).

The patch is a parabola, or in two dimensions a paraboloid, placed at random. Its population is estimated by
the trapezoid rule.
"""

import functools

import numpy as np

from pestgeo.checks import require_positive, require_share
from pestgeo.errors import InputError

# Midpoints of the patch's offset from a trap, in spacings. By symmetry, half a spacing covers all cases.
_OFFSETS = (np.arange(64) + 0.5) / 128
# From this many traps across a patch, the error is under 0.4% wherever the patch lies.
_FINE = 16
_LEAST_TOLERANCE = 0.01


def chance_within_tolerance(
    spacing_m: float, patch_width_m: float, *, tolerance: float = 0.25, dimensions: int = 2
) -> float:
    """The probability that evenly spaced traps measure a patch's population to within a tolerance.

    Parameters
    ----------
    spacing_m
        Distance between neighbouring traps.
    patch_width_m
        The patch's full width.
    tolerance
        The relative error that is acceptable, from 0.01 to 1.
    dimensions
        1 for a line of traps, 2 for a square grid.

    Examples
    --------
    >>> round(chance_within_tolerance(100, 100, dimensions=1), 2)
    0.3
    """
    require_positive(spacing_m=spacing_m, patch_width_m=patch_width_m)
    if not _LEAST_TOLERANCE <= tolerance < 1 or dimensions not in (1, 2):
        raise InputError(f"tolerance must be from {_LEAST_TOLERANCE} to under 1, and dimensions 1 or 2.")
    width = patch_width_m / spacing_m
    if width >= _FINE:
        return 1.0
    return _along_line(width, tolerance) if dimensions == 1 else _on_grid(width, tolerance)


def spacing_needed(
    patch_width_m: float, *, tolerance: float = 0.25, chance: float = 0.95, dimensions: int = 2
) -> float:
    """The widest spacing at and below which a patch is measured within tolerance with at least that chance.

    With a chance of 1 this is the critical spacing of equation 90. The other parameters are those of
    `chance_within_tolerance`.

    Examples
    --------
    >>> round(spacing_needed(100, chance=1, dimensions=1))
    81
    """
    require_positive(patch_width_m=patch_width_m, chance=chance)
    require_share(chance=chance)
    return patch_width_m * _critical_ratio(tolerance, chance, dimensions)


@functools.cache
def _critical_ratio(tolerance: float, chance: float, dimensions: int) -> float:
    def enough(spacing: float) -> bool:
        return (
            chance_within_tolerance(spacing, 1, tolerance=tolerance, dimensions=dimensions) >= chance - 1e-9
        )

    # The chance does not fall steadily, so walk up to the first failure before bisecting.
    good = 1 / _FINE
    while enough(good * 1.02):
        good *= 1.02
    bad = good * 1.02
    for _ in range(12):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if enough(middle) else (good, middle)
    return good


def _along_line(width: float, tolerance: float) -> float:
    """Exact. With n traps in the patch, whose middle is c from its peak, the estimate is quadratic in c."""
    traps = np.arange(1, int(width) + 2)
    reach = np.maximum(np.minimum(width - traps + 1, traps + 1 - width) / 2, 0)

    def offset_at(ratio: float) -> np.ndarray:
        square = width**2 / 4 * (1 - ratio * 2 * width / (3 * traps)) - (traps**2 - 1) / 12
        return np.minimum(np.sqrt(np.maximum(square, 0)), reach)

    return float(min(2 * (offset_at(1 - tolerance) - offset_at(1 + tolerance)).sum(), 1))


def _on_grid(width: float, tolerance: float) -> float:
    radius = width / 2
    population = np.pi * radius**2 / 2
    if width <= 1:
        # One trap at most is in the patch, and its reading is uniform between 0 and the peak.
        return float(
            np.pi * radius**2 * np.ptp(np.minimum(population * (1 + np.array([-1, 1]) * tolerance), 1))
        )
    traps = np.arange(-int(radius), int(radius) + 2)
    squares = (np.subtract.outer(_OFFSETS, traps) / radius) ** 2
    estimates = np.maximum(1 - np.add.outer(squares, squares), 0).sum(axis=(1, 3))
    return float(np.mean(np.abs(estimates / population - 1) <= tolerance))
