"""Which visits can speak for the whole year, and how far.

Plots can, since their chances are known. Crews go where most is expected and on to where they find it, so
their mean overstates the rest. As in Thompson's adaptive cluster sampling, a patch of finds therefore counts
as one look, and the empty cells at its edge as none. The top of the map may differ from the whole, too.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints, Mask, known_or
from pestgeo.control.planning.update.counts import Counts
from pestgeo.control.planning.update.looks import Looks
from pestgeo.forecast.outlook import Forecast

#: The deviation in the log of the level between the places that were looked at and those that were not.
_ELSEWHERE_DEVIATION = 1.0
#: So many plots skipped in a row leave a part of the map unsampled, where nearly all the others were done.
_GAP_PLOTS = 5
_AROUND_CELLS = 9


@dataclass(frozen=True, eq=False)
class Evidence:
    first_visits: Looks
    plots: Looks  #: Skipped ones included.
    is_done: Mask  #: By plot.
    patches: float  #: As many equal ones as would make the finds as even as they are.

    @classmethod
    def of(cls, forecast: Forecast, visits: Counts, plots: Counts, chances: Floats) -> Self:
        """`chances` are those with which the plots were drawn."""
        expected, is_done = known_or(0, forecast.expected), plots.noticed > 0
        visited, has_find = np.zeros((2, *expected.shape), bool)
        visited.flat[visits.cells], has_find.flat[visits.cells] = True, visits.found > 0
        run, patch = (ndimage.label(cells)[0].ravel()[visits.cells] for cells in (visited, has_find))
        # Work around a plot follows from its count, which is weighed already.
        is_own = ~np.isin(run, run[np.isin(visits.cells, plots.cells[is_done])])
        trees = expected.ravel()[visits.cells]
        first = _were_first(visited, has_find, visits.cells, patch, trees) & is_own & (trees > 0)
        firsts = Counts(visits.cells[first], visits.noticed[first], visits.found[first])
        by_patch = np.bincount(patch, visits.found)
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


def _were_first(visited: Mask, has_find: Mask, cells: Ints, patch: Ints, expected: Floats) -> Mask:
    """By visit, whether crews would have gone there whatever they had found. `patch` is 0 without a find."""
    prompted = ndimage.binary_dilation(has_find)
    unprompted, could_be = (
        ndimage.uniform_filter(each.astype(np.float32), _AROUND_CELLS, mode="constant").ravel()[cells]
        for each in (visited & ~prompted, ~prompted)
    )
    # Where most ground was searched for no find's sake, all of it would have been.
    is_first = ~prompted.ravel()[cells] | (unprompted > could_be / 2 + 1e-6)
    order = np.lexsort((-expected, ~is_first, patch))
    best = order[np.unique(patch[order], return_index=True)[1]]
    is_first[best[patch[best] > 0]] = True
    return is_first
