"""Travel, which a crew pays once for each square of the grid in which it starts a search.

The engine charges simulated crews by the same rule.
"""

from collections import Counter, defaultdict

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.engine import Ground
from pestgeo.grid import block_of

#: A list is at least this long before travel is weighed, since the cells that fill a block lie far down.
CANDIDATES = 30_000


def squares_of(cells: Ints, ground: Ground) -> Ints:
    return block_of(cells, ground.columns, ground.block_side)


def travel_down(cells: Ints, ground: Ground) -> Floats:
    """What one crew pays to get to each of these starting cells, in this order."""
    travel = np.zeros(cells.size)
    if ground.travel_cost:
        travel[np.unique(squares_of(cells, ground), return_index=True)[1]] = ground.travel_cost
    return travel


def with_travel(cells: Ints, merit: Floats, cost: Floats, ground: Ground) -> tuple[Ints, Floats]:
    """A new order for one zone's list, and the merits in that order. Merit is benefit for `cost`, descending.

    A square is worth the most benefit for the money, travel included, that its first few sites give together.
    Those go down the list to that worth. Its other sites cost no travel, and keep their own.

    >>> ground = Ground(1, 4, False, np.zeros(1), np.ones(1), travel_cost=2.0, block_side=2)
    >>> order, merit = with_travel(np.array([0, 2, 3, 1]), np.array([6.0, 5, 5, 1]), np.ones(4), ground)
    >>> order.tolist(), merit.tolist()
    ([1, 2, 0, 3], [2.5, 2.5, 2.0, 1.0])
    """
    squares = squares_of(cells, ground)
    by_square = np.argsort(squares, kind="stable")
    _, firsts, square = np.unique(squares[by_square], return_index=True, return_inverse=True)
    own = np.array([merit * cost, cost])[:, by_square]
    sums = own.cumsum(axis=1)
    benefit, spent = sums - sums[:, firsts[square]] + own[:, firsts[square]]
    worth = np.maximum.reduceat(benefit / (spent + ground.travel_cost), firsts)
    merit = np.minimum(merit[by_square], worth[square])
    order = np.argsort(-merit, kind="stable")
    return by_square[order], merit[order]


def squares_entered(cells: Ints, columns: int, side: int) -> int:
    """How many squares a crew paid for, to have searched those cells.

    Cells side by side may have been follow-up, so a patch needs only one of the squares that it lies in.

    >>> squares_entered(np.array([0, 2, 3, 4, 7]), columns=9, side=3)
    2
    """
    from scipy.sparse import coo_array, csgraph  # Only a winter with travel needs it.

    cells = np.unique(cells)
    beside = np.array([np.where((cells + 1) % columns, cells + 1, -1), cells + columns])
    joined = np.isin(beside, cells)
    links = np.nonzero(joined)[1], np.searchsorted(cells, beside[joined])
    patches = csgraph.connected_components(coo_array((joined[joined], links), shape=(cells.size,) * 2))[1]
    lies_in = defaultdict(set)
    for patch, square in zip(patches.tolist(), block_of(cells, columns, side).tolist(), strict=True):
        lies_in[patch].add(square)
    served, entered = Counter(square for own in lies_in.values() for square in own), set[int]()
    # Patches with no choice come first, and the others take the square that serves most.
    for own in sorted(lies_in.values(), key=len):
        if entered.isdisjoint(own):
            entered.add(max(own, key=served.__getitem__))
    return len(entered)
