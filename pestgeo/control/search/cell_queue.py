"""Cells that wait their turn, best first: a binary heap in arrays that outlive a season."""

from typing import NamedTuple, Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.compiled import helper


class CellQueue(NamedTuple):
    """The number of cells in it is kept by the caller."""

    priority: Floats
    cell: Ints

    @classmethod
    def of_size(cls, size: int) -> Self:
        return cls(np.empty(size), np.empty(size, np.int32))


@helper
def add_cell(queue: CellQueue, count: int, priority: float, cell: int) -> None:
    place = count
    while place > 0 and queue.priority[(place - 1) >> 1] < priority:
        above = (place - 1) >> 1
        queue.priority[place], queue.cell[place] = queue.priority[above], queue.cell[above]
        place = above
    queue.priority[place], queue.cell[place] = priority, cell


@helper
def take_best(queue: CellQueue, count: int) -> int:
    best, last, place = np.int64(queue.cell[0]), count - 1, 0
    while 2 * place + 1 < last:
        below = 2 * place + 1
        if below + 1 < last and queue.priority[below + 1] > queue.priority[below]:
            below += 1
        if queue.priority[below] <= queue.priority[last]:
            break
        queue.priority[place], queue.cell[place] = queue.priority[below], queue.cell[below]
        place = below
    queue.priority[place], queue.cell[place] = queue.priority[last], queue.cell[last]
    return best  # type: ignore[return-value]
