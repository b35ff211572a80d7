"""The records of control on the surveyed landscape, checked against its years and its pine."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pestgeo.config.surveys import TreatedConfig
from pestgeo.errors import InputError
from pestgeo.ingest.areas.treated import read_control
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.words import counted, number, percent, years

#: An inventory may well miss so many trees in a cell.
_MOST_FELLED_IN_THIN_PINE = 200
_MUCH_CLEARED = 0.1


def with_control(landscape: Landscape, entries: Sequence[TreatedConfig], notes: Notes) -> Landscape:
    control, coming = read_control(entries, landscape, notes), landscape.years[-1] + 1
    if later := [work.year for work in control if work.year > coming]:
        notes.warn(
            f"The work dated {years(later)} under `treated` is after the coming survey, {coming}, and "
            "was left out. If it is done already, correct its year."
        )
    landscape = replace(landscape, control=tuple(work for work in control if work.year <= coming))
    for work in landscape.control:
        stems = landscape.stems.ravel()[work.cells]
        if (over := (stems > 0) & (work.felled > np.maximum(stems, _MOST_FELLED_IN_THIN_PINE))).any():
            x, y = landscape.grid.centres(work.cells[over][0])
            notes.warn(
                f"In {work.year}, more trees were felled than there is pine in "
                f"{counted(int(over.sum()), 'cell')}, such as {number(work.felled[over][0])} at {x:.0f}, "
                f"{y:.0f}. That raises the forecast: count only infested trees in `felled`."
            )
    if any(work.pine_removed.any() for work in landscape.control):
        _check_pine_left(landscape, entries, notes)
    return landscape


def _check_pine_left(landscape: Landscape, entries: Sequence[TreatedConfig], notes: Notes) -> None:
    left, stems = (
        np.nansum(pine, dtype=float)
        for pine in (landscape.pine_before(landscape.years[-1] + 1), landscape.stems)
    )
    remedy = (
        "If they outline where single trees were felled, and not harvests or fires, give `pine_removed: 0`."
    )
    if not left:
        raise InputError(
            f"treated: its polygons clear all the pine, so there is nothing to forecast. {remedy}"
        )
    if left < (1 - _MUCH_CLEARED) * stems and all(entry.pine_removed is None for entry in entries):
        notes.warn(
            f"Polygons under `treated` clear {percent(1 - left / stems)} of the pine, and the map shows no "
            f"risk there. {remedy}"
        )
    if landscape.inventory_year is None:
        notes.assume(
            "The host is taken to be older than every harvest and fire under `treated`. If it shows some of "
            "them already, give `host.year`, or their pine is taken off twice."
        )
