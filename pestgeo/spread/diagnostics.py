"""How well fitted counts match the survey, in amount and in pattern (Goodsman et al. 2016, figure 5)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from pestgeo.arrays import Floats
from pestgeo.spread.optimise import Slope, maximise

_LEAST_EXPECTED = 1e-12


@dataclass(frozen=True)
class Agreement:
    """Of a Poisson regression of the surveyed trees on the log of the fitted ones, against a constant."""

    pseudo_r2: float  #: The share by which it raises the log-likelihood, as in the paper.
    deviance_explained: float
    dispersion: float  #: The variance about the fitted counts over their mean. Poisson counts give 1.


def agreement(trees: Floats, expected: Floats) -> Agreement:
    """Compare each cell's surveyed trees, some of them above zero, with its fitted ones."""
    logs, red = np.log(np.maximum(expected, _LEAST_EXPECTED)), trees[trees > 0].astype(float)
    # Classes a two-hundredth wide in the log stand in for the cells.
    group = ((logs - logs.min()) * 200).astype(np.intp)
    cells, found = np.bincount(group).astype(float), np.bincount(group, trees)
    centres = np.bincount(group, logs) / np.maximum(cells, 1)
    design = np.stack([np.ones(cells.size), centres - logs.mean(dtype=float)])

    def likelihood(point: Floats) -> Slope:
        linear = np.minimum(point @ design, 50)
        mean = cells * np.exp(linear)
        return Slope(found @ linear - mean.sum(), design @ (found - mean), (design * mean) @ design.T)

    flat = np.array([math.log(red.sum() / trees.size), 0])
    null = likelihood(flat).value
    fitted = maximise(likelihood, flat).value
    saturated = red @ (np.log(red) - 1)
    return Agreement(
        (fitted - null) / (special.gammaln(red + 1).sum() - null),
        (fitted - null) / (saturated - null) if saturated - null > 1e-9 else math.nan,
        float(np.square(trees - expected).sum(dtype=float) / max(expected.sum(dtype=float), _LEAST_EXPECTED)),
    )


def deviance_residuals(trees: Floats, expected: Floats) -> Floats:
    """The signed root of each cell's share of the Poisson deviance."""
    halves = special.kl_div(trees, np.maximum(expected, _LEAST_EXPECTED))
    return np.copysign(np.sqrt(2 * np.maximum(halves, 0)), trees - expected)


def correlogram(values: Floats, most_lag: int) -> tuple[Floats, Floats]:
    """The correlation between cells 1, 2, ... `most_lag` cells apart, and the pairs behind each.

    Every pair of cells that are not NaN counts, with its distance rounded to whole cells.
    """
    known = ~np.isnan(values)
    centred = np.where(known, values - np.float32(values.mean(where=known, dtype=float)), 0)
    shape = [
        fft.next_fast_len(max(length + most_lag, 2 * most_lag + 1), real=True) for length in values.shape
    ]
    offsets = np.arange(-most_lag, most_lag + 1)
    ring = np.hypot(offsets[:, None], offsets).round().astype(int).ravel()

    def by_ring(field: Floats) -> Floats:
        power = np.square(np.abs(fft.rfft2(field.astype(np.float32), shape)))
        products = fft.irfft2(power, shape)[np.ix_(offsets, offsets)]
        return np.bincount(ring, products.ravel())[: most_lag + 1].astype(float)

    products, pairs = by_ring(centred), by_ring(known).round()
    covariance = np.divide(products, pairs, out=np.full(pairs.size, np.nan), where=pairs > 0)
    return covariance[1:] / (covariance[0] or np.nan), np.maximum(pairs[1:], 0) / 2
