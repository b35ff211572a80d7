"""The integrodifference model's parameters and its yearly step (Goodsman et al. 2016, equation 7)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pestgeo.arrays import Floats, cell_by_cell
from pestgeo.spread.attack import Attack
from pestgeo.spread.dispersal import blown
from pestgeo.spread.kernels import Kernel
from pestgeo.spread.lookup import Lookup
from pestgeo.spread.sources import Sources

#: Surveys find red trees where the inventory has no stems left, so a stand never counts as quite bare.
LEAST_STOCKING = 0.02


@dataclass(frozen=True)
class Stocking:
    """Beetles press on a cell of mean stems, and the kill scales as a power of the cell's own."""

    mean_stems: float
    power: float

    def relative(self, stems: Floats) -> Floats:
        return stems / self.mean_stems + LEAST_STOCKING


@dataclass(frozen=True)
class Wind:
    from_degrees: float  #: Clockwise from the grid's north.
    drift_m: float  #: The mean distance that a carried beetle travels before it disperses.
    share: float = 0.0  #: Of the latest flight.


@dataclass(frozen=True)
class Overdispersion:
    """Counts are negative binomial, of size ``size * mean ** power``."""

    size: float
    power: float

    def risk(self, mean: Floats) -> Floats:
        size = self.size * mean**self.power
        return -np.expm1(-size * np.log1p(mean / size))


@dataclass(frozen=True)
class Effect:
    """A covariate multiplies the kill by ``exp(slope * standardised value)``."""

    name: str
    mean: float
    deviation: float
    slope: float = 0.0

    def standardised(self, values: Floats) -> Floats:
        """An unknown value counts as the mean. Extremes are capped, as the fit has hardly seen them."""
        return np.clip(np.nan_to_num((values - self.mean) / self.deviation), -3, 3)


@dataclass(frozen=True, eq=False)
class SpreadModel:
    """With its first four fields alone, this is the published model. The others extend it."""

    kernel: Kernel
    attack: Attack
    productivity: float  #: c, females from each killed tree.
    immigration: float  #: ζ, females arriving in each cell from elsewhere.
    earlier_weight: float = 0.0  #: Of the faded earlier flights, against the latest.
    stocking: Stocking | None = None  #: None: beetles share out the cell's own stems.
    overdispersion: Overdispersion | None = None  #: None: Poisson counts.
    year_deviation: float = 0.0  #: The standard deviation between years of the log of the kill.
    level: float = 1.0  #: What multiplies the kill in a median year.
    wind: Wind | None = None
    effects: tuple[Effect, ...] = ()

    def departures(self, sources: Sources, cell_size_m: float) -> Floats:
        """The map of beetles that the kernel disperses."""
        beetles = sources.latest
        if self.wind is not None:
            carried = blown(beetles, self.wind.from_degrees, self.wind.drift_m / cell_size_m)
            beetles = beetles + self.wind.share * (carried - beetles)
        if not self.earlier_weight:
            return beetles
        return cell_by_cell(lambda now, before: now + self.earlier_weight * before, beetles, sources.earlier)

    def killed(self, beetles: Floats, stems: Floats) -> Floats:
        """The trees killed, before any `year_factor`, from each cell's dispersed beetles and stems."""
        return cell_by_cell(self._killed, beetles, stems)

    def _killed(self, beetles: Floats, stems: Floats) -> Floats:
        if self.stocking is None:
            exposed, pressure = stems, (beetles + self.immigration) / np.maximum(stems, 1e-6)
        else:
            exposed = self.stocking.mean_stems * self.stocking.relative(stems) ** self.stocking.power
            pressure = (beetles + self.immigration) / self.stocking.mean_stems
        return (exposed * self._success.at(pressure)).astype(np.float32, copy=False)

    def year_factor(self, shock: float | None) -> float:
        """What a year multiplies the kill by, given its standard normal shock; None gives the mean."""
        return self.level * math.exp(
            self.year_deviation * (self.year_deviation / 2 if shock is None else shock)
        )

    def risk(self, expected: Floats, *, year_known: bool = True) -> Floats:
        """The probability of infestation at each expected count (equation 11, if counts are Poisson)."""
        if self.overdispersion is None:
            return -np.expm1(-expected)
        table = self._risk_in_known_year if year_known else self._risk_in_unknown_year
        risk = table.at(expected)
        return np.minimum(risk, expected, out=risk)

    @cached_property
    def _success(self) -> Lookup:
        return Lookup.of(self.attack.success)

    @cached_property
    def _risk_in_known_year(self) -> Lookup:
        assert self.overdispersion is not None
        return Lookup.of(self.overdispersion.risk)

    @cached_property
    def _risk_in_unknown_year(self) -> Lookup:
        assert self.overdispersion is not None
        risk = self.overdispersion.risk
        shocks, weights = np.polynomial.hermite_e.hermegauss(9)
        factors = np.exp(self.year_deviation * (shocks - self.year_deviation / 2))
        return Lookup.of(lambda mean: risk(mean[:, None] * factors) @ weights / weights.sum())
