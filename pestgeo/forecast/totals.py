"""The range of a year's total, sized from the errors of earlier forecasts.

Totals are off by factors, as often too high as too low, so errors are logs and a range is the forecast
divided and multiplied by one factor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.forecast.projection import LEVEL

#: Added to every total, so that a survey that found next to nothing is no infinite error.
_FEW_TREES = 10
#: Before any forecast is scored, errors are taken to be of this size, as if so many had been seen.
_USUAL_ERROR, _PRIOR_YEARS = 1.25, 3
#: Beyond its range, an error is Student's with the degrees of freedom that a usual run has.
_TAIL_YEARS = 8


def log_error(predicted: float, observed: float) -> float:
    return math.log((observed + _FEW_TREES) / (predicted + _FEW_TREES))


@dataclass(frozen=True)
class TotalRange:
    """It holds a total with the chance `LEVEL`.

    >>> round(TotalRange.after([]).factor, 1), round(TotalRange.after([0.2, -0.3] * 5).factor, 1)
    (18.9, 3.1)
    """

    factor: float

    @classmethod
    def after(cls, errors: Sequence[float]) -> "TotalRange":
        """Student's prediction interval for the next error, which allows for how few there are."""
        years = _PRIOR_YEARS + len(errors)
        deviation = math.sqrt((_PRIOR_YEARS * _USUAL_ERROR**2 + sum(error**2 for error in errors)) / years)
        return cls(math.exp(special.stdtrit(years, (1 + LEVEL) / 2) * deviation))

    @classmethod
    def between(cls, low: float, high: float) -> "TotalRange":
        """As wide as that range."""
        return cls(math.exp(log_error(low, high) / 2))

    @classmethod
    def of_deviation(cls, deviation: float) -> "TotalRange":
        """For an error that is normal in its log."""
        return cls(math.exp(special.ndtri((1 + LEVEL) / 2) * deviation))

    @property
    def deviation(self) -> float:
        """The reverse of `of_deviation`."""
        return math.log(self.factor) / special.ndtri((1 + LEVEL) / 2)

    def for_year(self, ahead: int) -> "TotalRange":
        """1 is the forecast year. Outbreaks turn, so the range widens more slowly than a random walk."""
        return TotalRange(self.factor ** (ahead**0.25))

    def narrowed_by(self, error: float) -> "TotalRange":
        """After a separate estimate with that standard error, as a share of the total."""
        of_estimate = special.ndtri((1 + LEVEL) / 2) * math.sqrt(math.log1p(error**2))
        own = math.log(self.factor)
        return TotalRange(math.exp(own * of_estimate / math.hypot(own, of_estimate)))

    def widened_by(self, other: "TotalRange") -> "TotalRange":
        return TotalRange(math.exp(math.hypot(math.log(self.factor), math.log(other.factor))))

    def around(self, trees: float, most: float = math.inf) -> tuple[float, float]:
        low, high = ((trees + _FEW_TREES) * by - _FEW_TREES for by in (1 / self.factor, self.factor))
        return max(low, 0), min(high, max(most, trees))

    def chances(self, trees: float, log_levels: Floats) -> Floats:
        """The chance that the total is nearest to each of those ascending logs of a multiple of `trees`."""
        between = trees * np.exp((log_levels[1:] + log_levels[:-1]) / 2)
        errors = np.log((between + _FEW_TREES) / (trees + _FEW_TREES)) / math.log(self.factor)
        below = special.stdtr(_TAIL_YEARS, errors * special.stdtrit(_TAIL_YEARS, (1 + LEVEL) / 2))
        return np.diff(below, prepend=0, append=1)
