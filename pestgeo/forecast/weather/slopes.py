"""How much a year's log growth moves with each measure of its weather, before and after the surveys speak."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pestgeo.arrays import Floats
from pestgeo.forecast.growth.years import USUAL_DEVIATION, Change, covariances_of
from pestgeo.landscape import DROUGHT, PRECIPITATION

#: The log of the share of the brood that survived the cold.
COLD = "cold_survival"
#: The measures of one season tell much the same, so those that are given share its effect.
SUMMER, WINTER = ("summer_mean_c", DROUGHT, PRECIPITATION), ("coldest_month_mean_c", "winter_mean_c")


class Link(NamedTuple):
    """What other forests show of one measure."""

    correlation: float  #: With the log growth.
    error: float  #: How far one forest's correlation may lie from that.
    swing: float  #: The measure's deviation between years. Precipitation's is of its log.


#: From the series named in docs/weather.md, by `benchmarks/weather_prior.py`.
PRIOR = {
    "summer_mean_c": Link(0.18, 0.18, 1.05),
    DROUGHT: Link(-0.08, 0.18, 2.61),
    PRECIPITATION: Link(-0.09, 0.18, 0.19),
    "coldest_month_mean_c": Link(-0.03, 0.18, 1.79),
    "winter_mean_c": Link(0.08, 0.18, 1.28),
}
#: The attack is taken to be in proportion to the brood that survives, unless the surveys say otherwise.
COLD_SLOPE, _COLD_ERROR = 1.0, 0.25
#: The chance that the modelled survival says nothing of this forest, as with a station in another climate.
_CHANCE_OF_UNRELATED = 0.15
#: A forest may follow one measure far more closely than those series did. The chances that it does, in the
#: way that is expected (better in warmth and drought) and in the other; and the correlation and error then.
_CHANCES_OF_STRONG, _STRONG, _STRONG_ERROR = (0.04, 0.005), 0.9, 0.3
_WETNESS = (DROUGHT, PRECIPITATION)


def slopes_after(
    changes: Sequence[Change], anomalies: Mapping[str, Floats], prior: Mapping[str, Link] = PRIOR
) -> dict[str, float]:
    """The mean slopes, given each measure's anomaly summed over the years of each change."""
    names, seen = list(anomalies), np.array([change.log_growth for change in changes])
    of_growth = USUAL_DEVIATION
    if seen.size > 1:
        of_growth = min(np.std(seen - slope * anomalies.get(COLD, 0), ddof=1) for slope in (0, COLD_SLOPE))
    chances, means, errors = _cases(anomalies, of_growth, prior)
    if not changes:
        return dict(zip(names, (chances @ means).tolist(), strict=True))
    design = np.array([anomalies[name] for name in names]).T
    # Axes: case, how the growth itself varies, change, measure.
    spread = design * errors[:, None, None, :] ** 2
    joint = covariances_of(changes) + spread @ design.T
    residuals = (seen - means @ design.T)[:, None, :, None]
    solved = np.linalg.solve(joint, residuals)
    fits = -((solved * residuals).sum(axis=(2, 3)) + np.linalg.slogdet(joint)[1]) / 2
    weights = special.softmax(fits + np.log(chances)[:, None])
    slopes = np.tensordot(weights, means[:, None] + (solved * spread).sum(axis=2))
    return dict(zip(names, slopes.tolist(), strict=True))


def _cases(
    anomalies: Mapping[str, Floats], of_growth: float, prior: Mapping[str, Link]
) -> tuple[Floats, Floats, Floats]:
    """The chance, and the slopes' means and errors, with and without a strong measure and the cold."""
    means, errors, fullest = np.array([_prior(name, anomalies, of_growth, prior) for name in anomalies]).T
    cases, measures = [], len(anomalies.keys() - {COLD})
    for place, name in enumerate(anomalies):
        if name == COLD:
            continue
        for chance, sign in zip(_CHANCES_OF_STRONG, (-1, 1) if name in _WETNESS else (1, -1), strict=True):
            # What one measure explains leaves little for the others.
            own = np.where(fullest > 0, _STRONG_ERROR, 1) * np.array([means, errors])
            own[:, place] = sign * _STRONG * fullest[place], _STRONG_ERROR * fullest[place]
            cases.append((chance / measures, *own))
    cases.insert(0, (1 - sum(case[0] for case in cases), means, errors))
    if COLD in anomalies:
        others, none = np.array(list(anomalies)) != COLD, _CHANCE_OF_UNRELATED
        cases = [
            (share * chance, kept * means, kept * errors)
            for share, kept in ((1 - none, 1), (none, others))
            for chance, means, errors in cases
        ]
    chances, means, errors = map(np.array, zip(*cases, strict=True))
    return chances, means, errors


def _prior(
    name: str, anomalies: Mapping[str, Floats], of_growth: float, prior: Mapping[str, Link]
) -> tuple[float, float, float]:
    """The slope's mean and error, and the slope at which the measure would explain all of the growth."""
    if name == COLD:
        return COLD_SLOPE, _COLD_ERROR, 0
    link, own = prior[name], anomalies[name]
    fullest = of_growth / math.sqrt((own @ own + link.swing**2) / (np.count_nonzero(own) + 1))
    sharing = len(anomalies.keys() & set(WINTER if name in WINTER else SUMMER))
    return fullest * link.correlation / sharing, fullest * link.error / math.sqrt(sharing), fullest
