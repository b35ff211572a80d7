"""Cells that wait their turn, best first: a binary heap in arrays that outlive a season."""

from typing import NamedTuple, Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.compiled import helper


class Leads(NamedTuple):
    """The number of leads is kept by the caller."""

    priority: Floats
    cell: Ints

    @classmethod
    def of_size(cls, size: int) -> Self:
        return cls(np.empty(size), np.empty(size, np.int32))


@helper
def add_lead(leads: Leads, count: int, priority: float, cell: int) -> None:
    place = count
    while place > 0 and leads.priority[(place - 1) >> 1] < priority:
        above = (place - 1) >> 1
        leads.priority[place], leads.cell[place] = leads.priority[above], leads.cell[above]
        place = above
    leads.priority[place], leads.cell[place] = priority, cell


@helper
def take_lead(leads: Leads, count: int) -> int:
    best, last, place = np.int64(leads.cell[0]), count - 1, 0
    while 2 * place + 1 < last:
        below = 2 * place + 1
        if below + 1 < last and leads.priority[below + 1] > leads.priority[below]:
            below += 1
        if leads.priority[below] <= leads.priority[last]:
            break
        leads.priority[place], leads.cell[place] = leads.priority[below], leads.cell[below]
        place = below
    leads.priority[place], leads.cell[place] = leads.priority[last], leads.cell[last]
    return best  # type: ignore[return-value]
