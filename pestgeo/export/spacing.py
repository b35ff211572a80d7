"""How much room each of some ranked places has, which decides the scale at which it gets a label."""

import numpy as np
from scipy.spatial import KDTree

from pestgeo.arrays import Floats


def spacing(places: Floats) -> Floats:
    """The distance from each row of x and y to the nearest row before it. The first has none.

    >>> spacing(np.array([[0, 0], [10, 0], [7, 0], [0, 1]])).tolist()
    [nan, 10.0, 3.0, 1.0]
    """
    nearest = np.full(len(places), np.nan)
    # Each half looks at the half before it, and then within itself, so a long list costs little.
    spans = [(0, len(places))]
    while spans:
        start, end = spans.pop()
        if end - start > 1:
            middle = (start + end) // 2
            distances, _ = KDTree(places[start:middle]).query(places[middle:end])
            nearest[middle:end] = np.fmin(nearest[middle:end], distances)
            spans += [(start, middle), (middle, end)]
    return nearest
