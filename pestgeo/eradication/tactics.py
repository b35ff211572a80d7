"""What pesticide and mating disruption cost."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.checks import amounts, require_share
from pestgeo.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Tactics:
    """Yearly prices for a hectare, and how far each tactic can go. The prices are Berec's, in US dollars.

    Examples
    --------
    >>> print(Tactics().pesticide([0.4, 0.8, 0.96]).round(1), Tactics().disruption([0, 100_000]).round(2))
    [ 27.2  54.4 108.8] [ 0.   21.12]
    """

    spray_cost: float = 54.4  #: One full application.
    spray_kill: float = 0.8  #: The share that it kills.
    disruption_cost: float = 7.66  #: Spreading flakes, however many.
    flake_cost: float = 1.346e-4
    effective_flakes: float = 0.01  #: The share of flakes that act as a false source.
    max_kill: float = 0.99  #: The most that pesticide can kill in a year. Illustrative.
    max_flakes: float = 1e6  #: The most that can be spread on a hectare. Illustrative.

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            amounts(value, name)
        require_share(effective_flakes=self.effective_flakes)
        if not 0 < self.spray_kill < 1 or self.max_kill >= 1:
            raise InputError("spray_kill must be between 0 and 1, and max_kill under 1: no spray kills all.")

    def pesticide(self, kill: ArrayLike) -> Floats:
        """The cost of killing that share: part of one application, or several in a row."""
        share = amounts(kill, "kill")
        if (share >= 1).any():
            raise InputError("kill must be under 1: no spray kills all.")
        repeated = np.log1p(-share) / math.log1p(-self.spray_kill)
        return self.spray_cost * np.where(share <= self.spray_kill, share / self.spray_kill, repeated)

    def disruption(self, flakes: ArrayLike) -> Floats:
        """The cost of spreading that many flakes on a hectare. None cost nothing."""
        count = amounts(flakes, "flakes")
        return np.where(count > 0, self.disruption_cost + self.flake_cost * count, 0.0)
