"""How far the cells of one patch share their fate.

A forecast gives each cell's own risk, but real patches die out or erupt as a whole. Each cell's luck is
therefore part its own and part the patch's: a Gaussian copula with one correlation, fitted to hindcasts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats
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
    died_out: bool


def fates(patches: Sequence[Patch], hindcast: Forecast, landscape: Landscape) -> list[Fate]:
    """For patches of the year before the hindcast's, if all their zone was then surveyed and untreated."""
    seen, infested = landscape.observed(hindcast.year).ravel(), landscape.survey(hindcast.year).infested_cells
    clear = np.ones(seen.size, dtype=bool)
    clear[infested] = False
    zones = [patch.zone for patch in patches if seen[patch.zone].all()]
    return [
        Fate(np.nan_to_num(hindcast.risk.ravel()[zone]), bool(clear[zone].all()))
        for zone in zones[:: len(zones) // _MOST_A_YEAR + 1]
    ]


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


def shared_luck(correlation: float, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Uniform numbers by draw and cell. The patch's own luck is spread evenly over the draws."""
    patch = special.ndtri((rng.permutation(shape[0]) + 0.5) / shape[0])[:, None]
    return special.ndtr(np.sqrt(correlation) * patch + np.sqrt(1 - correlation) * rng.standard_normal(shape))
