"""Blurring by a short, symmetric kernel, cell by cell. Within a few dozen cells that beats a transform."""

import functools
from collections.abc import Sequence

import numba
import numpy as np

from pestgeo.arrays import Floats, Ints


def blurred(values: Floats, weights: Floats) -> Floats:
    """Down the columns and then along the rows, with edges that reflect.

    The `weights` are for the cell itself and for those one, two and more away. Sums have their precision.

    >>> blurred(np.array([[8.0, 0, 0]]), np.array([0.5, 0.25])).tolist()
    [[6.0, 2.0, 0.0]]
    """
    result = np.zeros(values.shape, values.dtype)
    add_blurs(result, values, [(1, weights)])
    return result


def add_blurs(result: Floats, values: Floats, blurs: Sequence[tuple[float, Floats]]) -> None:
    """Add a share of the map as `blurred` by each of some weights, in one pass over it."""
    if blurs:
        shares, weights = zip(*blurs, strict=True)
        joined, reaches = np.concatenate(weights), np.array([own.size - 1 for own in weights])
        edges = _beyond_edges(values, reaches.max())
        _blur(np.ascontiguousarray(values), np.array(shares, joined.dtype), joined, reaches, *edges, result)


def blurred_at(values: Floats, weights: Floats, cells: Ints) -> Floats:
    """Some cells of `blurred`, in the map's precision. A few are summed on their own."""
    reach, weights = weights.size - 1, weights.astype(values.dtype)
    if cells.size * (2 * reach + 1) ** 2 > values.size:
        return blurred(values, weights).take(cells)
    both_sides = np.append(weights[:0:-1], weights).astype(float)
    return sums_around(values, cells, np.outer(both_sides, both_sides))


def gaussian_blur(values: Floats, sigma: float) -> Floats:
    """What SciPy's ``gaussian_filter`` gives, several times sooner."""
    weights = np.exp(-0.5 / sigma**2 * np.arange(-int(4 * sigma + 0.5), int(4 * sigma + 0.5) + 1) ** 2)
    return blurred(values, (weights / weights.sum())[weights.size // 2 :])


def sums_around(values: Floats, cells: Ints, shares: Floats) -> Floats:
    """For each cell, the map weighed by a square of shares around it. The edges reflect."""
    result = np.empty(cells.size, values.dtype)
    _sum_around(values, cells, result, shares, *_beyond_edges(values, len(shares) // 2))
    return result


def add_around(values: Floats, cells: Ints, amounts: Floats, shares: Floats) -> None:
    """Spread each cell's amount over a map, by a square of shares around it. The edges reflect.

    >>> values, shares = np.zeros((1, 3)), np.outer([0, 1, 0], [0.25, 0.5, 0.25])
    >>> add_around(values, np.array([0]), np.array([8.0]), shares)
    >>> values.tolist()
    [[6.0, 2.0, 0.0]]
    """
    _add_around(values, cells, amounts, shares, *_beyond_edges(values, len(shares) // 2))


def _beyond_edges(values: Floats, reach: int) -> tuple[Ints, Ints]:
    """The numbers of the rows and of the columns, with so many more reflected in each edge."""
    return _reflected(values.shape[0], reach), _reflected(values.shape[1], reach)


@functools.lru_cache(maxsize=64)
def _reflected(length: int, reach: int) -> Ints:
    return np.pad(np.arange(length, dtype=np.uint32), reach, "symmetric")


@numba.njit(nogil=True, cache=True)
def _add_around(
    values: Floats, cells: Ints, amounts: Floats, shares: Floats, down: Ints, across: Ints
) -> None:
    for place, cell in enumerate(cells):
        rows, columns = down[cell // values.shape[1] :], across[cell % values.shape[1] :]
        for row in range(len(shares)):
            for column in range(len(shares)):
                values[rows[row], columns[column]] += amounts[place] * shares[row, column]


@numba.njit(nogil=True, cache=True)
def _sum_around(values: Floats, cells: Ints, sums: Floats, shares: Floats, down: Ints, across: Ints) -> None:
    for place, cell in enumerate(cells):
        rows, columns, total = down[cell // values.shape[1] :], across[cell % values.shape[1] :], 0.0
        for row in range(len(shares)):
            along = 0.0
            for column in range(len(shares)):
                along += shares[row, column] * values[rows[row], columns[column]]
            total += along
        sums[place] = total


@numba.njit(nogil=True, cache=True)
def _blur(
    values: Floats, shares: Floats, weights: Floats, reaches: Ints, down: Ints, across: Ints, result: Floats
) -> None:
    columns = values.shape[1]
    margin = (across.size - columns) // 2
    sums, line = np.empty(columns, weights.dtype), np.empty(across.size, values.dtype)
    for row in range(values.shape[0]):
        own = weights
        for blur, reach in enumerate(reaches):
            _start(sums, values[row], own[0])
            for step in range(reach, 0, -1):
                _add(sums, values[down[row + margin - step]], values[down[row + margin + step]], own[step])
            _start(line[margin : margin + columns], sums, 1)
            for step in range(1, reach + 1):
                west, east = margin - step, margin + columns - 1 + step
                line[west], line[east] = line[margin + across[west]], line[margin + across[east]]
            _start(sums, line[margin:], own[0])
            for step in range(reach, 0, -1):
                _add(sums, line[margin - step :], line[margin + step :], own[step])
            total, share, own = result[row], shares[blur], own[reach + 1 :]
            for place in range(columns):
                total[place] += share * sums[place]


@numba.njit(inline="always")
def _start(sums: Floats, values: Floats, weight: float) -> None:
    for place in range(sums.size):
        sums[place] = weight * values[place]


@numba.njit(inline="always")
def _add(sums: Floats, before: Floats, after: Floats, weight: float) -> None:
    for place in range(sums.size):
        sums[place] += weight * (sums.dtype.type(before[place]) + after[place])
