"""The negative binomial's k, from the mean count and the share of empty cells."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from pestgeo.errors import InputError
from pestgeo.landscape import INFESTED_TREES


def estimate_clumping(trees: ArrayLike) -> float:
    """The negative binomial's k that gives these cells their mean count and their share of empty cells.

    That works on fractional counts too. Infinity means no more clumped than at random. NaN is left out.

    Examples
    --------
    >>> round(estimate_clumping([0, 0, 1, 3]), 3)
    1.0
    """
    counts = np.asarray(trees)
    counts = counts[~np.isnan(counts)]
    if np.any(counts < 0) or not np.any(counts >= INFESTED_TREES):
        raise InputError(
            "trees: clumping cannot be estimated. Give counts, of which some are half a tree or more."
        )
    empty = float(np.mean(counts < INFESTED_TREES))
    return clumping_for(float(counts.mean(dtype=float)), math.log(empty)) if empty else math.inf


@functools.lru_cache(maxsize=8)
def clumping_for(mean: float, log_empty: float) -> float:
    """The k at which (1 + mean / k)^-k of the cells are empty. Infinity if no more are than at random."""

    def excess_empty(log_k: float) -> float:
        return -math.exp(log_k) * math.log1p(mean / math.exp(log_k)) - log_empty

    return math.inf if excess_empty(12) >= 0 else math.exp(optimize.brentq(excess_empty, -300, 12))
