"""Drawing a forecast's totals towards the last survey's.

Surveys tell where beetles go far better than how many there will be, which turns on weather that no survey
shows. A model left to itself overshoots at each turn, and lags a steady rise or fall.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import optimize, special

from pestgeo.arrays import Floats, Ints
from pestgeo.forecast.growth.years import Change, YearlyGrowth
from pestgeo.forecast.sample import MOST_TRAINING_YEARS, RECENCY
from pestgeo.landscape import INFESTED_TREES, Landscape, Survey
from pestgeo.spread.pooled import USUAL_YEAR_DEVIATION
from pestgeo.spread.sources import Productivity, over_usual

#: A model's errors in the years that it was fitted to have about half the variance of those to come.
_OUT_OF_SAMPLE = 2.0
#: The correlation between the errors of the two guides, which both miss the same weather.
_SHARED_ERROR = 0.7
#: A greater difference between the two draws the forecast no further.
_MOST_RATIO = 4.0
#: Added to both counts of cells, so that a survey that found next to nothing does not decide alone.
_FEW_CELLS = 5


@dataclass(frozen=True, eq=False)
class Guide:
    """The last survey as a forecast of the next: its trees left standing, times the usual growth."""

    known: Landscape
    factor: float  #: What multiplies the last attack.
    errors: Floats  #: Of such forecasts of the infested cells, in their log. The latest comes first.

    @classmethod
    def after(cls, known: Landscape, rates: Productivity) -> Self:
        surveys = _seen(known, rates, MOST_TRAINING_YEARS)
        growth = float(np.exp(YearlyGrowth.after(_changes(surveys), [known.years[-1] + 1]).typical[0]))
        errors = [
            math.log(later.share_infested / (one.share_infested * one.brood * growth))
            for one, later in pairwise(surveys)
        ]
        return cls(known, _brood(known, known.years[-1], rates) * growth, np.array(errors[::-1]))

    def weight(self, model_deviation: float) -> float:
        """Its say against the model's in the log of the totals: the more, the better it has done before.

        It is the mixture of two forecasts that has the least variance.
        """
        if self.errors.size < 2:
            return 0.5  # A model fits a single change exactly, which says nothing of its errors.
        recency = RECENCY ** np.arange(self.errors.size)
        of_survey = (recency @ self.errors**2 + 2 * USUAL_YEAR_DEVIATION**2) / (recency.sum() + 2)
        of_model = _OUT_OF_SAMPLE * model_deviation**2
        shared = _SHARED_ERROR * math.sqrt(of_survey * of_model)
        return float(np.clip((of_model - shared) / (of_model + of_survey - 2 * shared), 0, 1))

    def shortfalls(self, cells: Ints, risk: Floats, sizes: Floats) -> tuple[float, float]:
        """The guide over a forecast: in infested cells, and in the trees of each.

        The forecast's `risk` and `sizes` in some `cells` are compared where the last survey saw them.
        """
        last = self.known.years[-1]
        seen = self.known.observed(last).ravel()[cells]
        found = self.known.attacked_trees(last).ravel()[cells[seen]]
        found = np.maximum(found[found >= INFESTED_TREES], 1)
        infested, trees = (float(values.sum(where=seen, dtype=float)) for values in (risk, risk * sizes))
        each = math.sqrt(self.factor)  # Growth works on both cells and trees.
        of_cells = (each * found.size + _FEW_CELLS) / (infested + _FEW_CELLS)
        size = (trees + 1e-9) / (infested + 1e-9)
        of_sizes = (each * found.sum(dtype=float) / size + _FEW_CELLS) / (found.size + _FEW_CELLS)
        first, second = np.clip([of_cells, of_sizes], 1 / _MOST_RATIO, _MOST_RATIO)
        return float(first), float(second)


@dataclass(frozen=True, eq=False)
class _Seen:
    """One year's attack, over the cells that are scored."""

    year: int
    cells: int
    trees: Floats  #: In each that had any.
    brood: float

    @classmethod
    def of(cls, attack: Survey, known: Landscape, rates: Productivity) -> Self | None:
        scored = known.scored(attack.year).ravel()
        trees, brood = attack.trees[scored[attack.cells]], _brood(known, attack.year, rates)
        return cls(attack.year, int(np.count_nonzero(scored)), trees, brood) if scored.any() else None

    @property
    def share_infested(self) -> float:
        return (int(np.count_nonzero(self.trees >= INFESTED_TREES)) + _FEW_CELLS) / self.cells


def changes_of(known: Landscape, rates: Productivity, surveys: int) -> list[Change]:
    """Between so many of the last surveys."""
    return _changes(_seen(known, rates, surveys))


def _seen(known: Landscape, rates: Productivity, surveys: int) -> list[_Seen]:
    return [seen for year in known.years[-surveys:] if (seen := _Seen.of(known.attack(year), known, rates))]


def _changes(surveys: list[_Seen]) -> list[Change]:
    """Years are compared by their trees for each cell seen, since flights differ in extent."""
    return [
        Change.of(one.year, later.year, later.trees, one.brood * one.trees.sum() * later.cells / one.cells)
        for one, later in pairwise(surveys)
    ]


def _brood(known: Landscape, year: int, rates: Productivity) -> float:
    """The beetles that flew from that year's attack, against those of a usual r-value and no felling."""
    brood = over_usual(rates, year)
    if known.control_in(year) is None:
        return brood
    return brood * float(
        (known.brood_trees(year).sum(dtype=float) + 1) / (known.attack(year).trees.sum() + 1)
    )


def log_odds_summing_to(total: float, log_odds: Floats) -> Floats:
    """Log odds whose probabilities have that sum. All are moved alike, which keeps their order."""
    classes = ((log_odds - log_odds.min()) * 50).astype(np.intp)
    cells = np.bincount(classes)
    centres = np.bincount(classes, log_odds) / np.maximum(cells, 1)
    total = min(max(total, 1e-9 * log_odds.size), 0.999 * log_odds.size)
    shift = optimize.brentq(lambda by: cells @ special.expit(centres + by) - total, -60, 60, xtol=1e-9)
    return log_odds + np.float32(shift)
