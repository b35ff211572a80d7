"""The trees that visits felled in earlier winters, as control."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pestgeo.config.ground import GroundConfig
from pestgeo.grid import Grid
from pestgeo.gridding.visits import gridded_visits, merged_control
from pestgeo.ingest.ground.entries import read_entries
from pestgeo.ingest.ground.repeats import with_repeats
from pestgeo.landscape import Control, Landscape
from pestgeo.notes import Notes
from pestgeo.visits import Visits
from pestgeo.words import counted

_PLACED = ["year", "x", "y", "searched_ha", "felled"]


def past_felling(entries: Sequence[GroundConfig], grid: Grid, last_year: int) -> pd.DataFrame:
    """The visits that felled trees up to that survey, in an order that no file's name or sorting changes."""
    visits = read_entries(entries, grid, Notes())
    visits = with_repeats(visits[(visits.year <= last_year) & (visits.felled > 0)], grid)
    return visits[visits.reason == ""].sort_values(_PLACED)


def felling_digest(visits: pd.DataFrame) -> str:
    """Of all that `with_past_felling` makes use of. It is empty if there are no visits."""
    shapes = visits.geometry.to_numpy()
    outlines = shapely.get_coordinates(shapes[shapely.get_num_coordinates(shapes) > 1])
    values = np.append(visits[_PLACED].to_numpy(float), outlines)
    return hashlib.sha256(values.tobytes()).hexdigest() if len(visits) else ""


def with_past_felling(landscape: Landscape, visits: pd.DataFrame, notes: Notes) -> Landscape:
    control = {work.year: work for work in landscape.control}
    for year, rows in visits.groupby("year"):
        winter = gridded_visits(int(year), rows, landscape.grid, landscape.inside)
        if work := noted_merge(control.get(year), winter, landscape.grid, notes):
            control[work.year] = work
    return replace(landscape, control=tuple(control[year] for year in sorted(control)))


def noted_merge(treated: Control | None, visits: Visits, grid: Grid, notes: Notes) -> Control | None:
    """As `merged_control`, with a note of the trees that are in both."""
    both = merged_control(treated, visits, grid)
    if treated and both and (twice := treated.felled.sum() + visits.felled.sum() - both.felled.sum()) >= 0.5:
        notes.assume(
            f"For {visits.year}, `ground` and `treated` both record {counted(twice, 'felled tree')} in the "
            f"same places. They were counted once, which makes {counted(both.felled.sum(), 'tree')} in all."
        )
    return both
