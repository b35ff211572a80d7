"""The crews' list of sites, and what each is expected to cost and yield with the search that it starts."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask, cell_by_cell
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.travel import squares_of, travel_down
from pestgeo.control.planning.winters import Assignment, affordable, deployments
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.compiled import kernel
from pestgeo.control.search.engine import Crew, Ground, Logbook, at, benefit_for_money, search
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES

#: The list lasts a winter without a find, even if crews can get to only one site in so many.
_SPARE = 2
_PRICING_WINTERS = 2000
#: A site whose turn came in fewer simulated winters is priced as its own cell alone.
_FEWEST_TURNS = 5
_TURNS, _SEARCHED, _TREES, _COST = range(4)


@dataclass(frozen=True, eq=False)
class Plan:
    """One value a site. The sites that the budget is expected to cover come first, then the reserves.

    Crews that find fewer trees than expected have money left, and go on to the reserves. The last three
    figures are means over the winters in which crews come to the site, and include its follow-up. At a zone's
    last site they are cut to the money left. The cost of a block's first site includes the travel to it.
    """

    cells: Ints
    follow_from: Floats
    covered: Mask
    searched: Floats  #: Cells.
    trees: Floats
    cost: Floats


def plan_of(season: Season, attack: Attack, seed: int) -> Plan:
    """The list from which `risk_guided` crews work, priced by simulating them against that attack."""
    guided = deployments(season, STRATEGIES["risk_guided"], [1, _SPARE])[0]
    keys = affordable(replicate_keys(seed, _PRICING_WINTERS, "prices"), guided)
    zones = [_priced(season, attack, work, keys) for work in guided.assignments]
    columns = np.concatenate([np.empty((7, 0)), *zones], axis=1)
    cells, follow_from, covered, *prices = columns[1:, np.lexsort((-columns[0], -columns[3]))]
    return Plan(cells.astype(np.int64), follow_from, covered.astype(bool), *prices)


def _priced(season: Season, attack: Attack, work: Assignment, keys: Ints) -> Floats:
    """The merit of one zone's sites, then the fields of a `Plan`."""
    sites, crew = work.sites, work.crew
    visit_cost, own_trees = season.visit_costs(sites.cells), season.findable[sites.cells].astype(float)
    tally, log = np.zeros((4, sites.cells.size)), Logbook.of_size(work.most_visits)
    _tally(season.ground, attack, crew, work.budget, sites.cells, keys, log, tally)
    alone = np.array([np.ones(visit_cost.size), own_trees, visit_cost + crew.removal_cost * own_trees])
    turns = tally[_TURNS]
    searched, trees, cost = np.where(turns < _FEWEST_TURNS, alone, tally[1:] / np.maximum(turns, 1))
    covered, money = np.zeros(visit_cost.size), work.budget
    ground, entered = season.ground, set()
    for site, square in enumerate(squares_of(sites.cells, ground).tolist()):
        travel = 0 if square in entered else ground.travel_cost
        if visit_cost[site] + crew.removal_cost > money - travel:
            continue
        covered[site], money = True, money - travel
        entered.add(square)
        if cost[site] > money:
            share = (money - visit_cost[site]) / (cost[site] - visit_cost[site])
            searched[site], trees[site] = 1 + share * (searched[site] - 1), share * trees[site]
            cost[site] = money
            break
        money -= cost[site]
    # With access costs the list is made long enough for the cheapest cells, which is more than these need.
    no_find = visit_cost + travel_down(sites.cells, ground)
    needed = (no_find.cumsum() - no_find <= _SPARE * work.budget) | (turns > 0) | (covered > 0)
    as_listed = np.flatnonzero(needed)[np.argsort(-covered[needed], kind="stable")]
    cost[as_listed] += travel_down(sites.cells[as_listed], ground)
    return np.array([sites.merit, sites.cells, sites.follow_from, covered, searched, trees, cost])[:, needed]


@kernel
def _tally(
    ground: Ground,
    attack: Attack,
    crew: Crew,
    budget: float,
    starts: Ints,
    keys: Ints,
    log: Logbook,
    tally: Floats,
) -> None:
    """Book every visit of every winter to the site that led to it, but not its travel."""
    for key in keys:
        visits = search(ground, attack, crew, budget, starts, key, log)[2]
        money, last = budget, -1
        for visit in range(visits):
            site, removed = log.sites[visit], log.removed[visit]
            # The sites in between were searched already, unless no money was left to get to them.
            for turn in range(last + 1, site + 1):
                least = ground.travel_cost + at(ground.visit_cost, starts[turn]) + crew.removal_cost
                tally[_TURNS, turn] += turn == site or ground.travel_cost == 0 or money >= least
            bill = at(ground.visit_cost, log.cells[visit]) + crew.removal_cost * removed
            money, last = money - bill - log.travel[visit], site
            tally[_SEARCHED, site] += 1
            tally[_TREES, site] += removed
            tally[_COST, site] += bill


def priority_map(season: Season) -> Floats:
    """A cell's own benefit for each unit of money; zero where crews may not go or expect nothing."""
    values, cells = np.zeros(season.programme.grid.shape, np.float32), np.flatnonzero(season.findable > 0)
    values.ravel()[cells] = cell_by_cell(partial(priorities, season), cells)
    return values


def priorities(season: Season, cells: Ints) -> Floats:
    trees, worth = season.findable[cells].astype(float), season.worth.take(cells, mode="clip")
    removal_cost = season.programme.costs.removal_cost_per_tree
    return benefit_for_money(trees, worth, season.visit_costs(cells), removal_cost)
