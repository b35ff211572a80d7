"""Pine and surveys on the grid: all that the models know of the world.

Surveys are kept sparse, so memory does not grow with the grid times the years. Dense maps are made on demand.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid

#: A cell is infested from this many trees. Counts are fractional where polygons are shared among cells.
INFESTED_TREES = 0.5


@dataclass(frozen=True, eq=False)
class Area:
    """A set of cells, stored at one bit a cell."""

    bits: NDArray[np.uint8]
    shape: tuple[int, int]

    @classmethod
    def of(cls, mask: Mask) -> Self:
        rows, columns = mask.shape
        return cls(np.packbits(mask), (rows, columns))

    def mask(self) -> Mask:
        return np.unpackbits(self.bits, count=self.shape[0] * self.shape[1]).view(bool).reshape(self.shape)


@dataclass(frozen=True, eq=False)
class Survey:
    """The red trees mapped in one year. No cells means that the year was flown and nothing was found."""

    year: int
    cells: Ints  #: Cell numbers, ascending and unique.
    trees: Floats  #: Red trees in each of those cells.
    flown: Area | None = None  #: Includes every cell with trees. None: the whole study area.
    #: Where crews felled this survey year's trees while they were green, so that the count there says
    #: little of the attack and no beetles flew from it.
    treated: Area | None = None

    @classmethod
    def from_map(cls, year: int, trees: Floats) -> Self:
        """A survey from a map of red trees per cell, in which NaN means not flown."""
        cells = np.flatnonzero(trees > 0)
        flown = ~np.isnan(trees)
        return cls(year, cells, trees.ravel()[cells].astype(float), None if flown.all() else Area.of(flown))

    @property
    def infested_cells(self) -> Ints:
        return self.cells[self.trees >= INFESTED_TREES]


@dataclass(frozen=True, eq=False)
class Landscape:
    """The host and its surveys. A year that is absent from `surveys` was not flown; it is not a zero."""

    grid: Grid
    inside: Mask  #: Cells that touch the study area.
    stems: Floats  #: Susceptible stems per cell in the inventory; NaN where unknown or outside.
    surveys: tuple[Survey, ...]  #: In order of year.
    inventory_year: int | None = None  #: The inventory lacks the trees that were red by this year.
    covariates: Mapping[str, Floats] = field(default_factory=dict)  #: Maps by name; NaN where unknown.
    #: Stems per cell of all species, if the host tells them; NaN where unknown. Where every cell has the
    #: same, it is one number without dimensions, which `np.broadcast_to` makes a map of.
    all_stems: Floats | None = None

    @property
    def years(self) -> list[int]:
        return [survey.year for survey in self.surveys]

    def survey(self, year: int) -> Survey:
        return self.surveys[self.years.index(year)]

    def before(self, year: int) -> Self:
        """What was known before that year's survey was flown."""
        return replace(self, surveys=tuple(survey for survey in self.surveys if survey.year < year))

    def red_trees(self, year: int) -> Floats:
        """A map of that survey's red trees, with zero wherever none were seen."""
        survey = self.survey(year)
        trees = np.zeros(self.grid.shape, dtype=np.float32)
        trees.ravel()[survey.cells] = survey.trees
        return trees

    def brood_trees(self, year: int) -> Floats:
        """A map of that survey's red trees from which beetles flew: those outside treated areas."""
        trees, treated = self.red_trees(year), self.survey(year).treated
        if treated is not None:
            trees[treated.mask()] = 0
        return trees

    def flown(self, year: int) -> Mask:
        """The cells of the study area that the survey saw."""
        flown = self.survey(year).flown
        return self.inside if flown is None else self.inside & flown.mask()

    def stems_before(self, year: int) -> Floats:
        """The stems that could turn red in that year: the inventory less the earlier surveys' trees.

        Trees that died before the inventory are not added back: that would show a hindcast its answer.
        """
        stems = self.stems.astype(np.float32, order="C")
        for survey in self.before(year).surveys:
            if self.inventory_year is None or survey.year > self.inventory_year:
                stems.ravel()[survey.cells] -= survey.trees
        return np.maximum(stems, 0, out=stems)

    def observed(self, year: int) -> Mask:
        """The cells whose count that year can be fitted: flown, untreated, and with a known host."""
        observed, treated = self.flown(year) & ~np.isnan(self.stems), self.survey(year).treated
        return observed if treated is None else observed & ~treated.mask()

    def scored(self, year: int) -> Mask:
        """The cells over which a forecast of that year is scored: the `observed` ones that have pine."""
        return self.observed(year) & (self.stems > 0)
