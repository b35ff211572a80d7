"""One series for the study area, from places that come and go."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pestgeo.arrays import Floats
from pestgeo.grid import block_of
from pestgeo.landscape import DROUGHT, PRECIPITATION, Landscape

#: A place that is farther than this from all the pine says too little of its weather.
FAR_M = 200_000
_BLOCKS_ACROSS = 100


@dataclass(frozen=True, eq=False)
class Pine:
    """Where the pine is, in blocks that are small beside the distances between weather stations."""

    places: Floats  #: A row of x and y for each block.
    stems: Floats

    @classmethod
    def of(cls, landscape: Landscape) -> Self:
        grid, cells = landscape.grid, np.flatnonzero(landscape.inside & (landscape.stems > 0))
        stems = landscape.stems.ravel()[cells]
        block = block_of(cells, grid.shape[1], math.ceil(max(grid.shape) / _BLOCKS_ACROSS))
        total, x, y = (np.bincount(block, stems * each).astype(float) for each in (1.0, *grid.centres(cells)))
        return cls(np.column_stack([x, y])[total > 0] / total[total > 0, None], total[total > 0])

    def distance_m(self, x: Floats, y: Floats) -> Floats:
        """From each position to the nearest pine; NaN for one that is unknown."""
        distance, known = np.where(np.isnan(x), np.nan, np.inf), np.isfinite(x + y)
        distance[known] = KDTree(self.places).query(np.column_stack([x, y])[known])[0]
        return distance

    def shares(self, rows: pd.DataFrame) -> Floats:
        """The share of the stems that is nearest to each row's position. Without positions, all are equal."""
        if rows.x.isna().any():
            return np.full(len(rows), 1 / len(rows))
        spots, spot, alike = np.unique(rows[["x", "y"]], axis=0, return_inverse=True, return_counts=True)
        stems = np.bincount(KDTree(spots).query(self.places)[1], self.stems, len(spots))
        return (stems / alike / stems.sum())[spot.ravel()]


def joined_series(name: str, rows: pd.DataFrame, pine: Pine) -> tuple[dict[int, float], set[str]]:
    """The weighted mean of each year's places, less their difference in climate; and the places that count.

    A place's difference from the series is the mean one of the earlier years, so it counts from its second
    year. For precipitation it is a ratio, and a drought index, being relative to the climate, has none. A
    place that never overlapped with the first ones is taken to have had the series' usual weather.
    """
    rows = rows.assign(number=pd.factorize(rows.place)[0]).sort_values(["year", "place"])
    own, of_series, count = np.zeros((3, rows.number.max() + 1))
    is_linked = np.zeros(len(own), bool)
    series: dict[int, float] = {}
    used: set[str] = set()
    usual = math.nan
    for _, present in rows.groupby("year"):
        year, numbers = int(present.year.iloc[0]), present.number.to_numpy()
        is_plain = not series or name == DROUGHT
        if len(known := present if is_plain else present[count[numbers] > 0]):
            shares, at = pine.shares(known), known.number.to_numpy()
            series[year] = math.fsum(shares * known.value.to_numpy())
            used |= set(known.place[shares > 0])
            if not is_plain and name == PRECIPITATION:
                ratios = np.divide(
                    own[at], of_series[at], out=np.ones(len(at)), where=own[at] * of_series[at] > 0
                )
                series[year] /= math.fsum(shares * ratios)
            elif not is_plain:
                series[year] -= math.fsum(shares * (own[at] - of_series[at]) / count[at])
        if overlaps := is_plain or is_linked[numbers].any():
            is_linked[numbers], usual = True, math.fsum(series.values()) / len(series)
        own[numbers] += present.value.to_numpy()
        of_series[numbers] += series[year] if overlaps else usual
        count[numbers] += 1
    return series, used
