"""What lies under the crews' maps: a few classes of cells, which can be told apart in grey."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints
from pestgeo.export.catalog import Categories, Category, Ramp
from pestgeo.export.legend import UNKNOWN, bands
from pestgeo.export.map_measures import round_below
from pestgeo.grid import Grid, Window

NO_PINE, SEARCHED, FEWEST = 0, 1, 2
_TINTS = ("#ffffff", "#fee6ce", "#fdb77a")


@dataclass(frozen=True)
class Background:
    grid: Grid
    expected: Floats  #: Green trees in each cell. Zero: no pine. NaN: not known.
    searched: Ints
    breaks: tuple[float, float]

    @classmethod
    def of(cls, grid: Grid, expected: Floats, searched: Ints, sites: Ints) -> Self:
        """The darkest class holds the cells that are about as good as the usual site."""
        at_sites = expected.ravel()[sites]
        top = round_below(float(np.median(at_sites[at_sites > 0]))) if (at_sites > 0).any() else 1.0
        return cls(grid, expected, searched, (round_below(top / 4), top))

    @property
    def style(self) -> Categories:
        amounts = bands(Ramp(palette="trees", breaks=self.breaks))
        return Categories(
            items=(
                Category(value=NO_PINE, label="No pine, or not known", colour=UNKNOWN),
                Category(value=SEARCHED, label="Searched already", colour=None),
                *(
                    Category(value=value, label=f"Trees expected: {band.label}", colour=tint)
                    for value, (band, tint) in enumerate(zip(amounts, _TINTS, strict=True), start=FEWEST)
                ),
            )
        )

    def around(self, x: Floats, y: Floats, margin_m: float) -> Window:
        """The cells within so far of the box around some places; or all, if there is no place."""
        rows, columns = self.grid.shape
        if not x.size:
            return slice(0, rows), slice(0, columns)

        def span(metres: Floats, most: int) -> slice:
            first, last = (
                np.array([metres.min() - margin_m, metres.max() + margin_m]) // self.grid.cell_size_m
            )
            return slice(max(int(first), 0), min(int(last) + 1, most))

        return span(self.grid.north - y, rows), span(x - self.grid.west, columns)

    def classes(self, window: Window) -> NDArray[np.uint8]:
        expected = self.expected[window]
        classes = np.where(expected > 0, np.uint8(FEWEST), np.uint8(NO_PINE))
        for edge in self.breaks:
            classes += expected > edge
        row, column = np.divmod(self.searched, self.grid.shape[1])
        row, column = row - window[0].start, column - window[1].start
        inside = (row >= 0) & (row < classes.shape[0]) & (column >= 0) & (column < classes.shape[1])
        classes[row[inside], column[inside]] = SEARCHED
        return classes
