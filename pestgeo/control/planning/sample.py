"""A September sample: plots spread evenly over the forecast attack, each with a known chance.

It is Stevens and Olsen's generalised random-tessellation stratified design.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid
from pestgeo.visits import Plots

#: Chances are best in proportion to a count's deviation, which grows as about this power of its mean.
_POWER = 0.75
#: This share is spread evenly, so that a sample can see where the forecast is wrong.
_EVEN_SHARE = 0.05
#: A visit this many cells from its plot is of some other place.
_ASTRAY_CELLS = 2
_QUARTERS = np.array(list(permutations(range(4))), np.int64)


@dataclass(frozen=True, eq=False)
class Sample:
    """One value a plot. Plots that are near in this order are near on the ground."""

    cells: Ints
    chances: Floats  #: Of being drawn.
    numbers: Ints  #: From 1, such that the first so many are well spread too.

    @classmethod
    def drawn(cls, expected: Floats, plots: int, rng: np.random.Generator) -> Self:
        """From the cells of a map in which trees are expected; all of them, if there are no more."""
        cells = np.flatnonzero(expected > 0)
        cells = cells[np.argsort(_addresses(cells, expected.shape, rng))]
        sizes, count = expected.ravel()[cells].astype(float) ** _POWER, min(plots, cells.size)
        chances = _chances((1 - _EVEN_SHARE) * sizes + _EVEN_SHARE * sizes.sum() / max(sizes.size, 1), count)
        chosen = np.searchsorted(chances.cumsum(), rng.uniform(1e-6, 1 - 1e-6) + np.arange(count))
        # Multiples of the golden ratio fall evenly however many of them are taken.
        turns = (rng.random() + np.arange(count) * (5**0.5 - 1) / 2) % 1
        return cls(cells[chosen], chances[chosen], turns.argsort().argsort() + 1)

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))

    def places_of(self, plots: Plots, grid: Grid) -> Ints:
        """Where each visited plot is in the sample. -1: it has no such number, or has it somewhere else."""
        by_number = {str(number): place for place, number in enumerate(self.numbers.tolist())}
        found = np.full(plots.cells.size, -1)
        for visit, name in enumerate(plots.names.tolist()):
            if (place := by_number.get(number := name.lower().removeprefix("plot").lstrip(" 0"))) is not None:
                x, y = grid.centres([plots.cells[visit], self.cells[place]])
                if np.hypot(x[0] - x[1], y[0] - y[1]) < _ASTRAY_CELLS * grid.cell_size_m:
                    found[visit] = by_number.pop(number)
        return found


def _addresses(cells: Ints, shape: tuple[int, ...], rng: np.random.Generator) -> Ints:
    """Places on a line that goes through the map's quarters, and through theirs, each in a random order."""
    row, column = np.divmod(cells, shape[1])
    address = np.zeros(cells.size, np.int64)
    for level in reversed(range(int(max(shape)).bit_length())):
        orders = rng.integers(
            len(_QUARTERS), size=[(side >> level + 1) + 1 for side in shape], dtype=np.uint8
        )
        down, across = row >> level, column >> level
        address = 4 * address + _QUARTERS[orders[down >> 1, across >> 1], 2 * (down & 1) + (across & 1)]
    return address


def _chances(sizes: Floats, count: int) -> Floats:
    """In proportion to the sizes, but none above 1, and adding up to the count.

    >>> _chances(np.array([1.0, 3, 20]), 2).tolist()
    [0.25, 0.75, 1.0]
    """
    certain = np.zeros(sizes.size, bool)
    while not certain.all():
        chances = np.where(certain, 1, sizes * (count - certain.sum()) / sizes[~certain].sum())
        if (chances <= 1).all():
            return chances
        certain = chances >= 1
    return np.ones(sizes.size)
