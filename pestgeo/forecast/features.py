"""What is known of a cell before a survey: infestation and pine around it, at several scales and ages.

Features come one at a time, so a province never has more than a few maps in memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints, cell_by_cell, known_or
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.spread.dispersal import smoothed
from pestgeo.spread.pooled import FixedTerms
from pestgeo.spread.sources import YEARLY_FADE, Sources

#: Gaussian widths in cells, from the cell itself to its region. Grids finer than 250 m widen them.
_SCALES = {
    "infested": (0, 1, 2, 8),
    "trees": (0, 1, 8),
    "recent": (0, 2, 8),
    "long_run": (0, 1, 8, 32),
    "ever": (0, 1, 4, 16),
    "pine": (0, 1, 8, 32),
    "killed": (2,),
}
_FADES = {"recent": 0.5, "long_run": 0.9}


@dataclass(frozen=True, eq=False)
class Feature:
    values: Floats
    #: 1 if more of it should raise the risk, -1 if lower it, 0 if only the data can say.
    expected_sign: int = 0


def features(
    known: Landscape, year: int, sources: Sources, cells: Ints, fixed: FixedTerms, nearness: Floats
) -> Iterator[Feature]:
    """The features of some cells for a year after the `known` surveys, given their `rules.nearness`."""
    widening = max(250 / known.grid.cell_size_m, 1)

    def around(name: str, values: Floats, least: float, expected_sign: int = 1) -> Iterator[Feature]:
        sigmas = [scale * widening for scale in _SCALES[name]]
        for sigma, local in zip(sigmas, smoothed(values, sigmas, cells), strict=True):
            # The log's floor is what `least` in one cell nearby would give.
            floor = np.float32(least * (1 / (1 + 12 * sigma**2) + 1e-3))
            local += floor
            yield Feature(np.log(local, out=local), expected_sign)

    yield from around("infested", _latest_presence(known), 0.1)
    yield from around("trees", sources.latest / np.float32(fixed.productivity), 0.5)
    for name, fade in _FADES.items():
        yield from around(name, _share_of_years_infested(known, fade), 0.03)
    yield from around("ever", _ever_infested(known), 0.1)
    yield Feature(-nearness, -1)
    yield Feature((~known.flown(known.years[-1])).ravel()[cells].astype(np.float32))

    mean_stems = np.float32(fixed.mean_stems)
    pine = known.pine_before(known.years[-1] + 1).astype(np.float32)
    stocking = known_or(1, pine / mean_stems)
    for local in smoothed(stocking, [scale * widening for scale in _SCALES["pine"]], cells):
        yield Feature(np.sqrt(local, out=local), 1)
    left = known_or(0, known.stems_before(known.years[-1] + 1))
    yield Feature(np.log(left.ravel()[cells] / mean_stems + 0.02), 1)
    killed = cell_by_cell(lambda left, pine: known_or(0, 1 - (left + 1) / (pine + 1)).clip(0, 1), left, pine)
    yield from around("killed", killed, 0.01, expected_sign=0)
    for effect in fixed.effects:
        values = effect.standardised(known.covariate_for(effect.name, year).ravel()[cells])
        yield Feature(values.astype(np.float32))


def _latest_presence(known: Landscape) -> Floats:
    """1 where beetles flew from at the last survey. A cell that it did not see keeps its past, faded."""
    whole = [place for place, survey in enumerate(known.surveys) if survey.flown is None]
    presence = np.zeros(known.grid.shape, dtype=np.float32)
    for survey in known.surveys[max(whole, default=0) :]:
        if survey.flown is not None:
            presence *= np.float32(YEARLY_FADE) * ~survey.flown.mask()
        brood = known.brood_trees(survey.year).ravel()[survey.cells]
        presence.ravel()[survey.cells] = np.minimum(brood / INFESTED_TREES, 1)
    return presence


def _presence(known: Landscape, year: int) -> tuple[Ints, Floats]:
    """The cells attacked that year, and how surely a survey would have mapped each without the felling.

    Crews find single trees that observers miss everywhere, so felled trees count against a usual cell's.
    """
    survey, attack = known.survey(year), known.attack(year)
    if attack is survey:
        return survey.cells, np.minimum(survey.trees / INFESTED_TREES, 1)
    red = np.zeros(attack.cells.size)
    red[np.searchsorted(attack.cells, survey.cells)] = survey.trees
    usual = max(attack.trees.mean(), INFESTED_TREES)
    return attack.cells, np.minimum(red / INFESTED_TREES + (attack.trees - red) / usual, 1)


def _ever_infested(known: Landscape) -> Floats:
    ever = np.zeros(known.grid.size, dtype=np.float32)
    for year in known.years:
        cells, presence = _presence(known, year)
        ever[cells] = np.maximum(ever[cells], presence)
    return ever.reshape(known.grid.shape)


def _share_of_years_infested(known: Landscape, fade: float) -> Floats:
    """Of the surveys before the last that saw each cell, with the older ones counting less."""
    infested, seen = np.zeros((2, *known.grid.shape), dtype=np.float32)
    seen_everywhere = 0.0
    for age, survey in enumerate(reversed(known.surveys[:-1])):
        cells, presence = _presence(known, survey.year)
        infested.ravel()[cells] += fade**age * presence
        if survey.flown is None:
            seen_everywhere += fade**age
        else:
            seen += np.float32(fade**age) * survey.flown.mask()
    return infested / np.maximum(seen + seen_everywhere, 1)
