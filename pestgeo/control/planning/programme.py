"""A control programme on a real map: its money, where crews may go, and what a visit costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.checks import require_amount
from pestgeo.control.planning.travel import squares_entered
from pestgeo.control.search.costs import Costs
from pestgeo.errors import InputError
from pestgeo.grid import Grid, Window

BARRED = -1
#: A crew's week, and how far from its first site a block of that size may reach.
WEEK_DAYS, _WEEKS_WIDTH_M = 5, 3000


@dataclass(frozen=True)
class Zone:
    name: str
    budget: float


@dataclass(frozen=True, eq=False)
class Zoning:
    """Every zone that the user named, with a budget of its own or not."""

    names: Sequence[str]
    budgets: Floats  #: NaN: it shares what is left.
    aims: Floats  #: The share of its green trees to remove. NaN: none is set.
    numbers: Ints  #: A map: 1 for the first and so on, 0 elsewhere.

    def funded(self) -> tuple[tuple[Zone, ...], Ints]:
        """Those with a budget, and a map of their own numbers."""
        own = ~np.isnan(self.budgets)
        zones = tuple(
            Zone(self.names[place], float(self.budgets[place])) for place in np.flatnonzero(own).tolist()
        )
        return zones, np.append(0, own * own.cumsum()).astype(np.int16)[self.numbers]


@dataclass(frozen=True, eq=False)
class Programme:
    """Zones' budgets come out of the whole budget, and the rest of the map, zone 0, has what is left."""

    grid: Grid
    costs: Costs
    zones: tuple[Zone, ...] = ()
    zone_map: Ints | None = None  #: 1 for the first of `zones` and so on, 0 elsewhere, or `BARRED`.
    visit_cost_map: Floats | None = None  #: Survey and access together, where they vary.
    days_per_block: float = WEEK_DAYS
    #: Of getting to a block. With it, blocks are the grid's squares of `block_width_cells`, cut by the zones.
    travel_cost: float = 0
    access_per_visit: bool = False  #: Access costs as much for a part of a cell as for all of it.
    payer_map: Ints | None = None  #: The `zone_map` with no cell barred, where some are.

    def __post_init__(self) -> None:
        require_amount(**{f"The budget of zone {zone.name!r}": zone.budget for zone in self.zones})
        set_aside = sum(zone.budget for zone in self.zones)
        if set_aside > self.costs.budget * (1 + 1e-9):
            raise InputError(
                "management.budget: the zones' own budgets come out of it, but they add up to "
                f"{set_aside:,.0f} and it is {self.costs.budget:,.0f}. Raise it to at least their sum."
            )

    @property
    def budgets(self) -> list[float]:
        """By zone number."""
        own = [zone.budget for zone in self.zones]
        return [max(self.costs.budget - sum(own), 0), *own]

    @property
    def survey_cost(self) -> float:
        """Of one cell."""
        return self.costs.survey_cost_per_ha * self.grid.cell_area_ha

    @property
    def block_width_cells(self) -> int:
        """A block's area goes with its days."""
        width_m = _WEEKS_WIDTH_M * (self.days_per_block / WEEK_DAYS) ** 0.5
        return max(round(width_m / self.grid.cell_size_m), 1)

    def visit_costs(self) -> Floats:
        """By cell number, or a single value for all cells."""
        costs = [self.survey_cost] if self.visit_cost_map is None else self.visit_cost_map.ravel()
        return np.asarray(costs, dtype=np.float64)

    def travel_paid(self, cells: Ints) -> Floats:
        """By zone number, what crews paid to get to those cells."""
        paid = np.zeros(len(self.budgets))
        if self.travel_cost:
            zone = self._zone_of(cells)
            for number in np.unique(zone):
                paid[number] = squares_entered(
                    cells[zone == number], self.grid.shape[1], self.block_width_cells
                )
        return self.travel_cost * paid

    def cost_of(self, cells: Ints, searches: Floats, felled: Floats) -> Floats:
        """For each of the cells, of searching it so many times over and of felling. They share the travel."""
        whole = np.nan_to_num(self.visit_costs().take(cells, mode="clip"), nan=self.survey_cost)
        access = self._paid_in_full(whole)
        cost = (whole - access) * searches + access * np.ceil(searches.round(2))
        went, zone = searches > 0, self._zone_of(cells)
        each = self.travel_paid(cells[went]) / np.maximum(self.by_zone(cells, 1.0 * went), 1)
        return cost + went * each[zone] + self.costs.removal_cost_per_tree * felled

    def by_zone(self, cells: Ints, values: Floats) -> Floats:
        """Their sums."""
        return np.bincount(self._zone_of(cells), values, len(self.budgets)).astype(float)

    def less(self, cells: Ints, spent: Floats) -> Self:
        """Without the money spent in those cells. What one zone overspent comes off the others alike."""
        left = np.maximum(self.budgets - self.by_zone(cells, spent), 0)
        total = max(self.costs.budget - float(spent.sum()), 0)
        return self._with_budgets((left * min(total / max(left.sum(), 1e-9), 1)).tolist())

    def with_searched(self, cells: Ints, shares: Floats) -> Self:
        """Crews need not search those shares of the cells again."""
        if not cells.size:
            return self
        costs = np.broadcast_to(self.visit_costs(), self.grid.size).copy()
        access = self._paid_in_full(costs[cells])
        costs[cells] = access + (costs[cells] - access) * (1 - shares)
        return replace(self, visit_cost_map=costs.reshape(self.grid.shape))

    def zones_within(self, workable: Mask) -> Ints:
        """The zone of each cell number, with all cells but the workable ones barred."""
        zones = np.asarray(0 if self.zone_map is None else self.zone_map, dtype=np.int16)
        return ((zones - BARRED) * workable + BARRED).ravel()

    def divided(self, zoning: Zoning | None) -> Self:
        """With every named zone on its own, or all as one, and the money not yet shared out."""
        numbers = np.zeros(self.grid.shape, np.int16) if zoning is None else zoning.numbers.copy()
        if self.zone_map is not None:
            numbers[self.zone_map == BARRED] = BARRED
        zones = tuple(Zone(name, 0) for name in zoning.names) if zoning else ()
        return replace(self, zones=zones, zone_map=numbers, payer_map=None)

    def part(self, window: Window, budgets: list[float]) -> Self:
        """The programme of one block of the map, with these budgets by zone number."""
        return replace(
            self._with_budgets(budgets),
            grid=self.grid.part(window),
            payer_map=None if self.payer_map is None else self.payer_map[window].copy(),
            zone_map=None if self.zone_map is None else self.zone_map[window].copy(),
            visit_cost_map=None if self.visit_cost_map is None else self.visit_cost_map[window].copy(),
        )

    def _with_budgets(self, budgets: list[float]) -> Self:
        zones = (Zone(zone.name, budget) for zone, budget in zip(self.zones, budgets[1:], strict=True))
        return replace(self, costs=replace(self.costs, budget=sum(budgets)), zones=tuple(zones))

    def _paid_in_full(self, visit_costs: Floats) -> Floats:
        """The part of those costs that does not fall with the share of a cell searched."""
        return (visit_costs - self.survey_cost) * self.access_per_visit

    def _zone_of(self, cells: Ints) -> Ints:
        zones = self.zone_map if self.payer_map is None else self.payer_map
        return np.zeros_like(cells) if zones is None else zones.ravel()[cells].clip(0)
