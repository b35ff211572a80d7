"""A weighted sample of one survey's cells. It bounds the cost of a fit whatever the size of the map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.forecast.calibration import Training
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.parallel import random_stream
from pestgeo.spread.published import FitError
from pestgeo.spread.uncertainty import spatial_blocks

#: How much a survey counts in a fit, against the one after it. Outbreaks and survey methods both drift.
RECENCY = 0.7
#: Older surveys would count for under 3%. They still shape the features.
MOST_TRAINING_YEARS = 10
_LEAST_SAMPLE_SHARE = 0.15
CELLS_PER_STRATUM = 6000
_NEAR_CELLS, _PATCH_CELLS = 8, 4
NO_PINE_SURVEYED = "No survey after the first covers any pine. Check the flown areas and the host raster."


@dataclass(frozen=True, eq=False)
class Sample:
    """Infested cells, clean cells near the previous survey's trees, and other clean cells, in that order.

    It depends on the seed, the year and the earlier surveys only, so later surveys never change it.
    """

    year: int
    cells: Ints
    trees: Floats
    stratum: Ints
    weight: Floats  #: The cells that each stands for.
    #: Infested cells come in patches, so they hold only this share of the evidence of their number.
    independence: float

    @classmethod
    def of(cls, landscape: Landscape, year: int, seed: int) -> Self:
        trees, scored = landscape.attacked_trees(year), landscape.scored(year)
        infested, near = scored & (trees >= INFESTED_TREES), _near_last_survey(landscape.before(year))
        rng = random_stream(seed, "sample", year)
        chosen, weights = [], []
        for stratum in (infested, scored & ~infested & near, scored & ~infested & ~near):
            members = np.flatnonzero(stratum)
            chosen.append(rng.choice(members, min(members.size, CELLS_PER_STRATUM), replace=False))
            weights.append(members.size / max(chosen[-1].size, 1))
        red, cells = np.flatnonzero(infested), np.concatenate(chosen)
        side_m = _PATCH_CELLS * landscape.grid.cell_size_m
        patches = int(spatial_blocks(red, landscape.grid, side_m).max(initial=0)) + 1
        strata = np.repeat(np.arange(3), [part.size for part in chosen])
        independence = min(patches, CELLS_PER_STRATUM) / max(red.size, 1)
        return cls(
            year, cells, trees.ravel()[cells].astype(float), strata, np.array(weights)[strata], independence
        )

    def thinned(self, share: float, within: Mask | None = None) -> tuple[Ints, Floats]:
        """The places of at most that share of a full sample, among the cells `within`, and their weights."""
        allowed = True if within is None else within.ravel()[self.cells]
        places, weights = [], []
        for stratum in range(3):
            members = np.flatnonzero((self.stratum == stratum) & allowed)
            places.append(members[: round(share * CELLS_PER_STRATUM)])
            weights.append(self.weight[places[-1]] * members.size / max(places[-1].size, 1))
        return np.concatenate(places), np.concatenate(weights)


@dataclass(frozen=True, eq=False)
class Selection:
    """The cells of several samples that one fit uses. The older a survey, the fewer and lighter they are."""

    samples: Sequence[Sample]
    places: list[Ints]
    year: Ints
    weight: Floats  #: In cells.

    @classmethod
    def of(cls, samples: Sequence[Sample], within: Mask | None = None) -> Self:
        recency = RECENCY ** np.arange(len(samples))[::-1]
        thinned = [
            s.thinned(max(r, _LEAST_SAMPLE_SHARE), within) for s, r in zip(samples, recency, strict=True)
        ]
        places = [kept for kept, _ in thinned]
        year = np.repeat(np.arange(len(samples)), [kept.size for kept in places])
        if not year.size:
            raise FitError(NO_PINE_SURVEYED)
        return cls(samples, places, year, recency[year] * np.concatenate([weight for _, weight in thinned]))

    def gathered(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """One array for each sample, with the cells along the last axis, as one."""
        return np.concatenate([a[..., kept] for a, kept in zip(arrays, self.places, strict=True)], axis=-1)

    @property
    def trees(self) -> Floats:
        return self.gathered([sample.trees for sample in self.samples])

    def training(self, features: Floats, expected_signs: Floats) -> Training:
        independence = np.array([sample.independence for sample in self.samples])[self.year]
        return Training(features, expected_signs, self.trees, self.weight * independence, self.year)


def _near_last_survey(known: Landscape) -> Mask:
    rows, columns = known.grid.shape
    row, column = np.divmod(known.surveys[-1].cells, columns)
    coarse = np.zeros((rows // _NEAR_CELLS + 1, columns // _NEAR_CELLS + 1), dtype=bool)
    coarse[row // _NEAR_CELLS, column // _NEAR_CELLS] = True
    return coarse.repeat(_NEAR_CELLS, axis=0).repeat(_NEAR_CELLS, axis=1)[:rows, :columns]
