"""The order of first visits, and the find from which crews search on around each.

Crews who follow their finds clear a patch once they touch it. So a second site in one patch matters only if
the first proves poor, and each site is chosen as if all those before it had.
"""

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import BARRED
from pestgeo.control.planning.travel import CANDIDATES, with_travel
from pestgeo.control.search.cell_queue import CellQueue, add_cell, take_best
from pestgeo.control.search.compiled import helper, kernel
from pestgeo.control.search.engine import Ground, at, benefit_for_money
from pestgeo.control.search.strategies import Sites

#: The forecast is fitted to all cells alike, and a list uses the top few in 10,000. There the last survey's
#: own counts add to it, and they also hold where the host raster is wrong. This is their say.
LAST_SURVEYS_SHARE = 0.2
#: However often a cell is lowered, it stays on the list of a crew that has money for it.
_FEWEST_TREES = 1e-30


def first_visit_trees(
    findable: Floats, red: Floats, flown: Mask | None, ground: Ground, likeness: Likeness
) -> Floats:
    """By cell number, the trees that a first visit is worth, for each cell that it leads crews to search.

    They are its own and those of the patch that it may reveal, which count as far as neighbours are alike.
    """
    is_open = ground.zone != BARRED
    red, seen = red.ravel() * is_open, True if flown is None else flown.ravel()
    hoped = findable.copy()
    if red.any():
        scale = np.float32(findable.sum(where=seen, dtype=float) / red.sum(dtype=float))
        np.add(hoped, LAST_SURVEYS_SHARE * (scale * red - hoped), out=hoped, where=seen)
    own = hoped.reshape(ground.rows, ground.columns)
    around = np.zeros_like(own)
    around[1:] += own[:-1]
    around[:-1] += own[1:]
    around[:, 1:] += own[:, :-1]
    around[:, :-1] += own[:, 1:]
    return (hoped + likeness.beside / 4 * around.ravel()) / (1 + likeness.beside) * is_open


def list_sites(
    cells: Ints,
    count: int,
    trees: Floats,
    worth: Floats,
    ground: Ground,
    removal_cost: float,
    likeness: Likeness,
) -> Sites:
    """At most so many of one zone's cells. The zone's `trees` are lowered in place as its sites are chosen.

    A find is worth following when a cell beside it can be expected to hold as much as the site was listed
    for, since the next site on the list offers about that.
    """
    size = min(max(count, CANDIDATES) if ground.travel_cost else count, cells.size)
    chosen, listed_for, merit = np.empty(size, np.int64), np.empty(size), np.empty(size)
    left, queue = likeness.left_after_visit(), CellQueue.of_size(cells.size)
    size = _choose(cells, trees, worth, ground, float(removal_cost), left, queue, chosen, listed_for, merit)
    listed: tuple[Ints, Floats, Floats] = chosen[:size], listed_for[:size], merit[:size]
    if ground.travel_cost:
        listed = _weighing_travel(*listed, worth, ground, removal_cost)
    sites, for_trees, merits = listed
    return Sites(sites[:count], np.maximum(np.ceil(for_trees[:count] / likeness.beside), 1), merits[:count])


def _weighing_travel(
    cells: Ints, listed_for: Floats, merit: Floats, worth: Floats, ground: Ground, removal_cost: float
) -> tuple[Ints, Floats, Floats]:
    visit_cost = ground.visit_cost.take(cells, mode="clip")
    visit_cost += visit_cost == 0
    order, merit = with_travel(cells, merit, visit_cost + removal_cost * listed_for, ground)
    # Follow-up costs no travel, so fewer trees give it the site's merit. This inverts `benefit_for_money`.
    margin = np.maximum(worth.take(cells[order], mode="clip") - removal_cost * merit, _FEWEST_TREES)
    return cells[order], merit * visit_cost[order] / margin, merit


@kernel
def _choose(
    cells: Ints,
    trees: Floats,
    worth: Floats,
    ground: Ground,
    removal_cost: float,
    left: Floats,
    queue: CellQueue,
    chosen: Ints,
    listed_for: Floats,
    merit: Floats,
) -> int:
    """Take the best cell, lower those around it, and repeat. Gives the number chosen."""
    waiting = count = 0
    for cell in cells:
        value = _merit(cell, trees, worth, ground, removal_cost)
        if value > 0:
            add_cell(queue, waiting, value, cell)
            waiting += 1
    while waiting and count < chosen.size:
        queued_at = queue.priority[0]
        cell, waiting = take_best(queue, waiting), waiting - 1
        value = _merit(cell, trees, worth, ground, removal_cost)
        # Values only fall, so a cell's place in the queue needs mending only when it comes to the top.
        if value < queued_at:
            add_cell(queue, waiting, value, cell)
            waiting += 1
        else:
            chosen[count], listed_for[count], merit[count] = cell, trees[cell], value
            count += 1
            _lower_around(trees, cell, ground, left)
    return count


@helper
def _merit(cell: int, trees: Floats, worth: Floats, ground: Ground, removal_cost: float) -> float:
    cost = at(ground.visit_cost, cell)
    return benefit_for_money(np.float64(trees[cell]), at(worth, cell), cost, removal_cost)


@helper
def _lower_around(trees: Floats, cell: int, ground: Ground, left: Floats) -> None:
    """Only in the cell's own zone, since its crew follows no find out of it."""
    row, column, side = cell // ground.columns, cell % ground.columns, left.shape[0]
    for down in range(max(row - side + 1, 0), min(row + side, ground.rows)):
        for across in range(max(column - side + 1, 0), min(column + side, ground.columns)):
            other = down * ground.columns + across
            if trees[other] > _FEWEST_TREES and ground.zone[other] == ground.zone[cell]:
                trees[other] *= left[abs(down - row), abs(across - column)]
