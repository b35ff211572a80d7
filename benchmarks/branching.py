"""Simulated outbreaks that follow single trees, and share no equation with pestgeo's models.

Each attacked tree sends out broods. A brood flies together, by a fat-tailed distance, and attacks several
trees where it lands. Several *worlds* can share every brood and its luck, and differ only in what was felled,
so that the difference between them is the true effect of felling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.grid import Grid
from pestgeo.landscape import Control, Landscape, Survey

FIRST_YEAR = 2001
_TRIES_FOR_PINE = 3


@dataclass(frozen=True)
class Process:
    growth: float  #: Trees attacked for each tree left standing, with plenty of pine and of mates.
    year_deviation: float = 0  #: Of the log of the growth, between years.
    flight_m: float = 300  #: The median. The tail falls off as the distance to the power of -1.5.
    brood_trees: float = 4  #: The mean attacked by one brood.
    misplaced_m: float = 100  #: The deviation of a mapped spot from its true place.
    stems: float = 1e6  #: In a mean cell of pine.
    #: `thins`: a tree is found as often as pine is left. `caps`: beetles find every tree, to the last.
    shortage: Literal["thins", "caps"] = "thins"
    allee_trees: float = 0  #: Half the attacks fail where so many are tried within three by three cells.
    newcomers: float = 0  #: Trees attacked each year by beetles from elsewhere.
    side: int = 120  #: In cells.
    foci: int = 25


@dataclass(frozen=True, eq=False)
class Forest:
    """One year's attacked trees, in each of several worlds."""

    process: Process
    grid: Grid
    inventory: Floats
    left: Floats  #: By world and cell number, the stems not yet attacked.
    xy: Floats  #: By tree.
    brood: Ints  #: By tree.
    attacked: Mask  #: By world and tree.

    @classmethod
    def founded(cls, process: Process, trees: int, rng: np.random.Generator) -> Self:
        grid = Grid("EPSG:3400", 200_000, 6_000_000, 250, (process.side, process.side))
        field = ndimage.gaussian_filter(rng.standard_normal(grid.shape), 4)
        field /= field.std()
        pine = np.where(field > -0.8, np.exp(0.35 * field), 0)
        inventory = np.round(process.stems * pine / pine[pine > 0].mean()).astype(np.float32)
        foci = np.column_stack(grid.centres(rng.choice(np.flatnonzero(inventory), process.foci)))
        broods = round(trees / process.brood_trees)
        vigour = rng.lognormal(0, 1, process.foci)
        empty = cls(
            process, grid, inventory, inventory.reshape(1, -1), foci, np.empty(0, int), np.empty(0, bool)
        )
        starts = foci[rng.choice(process.foci, broods, p=vigour / vigour.sum())]
        return empty._settled(starts, np.ones((1, broods), bool), rng)

    @property
    def cells(self) -> Ints:
        return self.grid.cells_at(*self.xy.T)

    def trees(self, which: Mask) -> Floats:
        """A map of some of the trees."""
        return np.bincount(self.cells[which], minlength=self.grid.size).reshape(self.grid.shape).astype(float)

    def next_year(self, standing: Mask, luck: float, rng: np.random.Generator) -> Self:
        """From the trees left `standing` in each world, in a year that multiplies the growth by `luck`."""
        process, somewhere = self.process, np.flatnonzero(standing.any(axis=0))
        broods = rng.poisson(process.growth * luck / process.brood_trees, somewhere.size)
        parents = np.repeat(somewhere, broods)
        blown_in = rng.choice(
            np.flatnonzero(self.inventory), rng.poisson(process.newcomers / process.brood_trees)
        )
        starts = np.vstack([self.xy[parents], np.column_stack(self.grid.centres(blown_in))])
        flying = np.hstack([standing[:, parents], np.ones((len(standing), blown_in.size), bool)])
        return self._settled(starts, flying, rng)

    def _settled(self, starts: Floats, flying: Mask, rng: np.random.Generator) -> Self:
        process, stems = self.process, self.inventory.ravel()
        landed, lost = starts.copy(), np.ones(len(starts), bool)
        for _ in range(_TRIES_FOR_PINE):
            distance = process.flight_m / 0.587 * rng.pareto(1.5, lost.sum())
            heading = rng.uniform(0, 2 * np.pi, lost.sum())
            landed[lost] = starts[lost] + distance[:, None] * np.column_stack(
                [np.cos(heading), np.sin(heading)]
            )
            cells = self.grid.cells_at(*landed.T)
            lost = (cells < 0) | (stems[cells] == 0)
        brood = np.repeat(np.flatnonzero(~lost), rng.geometric(1 / process.brood_trees, (~lost).sum()))
        cells, tried, chance = cells[brood], flying[:, brood], rng.random(brood.size)
        left, attacked = np.broadcast_to(self.left, (len(tried), stems.size)).copy(), np.zeros_like(tried)
        for world, trying in enumerate(tried):
            tries = np.bincount(cells[trying], minlength=stems.size).astype(float)
            success = np.minimum(left[world] / np.maximum(tries, 1), 1)
            if process.shortage == "thins":
                success = np.minimum(success, left[world] / np.maximum(stems, 1))
            if process.allee_trees:
                near = 9 * ndimage.uniform_filter(tries.reshape(self.grid.shape), 3).ravel()
                success *= near / (near + process.allee_trees)
            attacked[world] = trying & (chance < success[cells])
            left[world] = np.maximum(
                left[world] - np.bincount(cells[attacked[world]], minlength=stems.size), 0
            )
        kept = attacked.any(axis=0)
        return replace(self, left=left, xy=landed[brood[kept]], brood=brood[kept], attacked=attacked[:, kept])

    def recorded(self, known: Landscape, world: int, felled: Mask, rng: np.random.Generator) -> Landscape:
        """With this year's felling, and a survey that maps each brood as one spot, a little astray."""
        year, red = FIRST_YEAR + len(known.surveys), self.attacked[world] & ~felled
        astray = rng.normal(0, self.process.misplaced_m, (self.brood.max(initial=0) + 1, 2))
        cells = self.grid.cells_at(*(self.xy + astray[self.brood])[red].T)
        trees = np.bincount(cells[cells >= 0], minlength=self.grid.size).reshape(self.grid.shape)
        cells, counts = np.unique(self.cells[felled], return_counts=True)
        work = [Control(year, cells, 1.0 * counts, 0.0 * cells, 0.0 * cells, 1.0 + 0 * cells)] * bool(
            cells.size
        )
        surveys = (*known.surveys, Survey.from_map(year, 1.0 * trees))
        return replace(known, surveys=surveys, control=(*known.control, *work))

    def felling(self, trees: Floats, rng: np.random.Generator, world: int = 0) -> Mask:
        """By tree: about so many in each cell, as far as it has them."""
        share = trees / np.maximum(self.trees(self.attacked[world]), 1)
        return self.attacked[world] & (rng.random(self.brood.size) < share.ravel()[self.cells])


@dataclass(frozen=True, eq=False)
class Truth:
    landscape: Landscape  #: All that pestgeo is told.
    green: Forest  #: The attack that the next survey would find.
    luck: Floats  #: Of each year after that.

    @classmethod
    def simulated(
        cls, process: Process, *, trees: int, surveys: int = 6, felled_share: float = 0, seed: int = 0
    ) -> Self:
        """From about so many `trees`, two years before the first survey. Crews fell from the second on."""
        rng = np.random.default_rng(seed)
        forest = Forest.founded(process, trees, rng)
        luck = iter(np.exp(process.year_deviation * rng.standard_normal(surveys + 12)))
        for _ in range(2):
            forest = forest.next_year(forest.attacked, next(luck), rng)
        stems = forest.left[0].reshape(forest.grid.shape) + forest.trees(forest.attacked[0])
        landscape = Landscape(forest.grid, np.ones(stems.shape, bool), stems.astype(np.float32), ())
        for year in range(surveys):
            felled = forest.attacked[0] & (rng.random(forest.brood.size) < felled_share * (year > 0))
            landscape = forest.recorded(landscape, 0, felled, rng)
            forest = forest.next_year(forest.attacked & ~felled, next(luck), rng)
        return cls(landscape, forest, np.array(list(luck)))

    def played(self, plans: Sequence[Callable[[Landscape, Floats], Floats]], winters: int = 3) -> Floats:
        """By plan and winter, the next attack. A plan gives the trees felled, from record and truth."""
        rng, records, attacks = np.random.default_rng(0), [self.landscape] * len(plans), []
        forest = replace(self.green, attacked=np.repeat(self.green.attacked, len(plans), axis=0))
        for luck in self.luck[:winters]:
            felled = np.zeros_like(forest.attacked)
            for world, plan in enumerate(plans):
                trees = plan(records[world], forest.trees(forest.attacked[world]))
                felled[world] = forest.felling(trees, rng, world)
                records[world] = forest.recorded(records[world], world, felled[world], rng)
            forest = forest.next_year(forest.attacked & ~felled, luck, rng)
            attacks.append(forest.attacked.sum(axis=1))
        return np.transpose(attacks)

    def saved_for_each(self, removed: Floats, years: int = 3, felled_in_all: int = 20_000) -> float:
        """The trees saved in so many years for each one felled, where a map says."""
        rng, saved, felled = np.random.default_rng(0), 0, 0
        for _ in range(60):
            forest, gone = self.green, self.green.felling(removed, rng)
            standing = np.array([forest.attacked[0], forest.attacked[0] & ~gone])
            for luck in self.luck[:years]:
                forest = forest.next_year(standing, luck, rng)
                standing = forest.attacked
                saved += int(standing[0].sum()) - int(standing[1].sum())
            if (felled := felled + int(gone.sum())) > felled_in_all:
                break
        return saved / max(felled, 1)
