"""Lagged correlation between every pair of sites (Petrovskii et al. 2014, equations 91 to 94)."""

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.errors import InputError

#: A correlation over fewer shared years says nothing.
MIN_YEARS = 5
_ROWS_IN_CACHE = 32


def lagged_correlation(values: ArrayLike, lag: int = 0) -> Floats:
    """Pearson's r between each site and each other site `lag` years later, over the years that both have.

    Parameters
    ----------
    values
        One row a site and one column a year, with no year left out. NaN is a missing value.
    lag
        Years by which the second site follows the first.

    Returns
    -------
    Element ``[a, b]`` is for site a leading site b. It is NaN if they share under five years, or if either
    is constant in those years.

    Examples
    --------
    >>> first = [1, 5, 2, 8, 3, 9, 4]
    >>> lagged_correlation([first, [0, *first[:-1]]], lag=1).round(2)[0, 1].item()
    1.0
    """
    series = as_series(values)
    if lag < 0:
        raise InputError(f"lag is {lag}. It must be 0 or more; transpose the result for the other direction.")
    leading, following = series[:, : max(series.shape[1] - lag, 0)], series[:, lag:]
    shared = ~(np.isnan(leading).all(axis=0) | np.isnan(following).all(axis=0))
    leading, following = leading[:, shared], following[:, shared]
    if shared.sum() < MIN_YEARS:
        return np.full((len(series), len(series)), np.nan)
    if np.isnan(leading).any() or np.isnan(following).any():
        r = _with_gaps(leading, following)
    else:
        r = _unit_rows(leading) @ _unit_rows(following).T
    return np.clip(r, -1, 1, out=r)


def as_series(values: ArrayLike) -> Floats:
    series = np.asarray(values, dtype=float)
    if series.ndim != 2 or np.isinf(series).any():
        raise InputError("values must have one row a site and one column a year, each finite or NaN.")
    return series


def _unit_rows(rows: Floats) -> Floats:
    # Taking off the first value leaves a constant row exactly zero, where its mean leaves rounding error.
    centred = rows - rows[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return centred / np.linalg.norm(centred, axis=1, keepdims=True)


def _with_gaps(leading: Floats, following: Floats) -> Floats:
    """Each pair has its own years, and so its own means: all the sums come from matrix products."""
    has_a, has_b = (np.isfinite(rows).astype(float) for rows in (leading, following))
    a, b = (np.nan_to_num(rows - np.fmin.reduce(rows, axis=1)[:, None]) for rows in (leading, following))
    r, a_squared, b_squared = np.empty((len(a), len(b))), a**2, b**2
    for start in range(0, len(a), _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        years, sum_a, sum_b = has_a[rows] @ has_b.T, a[rows] @ has_b.T, has_a[rows] @ b.T
        square_a, square_b = years * (a_squared[rows] @ has_b.T), years * (has_a[rows] @ b_squared.T)
        spread_a, spread_b = square_a - sum_a**2, square_b - sum_b**2
        defined = (years >= MIN_YEARS) & (spread_a > 1e-12 * square_a) & (spread_b > 1e-12 * square_b)
        r[rows] = (years * (a[rows] @ b.T) - sum_a * sum_b) / np.sqrt(
            np.where(defined, spread_a * spread_b, np.nan)
        )
    return r
