"""How alike neighbouring cells, and successive years, have been in the surveys."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Ints
from pestgeo.landscape import INFESTED_TREES, Landscape, Survey

#: Survey methods and outbreaks both change, so only the latest surveys with red trees are used.
RECENT_SURVEYS = 5


@dataclass(frozen=True)
class Patchiness:
    likeness: float  #: The slope of a cell's count on its neighbour's, through the origin.
    infested_neighbours: float  #: The share of an infested cell's neighbours that are infested too.


def recent_surveys(landscape: Landscape) -> list[Survey]:
    return [survey for survey in landscape.surveys if survey.infested_cells.size][-RECENT_SURVEYS:]


def patchiness_of(landscape: Landscape) -> Patchiness:
    """Over pairs of cells with pine that share a side and were both flown."""
    pairs = [_neighbouring_counts(landscape, survey) for survey in recent_surveys(landscape)]
    own, beside = np.concatenate([np.empty((2, 0)), *pairs], axis=1)
    infested = own >= INFESTED_TREES
    if not infested.any():
        return Patchiness(0, 0)
    return Patchiness(float(own @ beside / (own @ own)), float(np.mean(beside[infested] >= INFESTED_TREES)))


def _neighbouring_counts(landscape: Landscape, survey: Survey) -> Floats:
    """Two rows: the count of each cell with red trees, once for each neighbour, and that neighbour's."""
    scored, (rows, columns) = landscape.scored(survey.year), landscape.grid.shape
    cells = survey.cells[scored.ravel()[survey.cells]]
    row, column = np.divmod(cells, columns)
    pairs = []
    for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        on_grid = (
            (row + down >= 0) & (row + down < rows) & (column + across >= 0) & (column + across < columns)
        )
        step = down * columns + across
        own = cells[on_grid][scored.ravel()[cells[on_grid] + step]]
        pairs.append([trees_at(survey, own), trees_at(survey, own + step)])
    return np.concatenate(pairs, axis=1)


def trees_at(survey: Survey, cells: Ints) -> Floats:
    if not survey.cells.size:
        return np.zeros(cells.size)
    place = np.searchsorted(survey.cells, cells).clip(max=survey.cells.size - 1)
    return np.where(survey.cells[place] == cells, survey.trees[place], 0)


def persistence_of(landscape: Landscape) -> float | None:
    """The share of trees in infested patches that had a red cell in the survey before, if there are any.

    It is all that crews who start from red trees can reach, however much they spend.
    """
    reached = total = 0.0
    for survey in recent_surveys(landscape):
        if earlier := landscape.before(survey.year).surveys:
            infested = landscape.red_trees(survey.year) >= INFESTED_TREES
            patch = ndimage.label(infested & landscape.scored(survey.year))[0].ravel()
            # Where the earlier survey did not look, nothing says whether there were red trees.
            counted = (patch[survey.cells] > 0) & landscape.flown(earlier[-1].year).ravel()[survey.cells]
            led_to = np.isin(patch[survey.cells], patch[earlier[-1].infested_cells])
            reached += survey.trees[counted & led_to].sum()
            total += survey.trees[counted].sum()
    return float(reached / total) if total else None
