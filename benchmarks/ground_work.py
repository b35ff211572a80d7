"""Crews and plots on a known attack, with the update that a run would make from what they hand in."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control import Costs
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.sample import Sample
from pestgeo.control.planning.season import Season, workable_cells
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.engine import Logbook, search
from pestgeo.control.search.strategies import STRATEGIES, Strategy
from pestgeo.forecast import Forecast
from pestgeo.forecast.totals import TotalRange
from pestgeo.landscape import Landscape
from pestgeo.visits import Plots, Visits

_NO_PLOTS = Plots(np.zeros(0, str), np.zeros(0, np.int64), *np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Winter:
    known: Landscape
    forecast: Forecast
    of_total: TotalRange
    likeness: Likeness
    green: Floats  #: The truth.

    @classmethod
    def before(
        cls, landscape: Landscape, forecast: Forecast, of_total: TotalRange, likeness: Likeness
    ) -> Self:
        """With the survey that followed as the truth, on the ground that it flew."""
        year, seen = forecast.year, np.where(landscape.observed(forecast.year), np.float32(1), np.nan)
        cut = replace(forecast, risk=forecast.risk * seen, expected=forecast.expected * seen)
        return cls(landscape.before(year), cut, of_total, likeness, landscape.attacked_trees(year))

    @property
    def trees(self) -> float:
        """On the pine that is forecast."""
        return float(self.green.sum(where=self.forecast.expected > 0, dtype=float))

    def sampled(self, plots: int, hectares: float, rng: np.random.Generator) -> Progress:
        """Each of a cell's trees is as likely to stand in its plot."""
        sample, grid = Sample.drawn(self.forecast.expected, plots, rng), self.known.grid
        order, share, ones = (
            np.argsort(sample.cells),
            hectares / grid.cell_area_ha,
            np.ones(sample.cells.size),
        )
        cells, names = sample.cells[order], sample.numbers[order].astype(str)
        whole_trees = (self.green.flat[cells] + rng.random(cells.size)).astype(int)
        found = 1.0 * rng.binomial(whole_trees, share * Costs().detection)
        visits = self._visits(
            cells, share, found, 0 * found, Plots(names, cells, hectares * ones, ones, found)
        )
        return self._progress(visits, Programme(grid, Costs()), sample)

    def worked(self, budget: float, rounds: int, key: int, habit: Strategy | None = None) -> Progress:
        """With a new list for each round. Crews follow up by their card, unless they have a habit."""
        programme, progress = Programme(self.known.grid, Costs(budget=budget)), None
        found, felled, searched = np.zeros((3, self.green.size))
        for done in range(rounds):
            season = self._season(programme, progress)
            (sites,) = season.starts(STRATEGIES["risk_guided"])
            crew = (habit or STRATEGIES["risk_guided"]).crew(
                programme.costs, follow_from=None if habit else sites.follow_from
            )
            money = season.programme.costs.budget - budget * (1 - (done + 1) / rounds)
            # Where a round's money ended, crews come back for the trees that they had marked.
            left, log = self.green.ravel() - felled, Logbook.of_size(season.most_visits(money))
            left = np.where(searched, found - felled, left)
            count = search(season.ground, Attack.known(left), crew, money, sites.cells, key, log)[2]
            cells = log.cells[:count]
            found[cells] = np.where(searched[cells], found[cells], log.found[:count])
            felled[cells], searched[cells] = felled[cells] + log.removed[:count], 1
            cells = np.flatnonzero(searched)
            progress = self._progress(self._visits(cells, 1, found[cells], felled[cells]), programme)
        assert progress is not None
        return progress

    def _season(self, programme: Programme, progress: Progress | None) -> Season:
        last, workable = self.known.years[-1], workable_cells(self.known)
        seen = {
            "red": self.known.brood_trees(last),
            "flown": self.known.flown(last),
            "likeness": self.likeness,
        }
        if progress is None:
            return Season.of(programme, self.forecast, workable=workable, **seen)
        workable.flat[progress.finished] = False
        standing = progress.attack.standing
        return Season.of(progress.left, standing, workable=workable, guide=progress.guide, **seen)

    def _visits(self, cells: Ints, share: float, found: Floats, felled: Floats, plots=_NO_PLOTS) -> Visits:
        ones = np.ones(cells.size)
        return Visits(
            self.forecast.year, cells.size, cells, share * ones, ones, found, felled, np.nan * ones, plots
        )

    def _progress(self, visits: Visits, programme: Programme, sample: Sample | None = None) -> Progress:
        known = self.known, self.forecast, self.of_total, self.likeness
        return Progress.of(visits, *known, programme, sample or Sample.none())
