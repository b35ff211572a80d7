"""A forecast of one survey year, as every model gives it and as crews and maps use it."""

from dataclasses import dataclass

from pestgeo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """Maps of the trees that will be red in `year`. They are NaN outside the study area or its known host."""

    year: int
    risk: Floats  #: The probability that a cell is infested.
    expected: Floats  #: The mean number of red trees in a cell.
