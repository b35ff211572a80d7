"""One map of a raster survey, read in chunks: what it holds in each cell, and what its pixels were like."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.files.rasters.tile import Tile
from pestgeo.grid import Grid, Window
from pestgeo.gridding.integrals import Adding
from pestgeo.gridding.rasters import Reader
from pestgeo.gridding.totals import Totals, chunk_totals, chunks_over
from pestgeo.ingest.areas.flown import FLOWN_SHARE
from pestgeo.ingest.host.shares import Spread
from pestgeo.ingest.rasters_on_grid import as_one_map, within_reach
from pestgeo.landscape import Area, Landscape
from pestgeo.notes import Notes
from pestgeo.parallel import parallel_map

_HIDE_ZEROS = "`no_data: 0` and `nodata_means: none_killed`"


@dataclass
class Values:
    """What the pixels that were read were like."""

    spreads: list[Spread] = field(default_factory=list)
    lowest: float = np.inf  #: Of those above zero.
    has_zeros: bool = False
    has_nodata: bool = False
    fills: set[float] = field(default_factory=set)

    @classmethod
    def of(cls, values: Floats, fills: set[float]) -> "Values":
        found = values[values > 0]
        zeros, nodata = bool((values == 0).any()), bool(np.isnan(values).any())
        return cls([Spread().including(found)], found.min(initial=np.inf), zeros, nodata, fills)

    def add(self, other: "Values") -> None:
        self.spreads += other.spreads
        self.lowest = min(self.lowest, other.lowest)
        self.has_zeros |= other.has_zeros
        self.has_nodata |= other.has_nodata
        self.fills |= other.fills


@dataclass(frozen=True, eq=False)
class GriddedMap:
    #: For each of its years: the study area's cells that have any, their amounts, and the amount outside.
    years: list[tuple[Ints, Floats, float]]
    seen: Area
    values: Values
    is_whole: bool  #: Whether it was read beyond the grid too.


def gridded_map(
    tiles: Sequence[Tile],
    read: Reader,
    adding: Adding,
    host: Landscape,
    notes: Notes,
    *,
    nodata_is_seen: bool,
) -> GriddedMap:
    windows, is_whole = chunks_over(tiles, host.grid)
    with within_reach(tiles):
        read = as_one_map(tiles, read, host.grid, host.inside, notes, hide_zeros=_HIDE_ZEROS)
        chunks = parallel_map(_chunk, windows, host.grid, host.inside, tiles, read, adding, nodata_is_seen)
    seen, values = np.zeros(host.grid.shape, bool), Values()
    for window, (totals, own) in zip(windows, chunks, strict=True):
        values.add(own)
        if totals.seen is not None:
            seen[window] = totals.seen
    years = []
    for place in range(adding.maps):
        cells = np.concatenate([totals.cells[place] for totals, _ in chunks])
        amounts = np.concatenate([totals.amounts[place] for totals, _ in chunks])
        order = np.argsort(cells)
        years.append((cells[order], amounts[order], sum(totals.outside[place] for totals, _ in chunks)))
    return GriddedMap(years, Area.of(seen), values, is_whole)


def _chunk(
    window: Window,
    grid: Grid,
    inside: Mask,
    tiles: Sequence[Tile],
    read: Reader,
    adding: Adding,
    nodata_is_seen: bool,
) -> tuple[Totals, Values]:
    met = Values()

    def noting(tile: Tile, part: Window) -> tuple[Floats, set[float]]:
        values, fills = read(tile, part)
        met.add(Values.of(values, fills))
        return values, fills

    totals = chunk_totals(
        window, grid, inside, tiles, noting, adding, seen_share=FLOWN_SHARE, nodata_is_seen=nodata_is_seen
    )
    return totals, met
