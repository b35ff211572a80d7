"""What stations or grids have to say of one winter."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.weather.winters import Winter


@dataclass(frozen=True, eq=False)
class Outcome:
    winter: Winter
    subject: str  #: Whose record it is, for messages.
    days: int  #: Up to the last with data.
    survival: Floats  #: For every level.
    later: Floats  #: The least share that could survive from the day asked for on.
    missing: Mask  #: By day, whether a low that was used had to be guessed.

    @property
    def is_finished(self) -> bool:
        return self.days >= self.winter.cold.stop

    @property
    def unseen(self) -> Ints:
        """The `missing` days that are deep enough in the winter to hide its killing night."""
        return np.intersect1d(np.flatnonzero(self.missing), self.winter.months(11, 3))


@dataclass(frozen=True)
class Gap:
    """Days that cannot be filled."""

    winter: Winter
    subject: str
    first: int
    last: int
