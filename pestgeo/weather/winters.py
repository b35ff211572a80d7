"""The days of a winter, and the map of its survival. A winter is named for the year in which it ends."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints

#: No air in North America has been much colder or hotter.
COLDEST_C, HOTTEST_C = -70, 57


@dataclass(frozen=True, eq=False)
class WinterMap:
    """The share of the brood alive in each cell, 0 to 1, with NaN outside the study area."""

    year: int
    survival: Floats  #: What the days so far give.
    through: date | None  #: The last day with data, if the record stops before the winter is over.
    #: At the winter's end, if the rest of it is like the earlier ones. None: there is no earlier one.
    expected: Floats | None


@dataclass(frozen=True)
class Winter:
    """From 1 August, which is day 0, to 31 May. After that the brood is about to fly."""

    year: int

    @property
    def days(self) -> int:
        return self._day(date(self.year, 6, 1))

    @property
    def cold(self) -> range:
        """October to April, when the killing night may come. The winter is over after these."""
        return self.months(10, 4)

    def months(self, first: int, last: int) -> range:
        """The days from a month of the autumn to one of the spring."""
        return range(self._day(date(self.year - 1, first, 1)), self._day(date(self.year, last + 1, 1)))

    def date_of(self, day: int) -> date:
        return date(self.year - 1, 8, 1) + timedelta(int(day))

    def days_of(self, dates: NDArray[np.datetime64]) -> Ints:
        """The day of each date, or -1 if it is not in this winter."""
        days = (dates.astype("M8[D]") - np.datetime64(self.date_of(0))).astype(np.int64)
        return np.where((days >= 0) & (days < self.days), days, -1)

    def _day(self, when: date) -> int:
        return (when - self.date_of(0)).days


def day_of_winter(dates: NDArray[np.datetime64]) -> Ints:
    """The days since the last 1 August.

    >>> day_of_winter(np.array(["2019-07-31", "2019-08-01", "2019-12-31"], "M8[D]")).tolist()
    [364, 0, 152]
    """
    months = dates.astype("M8[M]")
    return (dates - (months - (months.astype(np.int64) - 7) % 12)).astype(np.int64)
