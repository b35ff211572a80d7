"""What crews do each winter, and the trees that they meet."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import Deployment, Footprint, deployments, simulate
from pestgeo.control.search.attack import Attack, trees_with_luck
from pestgeo.control.search.strategies import STRATEGIES


@dataclass(frozen=True)
class Policy:
    """What is done every winter."""

    strategy: str | None = None  #: None: no control.
    multiple: float = 0  #: Of the programme's budgets.
    #: Guided crews seek the trees saved over so many years. None: the trees removed.
    horizon_years: int | None = None


@dataclass(frozen=True, eq=False)
class Work:
    """One winter's."""

    season: Season
    deployment: Deployment

    @classmethod
    def of(cls, season: Season, policy: Policy) -> "Work | None":
        if policy.strategy is None:
            return None
        return cls(season, *deployments(season, STRATEGIES[policy.strategy], [policy.multiple]))

    def done(self, attacked: Floats, key: int) -> tuple[Footprint, float]:
        """Among those green trees, with the money spent."""
        outcome, footprint = simulate(self.season, Attack.known(attacked), self.deployment, np.array([key]))
        return footprint, float(outcome.spent[0])


def green_trees(outbreak: Outbreak, risk: Floats, expected: Floats, luck: Floats, left: Floats) -> Floats:
    """In some cells, with that forecast, luck and number of stems left."""
    trees = trees_with_luck(risk, expected, outbreak.forecast.tail, luck)
    return np.minimum(trees, np.maximum(np.ceil(left), 1)) if outbreak.growth.brakes.capped else trees
