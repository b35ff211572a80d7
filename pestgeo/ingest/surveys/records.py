"""A survey's records as they were read: their years, places and trees, and why any are left out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.config.surveys import SurveyConfig
from pestgeo.geometry.shapes import Shapes
from pestgeo.gridding.records import Shares
from pestgeo.landscape import Area

#: Columns that tell apart records of one place.
SPECIES = ("host_code", "host", "host_species", "tree_species", "tree_species_code", "species")
#: Why records are only counted, and not read any further.
OTHER_PESTS, OTHER_DAMAGE, NOT_SELECTED = (
    "other pests",
    "damage other than mortality",
    "not selected by where",
)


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
    way_out: str  #: How to leave it out, as a sentence.
    row_word: str
    rows: Ints
    years: Ints  #: Zero where a record that is left out has none.
    shapes: Shapes  #: In the grid's CRS.
    trees: Floats  #: NaN where unknown.
    gridded: Floats  #: The trees that went onto the grid.
    statuses: Ints
    species: Ints  #: A number for each host and pest; 0 if the layer does not say.
    hashes: Ints  #: Equal for likely duplicates.
    by_percent: Mask  #: Whether the trees were worked out from a percentage or a severity class.
    near: Mask  #: Whether the record is near the grid.
    counted_by: Sequence[str]  #: The columns of amounts.
    hidden: bool
    keeps_duplicates: bool


@dataclass(frozen=True, eq=False)
class RasterYear:
    """One year of a survey that is a raster, and so has no records."""

    entry: SurveyConfig
    source: str
    year: int
    cells: Ints  #: Those of the study area that have trees.
    trees: Floats
    seen: Area  #: The cells of the study area that it shows half of or more.
    trees_outside: float


@dataclass
class SurveyRecords:
    """All that the surveys' files have given."""

    layers: list[Records] = field(default_factory=list)
    rasters: list[RasterYear] = field(default_factory=list)
    #: For each year, the cells that records fall in and the trees that they put there.
    trees: dict[int, list[tuple[Ints, Floats]]] = field(default_factory=lambda: defaultdict(list))
    #: Years that were surveyed, to judge by an empty layer or by other pests' records.
    quiet_years: set[int] = field(default_factory=set)
    other_pests: Counter[str] = field(default_factory=Counter)
    #: By source and reason, the records that were not read any further.
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)
    #: Of large layers, the records and trees beyond the grid, by source and year.
    elsewhere: list[pd.DataFrame] = field(default_factory=list)

    def leave_unread(self, source: str, reason: str, records: int) -> None:
        if records:
            self.unread[source, reason] += records

    def unread_for(self, reason: str) -> int:
        return sum(records for (_, why), records in self.unread.items() if why == reason)

    def records_selected(self) -> int:
        """How many have met `where` so far."""
        read = sum(len(records.rows) for records in self.layers) + sum(
            part.records.sum() for part in self.elsewhere
        )
        return int(read + self.unread.total() - self.unread_for(NOT_SELECTED))

    def add(self, records: Records, shares: Shares) -> None:
        """Keep a layer's records, and put the trees of those that are used into their years' cells."""
        self.layers.append(records)
        years = np.where(records.statuses <= Status.PARTLY_OUTSIDE, records.years, 0)[shares.record]
        trees = records.trees[shares.record] * shares.share
        for year in np.flatnonzero(np.bincount(years)[1:]) + 1:
            self.trees[int(year)].append((shares.cell[years == year].astype(np.int32), trees[years == year]))
