"""What crews found on foot in one winter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints
from pestgeo.landscape import Felling


@dataclass(frozen=True, eq=False)
class Plots:
    """The visits that carry a value in `plot`. One value for each plot, with repeated visits combined."""

    names: NDArray[np.str_]  #: As text, so that 7, 7.0 and "7" are one plot.
    cells: Ints  #: Under the middle of the ground searched.
    searched_ha: Floats  #: At least once.
    passes: Floats  #: How often that ground was searched, on average.
    found: Floats  #: Green trees, each counted once.


@dataclass(frozen=True, eq=False)
class Visits:
    """All of a winter's visits, the plots among them. One value for each cell."""

    year: int  #: Of the survey in which these trees would be red.
    count: int  #: Of the records.
    cells: Ints  #: Ascending and unique.
    searched: Floats  #: The share of the cell that was searched at least once.
    passes: Floats  #: How often that ground was searched, on average.
    found: Floats  #: Green trees, each counted once.
    felled: Floats
    red: Floats  #: Red trees, each counted once. NaN where no visit counted them.
    plots: Plots
    felling: Felling | None = None  #: The records behind `felled`. None: one for each cell.

    @property
    def unfelled(self) -> Floats:
        return np.maximum(self.found - self.felled, 0)


def chance_noticed(passes: Floats, detection: float) -> Floats:
    """For a tree on ground that was searched so often.

    >>> chance_noticed(np.array([1, 2]), 0.9).round(2).tolist()
    [0.9, 0.99]
    """
    return 1 - (1 - detection) ** passes
