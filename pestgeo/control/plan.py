"""The crews' list of sites, best first, and what each is expected to cost and yield."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.campaign import Assignment, Deployment
from pestgeo.control.season import Season


@dataclass(frozen=True, eq=False)
class Plan:
    """One value a site. The sites that the budget is expected to cover come first, then the reserves.

    Crews that find fewer trees than expected have money left, and go on to the reserves.
    """

    cells: Ints
    priority: Floats
    trees: Floats  #: Expected to be found and removed; at a zone's last site, those that its money covers.
    cost: Floats
    covered: Mask


def plan_of(season: Season, guided: Deployment) -> Plan:
    """The list from which the `risk_guided` crews of that deployment work."""
    zones = [_price(season, work) for work in guided.assignments]
    cells, trees, cost, covered = np.concatenate([np.empty((4, 0)), *zones], axis=1)
    cells, covered = cells.astype(np.int64), covered.astype(bool)
    priority = season.priorities(cells)
    order = np.lexsort((-priority, ~covered))
    return Plan(cells[order], priority[order], trees[order], cost[order], covered[order])


def _price(season: Season, work: Assignment) -> Floats:
    cells, removal_cost = work.starts[: work.most_visits], work.crew.removal_cost
    visit_cost, trees = season.visit_costs(cells), season.ground.findable[cells].astype(float)
    covered, money = np.zeros(cells.size), work.budget
    for site in range(cells.size):
        if visit_cost[site] + removal_cost > money:
            continue
        covered[site] = True
        if visit_cost[site] + removal_cost * trees[site] > money:
            trees[site] = (money - visit_cost[site]) // removal_cost
            break
        money -= visit_cost[site] + removal_cost * trees[site]
    return np.array([cells, trees, visit_cost + removal_cost * trees, covered])


def priority_map(season: Season) -> Floats:
    """Expected benefit for each unit of money; zero where crews may not go or expect nothing."""
    values = np.zeros(season.programme.grid.shape, np.float32)
    cells = np.flatnonzero(season.ground.findable)
    values.ravel()[cells] = season.priorities(cells)
    return values


def follow_up_from(season: Season, plan: Plan) -> Floats:
    """For each site, the find from which an average neighbour is a better bet than the site itself was.

    It puts the simulated crews' rule in a form that a real crew can use. NaN: no find is enough.
    """
    ground, likeness = season.ground, season.likeness
    row, column = np.divmod(plan.cells, ground.columns)
    rows, columns = row + np.array([[-1], [1], [0], [0]]), column + np.array([[0], [0], [-1], [1]])
    beside = np.ravel_multi_index((rows, columns), (ground.rows, ground.columns), mode="clip")
    is_open = (beside != plan.cells) & (ground.zone[beside] == ground.zone[plan.cells])
    with np.errstate(divide="ignore", invalid="ignore"):
        around = (ground.findable[beside] * is_open).sum(axis=0) / is_open.sum(axis=0)
        find = (ground.findable[plan.cells] - (1 - likeness) * around) / likeness
    return np.where(np.isfinite(find), np.maximum(np.ceil(find), 1), np.nan)
