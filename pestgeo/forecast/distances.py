"""The exact distance from every cell of a map to the nearest of some, by Meijster et al.'s two passes."""

import numba
import numpy as np

from pestgeo.arrays import Floats, Ints


def distances_to(cells: Ints, shape: tuple[int, int]) -> Floats:
    """A map of them, in cells. There must be at least one.

    >>> distances_to(np.array([0]), (4, 5))[3].round(1).tolist()[::4]
    [3.0, 5.0]
    """
    distances = np.full(shape, sum(shape), np.float32)
    distances.put(cells, 0)
    _down_columns(distances)
    _down_columns(distances[::-1])
    _along_rows(distances)
    return distances


def _down_columns(distances: Floats) -> None:
    for row in range(1, len(distances)):
        np.minimum(distances[row], distances[row - 1] + 1, out=distances[row])


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _along_rows(distances: Floats) -> None:
    """Each column offers a parabola of squared distances. Keep those that are lowest somewhere."""
    columns = distances.shape[1]
    heights, lowest, starts = np.empty(columns), np.empty(columns, np.int64), np.empty(columns)
    for row in distances:
        last = -1
        for column in range(columns):
            heights[column], start = np.float64(row[column]) ** 2 + column**2, -np.inf
            while last >= 0:
                start = (heights[column] - heights[lowest[last]]) / (2 * (column - lowest[last]))
                if start > starts[last]:
                    break
                last -= 1
            last += 1
            lowest[last], starts[last] = column, start
        for column in range(columns - 1, -1, -1):
            while starts[last] > column:
                last -= 1
            row[column] = np.sqrt(np.float32(heights[lowest[last]] + column * (column - 2 * lowest[last])))
