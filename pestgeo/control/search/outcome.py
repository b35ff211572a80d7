"""What simulated crews achieved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """The results of simulated seasons, one value a replicate.

    Examples
    --------
    >>> outcome = Outcome(np.array([10.0, 30.0]), np.array([900.0, 1000.0]), np.array([5.0, 3.0]))
    >>> float(outcome.trees_removed.mean())
    20.0
    """

    trees_removed: Floats
    spent: Floats
    cells_searched: Floats

    @classmethod
    def of_batches(cls, batches: Sequence[Floats]) -> Self:
        """From arrays with a row for each replicate and a column for each field."""
        return cls(*np.concatenate(batches).T)


def band(values: Floats, level: float) -> tuple[float, float]:
    """The central interval that holds that share of the values."""
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)
