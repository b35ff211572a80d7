"""What separate looks at the forest say of the year's attack: how many found trees, and how many trees.

Most of an attack lies in a few full cells, which a sample usually misses and sometimes overrates. How often
anything was found is far steadier. So the two are weighed apart.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, special

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.planning.update.counts import Counts
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.projection import LEVEL

#: The logs of an attack over its forecast that are weighed.
LOG_LEVELS = np.linspace(-10, 10, 2001)
#: A year with more trees has this power of as many infested cells, give or take the deviation in its log.
_CELLS_POWER, _CELLS_DEVIATION = 0.7, 0.5
_LOG_CELLS = np.linspace(-8, 8, 161)
#: The unevenness that the forecast expects among finds counts as so many of them, and as so sure.
_PRIOR_FINDS, _PRIOR_FREEDOM = 10, 3


def risk_with(risk: Floats, times_the_trees: Floats) -> Floats:
    """
    >>> risk_with(np.array([0.1, 0.9]), np.array([2.0, 2.0])).round(2).tolist()
    [0.16, 0.98]
    """
    return 1 - (1 - risk) ** (times_the_trees**_CELLS_POWER)


@dataclass(frozen=True, eq=False)
class Looks:
    """One value a look. Looks that are near in this order are near on the ground."""

    cells: Ints
    chance: Floats  #: Of a find, by the forecast.
    square: Floats  #: The mean square of a find over its own mean, by the forecast.
    weight: Floats  #: The trees that it stands for, by the forecast.
    trees: Floats  #: And by what it found.
    unseen: Floats  #: The share of those trees that it could not see.

    @classmethod
    def at(cls, forecast: Forecast, counts: Counts, drawn: Floats | None = None) -> Self:
        """Without the chances with which they were `drawn`, each weighs as much as it could have seen."""
        cells, noticed = counts.cells, np.where(counts.noticed > 0, counts.noticed, 1)
        risk, expected = (
            values.ravel()[cells].astype(float).clip(1e-9) for values in (forecast.risk, forecast.expected)
        )
        each, tail = np.maximum(expected / risk, 1), forecast.tail
        weibull = math.gamma(1 + 2 * tail) / math.gamma(1 + tail) ** 2
        mean_square = risk * (each**2 + (weibull - 1) * (each - 1) ** 2) + expected * (1 / noticed - 1)
        # As if an infested cell's trees were geometric in number.
        chance = (risk * noticed * each / (1 + noticed * (each - 1))).clip(1e-12, 0.999)
        cells_each, unseen = (noticed, 1 + 0 * noticed) if drawn is None else (1 / drawn, 1 - noticed * drawn)
        trees = cells_each * counts.found / noticed
        return cls(cells, chance, mean_square / expected**2, cells_each * expected, trees, unseen)

    def take(self, kept: Mask) -> Self:
        return type(self)(*(values[kept] for values in vars(self).values()))

    def expected_error(self) -> float:
        """The standard error of their total, as a share of it, if the forecast is right."""
        return math.sqrt((self.weight**2 * (self.square - 1)) @ self.unseen) / self.weight.sum()

    def likelihood(self, deviation: float = 0) -> Floats:
        """For each of `LOG_LEVELS`. The looks' own level may differ from that by a `deviation` in its log."""
        if not self.trees.size:
            return np.ones(LOG_LEVELS.size)
        is_find, of_cells = self.trees > 0, np.exp(_LOG_CELLS)[:, None]
        log_missed = of_cells * np.log1p(-self.chance)
        chance = -np.expm1(log_missed)
        logs = np.where(is_find, np.log(chance), log_missed).sum(axis=1)[:, None]
        apart = (_LOG_CELLS[:, None] - _CELLS_POWER * LOG_LEVELS) / _CELLS_DEVIATION
        logs = logs - 3 * np.log1p(apart**2 / 4)  # Student's, since some outbreaks grow only in density.
        if finds := int(is_find.sum()):
            # The mean find is gamma, around the attack shared among the finds that were to be expected.
            mean_find = np.log(self.trees.sum() / finds * chance.sum(axis=1) / self.weight.sum())
            over = mean_find[:, None] - LOG_LEVELS
            logs = logs + finds / self._unevenness(finds) * (over - np.exp(over))
        likelihood = np.exp(logs - logs.max()).sum(axis=0)
        step = LOG_LEVELS[1] - LOG_LEVELS[0]
        return ndimage.gaussian_filter1d(likelihood, max(deviation / step, 1), mode="nearest", truncate=6)

    def _unevenness(self, finds: int) -> float:
        """The squared coefficient of variation among finds."""
        count, usual_finds = self.trees.size, self.chance.sum()
        usual = usual_finds * self.expected_error() ** 2 - (1 - self.chance) @ self.chance / usual_finds
        # Differences between neighbouring looks leave out the trends that a balanced sample evens out.
        errors = (self.trees - self.weight * self.trees.sum() / self.weight.sum()) * np.sqrt(self.unseen)
        squares = np.diff(errors) ** 2 / 2
        variance, of_chance = squares.sum() * count / max(count - 1, 1), 1 - finds / count
        seen = finds * variance / self.trees.sum() ** 2 - of_chance
        both = max((_PRIOR_FINDS * usual + (finds - 1) * seen) / (_PRIOR_FINDS + finds - 1), 0.05)
        # A few full cells make most of that variance, so it is unsure itself: Satterthwaite's allowance.
        freedom, chance = _PRIOR_FREEDOM + squares.sum() ** 2 / (squares @ squares + 1e-30), (1 + LEVEL) / 2
        wider = special.stdtrit(freedom, chance) / special.ndtri(chance)
        return (both + of_chance) * wider**2 - of_chance
