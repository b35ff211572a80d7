"""An outbreak before a winter's work: all that crews can know of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints, Mask, known_or
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.patches import infested_neighbours_of
from pestgeo.control.planning.plan import Plan
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.season import Season, workable_cells
from pestgeo.control.search.attack import Attack
from pestgeo.forecast.dynamics import Clumping
from pestgeo.forecast.growth.model import Growth
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Window
from pestgeo.landscape import Landscape

#: The plan's spending is mapped in squares of this many cells a side, to find where it is densest.
_COARSE = 20
#: Crews are not sent to a cell of which this share is worked already.
_FINISHED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Outbreak:
    programme: Programme
    growth: Growth
    clumping: Clumping
    forecast: Forecast
    red: Floats
    flown: Mask | None  #: Where the last survey looked. None: everywhere.
    workable: Mask
    likeness: Likeness
    infested_neighbours: float
    #: With a winter under way: what guides the list beside the forecast, and the later winters' programme.
    guide: Floats | None = None
    later: Programme | None = None

    @classmethod
    def of(
        cls,
        programme: Programme,
        landscape: Landscape,
        forecast: Forecast,
        growth: Growth,
        clumping: Clumping,
        likeness: Likeness,
    ) -> Self:
        last = landscape.years[-1]
        seen = landscape.brood_trees(last), landscape.flown(last), workable_cells(landscape)
        return cls(programme, growth, clumping, forecast, *seen, likeness, infested_neighbours_of(landscape))

    @cached_property
    def green(self) -> Floats:
        """A map of the trees expected this winter, with zero where there is no forecast."""
        return known_or(0, self.forecast.expected)

    @cached_property
    def attack(self) -> Attack:
        """As crews meet it."""
        return Attack.drawn_from(self.forecast, self.infested_neighbours)

    @property
    def finished(self) -> Ints:
        """The cells in which this winter's work is done already."""
        done = self.growth.done
        return np.empty(0, np.int64) if done is None else done.cells[done.worked >= _FINISHED_SHARE]

    @property
    def every_winter(self) -> Programme:
        return self.later or self.programme

    def after(self, progress: Progress, growth: Growth) -> Self:
        """With only the trees that visits left standing. `growth` knows all the winter's work as `done`."""
        visits, done, left = progress.visits, growth.done, growth.left.copy()
        assert done is not None
        left.flat[visits.cells] = np.maximum(left.flat[visits.cells] - visits.felled, 0)
        felled, place = done.felled.copy(), np.searchsorted(done.cells, visits.cells)
        felled[place] = np.maximum(felled[place] - visits.felled, 0)
        is_finished = np.isin(done.cells, np.union1d(progress.finished, self.finished))
        return replace(
            self,
            programme=progress.left,
            growth=replace(growth, left=left, done=replace(done, felled=felled, worked=1.0 * is_finished)),
            forecast=progress.attack.standing,
            workable=progress.reopened(self.workable),
            guide=progress.guide,
            later=self.programme,
        )

    def a_year_on(self, growth: Growth, expected: Floats, standing: Floats) -> Self:
        """With what `Growth.after` gave for the trees left `standing`."""
        forecast = self.clumping.forecast(growth.year, expected)
        workable = self.workable & (growth.pine > 0)
        afresh = replace(self, programme=self.every_winter, flown=None, guide=None, later=None)
        return replace(afresh, growth=growth, forecast=forecast, red=standing, workable=workable)

    def saved_by_felling(self, years: int) -> Floats:
        return self.growth.saved_by_felling(self.green, years)

    def season(self, worth: Floats | None = None) -> Season:
        workable = self.workable.copy()
        workable.flat[self.finished] = False
        return Season.of(
            self.programme,
            self.forecast,
            self.red,
            workable,
            likeness=self.likeness,
            flown=self.flown,
            worth=worth,
            guide=self.guide,
        )

    def busiest_part(self, plan: Plan, most_cells: int | None) -> Self:
        """The block of at most so many cells where the plan spends most, with the budgets spent there."""
        grid, budgets = self.programme.grid, self.programme.budgets
        if most_cells is None or grid.size <= most_cells:
            return self
        cells, cost = plan.cells[plan.covered], plan.cost[plan.covered]
        weight = cost if cost.any() else plan.trees[plan.covered]
        row, column = np.divmod(cells, grid.shape[1])
        rows, columns = window = _busiest_window(grid.shape, row, column, weight, most_cells)
        within = (row >= rows.start) & (row < rows.stop) & (column >= columns.start) & (column < columns.stop)
        zone = self.programme.zones_within(self.workable)[cells]
        here, anywhere = (np.bincount(zone, spent, len(budgets)) for spent in (weight * within, weight))
        shares = np.divide(here, anywhere, out=np.zeros(len(budgets)), where=anywhere > 0)
        risk, expected = self.forecast.risk[window].copy(), self.forecast.expected[window].copy()
        return replace(
            self,
            programme=self.programme.part(window, (shares * budgets).tolist()),
            growth=self.growth.part(window),
            forecast=replace(self.forecast, risk=risk, expected=expected),
            red=self.red[window].copy(),
            flown=None if self.flown is None else self.flown[window].copy(),
            workable=self.workable[window].copy(),
            guide=None if self.guide is None else self.guide[window].copy(),
            later=self.later and self.later.part(window, (shares * self.later.budgets).tolist()),
        )


def _busiest_window(shape: tuple[int, int], row: Ints, column: Ints, weight: Floats, cells: int) -> Window:
    rows, columns = shape
    height = min(rows, max(round(cells**0.5), cells // columns))
    width = cells // height
    coarse = np.zeros((rows // _COARSE + 1, columns // _COARSE + 1))
    np.add.at(coarse, (row // _COARSE, column // _COARSE), weight)
    # A bell keeps the work near the middle, where the block's edge does not cut the beetles' flight short.
    busy = ndimage.gaussian_filter(coarse, (height / _COARSE / 4, width / _COARSE / 4), mode="constant")
    middle = (np.array(np.unravel_index(busy.argmax(), busy.shape)) + 0.5) * _COARSE
    corner = np.clip(middle - (height / 2, width / 2), 0, (rows - height, columns - width))
    top, left = corner.astype(int).tolist()
    return slice(top, top + height), slice(left, left + width)
