"""Drawing a forecast's totals towards the last survey's.

Surveys tell where beetles go far better than how many there will be, which turns on weather that no survey
shows. A model left to itself carries the growth of the past few years forward, and overshoots at each turn.
"""

import math

import numpy as np
from scipy import optimize, special

from pestgeo.arrays import Floats, Ints
from pestgeo.forecast.sample import MOST_TRAINING_YEARS, RECENCY
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.spread.pooled import USUAL_YEAR_DEVIATION
from pestgeo.spread.sources import Productivity

#: A model's errors in the years that it was fitted to have about half the variance of those to come.
_OUT_OF_SAMPLE = 2.0
#: The correlation between the errors of the two guides, which both miss the same weather.
_SHARED_ERROR = 0.7
#: A greater difference between the two draws the forecast no further.
_MOST_RATIO = 4.0
#: Added to both counts of cells, so that a survey that found next to nothing does not decide alone.
_FEW_CELLS = 5


def last_surveys_weight(known: Landscape, model_deviation: float) -> float:
    """Its say against the model's in the log of the totals: the more, the better it has foretold the next.

    So an outbreak that grows or fades just as the model says is left to the model. It is the mixture of two
    forecasts that has the least variance.
    """
    shares = []
    for survey in known.surveys[-MOST_TRAINING_YEARS:]:
        if (seen := known.scored(survey.year)).any():
            shares.append((seen.ravel()[survey.infested_cells].sum() + _FEW_CELLS) / np.count_nonzero(seen))
    changes = np.diff(np.log(shares))[::-1]
    if changes.size < 2:
        return 0.5  # A model fits a single change exactly, which says nothing of its errors.
    recency = RECENCY ** np.arange(changes.size)
    of_survey = (recency @ changes**2 + 2 * USUAL_YEAR_DEVIATION**2) / (recency.sum() + 2)
    of_model = _OUT_OF_SAMPLE * model_deviation**2
    shared = _SHARED_ERROR * math.sqrt(of_survey * of_model)
    return float(np.clip((of_model - shared) / (of_model + of_survey - 2 * shared), 0, 1))


def shortfalls(
    known: Landscape, rates: Productivity, cells: Ints, risk: Floats, sizes: Floats
) -> tuple[float, float]:
    """The last survey over a forecast: in infested cells, and in the trees of each.

    The forecast's `risk` and `sizes` in some `cells` are compared with the last survey, where that saw them.
    """
    *earlier, last = known.years
    seen = known.observed(last).ravel()[cells]
    found = known.red_trees(last).ravel()[cells[seen]]
    found = np.maximum(found[found >= INFESTED_TREES], 1)
    infested, trees = (float(values.sum(where=seen, dtype=float)) for values in (risk, risk * sizes))
    # A measured r-value is news that the last survey lacks. It works on both cells and trees.
    usual_r = np.mean([math.log(rates.r_value_in(year)) for year in earlier or [last]])
    brood = math.sqrt(rates.r_value_in(last) / math.exp(usual_r))
    of_cells = (brood * found.size + _FEW_CELLS) / (infested + _FEW_CELLS)
    size = (trees + 1e-9) / (infested + 1e-9)
    of_sizes = (brood * found.sum(dtype=float) / size + _FEW_CELLS) / (found.size + _FEW_CELLS)
    first, second = np.clip([of_cells, of_sizes], 1 / _MOST_RATIO, _MOST_RATIO)
    return float(first), float(second)


def log_odds_summing_to(total: float, log_odds: Floats) -> Floats:
    """Log odds whose probabilities have that sum. All are moved alike, which keeps their order."""
    classes = ((log_odds - log_odds.min()) * 50).astype(np.intp)
    cells = np.bincount(classes)
    centres = np.bincount(classes, log_odds) / np.maximum(cells, 1)
    total = min(max(total, 1e-9 * log_odds.size), 0.999 * log_odds.size)
    shift = optimize.brentq(lambda by: cells @ special.expit(centres + by) - total, -60, 60, xtol=1e-9)
    return log_odds + np.float32(shift)
