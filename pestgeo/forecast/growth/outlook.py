"""The growth to be expected from this winter's green trees on, and how far off it may be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, known_or
from pestgeo.forecast.growth.fit import GrowthFit, fit_growth
from pestgeo.forecast.growth.model import Flight, Growth
from pestgeo.forecast.growth.pairs import pairs_of
from pestgeo.forecast.growth.years import Change, YearlyGrowth
from pestgeo.forecast.weather.effect import WeatherEffect
from pestgeo.forecast.weather.slopes import COLD
from pestgeo.landscape import Landscape
from pestgeo.spread.kernels import Kernel, student_kernel
from pestgeo.spread.sources import Productivity, over_usual

#: The most winters that are simulated, and the longest horizon after the last.
YEARS_AHEAD = 20
#: An attack that only Gaussians this wide explain may come from mapped trees or from elsewhere. Surveys
#: cannot tell, so any split is taken to be as likely as another.
_FAR_M = 8000
#: Before its own surveys speak, a zone's growth differs from the whole area's by this deviation in its log.
_ZONE_DEVIATION = 0.3


def rough_kernel(cell_m: float) -> Kernel:
    """How far beetles fly, before any survey speaks."""
    rungs = max(math.ceil(math.log2(4 * _FAR_M / cell_m)), 3) + 3
    return student_kernel(max(400, cell_m / 2), 1, cell_m * 0.25 * 2.0 ** np.arange(rungs))


@dataclass(frozen=True, eq=False)
class GrowthOutlook:
    fit: GrowthFit
    kernel: Kernel
    year: int  #: Of the green trees.
    rates: Productivity  #: As measured. The fit's have the weather in them too.
    weather: WeatherEffect
    survival: Floats | None  #: Of this winter's brood, over its mean.

    @classmethod
    def of(cls, landscape: Landscape, rates: Productivity) -> Self:
        rough, year = rough_kernel(landscape.grid.cell_size_m), landscape.years[-1] + 1
        weather = WeatherEffect.learnt(landscape, year, rates)
        fit = fit_growth(pairs_of(landscape, rough), rough.weights, weather.on(rates))
        kernel = replace(rough, weights=fit.weights)
        return cls(fit, kernel, year, rates, weather, landscape.relative_survival(year))

    @property
    def far_share(self) -> float:
        """Of the attack, that falls with no regard to where the mapped trees stood."""
        return float(self.fit.shares @ self._is_far)

    def growth(self, landscape: Landscape, green_trees: float) -> Growth:
        """In typical years, with half of the `far_share` from elsewhere."""
        pine, left = (
            (known_or(0, stems) * landscape.inside).astype(np.float32, copy=False)
            for stems in (landscape.pine_before(self.year), landscape.stems_before(self.year))
        )
        own = 1 - self.far_share / 2
        weights = self.kernel.weights - np.minimum(self.kernel.weights, self.fit.shares) * self._is_far / 2
        kernel = replace(self.kernel, weights=weights / weights.sum())
        flight, years = Flight.over(pine, kernel, landscape.grid.cell_size_m), self._years(YEARS_AHEAD)
        broods = np.array([over_usual(self.fit.rates, year - 1) for year in years])
        rates = own * broods * np.exp(YearlyGrowth.after(self.fit.changes, years).typical) / self.fit.braking
        newcomers, done = self.newcomers(flight, green_trees), landscape.control_in(self.year)
        return Growth(self.year, rates, self.fit.brakes, flight, newcomers, pine, left, done, self.survival)

    def newcomers(self, flight: Flight, green_trees: float) -> float:
        """`Growth.newcomers`, for an attack of so many trees."""
        return float(
            (1 / (1 - self.far_share / 2) - 1) * green_trees / (flight.appeal.sum(dtype=float) + 1e-9)
        )

    def in_a_usual_winter(self, growth: Growth) -> Growth:
        """Had this winter's cold been like that of the winters before."""
        rates = growth.rates.copy()
        rates[0] /= math.exp(self.weather.parts(self.year).get(COLD, 0))
        return replace(growth, rates=rates, survival=None)

    def departures(self, years: int, count: int, rng: np.random.Generator) -> Floats:
        """By draw and year ahead, how far the log of the growth lies from that of a typical year."""
        ahead, measured = self._years(years), self.rates.r_values
        # Where r-values or the weather explain the past, their own ups and downs are still to come.
        unknown = np.array([year - 1 not in measured for year in ahead])
        of_broods = np.log(list(measured.values())).std(ddof=1) if len(measured) > 1 else 0
        departures = YearlyGrowth.after(self.fit.changes, ahead).departures(count, rng)
        return departures + np.hypot(
            of_broods * unknown, self.weather.deviations_ahead(years)
        ) * rng.standard_normal((count, years))

    def in_zones(self, zone: Ints, zones: int, years: int) -> list[YearlyGrowth]:
        """Each zone's growth, over the whole area's in typical years. It includes what flies in and out."""
        ahead, pairs = self._years(years), [fit.pair for fit in self.fit.pairs]
        broods = [over_usual(self.fit.rates, pair.start) for pair in pairs]
        whole = [
            Change.of(p.start, p.end, p.found, by * p.standing.sum())
            for p, by in zip(pairs, broods, strict=True)
        ]
        usual = np.exp(YearlyGrowth.after(whole, ahead).typical.mean())
        changes: list[list[Change]] = [[] for _ in range(zones)]
        for pair, brood in zip(pairs, broods, strict=True):
            standing, found_in = np.bincount(zone[pair.standing_cells], pair.standing), zone[pair.found_cells]
            for number in np.flatnonzero(standing):
                as_elsewhere = standing[number] * brood * usual ** (pair.end - pair.start)
                changes[number].append(
                    Change.of(pair.start, pair.end, pair.found[found_in == number], as_elsewhere)
                )
        return [YearlyGrowth.after(own, ahead, _ZONE_DEVIATION) for own in changes]

    def _years(self, count: int) -> Sequence[int]:
        return range(self.year + 1, self.year + 1 + count)

    @property
    def _is_far(self) -> Floats:
        return 1.0 * (self.kernel.sigmas_m >= 0.99 * _FAR_M)
