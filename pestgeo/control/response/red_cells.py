"""The cells of a torus from which ``red_top`` crews start. Each function lists them in `starts`."""

import math

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.compiled import helper
from pestgeo.control.search.engine import Ground, neighbour
from pestgeo.control.search.random_draws import uniform

#: Patches are classed by their trees, from one power of two to the next.
PATCH_CLASSES = 64
#: Crews pass over this in a list.
_NO_CELL = -1


@helper
def list_occupied(trees: Floats, starts: Ints) -> int:
    count = 0
    for cell in range(trees.size):  # Without a branch, which the processor could not predict.
        starts[np.uint64(count)] = cell
        count += trees[cell] > 0
    return count


@helper
def list_by_patch(ground: Ground, green: Floats, share: float, key: int, owed: Floats, starts: Ints) -> int:
    """Red cells that lead to that share of the green trees, as `persistence_of` measures it on a real map.

    A patch is red throughout, or else its red cells lie on clean ground, where they only cost a visit.
    A season has few large patches, so chance alone would miss the share. `owed` therefore carries the
    shortfall from season to season, for each class of patch, so that no size is favoured.
    """
    count = 0
    for cell in range(green.size):
        if green[cell] > 0:
            first = count
            count, trees = _list_patch(ground, green, cell, starts, first)
            size = int(math.log2(trees))
            owed[size] += share * trees
            if owed[size] > uniform(key, cell) * trees:
                owed[size] -= trees
            else:
                for place in range(first, count):
                    elsewhere = int(uniform(key, -1 - place) * green.size)
                    starts[place] = elsewhere if green[elsewhere] == 0 else _NO_CELL
    for cell in range(green.size):
        green[cell] = abs(green[cell])
    return count


@helper
def _list_patch(ground: Ground, green: Floats, cell: int, starts: Ints, first: int) -> tuple[int, float]:
    """Append the patch's cells, and mark them by turning their counts negative. Gives its trees too."""
    starts[first], green[cell] = cell, -green[cell]
    done, count, trees = first, first + 1, 0.0
    while done < count:
        cell = starts[np.uint64(done)]
        for side in range(4):  # Without a branch, as above, so `starts` needs a spare place.
            beside = np.uint64(neighbour(ground, cell, side))
            starts[np.uint64(count)] = beside
            count += green[beside] > 0
            green[beside] = -abs(green[beside])
        done, trees = done + 1, trees - green[np.uint64(cell)]
    return count, trees


@helper
def add_neighbours(ground: Ground, starts: Ints, count: int) -> int:
    """Put the four cells beside each listed cell after it."""
    for place in range(count - 1, -1, -1):
        cell = starts[place]
        starts[5 * place] = cell
        for side in range(4):
            starts[5 * place + 1 + side] = _NO_CELL if cell == _NO_CELL else neighbour(ground, cell, side)
    return 5 * count
