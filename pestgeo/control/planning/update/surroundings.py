"""What visits say of the cells around them: simple kriging, with the likeness that orders the list.

After one visit a neighbour keeps `1 - likeness` of its forecast and gains `likeness` of the find. Among many,
a visit counts only for what the others did not foretell, so crews who follow a find do not inflate it.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.search.compiled import kernel

#: A likeness that would pass this on its way to a distance of zero is no valid correlation.
_MOST_AT_ZERO = 0.97
#: It is tapered to nothing within so many reaches, and so many cells.
_REACHES, _FARTHEST_CELLS = 7, 60
_TOLERANCE, _MOST_STEPS = 1e-4, 300


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Time and memory grow with the visits times the cells near each, and not with the visits squared."""

    shape: tuple[int, int]
    cells: Ints
    noise: Floats  #: The variance of each visit's error, over that of a cell's trees.
    likeness: Floats  #: A square, with the visit in its middle.

    @classmethod
    def of(cls, shape: tuple[int, int], cells: Ints, noise: Floats, likeness: Likeness) -> Self:
        reach = max(likeness.reach_cells, -1 / math.log(likeness.beside / _MOST_AT_ZERO))
        radius = min(math.ceil(_REACHES * reach), _FARTHEST_CELLS)
        steps = np.arange(-radius, radius + 1)
        distance = np.hypot(steps[:, None], steps)
        # Wendland's taper keeps the correlation valid, which cutting it off would not.
        taper = np.maximum(1 - distance / radius, 0) ** 4 * (1 + 4 * distance / radius)
        square = replace(likeness, reach_cells=reach).at(distance) * taper
        square[radius, radius] = 1
        return cls(shape, cells, noise, square)

    def of_values(self, values: Floats) -> Floats:
        """A map of what those values at the visits foretell, which fades to zero far from any."""
        mapped = np.zeros(self.shape)

        def foretold(weights: Floats) -> Floats:
            mapped.put(self.cells, 0)  # No other cell is looked at yet.
            _add_squares(mapped, self.cells, weights, self.likeness)
            return mapped.ravel()[self.cells] + self.noise * weights

        among_visits = LinearOperator((self.cells.size,) * 2, foretold, dtype=float)
        weights = cg(among_visits, values.astype(float), rtol=_TOLERANCE, maxiter=_MOST_STEPS)[0]
        mapped.fill(0)
        _add_squares(mapped, self.cells, weights, self.likeness)
        return mapped.astype(np.float32)


@kernel
def _add_squares(mapped: Floats, cells: Ints, weights: Floats, square: Floats) -> None:
    (rows, columns), radius = mapped.shape, square.shape[0] // 2
    for place in range(cells.size):
        top, left = cells[place] // columns - radius, cells[place] % columns - radius
        first, last = max(left, 0), min(left + square.shape[1], columns)
        for row in range(max(top, 0), min(top + square.shape[0], rows)):
            to, given = mapped[row, first:last], square[row - top, first - left : last - left]
            for column in range(last - first):
                to[column] += weights[place] * given[column]
