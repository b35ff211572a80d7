"""The analyst's rules of thumb, which a model must beat to be worth using."""

import numpy as np

from pestgeo.arrays import Floats, Ints, cell_by_cell, known_or
from pestgeo.forecast.distances import distances_to
from pestgeo.landscape import Landscape
from pestgeo.spread.blur import gaussian_blur

#: Gaussian widths, in cells.
_NEAR, _WIDE = 2, 8


def last_survey(known: Landscape) -> Floats:
    return known.red_trees(known.years[-1])


def last_survey_blurred(known: Landscape) -> Floats:
    return gaussian_blur(last_survey(known), _NEAR)


def heat_map(known: Landscape) -> Floats:
    """Ten minutes' work in a GIS: the surveys added up, each year half the next, blurred, and by pine."""
    history = np.zeros(known.grid.shape, dtype=np.float32)
    for survey in known.surveys:
        history.ravel()[survey.cells] += 0.5 ** (known.years[-1] - survey.year) * survey.trees
    return cell_by_cell(
        lambda near, wide, pine: (near + 0.1 * wide) * np.sqrt(known_or(0, pine), dtype=np.float32),
        gaussian_blur(history, _NEAR),
        gaussian_blur(history, _WIDE),
        known.pine_before(known.years[-1] + 1),
    )


#: The maps that an analyst could send crews by. The higher a cell's value, the sooner.
SIMPLE_MAPS = {"heat_map": heat_map, "last_year_blurred": last_survey_blurred, "last_year": last_survey}


def distance_cells(known: Landscape, cells: Ints) -> Floats:
    """From each cell to the nearest infested one, in the latest survey that found any.

    After an empty year an analyst would still go by the last trees seen. With none ever, all cells tie.
    """
    shape = known.grid.shape
    infested = next((s.infested_cells for s in reversed(known.surveys) if s.infested_cells.size), None)
    if infested is None:
        return np.full(cells.size, np.hypot(*shape), dtype=np.float32)
    return distances_to(infested, shape).take(cells)


def nearness(known: Landscape, cells: Ints) -> Floats:
    """The nearer to the last infestation, the likelier."""
    return -np.log1p(distance_cells(known, cells))


def last_counts(known: Landscape, cells: Ints) -> Floats:
    """The more red trees at the last survey, the likelier."""
    return np.log1p(last_survey(known).ravel()[cells])


def blurred_counts(known: Landscape, cells: Ints) -> Floats:
    return _logged(last_survey_blurred(known), known, cells)


def heat(known: Landscape, cells: Ints) -> Floats:
    return _logged(heat_map(known), known, cells)


def _logged(values: Floats, known: Landscape, cells: Ints) -> Floats:
    """In the same order, on a scale that suits a regression whether the year was mild or bad."""
    pine = known.stems > 0
    mean = (values * pine).sum(dtype=float) / max(np.count_nonzero(pine), 1)
    return np.log1p(values.ravel()[cells] / np.float32(0.1 * mean or 1))


#: Each gives a ranking of some cells from the surveys known.
RULES = {
    "heat_map": heat,
    "distance": nearness,
    "last_year_blurred": blurred_counts,
    "last_year": last_counts,
}
