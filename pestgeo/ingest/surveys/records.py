"""A survey's records as they were read: their years, places and trees, and why any are left out."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.gridding.records import Shares


class Status(IntEnum):
    USED = 0
    PARTLY_OUTSIDE = 1
    OUTSIDE = 2
    NO_PLACE = 3
    NO_COUNT = 4
    GREEN = 5
    GREY = 6

    @property
    def reason(self) -> str:
        return (
            "used",
            "partly outside the study area",
            "outside the study area",
            "no point or polygon",
            "no count of trees",
            "green attack",
            "grey (old) attack",
        )[self]


@dataclass(frozen=True, eq=False)
class Records:
    """Of one layer."""

    source: str
    row_word: str
    rows: Ints
    years: Ints  #: Zero where a record that is left out has none.
    shapes: Shapes  #: In the grid's CRS.
    trees: Floats  #: NaN where unknown.
    gridded: Floats  #: The trees that went onto the grid.
    statuses: Ints
    hashes: Ints  #: Equal for likely duplicates.
    by_percent: Mask  #: Whether the trees were worked out from a percentage or a severity class.
    near: Mask  #: Whether the record is near the grid.


@dataclass
class SurveyRecords:
    """All that the surveys' files have given."""

    layers: list[Records] = field(default_factory=list)
    #: For each year, the cells that records fall in and the trees that they put there.
    trees: dict[int, list[tuple[Ints, Floats]]] = field(default_factory=lambda: defaultdict(list))
    #: Years that were surveyed, to judge by an empty layer or by other pests' records.
    quiet_years: set[int] = field(default_factory=set)
    other_pests: Counter[str] = field(default_factory=Counter)
    unselected: int = 0

    def add(self, records: Records, shares: Shares) -> None:
        """Keep a layer's records, and put the trees of those that are used into their years' cells."""
        self.layers.append(records)
        years = np.where(records.statuses <= Status.PARTLY_OUTSIDE, records.years, 0)[shares.record]
        trees = records.trees[shares.record] * shares.share
        for year in np.flatnonzero(np.bincount(years)[1:]) + 1:
            self.trees[int(year)].append((shares.cell[years == year].astype(np.int32), trees[years == year]))
