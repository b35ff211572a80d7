"""A forecast of one survey year, as every model gives it and as crews and maps use it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Forecast:
    """Maps of the trees that will be red in `year`. They are NaN outside the study area or its known host.

    A cell is infested with probability `risk`. If so it holds one tree and a Weibull number of further
    ones, whose mean makes the cell's mean `expected`. So `expected` is never less than `risk`.

    Examples
    --------
    >>> forecast = Forecast(2009, risk=np.array([[0.0, 1.0]]), expected=np.array([[0.0, 7.0]]), tail=0.0)
    >>> cells, trees = forecast.draw(np.random.default_rng(0))
    >>> cells.tolist(), trees.tolist()
    ([1], [7.0])
    """

    year: int
    risk: Floats  #: The probability that a cell is infested.
    expected: Floats  #: The mean number of red trees in a cell.
    #: How unequal infested cells are: one over the Weibull shape. 0 is no variation and 1 is exponential.
    tail: float = 1.0

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """One possible survey: the numbers of the infested cells, and their whole trees.

        Generators in the same state give common random numbers: a cell has the same luck in any forecast.
        """
        return self.drawn_at(rng.random(self.risk.size, dtype=np.float32))

    def drawn_at(self, chance: Floats) -> tuple[Ints, Floats]:
        """The `draw` that follows from one uniform random number for each cell."""
        risk, expected = self.risk.ravel(), self.expected.ravel()
        cells = np.flatnonzero(chance < risk)
        luck = chance[cells].astype(float)
        # The low bits of the first number serve as the second, which saves drawing another map.
        rounding = np.modf(luck * 4096)[0]
        return cells, drawn_trees(risk[cells], expected[cells], self.tail, luck, rounding)

    def to_xarray(self, grid: Grid) -> "xr.Dataset":
        """``risk`` and ``expected`` over ``year``, ``y`` and ``x``, on the landscape's grid."""
        from pestgeo.dataset.writing import forecast_dataset

        return forecast_dataset(grid, self.year, risk=self.risk, expected=self.expected)


def with_odds_times(risk: Floats, factor: Floats | float) -> Floats:
    """
    >>> with_odds_times(np.array([0, 0.5, 1]), 3).tolist()
    [0.0, 0.75, 1.0]
    """
    return risk * factor / (1 + risk * (factor - 1))


def drawn_trees(risk: Any, expected: Any, tail: float, chance: Any, rounding: Any) -> Any:
    """The whole trees in a cell of a `Forecast`, given two uniform random numbers in [0, 1).

    It takes numbers or arrays, none of them NaN, and numba can compile it.
    """
    some_risk = np.maximum(risk, 1e-30)
    depth = np.maximum(np.log(some_risk / np.maximum(chance, 1e-6 * some_risk)), 0.0)
    further = np.maximum(expected / some_risk - 1.0, 0.0) * depth**tail / math.gamma(1.0 + tail)
    return (chance < risk) * (1.0 + np.floor(further + rounding))
