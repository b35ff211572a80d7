"""The beetles that leave surveyed trees: this summer's flight, and what lingers of earlier ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, cell_by_cell
from pestgeo.landscape import Landscape
from pestgeo.spread.attack import productivity

#: What is left of an earlier source after each further survey.
YEARLY_FADE = 0.6
_SURVEYS_REMEMBERED = 10


@dataclass(frozen=True)
class Productivity:
    """The r-value of each survey's red trees: live brood for each attack, in the spring before they flew."""

    r_value: float = 1.33
    r_values: Mapping[int, float] = field(default_factory=dict)  #: By survey year, where it was measured.

    def r_value_in(self, year: int) -> float:
        return self.r_values.get(year, self.r_value)

    def females_per_tree(self, year: int | None = None) -> float:
        return productivity(self.r_value if year is None else self.r_value_in(year))


@dataclass(frozen=True, eq=False)
class Sources:
    """Maps of female beetles leaving each cell."""

    latest: Floats
    #: The flights before it, faded. They stand for trees that surveys miss and for stands that stay prone.
    earlier: Floats

    @classmethod
    def after_surveys(cls, landscape: Landscape, rates: Productivity) -> Self:
        """A cell that a survey did not see keeps its last known flight, faded: not flown is not zero."""
        latest, earlier = np.zeros((2, *landscape.grid.shape), dtype=np.float32)
        for survey in landscape.surveys[-_SURVEYS_REMEMBERED:]:
            flight = landscape.brood_trees(survey.year)
            flight *= rates.females_per_tree(survey.year)
            if survey.flown is not None:
                flight += YEARLY_FADE * latest * ~survey.flown.mask()
            earlier *= YEARLY_FADE
            earlier += latest
            latest = flight
        return cls(latest, earlier)

    def then(self, flight: Floats) -> "Sources":
        return Sources(
            flight, cell_by_cell(lambda old, new: YEARLY_FADE * old + new, self.earlier, self.latest)
        )


def over_usual(rates: Productivity, year: int) -> float:
    """That year's r-value over a usual year's."""
    return rates.r_value_in(year) / rates.r_value
