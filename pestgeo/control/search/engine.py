"""One crew's season, cell by cell: the engine behind every strategy, on the torus and on the real map.

Nothing here touches a cell that the crew does not visit or consider next.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.attack import Attack, trees_in
from pestgeo.control.search.cell_queue import CellQueue, add_cell, take_best
from pestgeo.control.search.compiled import helper, kernel
from pestgeo.control.search.random_draws import binomial, scramble, shuffled, uniform

# What a crew does after a find that is large enough: nothing, or search the four cells beside it, taking such
# finds in the order in which they were made, or the fullest first.
MOVE_ON, SEARCH_NEIGHBOURS, FULLEST_FIRST = range(3)
# What it does in a cell that costs more than it has left: fell the trees that it can pay for, leave the cell
# alone, or search and clear the share of the cell that it can pay for.
PART_OF_TREES, NOTHING, PART_OF_AREA = range(3)

#: A crew goes home after meeting this many cells in a row that it cannot afford.
MOST_REFUSALS = 256
NEVER = 2**62


class Ground(NamedTuple):
    """The cells, by cell number. An array of one value holds for them all."""

    rows: int
    columns: int
    torus: bool
    zone: Ints  #: int16. A crew stays in its own zone.
    visit_cost: Floats  #: float64.
    #: A crew pays this for its first starting cell in each square of `block_side` cells. Follow-up walks.
    travel_cost: float = 0.0
    block_side: int = 1


class Crew(NamedTuple):
    zone: int
    removal_cost: float
    detection: float
    shuffle: bool  #: Take the starting cells in a random order.
    after_find: int
    last_cell: int
    patience: int  #: Stop after this many empty cells in a row.
    #: The least find to follow up. Crews that take the fullest first may have one for each starting cell.
    follow_from: Floats


class Logbook(NamedTuple):
    """The visits of one season, in order. It is used again for the next."""

    cells: Ints
    found: Floats
    removed: Floats
    travel: Floats  #: What it cost to get there.
    sites: Ints  #: The place in the list of the last starting cell taken.
    slots: Ints  #: Where each visit is in `seen`.
    seen: Ints  #: An open-addressed set of cell numbers plus one; a map of flags would grow with the map.
    entered: Ints  #: Likewise, the squares that are paid for, each by its first cell.
    queue: CellQueue  #: The cells beside good finds, fullest find first.

    @classmethod
    def of_size(cls, visits: int) -> Self:
        seen, entered = np.zeros((2, 1 << (2 * visits).bit_length()), np.int32)
        cells, sites, slots = np.empty((3, visits), np.int64)
        found, removed, travel = np.empty((3, visits))
        return cls(cells, found, removed, travel, sites, slots, seen, entered, CellQueue.of_size(4 * visits))


# A kernel, so that the torus and the real map share one compilation through the cache.
@kernel
def search(
    ground: Ground, attack: Attack, crew: Crew, budget: float, starts: Ints, key: int, log: Logbook
) -> tuple[float, float, int]:
    """Work through `starts`, following up finds first. Gives trees removed, money spent and visits logged."""
    attack_key, detection_key, order_key = scramble(key, 0), scramble(key, 1), scramble(key, 2)
    visits = waiting = started = followed = empty = refused = 0
    felled = spent = 0.0
    least = crew.follow_from[0]
    while visits < log.cells.size and empty < crew.patience and refused < MOST_REFUSALS:
        travel = 0.0
        if crew.after_find == SEARCH_NEIGHBOURS and followed < 4 * visits:
            # The logbook doubles as the queue, with four turns for each visit.
            source, side = followed >> 2, followed & 3
            followed += 1 if log.found[source] >= least else 4
            cell = neighbour(ground, log.cells[source], side) if log.found[source] >= least else -1
        elif waiting:
            cell, waiting = take_best(log.queue, waiting), waiting - 1
        elif started < starts.size:
            cell = starts[shuffled(started, starts.size, order_key) if crew.shuffle else started]
            started, travel = started + 1, _travel_to(ground, log, cell)
        else:
            break
        slot = _slot(log.seen, cell)
        if cell < 0 or log.seen[slot] or at(ground.zone, cell) != crew.zone:
            continue
        visit_cost, money = at(ground.visit_cost, cell), budget - spent - travel
        if not _can_start(crew, visit_cost, money):
            refused += 1 if ground.visit_cost.size > 1 or travel else MOST_REFUSALS
            continue
        trees = trees_in(attack, cell, ground.columns, attack_key)
        found = _detected(trees, crew.detection, scramble(detection_key, cell))
        removed, cost = _settle(crew, found, visit_cost, money)
        _book_travel(ground, log, visits, cell, travel)
        log.cells[visits], log.found[visits], log.removed[visits] = cell, found, removed
        log.sites[visits], log.slots[visits], log.seen[slot] = started - 1, slot, cell + 1
        visits, refused, empty = visits + 1, 0, 0 if found > 0 else empty + 1
        felled, spent = felled + removed, min(spent + travel + cost, budget)
        if removed < found:
            break
        if crew.after_find == FULLEST_FIRST and found >= at(crew.follow_from, started - 1):
            for side in range(4):
                add_cell(log.queue, waiting + side, found, neighbour(ground, cell, side))
            waiting += 4
    _forget(ground, log, visits)
    return felled, spent, visits


@helper
def _travel_to(ground: Ground, log: Logbook, cell: int) -> float:
    paid = ground.travel_cost == 0 or log.entered[_slot(log.entered, _square(ground, cell))] > 0
    return 0.0 if paid else ground.travel_cost


@helper
def _book_travel(ground: Ground, log: Logbook, visit: int, cell: int, travel: float) -> None:
    log.travel[visit] = travel
    if travel:
        square = _square(ground, cell)
        log.entered[_slot(log.entered, square)] = square + 1


@helper
def _square(ground: Ground, cell: int) -> int:
    row, column = cell // ground.columns, cell % ground.columns
    return cell - row % ground.block_side * ground.columns - column % ground.block_side


@helper
def _forget(ground: Ground, log: Logbook, visits: int) -> None:
    for visit in range(visits):
        log.seen[log.slots[visit]] = 0
    for slot in range(log.entered.size if ground.travel_cost else 0):
        log.entered[slot] = 0


@helper
def with_less(
    crew: Crew, visit_cost: float, budget: float, log: Logbook, visits: int
) -> tuple[float, float, int]:
    """What `search` would have given with less money. Where all cells cost alike, it just ends sooner."""
    felled = spent = 0.0
    for visit in range(visits):
        if not _can_start(crew, visit_cost, budget - spent):
            return felled, spent, visit
        removed, cost = _settle(crew, log.found[visit], visit_cost, budget - spent)
        felled, spent = felled + removed, min(spent + cost, budget)
        if removed < log.found[visit]:
            return felled, spent, visit + 1
    return felled, spent, visits


@helper
def benefit_for_money(trees: Any, worth: Any, visit_cost: Any, removal_cost: float) -> Any:
    """For numbers or arrays. A free visit counts as one unit, so that fuller cells still come first."""
    return worth * trees / (visit_cost + (visit_cost == 0) + removal_cost * trees)


@helper
def _can_start(crew: Crew, visit_cost: float, money: float) -> bool:
    """Searching is pointless without the money to fell a tree as well."""
    return visit_cost + crew.removal_cost <= money or (crew.last_cell == PART_OF_AREA and money > 0)


@helper
def _settle(crew: Crew, found: float, visit_cost: float, money: float) -> tuple[float, float]:
    """The trees removed from a cell, and the bill."""
    bill = visit_cost + crew.removal_cost * found
    if bill <= money:
        return found, bill
    if crew.last_cell == PART_OF_AREA:
        return found * money / bill, money
    if crew.last_cell == NOTHING:
        return 0.0, 0.0
    removed = min(np.floor((money - visit_cost) / crew.removal_cost), found)
    return removed, visit_cost + crew.removal_cost * removed


@helper
def _detected(trees: float, detection: float, key: int) -> float:
    """Each tree is noticed or not on its own; so is the fraction of a tree that a shared polygon leaves."""
    if trees == 0:
        return 0.0
    whole = int(trees)
    fraction = trees - whole if trees > whole and uniform(key, -1) < detection else 0.0
    return binomial(whole, detection, key) + fraction


@helper
def neighbour(ground: Ground, cell: int, side: int) -> int:
    """The cell to the north, south, west or east; -1 past the edge of a real map."""
    if side < 2:
        size = ground.rows * ground.columns
        beside = cell - ground.columns if side == 0 else cell + ground.columns
        return beside if 0 <= beside < size else beside % size if ground.torus else -1
    step = -1 if side == 2 else 1
    column = np.int64(np.uint32(cell) % np.uint32(ground.columns))  # Twice as quick as a signed remainder.
    if 0 <= column + step < ground.columns:
        return cell + step
    return cell + step * (1 - ground.columns) if ground.torus else -1


@helper
def _slot(seen: Ints, cell: int) -> int:
    """Where the cell is in the set, or where it would go."""
    slot = ((cell * 2654435761) >> 7) & (seen.size - 1)
    while seen[slot] != 0 and seen[slot] != cell + 1:
        slot = (slot + 1) & (seen.size - 1)
    return slot


@helper
def at(values: Floats | Ints, cell: int) -> float:
    return values[min(cell, values.size - 1)]
