"""What shows that supposed percentages are shares from 0 to 1, or tenths."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.base import PERCENT_PER_UNIT, PercentUnit

WORDS = {"share": "shares from 0 to 1", "tenths": "tenths from 0 to 10"}
#: Cubic resampling overshoots a little.
_MOST_SHARE, _MOST_TENTHS = 1.1, 10.5
_SAYS: dict[PercentUnit, re.Pattern[str]] = {
    "share": re.compile(
        r"frac|proportion|(?<![a-z])(share|prop|ratio)s?(?![a-z])|(?<!\d)0 ?(-|to) ?1(?![\d.])"
    ),
    "tenths": re.compile(r"tenth|decile|dixi[eè]me|10ths|(?<!\d)0 ?(-|to) ?10(?![\d.])"),
}


@dataclass(frozen=True)
class Spread:
    """The values above zero in a raster or a column."""

    highest: float = 0
    total: float = 0
    count: int = 0
    whole: bool = True

    def including(self, values: Floats) -> Self:
        found = values[values > 0]
        whole = self.whole and bool((np.abs(found - found.round()) < 1e-4).all())
        return type(self)(
            found.max(initial=self.highest), self.total + found.sum(), self.count + found.size, whole
        )

    @property
    def mean(self) -> float:
        return self.total / max(self.count, 1)

    @property
    def is_percent(self) -> bool:
        """Whether it can be nothing else."""
        return self.highest > _MOST_TENTHS

    @property
    def likely_unit(self) -> PercentUnit | None:
        """What the values look like, if not like percentages."""
        if not self.count or self.is_percent:
            return None
        return "share" if self.highest <= _MOST_SHARE else "tenths" if self.whole else None

    def stated_unit(self, title: str) -> PercentUnit | None:
        """What the name or description says, if the values bear it out."""
        for unit, says in _SAYS.items():
            if says.search(title.lower()) and 0 < self.highest * PERCENT_PER_UNIT[unit] <= 110:
                return unit
        return None


def joined(spreads: Sequence[Spread]) -> Spread:
    return Spread(
        max((spread.highest for spread in spreads), default=0),
        sum(spread.total for spread in spreads),
        sum(spread.count for spread in spreads),
        all(spread.whole for spread in spreads),
    )


def unit_of_all(spreads: Sequence[Spread], parts: Sequence[Floats]) -> PercentUnit | None:
    """The unit that all the species are in, if it is not percent. The `parts` are their values by place."""
    total, every = np.nansum(parts, axis=0), joined(spreads)
    if every.likely_unit == "share":
        return "share"
    if every.is_percent or total.max() > _MOST_TENTHS + 0.5:
        return None
    adds_to_ten = len(parts) > 1 and np.isclose(total, 10, atol=0.05).sum() > 0.2 * np.count_nonzero(total)
    return "tenths" if every.likely_unit or adds_to_ten else None


def unit_among_others(spread: Spread, own: Floats, others: Floats) -> PercentUnit | None:
    """The unit of one species whose values are small beside the others' total, unless it is merely rare.

    Only values in another unit would, once converted, always fit into what the others leave of 100%.
    """
    if (unit := spread.likely_unit) is None or (unit == "share" and spread.whole):
        return None
    if abs(spread.highest - 1) < 0.002:  # A pure stand.
        return unit
    converted = np.nan_to_num(own) * PERCENT_PER_UNIT[unit]
    total = (converted + others)[converted > 0]
    if not total.size or np.mean(total > 102) > 0.01:
        return None
    fills_the_rest = np.mean(total > 99) > (0.5 if unit == "tenths" else 0)
    is_main_pine = unit == "share" and spread.highest >= 0.5 and converted.sum() > others.sum()
    return unit if fills_the_rest or is_main_pine else None
