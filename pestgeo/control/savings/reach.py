"""The share of the green trees that any budget reaches, if crews follow the plan's list and card."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, highest_first
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.travel import travel_down
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.engine import Logbook, search
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES, Sites
from pestgeo.parallel import parallel_map

#: The first visits of a winter are simulated most often, since they vary most. After the last of these, or
#: half of the cells, crews are taken to search the rest in the forecast's order.
_VISITS = (100, 1000, 8000, 30_000)
_VISITS_SIMULATED, _FEWEST_WINTERS, _POINTS = 200_000, 6, 200


@dataclass(frozen=True, eq=False)
class Reach:
    """Trees found against the money spent on searching and travel, by the forecast. Both rise from zero.

    >>> reach = Reach(np.array([0.0, 100, 400]), np.array([0.0, 10, 20]), removal_cost=5)
    >>> reach.cost(np.array([10, 15, 21])).tolist(), reach.trees(150).tolist()
    ([150.0, 325.0, inf], [10.0])
    """

    searching: Floats
    found: Floats
    removal_cost: float

    def cost(self, trees: Floats, level: Floats | float = 1) -> Floats:
        """Of removing so many, if there are `level` times the trees forecast. Infinite if crews cannot."""
        searching = np.interp(trees / level, self.found, self.searching, right=np.inf)
        return np.where(trees > 0, searching + self.removal_cost * trees, 0)

    def trees(self, budget: float, level: Floats | float = 1) -> Floats:
        """Those that it removes."""
        levels = np.atleast_1d(level).astype(float)
        if not budget:
            return 0 * levels
        costs = self.searching + self.removal_cost * levels[:, None] * self.found
        last = np.clip((costs <= budget).sum(axis=1), 1, self.found.size - 1)
        below, above = (costs[np.arange(levels.size), place] for place in (last - 1, last))
        share = np.clip((budget - below) / np.maximum(above - below, 1e-9), 0, 1)
        return levels * (self.found[last - 1] + share * np.diff(self.found)[last - 1])


def reaches(season: Season, attack: Attack, seed: int) -> list[Reach]:
    """By zone number, whatever the zones' budgets."""
    zones = len(season.programme.budgets)
    most = max(_VISITS[-1] // zones, _VISITS[1])
    starts = season.listed(most)
    cells = season.cells_where(season.findable > 0)
    keys = replicate_keys(seed, _VISITS_SIMULATED // _VISITS[0], "reach")
    work = [(zone, own, starts[zone], keys[: max(keys.size // zones, 100)]) for zone, own in enumerate(cells)]
    return parallel_map(_reach, work, season, attack, most)


def _reach(work: tuple[int, Ints, Sites, Ints], season: Season, attack: Attack, most: int) -> Reach:
    zone, cells, sites, keys = work
    removal_cost = season.programme.costs.removal_cost_per_tree
    if not cells.size:
        return Reach(np.zeros(2), np.zeros(2), removal_cost)
    simulated = _simulated(season, attack, zone, sites, keys, min(most, cells.size // 2))
    done, kept = simulated.shape[1], np.unique(np.geomspace(1, cells.size, _POINTS).round()).astype(int)
    in_order = _in_order(season, cells, np.append(done, kept[kept > done]))
    ends = in_order[:, -1:]
    curve = np.minimum(np.hstack([np.zeros((2, 1)), simulated]), ends)
    # What is left shrinks as it would down the forecast's order.
    rest = ends - in_order
    tail = ends - (ends - curve[:, -1:]) * rest[:, 1:] / np.maximum(rest[:, :1], 1e-30)
    searching, found = np.hstack([curve[:, np.append(0, kept[kept <= done])], tail])
    return Reach(searching, found, removal_cost)


def _in_order(season: Season, cells: Ints, counts: Ints) -> Floats:
    """The cost of searching so many of the cells with the most trees for the money, and those trees."""
    merit = season.findable[cells]
    if season.ground.visit_cost.size > 1:
        costs = season.visit_costs(cells)
        merit = merit / (costs + (costs == 0))
    cells = cells[highest_first(merit)]
    amounts = season.visit_costs(cells) + travel_down(cells, season.ground), season.findable[cells]
    return np.array(
        [[part.sum(dtype=float) for part in np.split(each, counts)[:-1]] for each in amounts]
    ).cumsum(1)


def _simulated(season: Season, attack: Attack, zone: int, sites: Sites, keys: Ints, visits: int) -> Floats:
    """The mean cost of searching and the mean trees found, up to each visit."""
    crew = STRATEGIES["risk_guided"].crew(season.programme.costs, zone=zone, follow_from=sites.follow_from)
    sums, winters = np.zeros((2, visits)), np.zeros(visits)
    for length in sorted({min(length, visits) for length in _VISITS} - {0}) if sites.cells.size else ():
        log = Logbook.of_size(length)
        for key in keys[: max(keys.size * _VISITS[0] // length, _FEWEST_WINTERS)]:
            made = search(season.ground, attack, crew, np.inf, sites.cells, key, log)[2]
            sums[:, :made] += season.visit_costs(log.cells[:made]) + log.travel[:made], log.found[:made]
            winters[:made] += 1
    return (sums[:, winters > 0] / winters[winters > 0]).cumsum(axis=1)
