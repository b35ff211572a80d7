"""The share of trees that a flight of beetles kills (Goodsman et al. 2016, equations 2 to 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.errors import InputError

ATTACKS_PER_KILLED_TREE = 606
FEMALE_SHARE = 2 / 3


@dataclass(frozen=True)
class Attack:
    """Attacks fall on trees as a negative binomial, and a tree dies of more than `threshold` of them.

    Examples
    --------
    >>> print(f"{Attack(threshold=545, aggregation=0.0034).success(2.4):.7e}")
    1.1138666e-03
    """

    threshold: float  #: φ, attacks on one tree.
    aggregation: float  #: k. The smaller it is, the more the beetles gather on a few trees.

    def __post_init__(self) -> None:
        if not (0 <= self.threshold < np.inf and 0 < self.aggregation < np.inf):
            raise InputError(f"{self}: the threshold must be 0 or more and the aggregation above 0.")

    def success(self, beetles_per_tree: ArrayLike) -> Floats:
        """The share of trees killed, A(m)."""
        m = np.asarray(beetles_per_tree, dtype=float)
        return special.betainc(self.threshold + 1, self.aggregation, m / (m + self.aggregation))


def productivity(r_value: float) -> float:
    """The female beetles that leave a killed tree (c), from the r-value: live brood for each attack.

    Examples
    --------
    >>> round(productivity(1.33))
    537
    """
    if not 0 <= r_value < np.inf:
        raise InputError(f"The r-value is {r_value}. It counts brood for each attack: give 0 or more.")
    return ATTACKS_PER_KILLED_TREE * r_value * FEMALE_SHARE


def log_success(threshold: ArrayLike, aggregation: ArrayLike, log_pressure: ArrayLike) -> Floats:
    """log A(m) from log m. It stays finite and smooth where A itself underflows."""
    a, k, u = np.broadcast_arrays(np.add(threshold, 1.0), aggregation, log_pressure)
    odds = np.exp(u) / k
    log_x, spared = -np.log1p(1 / odds), 1 / (1 + odds)
    # Far below the threshold the tail is all but a geometric series from its first term.
    scale = np.log(np.add(threshold, 1.0)) + special.betaln(np.add(threshold, 1.0), aggregation)
    ratio_short_of_one = (1 - k + (a + k) * spared) / (a + 1)
    logs = np.asarray(a * log_x + k * np.log(spared) - scale - np.log(np.maximum(ratio_short_of_one, 1e-300)))
    near = a * log_x > -200
    logs[near] = np.log(special.betainc(a[near], k[near], 1 - np.maximum(spared[near], 1e-15)))
    return logs
