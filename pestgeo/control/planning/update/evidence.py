"""Which visits can speak for the whole year, and how far.

Plots can, since their chances are known. Crews go where most is expected and on to where they find it, so
their mean overstates the rest. As in Thompson's adaptive cluster sampling, a patch of finds therefore counts
as one look, and the empty cells at its edge as none. The top of the map may differ from the whole, too.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from pestgeo.arrays import Floats, Ints, Mask, known_or
from pestgeo.control.planning.patches import neighbours, patch_numbers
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
        (rows, columns), is_done = forecast.expected.shape, plots.noticed > 0
        run, patch = (
            patch_numbers(visits.cells, chosen, (rows, columns))
            for chosen in (visits.cells >= 0, visits.found > 0)
        )
        # Work around a plot follows from its count, which is weighed already.
        is_own = ~np.isin(run, run[np.isin(visits.cells, plots.cells[is_done])])
        trees = known_or(0, forecast.expected.take(visits.cells))
        first = _were_first(visits.cells, patch, trees, (rows, columns)) & is_own & (trees > 0)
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


def _were_first(cells: Ints, patch: Ints, expected: Floats, shape: tuple[int, int]) -> Mask:
    """By visit, whether crews would have gone there whatever they had found. `patch` is 0 without a find."""
    could_be, finds = np.ones(shape, bool), cells[patch > 0]
    could_be.put(np.append(finds, neighbours(finds, shape)[0]), False)
    is_first, unprompted = could_be.take(cells), np.zeros(shape, bool)
    unprompted.put(cells, is_first)
    # Where most ground was searched for no find's sake, all of it would have been.
    is_first |= _count_around(unprompted, cells) > _count_around(could_be, cells) / 2
    order = np.lexsort((-expected, ~is_first, patch))
    best = order[np.unique(patch[order], return_index=True)[1]]
    is_first[best[patch[best] > 0]] = True
    return is_first


def _count_around(chosen: Mask, cells: Ints) -> Ints:
    squares = sliding_window_view(np.pad(chosen, _AROUND_CELLS // 2), (_AROUND_CELLS,) * 2)
    return squares[np.divmod(cells, chosen.shape[1])].sum(axis=(1, 2))
