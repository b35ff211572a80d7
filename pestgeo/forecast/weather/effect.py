"""What each year's weather did to the growth, as far as could be told when a forecast was made.

The weather of a year acts on the beetles that fly in its summer, and so on the red trees of the year after.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.forecast.growth.years import Change
from pestgeo.forecast.persistence import changes_of
from pestgeo.forecast.weather.slopes import COLD, COLD_SLOPE, PRIOR, WINTER, Link, slopes_after
from pestgeo.landscape import PRECIPITATION, Landscape, Weather
from pestgeo.spread.sources import Productivity

#: An average year is the mean of so many of the latest, as the forecast's own level comes from about as many.
AVERAGE_YEARS = 10
#: The survival in a usual winter, where the user's records hold no earlier one: about that in Edmonton.
USUAL_SURVIVAL = 0.3
_MOST_SURVEYS = 30
#: A value further than so many usual swings from the median counts as that far: no slope is known out there.
_MOST_SWINGS = 3.5
#: Added to sums of squared changes, so that a record with next to none leaves nothing to explain.
_LITTLE_CHANGE = 0.1


@dataclass(frozen=True, eq=False)
class WeatherEffect:
    year: int  #: Of the forecast. Of that year's own weather only the winter is used, for the year after.
    averages: Mapping[str, float]
    anomalies: Mapping[str, Mapping[int, float]]  #: By measure and year. An absent year is an average one.
    slopes: Mapping[str, float]
    is_known: bool = False  #: Whether any weather counts, from the first survey up to the forecast.
    explained: float = 0  #: The share of the surveys' ups and downs that the weather accounts for.

    @classmethod
    def learnt(
        cls, known: Landscape, year: int, rates: Productivity, prior: Mapping[str, Link] = PRIOR
    ) -> Self:
        """From the `known` surveys, and the weather of the years before that one."""
        averages, anomalies = _anomalies(known.weather, year, rates)
        if not anomalies:
            return cls(year, {}, {}, {})
        changes = changes_of(known, rates, _MOST_SURVEYS)
        summed = {name: _over_changes(by_year, changes) for name, by_year in anomalies.items()}
        slopes = slopes_after(changes, summed, prior)
        seen = np.array([change.log_growth for change in changes])
        left = seen - sum(slopes[name] * summed[name] for name in slopes)
        before, after = (each.size * each.var() + _LITTLE_CHANGE if each.size else 1 for each in (seen, left))
        is_known = any(known.years[0] <= when < year for by_year in anomalies.values() for when in by_year)
        return cls(year, averages, anomalies, slopes, is_known, max(1 - after / before, 0))

    def value(self, name: str, year: int | None) -> float:
        """A measure in its own unit, in that year or on average. NaN where the year does not count."""
        value = self.averages[name] + (0 if year is None else self.anomalies[name].get(year, math.nan))
        return math.exp(value) if name == COLD else math.expm1(value) if name == PRECIPITATION else value

    def parts(self, year: int) -> dict[str, float]:
        """By measure, what that year's weather adds to the log of the next year's trees."""
        # Surveys of ordinary winters are no reason to keep a hard one from the manager.
        slopes = {**self.slopes, COLD: COLD_SLOPE} if year == self.year and self._hardness else self.slopes
        return {name: slopes[name] * by_year.get(year, 0) for name, by_year in self.anomalies.items()}

    def factor(self, year: int) -> float:
        """What that year's weather multiplies the next year's trees by."""
        return math.exp(sum(self.parts(year).values()))

    def on(self, rates: Productivity) -> Productivity:
        """The r-values that would have the same effect."""
        years = {*rates.r_values, *(year for by_year in self.anomalies.values() for year in by_year)}
        return Productivity(
            rates.r_value, {year: rates.r_value_in(year) * self.factor(year) for year in years}
        )

    def deviations_ahead(self, years: int) -> Floats:
        """Of each year's log growth from the forecast's on, through weather that is still to come.

        In the first, a hard winter may also count for as little as the surveys say.
        """
        past = {year for by_year in self.anomalies.values() for year in by_year if year < self.year}
        effects = [math.log(self.factor(year)) for year in sorted(past)[-_MOST_SURVEYS:]]
        doubt = self._hardness * (COLD_SLOPE - self.slopes.get(COLD, 0))
        return np.hypot(np.std(effects, ddof=1) if len(effects) > 1 else 0, doubt * (np.arange(years) == 0))

    @property
    def _hardness(self) -> float:
        """How far the log of this winter's survival lies below the usual, if it does."""
        return max(-self.anomalies.get(COLD, {}).get(self.year, 0), 0)


def _anomalies(
    weather: Weather, year: int, rates: Productivity
) -> tuple[dict[str, float], dict[str, dict[int, float]]]:
    """Each measure's average before that year, and the departures from it that count.

    A winter counts once: by the r-value measured after it, else by its cold survival, else by its means.
    """
    series = {name: _bounded(name, by_year, year) for name, by_year in weather.yearly.items()}
    series[COLD] = {when: math.log(survival.mean) for when, survival in weather.cold.items()}
    averages, anomalies = {}, {}
    for name, by_year in series.items():
        earlier = [by_year[when] for when in sorted(by_year) if when < year][-AVERAGE_YEARS:]
        if not earlier and not (name == COLD and year in by_year):
            continue
        averages[name] = fmean(earlier or [math.log(USUAL_SURVIVAL)])
        of_winter = name in (COLD, *WINTER)
        counted = {*rates.r_values, *(weather.cold if name != COLD else ())} if of_winter else set()
        # With nothing to tell a usual winter by, a mild one may be no more than usual.
        anomalies[name] = {
            when: value - averages[name] if earlier else min(value - averages[name], 0)
            for when, value in by_year.items()
            if when < year + of_winter and when not in counted
        }
    return averages, anomalies


def _bounded(name: str, by_year: Mapping[int, float], year: int) -> dict[int, float]:
    values, middle, swing = _usual(name, by_year, year)
    low, high = middle - _MOST_SWINGS * swing, middle + _MOST_SWINGS * swing
    return {when: min(max(value, low), high) for when, value in values.items()}


def swings_away(name: str, by_year: Mapping[int, float], year: int) -> dict[int, float]:
    """How far each value before that year lies from their median, in usual swings."""
    values, middle, swing = _usual(name, by_year, year)
    return {when: abs(value - middle) / swing for when, value in values.items() if when < year}


def _usual(name: str, by_year: Mapping[int, float], year: int) -> tuple[dict[int, float], float, float]:
    """The values as regressed; and the median and the robust deviation of those before that year."""
    values = {when: math.log1p(value) if name == PRECIPITATION else value for when, value in by_year.items()}
    earlier = [values[when] for when in sorted(values) if when < year][-_MOST_SURVEYS:] or [0]
    middle = median(earlier)
    return values, middle, max(1.48 * median(abs(value - middle) for value in earlier), PRIOR[name].swing)


def _over_changes(anomalies: Mapping[int, float], changes: Sequence[Change]) -> Floats:
    """For each change, the sum over the years whose weather acted on it."""
    return np.array(
        [sum(anomalies.get(year, 0.0) for year in range(change.start, change.end)) for change in changes]
    )
