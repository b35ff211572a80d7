"""Counts of green trees, and how much of each cell's attack they can have seen."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.sample import Sample
from pestgeo.grid import Grid
from pestgeo.visits import Plots, Visits, chance_noticed

#: The share of green trees that are taken to stand beside the red ones, and not anywhere in their cell.
_BY_RED_TREES = 0.5
_LEAST_NOTICED = 1e-6


@dataclass(frozen=True, eq=False)
class Counts:
    cells: Ints
    noticed: Floats  #: The chance that any one of the cell's green trees was found. Zero: not visited.
    found: Floats

    @classmethod
    def of_visits(cls, visits: Visits, detection: float, red: Floats, sampled: Ints) -> Self:
        """A circle that was laid around red trees holds more than its area's share of the green ones.

        `red` is the last survey's map. In the `sampled` cells the circles were laid by chance.
        """
        counted = np.where(np.isin(visits.cells, sampled), 0, np.nan_to_num(visits.red))
        of_red = counted / np.maximum(np.maximum(red.ravel()[visits.cells], counted), 1)
        share = visits.searched + _BY_RED_TREES * np.maximum(of_red - visits.searched, 0)
        noticed = share * chance_noticed(visits.passes, detection)
        return cls(visits.cells, np.maximum(noticed, _LEAST_NOTICED), visits.found)

    @classmethod
    def of_sample(cls, sample: Sample, plots: Plots, place: Ints, detection: float, grid: Grid) -> Self:
        """In the sample's order. `place` is where each of `plots` is in it, or -1."""
        noticed, found = np.zeros((2, sample.cells.size))
        share, own = plots.searched_ha / grid.cell_area_ha, place >= 0
        chance = np.minimum(share, 1) * chance_noticed(plots.passes, detection)
        noticed[place[own]] = np.maximum(chance, _LEAST_NOTICED)[own]
        found[place[own]] = (plots.found / np.maximum(share, 1))[own]
        return cls(sample.cells, noticed, found)
