"""How much of a patch's green attack to fell so that none is left, and what would fly from the rest."""

import bisect
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.eradication.shared_fate import luck_given_attack
from pestgeo.forecast.outlook import Forecast, drawn_trees

DRAWS = 400
_SHARES = np.linspace(0, 1, 101)
_CELLS_AT_ONCE = 512
_LEAST_RISK = 1e-9


@dataclass(frozen=True, eq=False)
class Flight:
    """The flight that the green trees will send out, and the published model's threshold for it."""

    #: The beetles from one tree that land so many rows and columns away. Farther than it reaches, none do.
    landing: Floats
    background: Floats  #: A map of the beetles that arrive from beyond the patches.
    stems: Floats  #: A map of susceptible stems.
    thresholds: Floats  #: Draws of the threshold, in beetles a stem; infinite where a draw has only collapse.

    def is_under(self, trees: Floats, zone: Ints) -> Mask:
        """For each draw of the trees in a zone's cells, whether all those cells stay under the threshold."""
        # A cell with a handful of stems would decide the matter, yet it can breed few beetles.
        stems = self.stems.ravel()[zone]
        stems = np.maximum(stems, max(float(np.median(stems)), 1))
        room = np.resize(self.thresholds, len(trees))[:, None] * stems - self.background.ravel()[zone]
        row, column = np.divmod(zone, self.stems.shape[1])
        landing, reach = np.pad(self.landing, (0, 1)), len(self.landing)
        sources = np.flatnonzero(trees.any(axis=0))
        for start in range(0, len(sources), _CELLS_AT_ONCE):
            part = sources[start : start + _CELLS_AT_ONCE]
            down, across = (np.minimum(np.abs(axis[part, None] - axis), reach) for axis in (row, column))
            room -= trees[:, part] @ landing[down, across]
        return np.all(room >= 0, axis=1)


@dataclass(frozen=True)
class Prescription:
    green_trees: float  #: Expected in the patch's zone.
    share_to_remove: float  #: The least that succeeds with the confidence asked for.
    share_removed: float  #: That, or as much as crews can find.
    success: float  #: The probability that no green tree is left in the zone, at the share removed.
    success_untreated: float
    #: The probability that beetles from elsewhere pass the threshold by themselves, somewhere in the zone.
    reinvasion: float
    #: That of success, or else that the trees left keep the zone under the threshold. NaN if there is none.
    below_threshold: float


def prescribe(
    zone: Ints,
    chance_of_none: float,
    forecast: Forecast,
    flight: Flight | None,
    *,
    detection: float,
    confidence: float,
    shared_fate: float,
    rng: np.random.Generator,
) -> Prescription:
    """Weigh a patch that has no green tree with `chance_of_none`, and otherwise those of the forecast.

    Success is that no green tree is left. The threshold of the `flight` has no say in it, since patches that
    are under a fitted threshold often live on.
    """
    risk, expected = (
        np.fmax(values.ravel()[zone].astype(float), _LEAST_RISK)
        for values in (forecast.risk, forecast.expected)
    )
    luck, weights = luck_given_attack(risk, shared_fate, DRAWS, rng)
    trees = drawn_trees(risk, expected, forecast.tail, luck, rng.random(luck.shape))
    green, weights = trees.sum(axis=1), (1 - chance_of_none) * weights

    def success(share: float) -> float:
        return min(chance_of_none + float(weights @ share**green), 1)

    needed = float(_SHARES[bisect.bisect_left(_SHARES, confidence, hi=len(_SHARES) - 1, key=success)])
    removed = min(needed, detection)
    reinvasion, below = 0.0, np.nan
    if flight is not None:
        reinvasion = float(np.mean(~flight.is_under(0 * trees, zone)))
        left = rng.binomial(trees.astype(np.int64), 1 - removed).astype(float)
        # Among the draws that leave a tree, so that chance cannot take it under the success.
        living = weights * left.any(axis=1)
        under = float(living @ flight.is_under(left, zone) / living.sum()) if living.any() else 0.0
        below = success(removed) + (1 - success(removed)) * under
    return Prescription(
        float(weights @ green), needed, removed, success(removed), success(0), reinvasion, below
    )
