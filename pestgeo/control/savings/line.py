"""Holding the line: felling so many green trees that next year's attack is no larger than this year's."""

from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.programme import Zoning
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.winters import Footprint
from pestgeo.control.savings.chances import Chances, removed_at, share_searching
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.savings.reach import Reach, reaches
from pestgeo.parallel import random_stream


@dataclass(frozen=True, eq=False)
class Line:
    """The whole area or a zone. Its properties have a value for each of the `Chances`."""

    chances: Chances
    green_trees: float  #: By the forecast.
    growth: Floats  #: The trees attacked for each one left standing, a year.
    reach: Reach
    felled: float = 0  #: Already this winter, and counted.
    cleared: float = 0  #: By the forecast, in this winter's harvests and fires.
    removed: float = 0  #: By the plan, if the forecast is right.
    spent: float = 0
    felled_on_visits: float = 0  #: Not among the `green_trees`, which are then those still standing.
    paid: float = 0  #: For the visits so far.
    aim: float | None = None  #: A share to remove, whatever holds the line.

    @property
    def gone(self) -> Floats:
        return self.felled_on_visits + self.felled + self.cleared * self.chances.level

    @property
    def share_needed(self) -> Floats:
        """Felling does nothing to the beetles that come from elsewhere, so more of the area's own must go."""
        return np.clip((1 - 1 / np.maximum(self.growth, 1)) / self.chances.own, 0, 1)

    @property
    def share_removed(self) -> Floats:
        """By the plan and the work done already."""
        searching = share_searching(self.reach.removal_cost * self.removed, self.spent)
        level = self.chances.level
        removed = self.removed * removed_at(level, searching)
        return self.share_of(np.minimum(removed, level * self.reach.found[-1]))

    def share_of(self, removed: Floats) -> Floats:
        return np.minimum((self.gone + removed) / self._trees, 1)

    def still_needed(self, share: Floats | float) -> Floats:
        """The money to have removed that share. Infinite where crews cannot find or may not fell so many."""
        return self.reach.cost(share * self._trees - self.gone, self.chances.level)

    def least_budget(self, share: Floats | float) -> Floats:
        """For the whole winter, with as much of the money paid so far as that share took."""
        return self.still_needed(share) + self.paid * np.minimum(share * self._trees / (self.gone + 1e-9), 1)

    def saved_for_each(self, years: int) -> float:
        """In typical years with plenty of pine."""
        return float(((self.chances.own[0] * self.growth[0]) ** np.arange(1, years + 1)).sum())

    @property
    def _trees(self) -> Floats:
        return np.maximum(self.green_trees * self.chances.level + self.felled_on_visits, self.gone + 1e-9)


def lines_of(
    prospect: Prospect,
    zoning: Zoning | None,
    worth: Floats | None,
    planned: Footprint,
    seed: int,
    progress: Progress | None = None,
) -> tuple[Line, list[Line]]:
    """The whole area's and, by zone number, any zones'. Growth is the mean over the prospect's years."""
    outbreak, chances, years = prospect.outbreak, prospect.chances, prospect.years
    green, done, costs = outbreak.green, outbreak.growth.done, outbreak.programme.costs
    attacked, left = green, outbreak.growth.left
    if progress:
        attacked, left = green.copy(), left.copy()
        for trees_there in (attacked, left):
            trees_there.flat[progress.visits.cells] += progress.visits.felled
    untouched = replace(outbreak.growth, left=left, done=None)
    typical = untouched.totals(attacked, 1)[0] / attacked.sum(dtype=float)
    growth = typical * chances.years[:, :years].prod(axis=1) ** (1 / years)
    visit_costs = outbreak.programme.visit_costs().take(planned.cells, mode="clip")
    spent = planned.searched * visit_costs + costs.removal_cost_per_tree * planned.removed + planned.travel

    visited = progress.visits.cells if progress else planned.cells[:0]
    so_far = (progress.visits.felled, progress.paid) if progress else ()

    def by_zone(zoning: Zoning | None) -> list[Line]:
        season = replace(outbreak, programme=outbreak.programme.divided(zoning)).season(worth)
        zone = np.zeros(green.size, np.int16) if zoning is None else zoning.numbers.ravel()
        count = len(season.programme.budgets)

        def summed(cells: Ints, values: Floats) -> list[float]:
            return np.bincount(zone[cells], values, count).tolist()

        gone = [[0.0] * count] * 2
        if done:
            cleared = done.beetles_removed * green.ravel()[done.cells]
            gone = [summed(done.cells, done.felled), summed(done.cells, cleared)]
        trees = np.bincount(zone, green.ravel(), count).tolist() if zoning else [green.sum(dtype=float)]
        cells = planned.cells
        figures = (
            trees,
            reaches(season, outbreak.attack, seed),
            *gone,
            summed(cells, planned.removed),
            summed(cells, spent),
            *(summed(visited, each) for each in so_far),
        )
        return [Line(chances, own[0], growth, *own[1:]) for own in zip(*figures, strict=True)]

    (whole,) = by_zone(None)
    if zoning is None:
        return whole, []
    zones, aims = by_zone(zoning), [np.nan, *zoning.aims]
    survival = _survival_by_zone(outbreak.growth.survival, green, zoning.numbers, len(zones))
    for number, apart in enumerate(prospect.outlook.in_zones(zoning.numbers.ravel(), len(zones), years)):
        departures = apart.departures(growth.size, random_stream(seed, "zone", number)).mean(axis=1)
        departures[0] = 0
        own = typical * survival[number] * np.exp(apart.typical.mean() + departures)
        zones[number] = replace(
            zones[number], growth=own, aim=None if np.isnan(aims[number]) else aims[number]
        )
    return whole, zones


def _survival_by_zone(survival: Floats | None, green: Floats, zone: Ints, zones: int) -> Floats:
    """Of this winter's brood, over the whole area's."""
    if survival is None:
        return np.ones(zones)
    alive, trees = (
        np.bincount(zone.ravel(), each.ravel(), zones) + 1e-9 for each in (green * survival, green)
    )
    return alive / trees / (alive.sum() / trees.sum())
