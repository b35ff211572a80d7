"""The smooth random field from which cells take their luck. A cell is infested if that is below its risk."""

import math

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, Mask, blocks
from pestgeo.control.search.compiled import helper, kernel
from pestgeo.control.search.random_draws import normal, uniform

#: The steps in a table of the field's deviates, and how many of them make one standard deviation.
_STEPS, _PER_DEVIATION = 512, 48
#: The least luck within each step, with room for the errors of single precision.
_LEAST_LUCK = np.append(special.ndtr((_STEPS / 2 - 1.5 - np.arange(_STEPS - 1)) / _PER_DEVIATION), 0)
_ROWS_AT_ONCE = 48


@kernel
def _shift(key: int) -> tuple[float, float]:
    """Of the cells against the nodes, down and across."""
    return uniform(key, -1), uniform(key, -2)


@helper
def luck_in(cell: int, columns: int, patch_cells: float, key: int) -> float:
    """A uniform number, alike in nearby cells: normal deviates at four nodes, blended to unit variance."""
    shift = _shift(key)
    down, across = cell // columns / patch_cells + shift[0], cell % columns / patch_cells + shift[1]
    row, column = int(down), int(across)
    total = variance = 0.0
    for node_row in (row, row + 1):
        for node_column in (column, column + 1):
            weight = (1 - abs(down - node_row)) * (1 - abs(across - node_column))
            total += weight * normal(key, _node(node_row, node_column))
            variance += weight**2
    return math.erfc(total / math.sqrt(2 * variance)) / 2


@helper
def _node(row: int, column: int) -> int:
    return (row << 28) + column


def luck_of(cells: Ints, columns: int, patch_cells: float, key: int) -> Floats:
    luck = np.empty(cells.size)
    _fill_luck(luck, cells, columns, patch_cells, key)
    return luck


@kernel
def _fill_luck(luck: Floats, cells: Ints, columns: int, patch_cells: float, key: int) -> None:
    for place in range(cells.size):
        luck[place] = luck_in(cells[place], columns, patch_cells, key)


def unlucky_cells(risk: Floats, patch_cells: float, key: int) -> tuple[Ints, Floats]:
    """The cells of a map whose luck is below their risk, and that luck.

    A rough field, in which each node is drawn once and in single precision, rules out nearly all the others.
    """
    down, across = (
        np.arange(length) / patch_cells + by for length, by in zip(risk.shape, _shift(key), strict=True)
    )
    (node_row, row_weights), (node_column, column_weights) = _between_nodes(down), _between_nodes(across)
    is_possible = np.empty(risk.shape, bool)
    for rows in blocks(len(risk), _ROWS_AT_ONCE):
        first, last = node_row[rows][[0, -1]].tolist()
        draws = np.empty((2, last - first + 2, node_column[-1] + 2), np.float32)
        _fill_uniform(draws, first, key)
        nodes = np.sqrt(-2 * np.log(draws[0])) * np.cos(2 * math.pi * draws[1])
        places = node_row[rows] - first, row_weights[rows], node_column, column_weights
        _screen(is_possible[rows], risk[rows], nodes, *places, _LEAST_LUCK)
    cells = np.flatnonzero(is_possible)
    luck = luck_of(cells, risk.shape[1], patch_cells, key)
    is_unlucky = luck < risk.take(cells)
    return cells[is_unlucky], luck[is_unlucky]


def _between_nodes(places: Floats) -> tuple[Ints, Floats]:
    """The node before each, and the weights of that and the next."""
    node, beyond = np.divmod(places, 1)
    weights = np.column_stack([1 - beyond, beyond]) / np.hypot(1 - beyond, beyond)[:, None]
    return node.astype(np.uint32), weights.astype(np.float32)


@kernel
def _fill_uniform(draws: Floats, first_row: int, key: int) -> None:
    """The two numbers from which `normal` makes each node's deviate."""
    for which in range(2):
        for row in range(draws.shape[1]):
            for column in range(draws.shape[2]):
                draws[which, row, column] = uniform(key, 2 * _node(first_row + row, column) + which)


@kernel
def _screen(
    is_possible: Mask,
    risk: Floats,
    nodes: Floats,
    node_row: Ints,
    row_weights: Floats,
    node_column: Ints,
    column_weights: Floats,
    least_luck: Floats,
) -> None:
    for row in range(len(risk)):
        above, below = nodes[node_row[row]], nodes[node_row[row] + 1]
        upper, lower = row_weights[row, 0] * _PER_DEVIATION, row_weights[row, 1] * _PER_DEVIATION
        for column in range(node_column.size):
            west, east = node_column[column], node_column[column] + np.uint32(1)
            step = column_weights[column, 0] * (upper * above[west] + lower * below[west]) + _STEPS / 2
            step += column_weights[column, 1] * (upper * above[east] + lower * below[east])
            is_possible[row, column] = (
                least_luck[np.uint32(min(max(step, 0), _STEPS - 1))] < risk[row, column]
            )
