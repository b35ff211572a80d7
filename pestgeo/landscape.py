"""Pine, surveys and control on the grid: all that the models know of the world.

Surveys are kept sparse, so memory does not grow with the grid times the years. Dense maps are made on demand.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid, Window

if TYPE_CHECKING:
    import xarray as xr

#: A cell is infested from this many trees. Counts are fractional where polygons are shared among cells.
INFESTED_TREES = 0.5
#: Where this share of the attack went uncounted, the red trees say too little of it.
MOSTLY_REMOVED = 0.5
PRECIPITATION, DROUGHT = "water_year_precip_mm", "summer_pdsi"
#: What can be told of a year's weather. The summer is that year's, and the winter the one that ends in it.
WEATHER_COLUMNS = ("summer_mean_c", DROUGHT, "coldest_month_mean_c", "winter_mean_c", PRECIPITATION)
#: No winter is taken to leave less of the brood alive: some lies under the snow, which the cold model omits.
LEAST_SURVIVAL = 0.01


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
    #: Where all of this year's trees were felled while green, and not counted. `Control` can say more.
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
class Felling:
    """Records of felled trees, by which two accounts of them are matched. A value a record and cell."""

    record: Ints
    cell: Ints
    trees: Floats  #: Zero in a cell that the record is only near to.


@dataclass(frozen=True, eq=False)
class Control:
    """What was felled, harvested or burnt in the winter before a year's survey. One value for each cell."""

    year: int
    cells: Ints  #: Ascending and unique.
    felled: Floats  #: Green trees, counted.
    beetles_removed: Floats  #: The share of the other attacked trees that went uncounted, as in a harvest.
    pine_removed: Floats  #: The share of the stems left.
    worked: Floats  #: The share of the cell. All of it, where crews went to fell single trees.
    polygons: Felling | None = None  #: The part of `felled` that was counted for whole polygons.

    def standing(self, attacked: Floats) -> Floats:
        """A map of the attacked trees that this work leaves."""
        left = attacked.copy()
        trees = np.maximum(left.ravel()[self.cells] - self.felled, 0)
        left.ravel()[self.cells] = trees * (1 - self.beetles_removed)
        return left

    def uncut(self, stems: Floats) -> Floats:
        """A map of the stems that its harvests and fires leave."""
        left = stems.copy()
        left.ravel()[self.cells] *= 1 - self.pine_removed
        return left

    def part(self, window: Window, columns: int) -> Self:
        """The work within a window of a grid that has so many columns, by the window's own cell numbers."""
        row, column = np.divmod(self.cells, columns)
        down, across = window
        kept = (row >= down.start) & (row < down.stop) & (column >= across.start) & (column < across.stop)
        cells = (row - down.start) * (across.stop - across.start) + column - across.start
        values = cells, self.felled, self.beetles_removed, self.pine_removed, self.worked
        return type(self)(self.year, *(each[kept] for each in values))


@dataclass(frozen=True, eq=False)
class Survival:
    """The share of the brood that came through one winter's cold, kept only where there can be any."""

    mean: float  #: Over the trees that held it.
    cells: Ints
    shares: Floats


@dataclass(frozen=True, eq=False)
class Weather:
    """By the year in which it happened. It acts on the trees that turn red in the year after."""

    yearly: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  #: By `WEATHER_COLUMNS`.
    cold: Mapping[int, Survival] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.yearly or self.cold)


@dataclass(frozen=True, eq=False)
class Landscape:
    """The host and its surveys. A year that is absent from `surveys` was not flown; it is not a zero."""

    grid: Grid
    inside: Mask  #: Cells that touch the study area.
    stems: Floats  #: Susceptible stems per cell in the inventory; NaN where unknown or outside.
    surveys: tuple[Survey, ...]  #: In order of year.
    inventory_year: int | None = None  #: The inventory lacks the trees that were red by this year.
    #: By name, a map with NaN where unknown, or such a map for each year in which it was measured.
    covariates: Mapping[str, Floats | Mapping[int, Floats]] = field(default_factory=dict)
    #: Stems per cell of all species, if the host tells them; NaN where unknown. Where every cell has the
    #: same, it is one number without dimensions, which `np.broadcast_to` makes a map of.
    all_stems: Floats | None = None
    control: tuple[Control, ...] = ()  #: In order of year. The last may be the coming survey's.
    weather: Weather = field(default_factory=Weather)

    @staticmethod
    def from_xarray(dataset: "xr.Dataset") -> "Landscape":
        """From `open_results`, `to_xarray`, or any dataset on square cells in a CRS in metres.

        It needs ``host_stems`` over ``y`` and ``x``, and ``infested`` over ``year`` too, both per cell. NaN
        is unknown or not flown. The manual's page on the library lists the other variables that are read.
        """
        from pestgeo.dataset.reading import landscape_of

        return landscape_of(dataset)

    def to_xarray(self) -> "xr.Dataset":
        """A lazy dataset over ``year``, ``y`` and ``x``, from which `from_xarray` makes it again."""
        from pestgeo.dataset.writing import landscape_dataset

        return landscape_dataset(self)

    @property
    def years(self) -> list[int]:
        return [survey.year for survey in self.surveys]

    def survey(self, year: int) -> Survey:
        return self.surveys[self.years.index(year)]

    def before(self, year: int) -> Self:
        """What was known once the survey before that year's had been flown."""
        return replace(
            self,
            surveys=tuple(survey for survey in self.surveys if survey.year < year),
            control=tuple(work for work in self.control if work.year < year),
        )

    def covariate_for(self, name: str, year: int) -> Floats:
        """As known before that year's survey: the map of the year before, or the mean of earlier ones."""
        maps = self.covariates[name]
        if not isinstance(maps, Mapping):
            return maps
        if year - 1 in maps:
            return maps[year - 1]
        total, count = np.zeros((2, *self.grid.shape), dtype=np.float32)
        for values in (maps[past] for past in sorted(maps) if past < year):
            total += np.nan_to_num(values)
            count += ~np.isnan(values)
        return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)

    def with_winter(self, year: int, survival: Floats) -> Self:
        """With a map of the share of the brood that came through the winter that ends in that year.

        The brood is in that year's red trees. Where no survey tells them, the last one before stands in.
        """
        shares, pine = np.maximum(survival.ravel(), LEAST_SURVIVAL), self.inside & (self.stems > 0)
        known = ~np.isnan(shares)
        stand_in = max((past for past in self.years if past <= year), default=self.years[0])
        trees = self.brood_trees(stand_in).ravel() * known
        weights = trees if trees.any() else pine.ravel() & known
        if not weights.any():
            return self
        mean = float(np.average(shares[known], weights=weights[known].astype(float)))
        cells = np.flatnonzero((trees > 0) | (pine.ravel() & known & (year > self.years[-1])))
        cold = {**self.weather.cold, year: Survival(mean, cells, shares[cells].astype(np.float32))}
        return replace(self, weather=replace(self.weather, cold=cold))

    def relative_survival(self, year: int) -> Floats | None:
        """A map of the brood's survival in that year's winter over its mean, if the cold is known."""
        if (survival := self.weather.cold.get(year)) is None:
            return None
        relative = np.ones(self.grid.shape, dtype=np.float32)
        relative.ravel()[survival.cells] = survival.shares / np.float32(survival.mean)
        return relative

    def control_in(self, year: int) -> Control | None:
        return next((work for work in self.control if work.year == year), None)

    def attack(self, year: int) -> Survey:
        """That year's survey as it would have been without felling: its red trees, and those felled green."""
        survey, work = self.survey(year), self.control_in(year)
        if work is None or not work.felled.any():
            return survey
        felled = work.felled > 0
        cells, place = np.unique(np.append(survey.cells, work.cells[felled]), return_inverse=True)
        trees = np.bincount(place, np.append(survey.trees, work.felled[felled])).astype(float)
        return replace(survey, cells=cells, trees=trees)

    @property
    def attacks(self) -> list[Survey]:
        return [self.attack(year) for year in self.years]

    def red_trees(self, year: int) -> Floats:
        """A map of that survey's red trees, with zero wherever none were seen."""
        return self._mapped(self.survey(year))

    def attacked_trees(self, year: int) -> Floats:
        """A map of that year's `attack`, which is what a forecast foretells."""
        return self._mapped(self.attack(year))

    def brood_trees(self, year: int) -> Floats:
        """A map of that survey's red trees from which beetles flew."""
        trees, treated = self.red_trees(year), self.survey(year).treated
        if treated is not None:
            trees[treated.mask()] = 0
        if work := self.control_in(year):
            trees.ravel()[work.cells] *= 1 - work.beetles_removed
        return trees

    def flown(self, year: int) -> Mask:
        """The cells of the study area that the survey saw."""
        flown = self.survey(year).flown
        return self.inside if flown is None else self.inside & flown.mask()

    def pine_before(self, year: int) -> Floats:
        """The inventory less the earlier harvests and fires. It may be `stems` itself, so never change it."""
        since = (work for work in self.before(year).control if self._after_inventory(work.year))
        if not (clearings := [work for work in since if work.pine_removed.any()]):
            return self.stems
        pine = self.stems.copy()
        for work in clearings:
            pine.ravel()[work.cells] *= 1 - work.pine_removed
        return pine

    def stems_before(self, year: int) -> Floats:
        """The stems that could be attacked for that year: the inventory less all that died or was cut.

        Trees that died before the inventory are not added back: that would show a hindcast its answer.
        """
        stems, known = self.stems.astype(np.float32, order="C"), self.before(year)
        flat, years = stems.ravel(), {*known.years, *(work.year for work in known.control)}
        for past in sorted(filter(self._after_inventory, years)):
            if past in known.years:
                survey = self.survey(past)
                flat[survey.cells] -= survey.trees
            if work := self.control_in(past):
                flat[work.cells] = (flat[work.cells] - work.felled) * (1 - work.pine_removed)
        return np.maximum(stems, 0, out=stems)

    def observed(self, year: int) -> Mask:
        """The cells whose attack that year is known and can be fitted: flown, and with a known host."""
        observed, treated = self.flown(year) & ~np.isnan(self.stems), self.survey(year).treated
        if work := self.control_in(year):
            observed.flat[work.cells[work.beetles_removed >= MOSTLY_REMOVED]] = False
        return observed if treated is None else observed & ~treated.mask()

    def scored(self, year: int) -> Mask:
        """The cells over which a forecast of that year is scored: the `observed` ones that have pine."""
        return self.observed(year) & (self.pine_before(year) > 0)

    def _after_inventory(self, year: int) -> bool:
        return self.inventory_year is None or year > self.inventory_year

    def _mapped(self, survey: Survey) -> Floats:
        trees = np.zeros(self.grid.shape, dtype=np.float32)
        trees.ravel()[survey.cells] = survey.trees
        return trees
