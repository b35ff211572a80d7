"""The range of a year's total, sized from the errors of earlier forecasts.

Totals are off by factors, as often too high as too low, so errors are logs and a range is the forecast
divided and multiplied by one factor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from pestgeo.forecast.projection import LEVEL

#: Added to every total, so that a survey that found next to nothing is no infinite error.
_FEW_TREES = 10
#: Before any forecast is scored, errors are taken to be of this size, as if so many had been seen.
_USUAL_ERROR, _PRIOR_YEARS = 1.25, 3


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

    def for_year(self, ahead: int) -> "TotalRange":
        """1 is the forecast year. Outbreaks turn, so the range widens more slowly than a random walk."""
        return TotalRange(self.factor ** (ahead**0.25))

    def around(self, trees: float, most: float = math.inf) -> tuple[float, float]:
        low, high = ((trees + _FEW_TREES) * by - _FEW_TREES for by in (1 / self.factor, self.factor))
        return max(low, 0), min(high, max(most, trees))
