"""What crews know when a winter's work begins, and where each strategy sends them first."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.engine import Ground, benefit_for_money
from pestgeo.control.programme import BARRED, Programme
from pestgeo.control.strategies import Strategy
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import INFESTED_TREES, Landscape


@dataclass(frozen=True, eq=False)
class Season:
    programme: Programme
    ground: Ground
    red_cells: Ints  #: Infested in the last survey.
    red_trees: Floats  #: In each of those.
    likeness: float  #: See `Patchiness`.

    @classmethod
    def of(
        cls,
        programme: Programme,
        forecast: Forecast,
        red: Floats,
        workable: Mask,
        *,
        likeness: float,
        worth: Floats | None = None,
    ) -> Self:
        """`red` maps the last survey's trees, and `worth` the benefit of removing a tree if it is not 1."""
        zone = programme.zones_within(workable & np.isfinite(forecast.expected))
        findable = np.where(zone == BARRED, 0, forecast.expected.ravel()).astype(np.float32, copy=False)
        # A forecast is never quite zero, but without a tree to expect anywhere no search is worth paying for.
        findable *= programme.costs.detection if findable.sum() >= INFESTED_TREES else 0
        worths = np.ones(1, np.float32) if worth is None else np.nan_to_num(worth).astype(np.float32).ravel()
        rows, columns = programme.grid.shape
        ground = Ground(int(rows), int(columns), False, zone, programme.visit_costs(), findable, worths)
        return cls(programme, ground, *_infested(red), likeness)

    def with_red(self, red: Floats) -> Self:
        red_cells, red_trees = _infested(red)
        return replace(self, red_cells=red_cells, red_trees=red_trees)

    def priorities(self, cells: Ints) -> Floats:
        """Expected benefit for each unit of money."""
        ground, removal_cost = self.ground, self.programme.costs.removal_cost_per_tree
        trees, worth = ground.findable[cells].astype(float), ground.worth.take(cells, mode="clip")
        return benefit_for_money(trees, worth, self.visit_costs(cells), removal_cost)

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
    def _cheapest_first(self) -> Floats:
        return np.sort(self.ground.visit_cost[self.ground.zone != BARRED]).cumsum()

    def starts(self, strategy: Strategy, most: float = 1) -> list[Ints]:
        """By zone number, the cells from which crews work, for budgets up to `most` times the programme's."""
        match strategy.starts:
            case "anywhere":
                return self._by_zone(np.flatnonzero(self.ground.zone != BARRED))
            case "red":
                return self._by_zone(self.red_cells)
            case "most_red":
                return self._by_zone(self.red_cells[np.argsort(-self.red_trees, kind="stable")])
            case "priority":
                by_zone = self._by_zone(np.flatnonzero(self.ground.findable > 0))
                budgets = self.programme.budgets
                return [
                    self._best(cells, most * budget) for cells, budget in zip(by_zone, budgets, strict=True)
                ]

    def _by_zone(self, cells: Ints) -> list[Ints]:
        zone, count = self.ground.zone[cells], len(self.programme.budgets)
        if count == 1:
            return [cells[zone == 0]]
        order = np.argsort(zone, kind="stable")
        return np.split(cells[order], np.searchsorted(zone[order], np.arange(count)))[1:]

    def _best(self, cells: Ints, budget: float) -> Ints:
        """As many as the budget could reach, best first; equals in order of cell number."""
        if self.ground.visit_cost.size > 1:
            cells = cells[self.visit_costs(cells) <= budget]
        value, count = self.priorities(cells), self.most_visits(budget)
        kept = value > 0
        if count < cells.size:
            kept &= value >= np.partition(value, -count)[-count]
        return cells[kept][np.argsort(-value[kept], kind="stable")][:count]


def _infested(red: Floats) -> tuple[Ints, Floats]:
    cells = np.flatnonzero(red >= INFESTED_TREES)
    return cells, red.ravel()[cells]


def workable_cells(landscape: Landscape) -> Mask:
    """Where there is pine to search: in the inventory, or seen red in the last survey."""
    workable = landscape.stems > 0
    if landscape.surveys:
        workable.ravel()[landscape.surveys[-1].infested_cells] = True
    return workable & landscape.inside
