"""The spread model running on a landscape, a year at a time."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, not_negative
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Window
from pestgeo.landscape import Control, Landscape
from pestgeo.spread.convolution import Convolution, convolution
from pestgeo.spread.model import SpreadModel
from pestgeo.spread.sources import YEARLY_FADE, Productivity, Sources

#: The `Forecast.tail` that comes closest to Poisson counts of a few trees.
POISSON_TAIL = 0.6


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A landscape just before the survey of `year`. It never changes: `after` gives the next one."""

    model: SpreadModel
    year: int
    cell_size_m: float
    stems: Floats  #: Susceptible stems left; NaN where unknown.
    sources: Sources
    site: Floats  #: What multiplies a cell's kill: the covariates' effect, and zero where there is no pine.
    dispersal: Convolution  #: By the model's kernel.
    pine: Ints | None  #: The cells that can be attacked, if they are few enough to be worth picking out.
    tail: float = POISSON_TAIL
    done: Control | None = None  #: The work recorded already against this year's green trees.
    #: The mean trees attacked in each year after this one, where the growth model has told them.
    later_totals: tuple[float, ...] = ()
    survival: Floats | None = None  #: Of the brood in this year's green trees, over the winter's mean.

    @classmethod
    def of(
        cls,
        model: SpreadModel,
        landscape: Landscape,
        rates: Productivity | None = None,
        year: int | None = None,
    ) -> Self:
        """After the landscape's last survey. Without `rates`, every year has the model's productivity."""
        year = landscape.years[-1] + 1 if year is None else year
        rates = rates or Productivity(model.productivity / Productivity(1).females_per_tree())
        stems = landscape.stems_before(year)
        stems[~landscape.inside] = np.nan
        site = (landscape.inside & (landscape.pine_before(year) > 0)).astype(np.float32, order="C")
        for effect in model.effects:
            site *= np.exp(effect.slope * effect.standardised(landscape.covariate_for(effect.name, year)))
        sources, size = Sources.after_surveys(landscape, rates), landscape.grid.cell_size_m
        if not model.earlier_weight:
            # The published model knows only the last survey, and nothing where that did not look.
            sources = replace(sources, latest=sources.latest * landscape.flown(landscape.years[-1]))
        dispersal, done = _dispersal(model, stems, size), landscape.control_in(year)
        survival = landscape.relative_survival(year)
        return cls(
            model, year, size, stems, sources, site, dispersal, _pine(site), done=done, survival=survival
        )

    def beetles(self) -> Floats:
        """The females that land in each cell this summer, immigrants aside."""
        return self._dispersed(self.model.departures(self.sources, self.cell_size_m))

    def expected(self, shock: float | None = 0.0) -> Floats:
        """The yearly step: trees killed, in a year of that standard normal shock or on average if None."""
        return self._mapped(self._killed(self._in_pine(self.beetles()), shock))

    def uncapped(self) -> Floats:
        """The trees `expected` on average, were there stems enough."""
        return self._mapped(self._killed(self._in_pine(self.beetles()), None, capped=False))

    def forecast(self, shock: float | None = 0.0) -> Forecast:
        """The `expected` trees with the risk that they imply."""
        expected = self._killed(self._in_pine(self.beetles()), shock)
        risk = self.model.risk(expected, year_known=shock is not None)
        return Forecast(self.year, self._mapped(risk), self._mapped(expected), self.tail)

    def after(self, cells: Ints, trees: Floats, felled: Floats | None = None) -> "Dynamics":
        """A year on, given the trees attacked in some cells. Those felled in time give no beetles."""
        stems, flight = self.stems.copy(), np.zeros(self.stems.shape, dtype=np.float32)
        stems.ravel()[cells] = np.maximum(stems.ravel()[cells] - trees, 0)
        brood = trees if felled is None else np.maximum(trees - felled, 0)
        flight.ravel()[cells] = brood
        site = self.site
        if self.done:
            flight, stems, site = self.done.standing(flight), self.done.uncut(stems), site.copy()
            site.ravel()[self.done.cells[self.done.pine_removed == 1]] = 0
        flight *= self.model.productivity
        if self.survival is not None:
            flight *= self.survival
        sources = (
            self.sources.then(flight) if self.model.earlier_weight else replace(self.sources, latest=flight)
        )
        return replace(
            self,
            year=self.year + 1,
            stems=stems,
            sources=sources,
            site=site,
            done=None,
            survival=None,
            later_totals=self.later_totals[1:],
        )

    def with_year_deviation(self, deviation: float) -> "Dynamics":
        """The same mean kill, with years that differ by this much in its log."""
        level = self.model.year_factor(None) * math.exp(-(deviation**2) / 2)
        return replace(self, model=replace(self.model, year_deviation=deviation, level=level))

    def part(self, window: Window) -> "Dynamics":
        """A window on its own. Its edges reflect, as if as many beetles flew in as out."""
        stems, site, latest, earlier = (
            np.ascontiguousarray(whole[window])
            for whole in (self.stems, self.site, self.sources.latest, self.sources.earlier)
        )
        sources, dispersal = Sources(latest, earlier), _dispersal(self.model, stems, self.cell_size_m)
        done = self.done and self.done.part(window, self.stems.shape[1])
        survival = None if self.survival is None else self.survival[window].copy()
        maps = replace(self, stems=stems, site=site, sources=sources, survival=survival)
        return replace(maps, dispersal=dispersal, pine=_pine(site), done=done)

    def offspring(self, attacked: Floats, years: int = 1) -> Floats:
        """The trees killed in the next `years` years for each further attacked tree left standing now.

        It is the slope of the model's mean path from the `attacked` map, without wind. It is not the effect
        of felling: a fitted curve of attack is flatter than the true one.
        """
        state, gains = self, []
        for _ in range(years):
            cells = np.flatnonzero(attacked > 0)
            state = state.after(cells, attacked.ravel()[cells])
            attacked, gain = state._kill_and_its_slope()
            gains.append(gain)
        # Backwards through the years: the worth of a beetle in the latest flight, and in earlier ones.
        latest = earlier = np.zeros_like(self.stems)
        for gain in reversed(gains):
            leaving = self._dispersed(gain * (1 + self.model.productivity * latest))
            latest, earlier = leaving + earlier, self.model.earlier_weight * leaving + YEARLY_FADE * earlier
        return self.model.productivity * latest

    def _kill_and_its_slope(self) -> tuple[Floats, Floats]:
        """Each cell's mean kill, and how much one more beetle there adds to it."""
        beetles = self._in_pine(self.beetles())
        more = 0.02 * (beetles + self.model.immigration) + 1e-6
        low, high = self._killed(beetles - more, None), self._killed(beetles + more, None)
        kill, slope = (np.nan_to_num(self._mapped(a)) for a in ((low + high) / 2, (high - low) / (2 * more)))
        return kill, slope

    def _dispersed(self, values: Floats) -> Floats:
        return not_negative(self.dispersal(values))

    def _killed(self, beetles: Floats, shock: float | None, *, capped: bool = True) -> Floats:
        stems = self._in_pine(self.stems)
        killed = self.model.killed(beetles, stems)
        killed *= self._in_pine(self.site)
        killed *= self.model.year_factor(shock)
        return np.minimum(killed, stems, out=killed) if capped else killed

    def _in_pine(self, values: Floats) -> Floats:
        return values if self.pine is None else values.ravel().take(self.pine)

    def _mapped(self, in_pine: Floats) -> Floats:
        if self.pine is None:
            return in_pine
        values = 0 * self.stems
        values.ravel()[self.pine] = in_pine
        return values


@dataclass(frozen=True, eq=False)
class Clumping:
    """How unevenly expected trees fall into cells, as the forecast's spread model has it."""

    model: SpreadModel
    tail: float

    @classmethod
    def of(cls, dynamics: Dynamics) -> Self:
        return cls(dynamics.model, dynamics.tail)

    def forecast(self, year: int, expected: Floats) -> Forecast:
        return Forecast(year, self.model.risk(expected, year_known=False), expected, self.tail)


def _dispersal(model: SpreadModel, stems: Floats, cell_size_m: float) -> Convolution:
    """Each model runs as it was fitted: the published one on the very map, the extended one mirrored out."""
    return convolution(model.kernel, stems.shape, cell_size_m, pad=model.stocking is not None)


def _pine(site: Floats) -> Ints | None:
    return np.flatnonzero(site) if np.count_nonzero(site) < 0.6 * site.size else None
