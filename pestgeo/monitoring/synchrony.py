"""Synchrony between sites, and the network of who leads whom (Petrovskii et al. 2014, section 4)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.checks import positions
from pestgeo.errors import InputError
from pestgeo.monitoring.correlation import MIN_YEARS, as_series, lagged_correlation
from pestgeo.monitoring.neighbours import Neighbours, compare_neighbours, reach_m
from pestgeo.monitoring.significance import pair_p_values, q_values
from pestgeo.monitoring.surrogates import describe
from pestgeo.parallel import random_stream

#: Enough for 2,000 sites at four lags.
MAX_PAIRS = 15_000_000


@dataclass(frozen=True, eq=False)
class Synchrony:
    """One element for each pair and lag. At lag 0 a pair appears once; at the others, once each way."""

    site_a: Ints  #: The row of the leading site.
    site_b: Ints
    lag: Ints
    r: Floats  #: Pearson's correlation of the values as given.
    distance_m: Floats
    bearing: Floats  #: From a to b, in degrees clockwise from the y axis.
    p_value: Floats  #: Allows for serial correlation, skew and ties.
    q_value: Floats  #: Allows also for the number of pairs and lags: the false discovery rate.
    significant: Mask
    neighbours: Neighbours  #: Not by pair: the tests of the whole landscape.

    @property
    def in_step(self) -> Mask:
        """The pairs that rise and fall together in the same year."""
        return self.significant & (self.lag == 0) & (self.r > 0)

    @property
    def leads(self) -> Mask:
        """The links of the directed network: a rise at site a is followed by one at site b."""
        return self.significant & (self.lag > 0) & (self.r > 0)

    def direction(self) -> float | None:
        """The mean bearing of the one-year links, or None if they are few or point every way."""
        links = self.leads & (self.lag == 1) & (self.distance_m > 0)
        resultant = np.exp(1j * np.radians(self.bearing[links].astype(float))).sum()
        # Rayleigh's test at 5%. Links that share a site are dependent, so a clear majority is asked too.
        if abs(resultant) ** 2 <= 3 * links.sum() or abs(resultant) < 0.3 * links.sum():
            return None
        return float(np.degrees(np.angle(resultant)) % 360)


def usable_sites(values: Floats) -> Mask:
    """The series that are long enough, and not constant."""
    varies = np.fmax.reduce(values, axis=1, initial=-np.inf) > np.fmin.reduce(values, axis=1, initial=np.inf)
    return varies & (np.isfinite(values).sum(axis=1) >= MIN_YEARS)


def pair_count(sites: int, max_lag: int) -> int:
    """The most elements of a `Synchrony`.

    >>> pair_count(3, max_lag=0), pair_count(3, max_lag=2)
    (3, 15)
    """
    return sites * (sites - 1) * (2 * max_lag + 1) // 2


def measure_synchrony(
    values: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    *,
    max_lag: int = 3,
    error_rate: float = 0.05,
    seed: int = 0,
) -> Synchrony:
    """Correlate every pair of sites at each lag, and find the links that are more than chance.

    Pairs that have no correlation, as their shared years are few or constant, are left out.

    Parameters
    ----------
    values
        One row a site and one column a year, with no year left out. NaN is a missing value.
    x, y
        The sites' positions, in metres.
    max_lag
        The longest delay, in years.
    error_rate
        The expected share of false links among those found. If the sites are independent, it bounds the
        chance of finding any link at all.
    seed
        For the simulated series that the pairs are ranked among.

    Examples
    --------
    >>> west = np.random.default_rng(0).normal(size=31)
    >>> found = measure_synchrony([west[1:], west[:-1]], x=[0, 1000], y=[0, 0])
    >>> found.lag[found.leads].tolist(), found.bearing[found.leads].tolist()
    ([1], [90.0])
    """
    series, points = as_series(values), positions(x, y)
    if len(points) != len(series):
        raise InputError(f"There are {len(series)} series but {len(points)} positions. Give one for each.")
    if max_lag < 0 or not 0.005 <= error_rate <= 0.2:
        raise InputError("max_lag must be 0 or more, and error_rate from 0.005 to 0.2.")
    rows = np.flatnonzero(usable_sites(series)).astype(np.int32)
    if pair_count(len(rows), max_lag) > MAX_PAIRS:
        raise InputError(
            f"{len(rows):,} sites at lags up to {max_lag} make over {MAX_PAIRS:,} pairs. "
            "Lower the longest lag, or pool neighbouring sites."
        )
    series = series[rows]
    tested, r = _correlations(series, max_lag)
    if not tested:
        raise InputError(
            f"No two sites both vary over {MIN_YEARS} or more shared years, so synchrony cannot be measured. "
            "It needs longer series that are not constant."
        )
    sites, scores = describe(series, random_stream(seed, "persistence"))
    near = compare_neighbours(scores, sites, points[rows], lagged_correlation(series), seed)
    local_r = np.full(len(points), np.nan)
    local_r[rows] = near.r
    near = replace(near, r=local_r, drift_p=near.drift_p if 1 in tested else 1.0)
    p_value, together = pair_p_values(scores, sites, tested, error_rate=error_rate, seed=seed)
    # A test that points against r is no evidence for r.
    p_value[together != (r > 0)] = 1
    a, b = np.hstack([np.array(np.nonzero(pairs), dtype=np.int32) for pairs in tested.values()])
    lag = np.repeat(np.array(list(tested), dtype=np.int16), [pairs.sum() for pairs in tested.values()])
    distance, bearing = _from_to(points[rows], a, b)
    reach = reach_m(points[rows])
    q_value = q_values(p_value, lag, likely=(lag <= 1) & (distance <= np.maximum(reach[a], reach[b])))
    tests = p_value, q_value, q_value <= error_rate, near
    return Synchrony(rows[a], rows[b], lag, r, distance, bearing, *tests)


def _from_to(points: Floats, a: Ints, b: Ints) -> tuple[Floats, Floats]:
    east, north = (axis[b] - axis[a] for axis in points.T)
    return np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360


def _correlations(series: Floats, max_lag: int) -> tuple[dict[int, Mask], Floats]:
    """The pairs that have a correlation at each lag, and all those correlations in order."""
    tested, found = {}, [np.empty(0)]
    for lag in range(max_lag + 1):
        r = lagged_correlation(series, lag)
        pairs = np.isfinite(r) & ~(np.eye if lag else np.tri)(len(r), dtype=bool)
        if pairs.any():
            tested[lag] = pairs
            found.append(r[pairs])
    return tested, np.concatenate(found)
