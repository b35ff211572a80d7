"""How alike neighbouring cells, and successive years, have been in the surveys."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from pestgeo.arrays import Ints, Mask
from pestgeo.landscape import INFESTED_TREES, Landscape, Survey

#: Survey methods and outbreaks both change, so only the latest surveys with red trees are used.
RECENT_SURVEYS = 5


def recent_surveys(landscape: Landscape) -> list[Survey]:
    return [survey for survey in landscape.attacks if survey.infested_cells.size][-RECENT_SURVEYS:]


def neighbours(cells: Ints, shape: tuple[int, int], step: int = 1) -> tuple[Ints, Mask]:
    """By direction and cell: the cells that many steps north, south, west and east, and which are real."""
    row, column = np.divmod(cells, shape[1])
    rows = row + step * np.array([[-1], [1], [0], [0]])
    columns = column + step * np.array([[0], [0], [-1], [1]])
    on_grid = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return np.where(on_grid, rows * shape[1] + columns, cells), on_grid


def patch_numbers(cells: Ints, chosen: Mask, shape: tuple[int, int]) -> Ints:
    """For ascending cells: from 1 for the patches that the chosen ones make side by side, and else 0.

    >>> patch_numbers(np.array([0, 1, 2, 3, 5]), np.array([1, 0, 1, 1, 1], bool), (2, 3)).tolist()
    [1, 0, 2, 1, 2]
    """
    numbers, own = np.zeros(cells.size, int), cells[chosen]
    if own.size:
        beside = neighbours(own, shape)[0]
        place = np.searchsorted(own, beside).clip(max=own.size - 1)
        touches = own[place] == beside
        links = sparse.coo_array(
            (touches[touches], (np.nonzero(touches)[1], place[touches])), (own.size,) * 2
        )
        numbers[chosen] = 1 + csgraph.connected_components(links)[1]
    return numbers


def infested_neighbours_of(landscape: Landscape) -> float:
    """The share of an infested cell's neighbours that are infested too, among flown cells with pine."""
    infested = pairs = 0
    for survey in recent_surveys(landscape):
        scored, red = landscape.scored(survey.year).ravel(), survey.infested_cells
        beside, on_grid = neighbours(red[scored[red]], landscape.grid.shape)
        beside = beside[on_grid & scored[beside]]
        is_red = np.zeros(scored.size, bool)
        is_red[red] = True
        infested, pairs = infested + int(np.count_nonzero(is_red[beside])), pairs + beside.size
    return infested / max(pairs, 1)


def persistence_of(landscape: Landscape) -> float | None:
    """The share of trees in infested patches that had a red cell in the survey before, if there are any.

    It is all that crews who start from red trees can reach, however much they spend.
    """
    reached = total = 0.0
    for survey in recent_surveys(landscape):
        if earlier := landscape.before(survey.year).surveys:
            infested = landscape.attacked_trees(survey.year) >= INFESTED_TREES
            patch = ndimage.label(infested & landscape.scored(survey.year))[0].ravel()
            # Where the earlier survey did not look, nothing says whether there were red trees.
            counted = (patch[survey.cells] > 0) & landscape.flown(earlier[-1].year).ravel()[survey.cells]
            led_to = np.isin(patch[survey.cells], patch[earlier[-1].infested_cells])
            reached += survey.trees[counted & led_to].sum()
            total += survey.trees[counted].sum()
    return float(reached / total) if total else None
