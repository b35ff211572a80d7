"""Which visits can speak for the whole year, and how far.

Plots can, since their chances are known. Crews go where most is expected and on to where they find it, so
their mean overstates the rest. Each run of touching cells therefore counts as one look, at the cell that
the forecast would have sent them to; and the top of the map is allowed to differ from the whole.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.planning.patches import neighbours
from pestgeo.control.planning.update.counts import Counts
from pestgeo.control.planning.update.looks import Looks
from pestgeo.forecast.outlook import Forecast

#: The deviation in the log of the level between the places that were looked at and those that were not.
_ELSEWHERE_DEVIATION = 0.8
#: So many plots skipped in a row leave a part of the map unsampled, where nearly all the others were done.
_GAP_PLOTS = 5


@dataclass(frozen=True, eq=False)
class Evidence:
    first_visits: Looks
    plots: Looks  #: Skipped ones included.
    is_done: Mask  #: By plot.
    patches: float  #: As many equal ones as would make the finds as even as they are.

    @classmethod
    def of(cls, forecast: Forecast, visits: Counts, plots: Counts, chances: Floats) -> Self:
        """`chances` are those with which the plots were drawn."""
        expected, is_done = np.nan_to_num(forecast.expected.ravel()[visits.cells]), plots.noticed > 0
        shape, has_find = (forecast.expected.shape[0], forecast.expected.shape[1]), visits.found > 0
        run, patch = _runs(visits.cells, shape), _runs(visits.cells[has_find], shape)
        # An empty cell beside a find is where follow-up ended, and says nothing of where it began.
        is_edge = np.isin(visits.cells, neighbours(visits.cells[has_find], shape)[0]) & ~has_find
        # Work around a plot follows from its count, which is weighed already.
        is_own = ~np.isin(run, run[np.isin(visits.cells, plots.cells[is_done])]) & (expected > 0) & ~is_edge
        order = np.flatnonzero(is_own)[np.lexsort((-expected[is_own], run[is_own]))]
        first = order[np.unique(run[order], return_index=True)[1]]
        firsts = Counts(visits.cells[first], visits.noticed[first], visits.found[first])
        by_patch = np.bincount(patch, visits.found[has_find])
        return cls(
            Looks.at(forecast, firsts),
            Looks.at(forecast, plots, chances),
            is_done,
            max(by_patch.sum() ** 2 / max((by_patch**2).sum(), 1e-30), 1),
        )

    def within(self, zone: Ints, number: int) -> Self:
        first, plots = (zone.ravel()[looks.cells] == number for looks in (self.first_visits, self.plots))
        return type(self)(
            self.first_visits.take(first), self.plots.take(plots), self.is_done[plots], self.patches
        )

    @property
    def unsampled_share(self) -> float:
        """Of the plots, those in gaps that are too long to be chance."""
        if not self.is_done.any():
            return 1.0
        gap = np.ones(round(_GAP_PLOTS / self.is_done.mean()), bool)
        return float(ndimage.binary_opening(~self.is_done, gap).mean())

    def of_level(self) -> Floats:
        """The likelihood of each level of the forecast, by the crews' first visits."""
        return self.first_visits.likelihood(_ELSEWHERE_DEVIATION)

    def of_total(self) -> Floats:
        """That of each total over the forecast's, by the plots."""
        return self.plots.take(self.is_done).likelihood(_ELSEWHERE_DEVIATION * self.unsampled_share)


def _runs(cells: Ints, shape: tuple[int, int]) -> Ints:
    """For each cell, a number that it shares with those that it touches."""
    chosen = np.zeros(shape, bool)
    chosen.flat[cells] = True
    return ndimage.label(chosen, np.ones((3, 3)))[0].ravel()[cells]
