"""An outbreak's next few years if nothing is felled, and what felling one tree would change."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.savings.chances import Chances, Estimate
from pestgeo.forecast.growth.outlook import GrowthOutlook

#: Where little pine is left, the model's own error still needs this much room.
_BEYOND_TYPICAL = 4


@dataclass(frozen=True, eq=False)
class Prospect:
    outbreak: Outbreak
    outlook: GrowthOutlook
    chances: Chances
    totals: Floats  #: The trees attacked in each year after this winter's, in typical years.
    saved: Floats  #: A map of those that each tree felled now would save.

    @classmethod
    def of(cls, outbreak: Outbreak, outlook: GrowthOutlook, chances: Chances, years: int) -> Self:
        return cls(outbreak, outlook, chances, *outbreak.growth.totals_and_saved(outbreak.green, years))

    @property
    def years(self) -> int:
        return self.totals.size

    @cached_property
    def stems_left(self) -> float:
        return float(self.outbreak.growth.left.sum(dtype=float))

    @cached_property
    def trees_standing(self) -> float:
        """The green ones, after the work that is done already."""
        done, green = self.outbreak.growth.done, self.outbreak.green
        return float((done.standing(green) if done else green).sum(dtype=float))

    def saved_for_each(self, typical: float) -> Estimate:
        """By felling one tree now, given what it saves in typical years."""
        chances, growth = self.chances, self.outbreak.growth
        by_year = typical * self.totals / max(self.totals.sum(), 1e-30)
        luck = (chances.years[:, : self.years] * (chances.own / chances.own[0])[:, None]).cumprod(axis=1)
        unbraked = growth.rates[: self.years].cumprod().sum()
        saved = luck @ by_year * chances.form(growth, typical, unbraked)
        # However bad the years, a tree's offspring cannot kill more than its share of the pine.
        most = self.stems_left / max(self.outbreak.green.sum(dtype=float), 1)
        return Estimate.of(np.minimum(saved, max(most, _BEYOND_TYPICAL * typical)))
