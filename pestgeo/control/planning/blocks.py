"""Neighbouring sites, grouped into blocks of work."""

import numpy as np
from scipy.spatial import KDTree

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.programme import Programme
from pestgeo.grid import block_of

#: A crew's day is either of these. They are round figures, which cost about the same at the default prices.
HA_A_DAY, TREES_A_DAY = 12, 15
#: As many as a route holds on an old receiver.
_MOST_STOPS = 50


def days_of_work(area_ha: Floats, trees: Floats) -> Floats:
    return area_ha / HA_A_DAY + trees / TREES_A_DAY


def blocks_of(programme: Programme, cells: Ints, zone: Ints, days: Floats) -> Ints:
    """Each site's block. The sites are in order of rank, and blocks are numbered from 1 by their best.

    The best site that is left starts a block, and takes the nearest of its zone until the days are filled.
    Where travel is paid, a block is what it is paid for: all of a zone's sites in one square of the grid.
    """
    width, full = programme.block_width_cells, programme.days_per_block
    if programme.travel_cost:
        squares = block_of(cells, programme.grid.shape[1], width) * len(programme.budgets) + zone
        _, firsts, square = np.unique(squares, return_index=True, return_inverse=True)
        return firsts.argsort().argsort()[square] + 1
    # Zones lie on planes of their own, out of each other's reach.
    places = np.column_stack([*np.divmod(cells, programme.grid.shape[1]), 2.0 * width * zone])
    nearest = KDTree(places).query(places, _MOST_STOPS, distance_upper_bound=width + 1e-6)[1]
    # The tree gives one past the last site where there are too few within reach.
    block, count = np.append(np.zeros(cells.size, np.int64), -1), 0
    for first in range(cells.size):
        if block[first]:
            continue
        block[first] = count = count + 1
        near, room = nearest[first], full - days[first]
        near = near[block[near] == 0]
        # A site joins if that leaves the block nearer to its size than it was.
        near = near[days[near] / 2 <= room]
        block[near[days[near].cumsum() - days[near] / 2 <= room]] = count
    return block[:-1]
