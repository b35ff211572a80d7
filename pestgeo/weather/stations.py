"""Among weather stations: one stands in for another's missing days, and the nearest speak for each place."""

import numpy as np
from scipy.spatial import KDTree

from pestgeo.arrays import Floats, Ints

#: A station this near has the same cold snaps.
NEIGHBOUR_M = 100_000
_NEAREST = 8
_COMMON_DAYS = 10


def with_neighbours_days(air: Floats, places: Floats, colder_c: Floats) -> Floats:
    """The `air`, by low and high, day and station, with missing days from the nearest station that has them.

    They are shifted by the two stations' mean difference in this winter. If the two have few days in common,
    as when one replaces the other, they are shifted by how much `colder_c` each is for its height.
    """
    filled = air.copy()
    for station, place in enumerate(places):
        distances = np.hypot(*(places - place).T)
        for other in np.argsort(distances, kind="stable")[: (distances <= NEIGHBOUR_M).sum()]:
            for own, theirs, result in zip(
                air[..., station], air[..., other], filled[..., station], strict=True
            ):
                if (wanted := np.isnan(result) & ~np.isnan(theirs)).any():
                    common = (own - theirs)[~np.isnan(own - theirs)]
                    shift = (
                        common.mean() if len(common) >= _COMMON_DAYS else colder_c[other] - colder_c[station]
                    )
                    result[wanted] = theirs[wanted] + shift
    return filled


def nearest_stations(stations: Floats, places: Floats) -> tuple[Ints, Floats, Floats]:
    """For each place, its nearest stations, their weights, and how far the very nearest is.

    The weights are inverse squared distances, which fade to nothing at the first station that is not counted,
    so that the map has no seams.
    """
    distances, nearest = KDTree(stations).query(places, min(len(stations), _NEAREST) + 1)
    weights = (1 / (distances[:, :-1] + 1) - 1 / (distances[:, -1:] + 2)) ** 2
    return nearest[:, :-1], weights / weights.sum(axis=1, keepdims=True), distances[:, 0]
