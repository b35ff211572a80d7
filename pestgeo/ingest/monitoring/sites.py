"""The places of traps and of monitored sites: one position each, in metres."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import position_columns, read_positions
from pestgeo.geometry.crs import WGS84, area_scale, crs_text, parse_crs, reproject
from pestgeo.gridding.grid_crs import grid_crs
from pestgeo.notes import Notes
from pestgeo.words import first_few

#: How far the positions given for one site may differ, as repeated GPS fixes do.
_SAME_PLACE_M = 15


@dataclass(frozen=True, eq=False)
class Places:
    points: Floats  #: A row of x and y for each site; NaN where it has no position.
    crs: str | None  #: None: plain metres, in no known system.

    def to(self, crs: str) -> "Places":
        assert self.crs is not None
        return Places(np.column_stack(reproject(self.points[:, 0], self.points[:, 1], self.crs, crs)), crs)


def site_index(table: Table, column: str) -> tuple[list[str], Ints]:
    """The names in order of first appearance, and which of them each row has. Letter case is ignored."""
    labels = table.text(column, required=True)
    numbers: dict[str, int] = {}
    index = np.array([numbers.setdefault(label.casefold(), len(numbers)) for label in labels])
    return list(labels[np.unique(index, return_index=True)[1]]), index


def read_places(table: Table, site: Ints, crs: str | None, notes: Notes) -> Places | None:
    """Each site's position, which any of its rows may give. None if the table has no positions."""
    found, columns = read_positions(table, crs=crs), position_columns(table, crs=crs)
    if found is None or columns is None or np.isnan([found.x, found.y]).all():
        return None
    given = ~np.isnan(found.x)
    table.refuse(
        given == np.isnan(found.y), columns[0], "is half a position. Give both coordinates, or neither."
    )
    places = Places(np.column_stack([found.x, found.y]), found.crs)
    if found.crs is None:
        _check_plain_metres(table, places.points[given], notes)
    else:
        lonlat = places.to(WGS84).points
        table.refuse(
            given & ~np.isfinite(lonlat).all(axis=1),
            columns[0],
            "is not on the Earth in this CRS. Correct it.",
        )
        places = places.to(_true_metres(found.crs, places.points[given], lonlat[given]))
    points = np.full((site.max() + 1, 2), np.nan)
    placed, first = np.unique(site[given], return_index=True)
    points[placed] = places.points[given][first]
    moved = np.hypot(*(places.points - points[site]).T) > _SAME_PLACE_M
    table.refuse(
        moved, columns[0], "is not where an earlier row put this name. Give each place its own name."
    )
    _, kept = np.unique(points[placed], axis=0, return_index=True)
    if shared := sorted(table.rows[given][np.delete(first, kept)]):
        notes.warn(
            f"{table.source}, row {first_few(shared, 5)}: a new name has the position of an earlier one. "
            "If it is the same place, spell the name alike."
        )
    return Places(points, places.crs)


def _true_metres(crs: str, points: Floats, lonlat: Floats) -> str:
    """The table's own system if distances in it are true metres, else one that fits the region."""
    if parse_crs(crs).is_projected and np.abs(area_scale(points[:, 0], points[:, 1], crs) - 1).max() < 0.02:
        return crs_text(crs)
    (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
    return grid_crs(None, WGS84, (west, south, east, north), Notes())


def _check_plain_metres(table: Table, points: Floats, notes: Notes) -> None:
    if (np.abs(points) > (180, 90)).any() or not (points % 1).any():
        return
    span = np.ptp(points, axis=0).max()
    if span < np.abs(points).min() / 2:
        raise InputError(
            f"{table.source}: x and y look like degrees. If they are, name the columns longitude and "
            "latitude, or give the CRS as EPSG:4326. If they are metres in a plot, count from its corner."
        )
    notes.warn(
        f"{table.source}: x and y were taken as metres. If they are degrees, give the CRS as EPSG:4326."
    )
