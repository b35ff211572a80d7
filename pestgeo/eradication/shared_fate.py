"""How far the cells of one patch share their fate.

A forecast gives each cell's own risk, but real patches die out or erupt as a whole. Each cell's luck is
therefore part its own and part the patch's: a Gaussian copula with one correlation, fitted to hindcasts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.eradication.patches import Patch
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Landscape

#: Midway, for when too few past patches can be followed.
UNFITTED = 0.5
LEAST_PATCHES = 10
_MOST_A_YEAR = 200
_CORRELATIONS = np.arange(20) / 20
_PATCH_LUCK = special.ndtri((np.arange(100) + 0.5) / 100)


@dataclass(frozen=True, eq=False)
class Fate:
    """What was forecast for a past patch, and what came of it."""

    risk: Floats  #: In each cell of its zone.
    died_out: bool  #: No tree of its zone was attacked: none turned red, and none was felled while green.
    attacked_next: bool | None = None  #: Whether any was in the year after that. None: not known.


def fates(patches: Sequence[Patch], hindcast: Forecast, landscape: Landscape) -> list[Fate]:
    """For patches of the year before the hindcast's, if the attack in all their zone then became known."""
    if hindcast.year - 1 not in landscape.years:
        return []
    (seen, attacked), (seen_next, attacked_next) = (_known(landscape, hindcast.year + n) for n in (0, 1))
    zones = [patch.zone for patch in patches if seen[patch.zone].all()]
    return [
        Fate(
            zone_risk(zone, hindcast),
            not attacked[zone].any(),
            bool(attacked_next[zone].any()) if seen_next[zone].all() else None,
        )
        for zone in zones[:: len(zones) // _MOST_A_YEAR + 1]
    ]


def zone_risk(zone: Ints, forecast: Forecast) -> Floats:
    return np.nan_to_num(forecast.risk.ravel()[zone])


def _known(landscape: Landscape, year: int) -> tuple[Mask, Mask]:
    """By cell number, whether that year's attack is known, and whether there was any."""
    attacked = np.zeros(landscape.inside.size, dtype=bool)
    if year not in landscape.years:
        return attacked, attacked
    attacked[landscape.attack(year).infested_cells] = True
    return landscape.observed(year).ravel(), attacked


def fit_shared_fate(past: Sequence[Fate]) -> float:
    """The correlation under which the past patches' dying out, or not, is most likely."""
    if len(past) < LEAST_PATCHES:
        return UNFITTED
    likelihood = np.zeros(len(_CORRELATIONS))
    for fate in past:
        chance = chance_of_none(fate.risk, _CORRELATIONS).clip(1e-4, 1 - 1e-4)
        likelihood += np.log(chance if fate.died_out else 1 - chance)
    return float(_CORRELATIONS[likelihood.argmax()])


def chance_of_none(risk: Floats, correlations: Floats) -> Floats:
    """At each correlation, the probability that no cell is infested."""
    # Cells of nearly equal risk are pooled, so that a fine grid costs no more than a coarse one.
    limits, cells = np.unique(special.ndtri(risk.clip(1e-9, 1 - 1e-6)).round(1), return_counts=True)
    shared = correlations[:, None, None]
    spared = special.ndtr((np.sqrt(shared) * _PATCH_LUCK[:, None] - limits) / np.sqrt(1 - shared))
    return np.exp(np.log(np.maximum(spared, 1e-300)) @ cells).mean(axis=1)


def luck_given_attack(
    risk: Floats, correlation: float, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Luck by draw and cell, given that some cell's is under its risk, and the draws' weights.

    Each draw starts from one infested cell, so none is wasted however unlikely attack is. A winter with many
    infested cells can start from any of them, and weighs that much less.
    """
    first = rng.choice(risk.size, draws, p=risk / risk.sum())
    own = risk[first] * (rng.permutation(draws) + 0.5) / draws
    shared, apart = np.sqrt(correlation), np.sqrt(1 - correlation)
    patch = shared * special.ndtri(own) + apart * rng.standard_normal(draws)
    luck = special.ndtr(shared * patch[:, None] + apart * rng.standard_normal((draws, risk.size)))
    luck[np.arange(draws), first] = own
    weights = 1 / (luck < risk).sum(axis=1)
    return luck, weights / weights.sum()
