"""What one visit says of the cells around it, learnt from the earlier surveys.

Each survey is a trial. Take the cells that its heat map ranked highest, and of those the ones that proved
poorer than it said. The cells around them fell short too: the share by which they did, at each distance, is
their likeness. Measuring against a heat map leaves out what any forecast would have known already.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.patches import neighbours, recent_surveys
from pestgeo.forecast.rules import heat_map
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map

#: Before the surveys speak, likeness is a half at this distance, and that is worth so many rich cells.
_USUAL_HALF_M, _PRIOR_CELLS = 600, 30
#: The rich cells of one survey come in patches, so that more than these add no evidence.
_MOST_CELLS = 100
#: The cells on trial: a share of the pine, since crews reach only the top of a map, and the fewest.
_TOP_SHARE, _FEWEST_TOP = 0.02, 100
#: The distances that are measured, in cells. Grids finer than 250 m widen all but the first.
_STEPS = np.array([1, 2, 3, 4, 6, 8, 12, 16])
_LEAST_LIKENESS, _MOST_LIKENESS = 0.02, 0.95
_FARTHEST_CELLS = 40


@dataclass(frozen=True)
class Likeness:
    """The share by which a poor visit lowers the trees to be expected nearby.

    >>> Likeness(beside=0.6, reach_cells=2).at(np.array([1, 3])).round(2).tolist()
    [0.6, 0.22]
    """

    beside: float  #: In the four cells beside it. It is also what they hold for each tree of a rich find.
    reach_cells: float  #: With every so many cells further, it falls by a factor of e.

    def at(self, distance_cells: Floats) -> Floats:
        return self.beside * np.exp(-(np.maximum(distance_cells, 1) - 1) / self.reach_cells)

    def radius_cells(self, share: float) -> float:
        """How far it is at least that share. Zero if it is less even beside the visit."""
        return 1 + self.reach_cells * math.log(self.beside / share) if self.beside >= share else 0

    def left_after_visit(self) -> Floats:
        """The share of a cell's trees still to be expected, by its rows and columns from a poor visit."""
        side = min(int(self.radius_cells(_LEAST_LIKENESS)), _FARTHEST_CELLS) + 1
        likeness = self.at(np.hypot(*np.indices((side, side))))
        return np.where(likeness < _LEAST_LIKENESS, 1, 1 - likeness).astype(np.float32)


def likeness_before(landscape: Landscape, years: Sequence[int]) -> dict[int, Likeness]:
    """For each of the years, as it would have been learnt from the surveys before it."""
    steps = np.unique(np.round((_STEPS - 1) * max(250 / landscape.grid.cell_size_m, 1)).astype(int) + 1)
    used = {year: _years_on_trial(landscape.before(year)) for year in years}
    tried = sorted(set().union(*used.values()))
    trials = dict(zip(tried, parallel_map(_trial, tried, landscape, steps), strict=True))
    usual = 1 / (1 + steps * landscape.grid.cell_size_m / _USUAL_HALF_M)

    def learnt(earlier: list[int]) -> Likeness:
        shortfalls, weights = zip((usual, _PRIOR_CELLS), *(trials[year] for year in earlier), strict=True)
        return _fitted(steps, np.average(shortfalls, axis=0, weights=weights))

    return {year: learnt(earlier) for year, earlier in used.items()}


def _years_on_trial(known: Landscape) -> list[int]:
    """The first survey has no heat map."""
    return [survey.year for survey in recent_surveys(known) if survey.year != known.years[0]]


def _trial(year: int, landscape: Landscape, steps: np.ndarray) -> tuple[Floats, int]:
    """The shortfall at each step from the poor cells, and its weight."""
    scored = landscape.scored(year).ravel()
    heat = heat_map(landscape.before(year)).ravel() * scored
    trees, top = landscape.attacked_trees(year).ravel() * scored, np.flatnonzero(heat)
    count = max(round(_TOP_SHARE * np.count_nonzero(scored)), _FEWEST_TOP)
    if top.size > count:
        top = top[np.argpartition(heat[top], -count)[-count:]]
    poor = trees[top] * heat[top].sum(dtype=float) < heat[top] * trees[top].sum(dtype=float)
    shortfalls = np.zeros(steps.size)
    for place, step in enumerate(steps):
        around, on_grid = neighbours(top, landscape.grid.shape, step)
        found, foretold = ((values[around] * on_grid).sum(axis=0, dtype=float) for values in (trees, heat))
        if found.any() and foretold[poor].any():
            shortfalls[place] = 1 - found[poor].sum() / foretold[poor].sum() * foretold.sum() / found.sum()
    return shortfalls, min(int(np.count_nonzero(~poor)), _MOST_CELLS) if poor.any() else 0


def _fitted(steps: np.ndarray, shortfalls: Floats) -> Likeness:
    """By least squares."""
    reaches = np.geomspace(0.3, 0.75 * steps[-1], 60)
    curves = np.exp(-(steps - 1) / reaches[:, None])
    besides = (curves @ shortfalls / (curves**2).sum(axis=1)).clip(_LEAST_LIKENESS, _MOST_LIKENESS)
    best = ((besides[:, None] * curves - shortfalls) ** 2).sum(axis=1).argmin()
    return Likeness(float(besides[best]), float(reaches[best]))
