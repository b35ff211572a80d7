"""What crews know when a winter's work begins, and where each strategy sends them first."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask, highest_first, known_or
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import BARRED, Programme
from pestgeo.control.planning.site_list import first_visit_trees, list_sites
from pestgeo.control.planning.travel import CANDIDATES, with_travel
from pestgeo.control.search.engine import Ground
from pestgeo.control.search.strategies import Sites, Strategy
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import INFESTED_TREES, Landscape


@dataclass(frozen=True, eq=False)
class Season:
    programme: Programme
    ground: Ground
    findable: Floats  #: By cell number, the trees that a crew should notice by the forecast.
    worth: Floats  #: The benefit of removing one tree, by cell number or one value for all.
    red: Floats  #: A map of the last survey's trees.
    flown: Mask | None  #: Where that survey looked. None: everywhere.
    likeness: Likeness
    guide: Floats | None = None  #: What has a say in the list beside the forecast. None: the `red` trees.

    @classmethod
    def of(
        cls,
        programme: Programme,
        forecast: Forecast,
        red: Floats,
        workable: Mask,
        *,
        likeness: Likeness,
        flown: Mask | None = None,
        worth: Floats | None = None,
        guide: Floats | None = None,
    ) -> Self:
        zone = programme.zones_within(workable & np.isfinite(forecast.expected))
        findable = known_or(0, forecast.expected.ravel()).astype(np.float32, copy=False)
        findable *= zone != BARRED
        # A forecast is never quite zero, but without a tree to expect anywhere no search is worth paying for.
        findable *= programme.costs.detection if findable.sum() >= INFESTED_TREES else 0
        rows, columns = programme.grid.shape
        travel = float(programme.travel_cost), programme.block_width_cells
        ground = Ground(int(rows), int(columns), False, zone, programme.visit_costs(), *travel)
        season = cls(programme, ground, findable, np.ones(1, np.float32), red, flown, likeness, guide)
        return season if worth is None else season.seeking(worth)

    def seeking(self, worth: Floats) -> Self:
        """With a map of the benefit of removing one tree."""
        return replace(self, worth=known_or(0, worth.ravel()).astype(np.float32, copy=False))

    def visit_costs(self, cells: Ints) -> Floats:
        return self.ground.visit_cost.take(cells, mode="clip")

    def most_visits(self, budget: float) -> int:
        """No crew can search more cells than this."""
        if self.ground.visit_cost.size > 1:
            return int(np.searchsorted(self._cheapest_first, budget, side="right")) + 1
        cost = float(self.ground.visit_cost[0])
        return 1 + (self._open_cells if budget >= cost * self._open_cells else int(budget / cost))

    @cached_property
    def _open_cells(self) -> int:
        return int(np.count_nonzero(self.ground.zone != BARRED))

    @cached_property
    def _anywhere(self) -> list[Ints]:
        return self.cells_where(self.ground.zone != BARRED)

    @cached_property
    def _cheapest_first(self) -> Floats:
        return np.sort(self.ground.visit_cost[self.ground.zone != BARRED]).cumsum()

    @cached_property
    def _dearest(self) -> float:
        return float(np.fmax.reduce(self.ground.visit_cost))

    def starts(self, strategy: Strategy, most: float = 1) -> list[Sites]:
        """By zone number, the cells from which crews work, for budgets up to `most` times the programme's."""
        if strategy.starts == "listed":
            return self._listed(lambda trees: self._within_reach(trees, most))
        if strategy.starts == "anywhere":
            return [strategy.sites(own) for own in self._anywhere]
        cells = np.flatnonzero(self.red >= INFESTED_TREES)
        if strategy.starts == "most_red":
            cells = cells[highest_first(self.red.take(cells))]
        return [strategy.sites(own) for own in self.by_zone(cells)]

    def highest(self, values: Floats, most: float = 1) -> list[Ints]:
        """By zone number, the cells of a map that have most for the cost of visits and travel, in order."""
        ordered = []
        for cells, count in self._within_reach(values.ravel(), most):
            cost = self.visit_costs(cells)
            value = values.ravel()[cells] / (cost + (cost == 0))
            depth = max(count, CANDIDATES) if self.ground.travel_cost else count
            kept = np.flatnonzero(value >= (np.partition(value, -depth)[-depth] if depth < cells.size else 0))
            best = kept[np.argsort(-value[kept], kind="stable")]
            if self.ground.travel_cost:
                best = best[with_travel(cells[best], value[best], (cost + (cost == 0))[best], self.ground)[0]]
            ordered.append(cells[best[:count]])
        return ordered

    def listed(self, count: int) -> list[Sites]:
        """By zone number, so many sites of the plan's list, whatever the budgets."""
        return self._listed(lambda trees: [(cells, count) for cells in self.cells_where(trees > 0)])

    def _listed(self, candidates: Callable[[Floats], list[tuple[Ints, int]]]) -> list[Sites]:
        guide = self.red if self.guide is None else self.guide
        trees = first_visit_trees(self.findable, guide, self.flown, self.ground, self.likeness)
        removal_cost = self.programme.costs.removal_cost_per_tree
        return [
            list_sites(cells, count, trees, self.worth, self.ground, removal_cost, self.likeness)
            for cells, count in candidates(trees)
        ]

    def _within_reach(self, values: Floats, most: float) -> list[tuple[Ints, int]]:
        """By zone number: the cells above zero that its money could pay for, and how many at most."""
        found = []
        for cells, budget in zip(self.cells_where(values > 0), self.programme.budgets, strict=True):
            if self.ground.visit_cost.size > 1 and self._dearest > most * budget:
                cells = cells[self.visit_costs(cells) <= most * budget]
            found.append((cells, self.most_visits(most * budget)))
        return found

    def cells_where(self, chosen: Mask) -> list[Ints]:
        """By zone number, the open cells among those chosen."""
        cells = np.flatnonzero(chosen & (self.ground.zone != BARRED))
        return [cells] if len(self.programme.budgets) == 1 else self.by_zone(cells)

    def by_zone(self, cells: Ints) -> list[Ints]:
        zone, count = self.ground.zone[cells], len(self.programme.budgets)
        if count == 1:
            return [cells[zone == 0]]
        order = np.argsort(zone, kind="stable")
        return np.split(cells[order], np.searchsorted(zone[order], np.arange(count)))[1:]


def workable_cells(landscape: Landscape) -> Mask:
    """Where there is pine to search: in the inventory, or left standing in the last survey."""
    if not landscape.surveys:
        return (landscape.stems > 0) & landscape.inside
    last = landscape.years[-1]
    workable = (landscape.pine_before(last + 1) > 0) | (landscape.brood_trees(last) >= INFESTED_TREES)
    return workable & landscape.inside
