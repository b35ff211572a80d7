"""Draws of all that is unknown about the years ahead. Every range of trees saved or money uses them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.forecast.growth.model import Growth
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.projection import LEVEL
from pestgeo.forecast.totals import TotalRange

DRAWS = 2000
#: The deviation in the log of trees saved that is allowed for the model's form: in any case, for each unit
#: of log by which a shortage of pine lowers them, and with an Allee effect.
_FORM_ERROR, _SHORTAGE_ERROR, _ALLEE_ERROR = 0.1, 0.2, 0.25


class Estimate(NamedTuple):
    """A figure for typical years and a right forecast, and its range."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> Self:
        """From a figure for each of the `Chances`, which may be infinite."""
        low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="nearest").tolist()
        return cls(float(draws[0]), min(low, float(draws[0])), max(high, float(draws[0])))

    def named(self, name: str) -> dict[str, float]:
        """As columns, in which a figure without limit is left empty."""
        names = name, f"{name}_low", f"{name}_high"
        return {
            key: value if math.isfinite(value) else math.nan for key, value in zip(names, self, strict=True)
        }


@dataclass(frozen=True, eq=False)
class Chances:
    """One value a draw. The first is the typical case, in which nothing departs from what is expected."""

    level: Floats  #: This winter's green trees, over the forecast's.
    years: Floats  #: By draw and year ahead, what multiplies the growth.
    own: Floats  #: The share of an attack that comes from the area's own trees.
    shocks: Floats  #: By kind of error and draw, standard normal.

    @classmethod
    def drawn(
        cls, outlook: GrowthOutlook, of_total: TotalRange, years: int, rng: np.random.Generator
    ) -> Self:
        shocks, departures, split = (
            rng.standard_normal((3, DRAWS)),
            outlook.departures(years, DRAWS, rng),
            rng.random(DRAWS),
        )
        shocks[:, 0], departures[0], split[0] = 0, 0, 0.5
        return cls(
            np.exp(of_total.deviation * shocks[0]),
            np.exp(departures),
            1 - split * outlook.far_share,
            shocks[1:],
        )

    def form(self, growth: Growth, saved: float, unbraked: float) -> Floats:
        """What the model's error multiplies the trees `saved` by, given those saved without its brakes."""
        shortage = min(max(math.log((unbraked + 1e-9) / (saved + 1e-9)), 0), 4)
        error = math.hypot(
            _FORM_ERROR, _SHORTAGE_ERROR * shortage, _ALLEE_ERROR * bool(growth.brakes.allee_trees)
        )
        return np.exp(error * self.shocks[0])


def share_searching(felling: float, spent: float) -> float:
    """Of the money spent, given what went on felling."""
    return float(np.clip(1 - felling / spent, 0, 1)) if spent else 1.0


def removed_at(level: Any, searching: float) -> Any:
    """What multiplies the trees that a budget removes, if so many times more are there to find.

    >>> removed_at(2, searching=0), removed_at(2, searching=1)
    (1.0, 2.0)
    """
    return level / (searching + (1 - searching) * level)
