"""A short way through each block's sites, as the crow flies."""

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.compiled import kernel

#: No longer stretch of a route is turned round, so that a block of thousands of sites takes little time.
_LONGEST_TURN = 200


def routes_through(x: Floats, y: Floats, block: Ints) -> Ints:
    """The sites by block, and along each block's route. Its first listed site is in the route's first half.

    >>> routes_through(np.array([1.0, 9, 0, 5, 3]), np.zeros(5), np.array([1, 1, 1, 2, 1])).tolist()
    [2, 0, 4, 1, 3]
    """
    order = np.argsort(block, kind="stable")
    ends = np.unique(block, return_counts=True)[1].cumsum()
    _shorten(x + 1j * y, order, ends)
    return order


@kernel
def _shorten(place: np.ndarray, order: Ints, ends: Ints) -> None:
    """Go to the nearest site each time, then turn stretches round while that saves anything (2-opt)."""

    def apart(one: int, other: int) -> float:
        step = place[order[one]] - place[order[other]]
        return (step.real**2 + step.imag**2) ** 0.5

    def turn(first: int, last: int) -> None:
        for step in range((last - first + 1) // 2):
            order[first + step], order[last - step] = order[last - step], order[first + step]

    start = 0
    for end in ends:
        best_site = order[start]
        for stop in range(start + 1, end):
            nearest = stop
            for other in range(stop + 1, end):
                if apart(stop - 1, other) < apart(stop - 1, nearest):
                    nearest = other
            order[stop], order[nearest] = order[nearest], order[stop]
        shortened = True
        while shortened:
            shortened = False
            for first in range(start, end):
                for last in range(first + 1, min(first + _LONGEST_TURN, end)):
                    # A route need not come back, so both of its ends are free.
                    saved = apart(first - 1, first) - apart(first - 1, last) if first > start else 0.0
                    saved += apart(last, last + 1) - apart(first, last + 1) if last + 1 < end else 0.0
                    if saved > 1e-6:
                        turn(first, last)
                        shortened = True
        for stop in range((start + end + 1) // 2, end):
            if order[stop] == best_site:
                turn(start, end - 1)
                break
        start = end
