"""A short way through each block's sites, as the crow flies."""

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.compiled import helper, kernel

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
    start = 0
    for end in ends:
        route, best_site = order[start:end], order[start]
        _go_to_nearest(place, route)
        while _turn_stretches(place, route):
            pass
        for stop in range((route.size + 1) // 2, route.size):
            if route[stop] == best_site:
                _turn(route, 0, route.size - 1)
        start = end


@helper
def _go_to_nearest(place: np.ndarray, route: Ints) -> None:
    for stop in range(1, route.size):
        nearest, least = stop, np.inf
        for other in range(stop, route.size):
            leg = _leg(place, route, stop - 1, other)
            if leg < least:
                nearest, least = other, leg
        route[stop], route[nearest] = route[nearest], route[stop]


@helper
def _turn_stretches(place: np.ndarray, route: Ints) -> bool:
    """One pass of 2-opt. Gives whether it saved anything."""
    shortened = False
    for first in range(route.size):
        for last in range(first + 1, min(first + _LONGEST_TURN, route.size)):
            before = _leg(place, route, first - 1, first) + _leg(place, route, last, last + 1)
            if _leg(place, route, first - 1, last) + _leg(place, route, first, last + 1) < before - 1e-6:
                _turn(route, first, last)
                shortened = True
    return shortened


@helper
def _leg(place: np.ndarray, route: Ints, earlier: int, later: int) -> float:
    """Nothing beyond its ends, since a route may start and finish anywhere."""
    if earlier < 0 or later == route.size:
        return 0.0
    step = place[route[earlier]] - place[route[later]]
    return (step.real**2 + step.imag**2) ** 0.5


@helper
def _turn(route: Ints, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        route[first + step], route[last - step] = route[last - step], route[first + step]
