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
#: One cell in so many tells how the merits are spread.
_SAMPLED = 101


def first_visit_trees(
    findable: Floats, red: Floats, flown: Mask | None, ground: Ground, likeness: Likeness
) -> Floats:
    """By cell number, the trees that a first visit is worth, for each cell that it leads crews to search.

    They are its own and those of the patch that it may reveal, which count as far as neighbours are alike.
    """
    shape, everywhere = (ground.rows, ground.columns), np.ones((1, ground.columns), bool)
    seen = everywhere if flown is None else np.ascontiguousarray(flown)
    maps = findable.reshape(shape), np.ascontiguousarray(red, np.float32), seen, ground.zone.reshape(shape)
    of_forecast, of_survey = _totals(*maps)
    say, scale = (LAST_SURVEYS_SHARE, of_forecast / of_survey) if of_survey else (0, 0)
    trees, rows = np.empty(shape, np.float32), np.zeros((3, ground.columns + 2), np.float32)
    shares = np.array([say, scale, likeness.beside / 4, 1 + likeness.beside], np.float32)
    _with_neighbours(trees, *maps, shares, rows)
    return trees.ravel()


@kernel
def _totals(findable: Floats, red: Floats, seen: Mask, zone: Ints) -> tuple[float, float]:
    """The trees that the survey would have seen by the forecast, and the red ones that crews may go to."""
    of_forecast = of_survey = 0.0
    for row in range(len(zone)):
        is_seen = seen[row % len(seen)]
        for column in range(is_seen.size):
            of_forecast += findable[row, column] * is_seen[column]
            of_survey += red[row, column] * (zone[row, column] != BARRED)
    return of_forecast, of_survey


@kernel
def _with_neighbours(
    trees: Floats, findable: Floats, red: Floats, seen: Mask, zone: Ints, shares: Floats, rows: Floats
) -> None:
    """`rows` has the cells' own trees in the last three rows, with an empty cell at each end."""
    say, scale, each, whole = shares[0], shares[1], shares[2], shares[3]
    for row in range(len(zone) + 1):
        above, here, below = rows[(row + 1) % 3], rows[(row + 2) % 3], rows[row % 3]
        given, inside = min(row, len(zone) - 1), np.float32(row < len(zone))
        own, is_seen, counted, zones = findable[given], seen[given % len(seen)], red[given], zone[given]
        for column in range(own.size):
            by_survey = scale * counted[column] * (zones[column] != BARRED)
            below[column + 1] = inside * (own[column] + say * (by_survey - own[column]) * is_seen[column])
        result, zones = trees[max(row - 1, 0)], zone[max(row - 1, 0)]
        for column in range(own.size):
            around = above[column + 1] + below[column + 1] + here[column] + here[column + 2]
            result[column] = (here[column + 1] + each * around) / whole * (zones[column] != BARRED)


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
    done, given = 0, (cells, trees, worth, ground, float(removal_cost))
    for floor in _floors(size, *given):
        if done < size:
            done += _choose(*given, floor, left, queue, chosen[done:], listed_for[done:], merit[done:])
    listed: tuple[Ints, Floats, Floats] = chosen[:done], listed_for[:done], merit[:done]
    if ground.travel_cost:
        listed = _weighing_travel(*listed, worth, ground, removal_cost)
    sites, for_trees, merits = listed
    return Sites(sites[:count], np.maximum(np.ceil(for_trees[:count] / likeness.beside), 1), merits[:count])


def _floors(
    size: int, cells: Ints, trees: Floats, worth: Floats, ground: Ground, removal_cost: float
) -> list[float]:
    """Merits that fall to zero. A short list needs only the best of many cells, so the rest wait to queue."""
    some = cells[::_SAMPLED]
    of_some = (
        trees[some].astype(float),
        worth.take(some, mode="clip"),
        ground.visit_cost.take(some, mode="clip"),
    )
    merits = np.sort(benefit_for_money(*of_some, removal_cost))[::-1]
    places = (cells_each * size // _SAMPLED + 10 for cells_each in (10, 100))
    return [*(max(float(merits[place]), 0) for place in places if place < merits.size / 4), 0.0]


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
    floor: float,
    left: Floats,
    queue: CellQueue,
    chosen: Ints,
    listed_for: Floats,
    merit: Floats,
) -> int:
    """Take the best cell, lower those around it, and repeat down to a floor. Gives the number chosen."""
    waiting = count = 0
    for cell in cells:
        value = _merit(cell, trees, worth, ground, removal_cost)
        if value > floor:
            add_cell(queue, waiting, value, cell)
            waiting += 1
    while waiting and count < chosen.size:
        queued_at = queue.priority[0]
        cell, waiting = take_best(queue, waiting), waiting - 1
        value = _merit(cell, trees, worth, ground, removal_cost)
        # Values only fall, so a cell's place in the queue needs mending only when it comes to the top.
        if value >= queued_at:
            chosen[count], listed_for[count], merit[count] = cell, trees[cell], value
            count, trees[cell] = count + 1, 0
            _lower_around(trees, cell, ground, left)
        elif value > floor:
            add_cell(queue, waiting, value, cell)
            waiting += 1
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
