"""What a table itself says of its coordinate system, which must not contradict the one that is used."""

import re
from collections.abc import Iterator

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.geometry.crs import WGS84, crs_name, parse_crs, reproject
from pestgeo.grid import Region

_ABOUT_SYSTEM = re.compile(r"datum|crs|epsg|srid|srs|wkid|proj(?!ect$|ect[^i]|et)|coord.*sys|spatialref|utm")
_ABOUT_ZONE = re.compile(
    r"(?:grid|gps|map)?(?:zone|zn|fuseau)(?:n[ou].*|id|letter|band)?$|.*utm(?:zone|zn|z|no)?$"
)
#: Of how the position was once taken, before it was converted.
_FORMER = re.compile(
    r"(?i)orig|source|src|former|\bold|convert|transform|\bfrom\b|vertical|basemap|imagery|photo"
)
_OLD_DATUM = re.compile(r"(?i)NAD[\s_-]?(?:19)?27(?!\d)|North.American.(?:Datum.)?(?:of.)?1927")
_NEW_DATUM = re.compile(
    r"(?i)NAD[\s_-]?(?:19)?83(?!\d)|WGS[\s_-]?(?:19)?84(?!\d)|North.American.(?:Datum.)?(?:of.)?1983"
)
_ZONE = re.compile(r"(?i)utm[\s_-]*(?:zone|z)?[\s_-]*(\d\d?)(?!\d)|zone[\s_-]*(\d\d?)[n-x](?![a-z])")
_BARE_ZONE = re.compile(r"(?i)(?:zone|z)?\s*(\d\d?)\s*(?:[n-x]|north)?")
_CODE = re.compile(r"(?i)(?:epsg|esri)[\s:_]*(\d{4,6})(?!\d)")
#: Nearer than this, two systems are as good as one. NAD83 and WGS 84 are 2 m apart.
_SAME_M = 10


def check_clues(
    table: Table,
    name: str,
    columns: tuple[str, ...],
    x: Floats,
    y: Floats,
    crs: str,
    area: Region | None,
) -> None:
    """Refuse a datum, zone or code, in a column, a heading, a title or the file's `name`, that is another.

    A zone or a code may be there for another reason. It is, if only `crs` puts the records in the `area`.
    """
    for place, label, rows in _clues(table, name, columns):
        rows = rows & np.isfinite(x) & np.isfinite(y)
        if not rows.any():
            continue
        if (other := _other_datum(label, crs)) or (
            other := _other_system(label, x[rows], y[rows], crs, area)
        ):
            problem = (
                f"{other}. The coordinates would be read in {crs_name(crs)}, and land in the wrong place. "
                "Correct `crs`; if the rows differ, give each kind its own entry, with `crs` and `where`."
            )
            if place in table.cells:
                table.refuse(rows, place, problem)
            raise InputError(f"{table.source}: {place} {problem}")


def _clues(table: Table, name: str, columns: tuple[str, ...]) -> Iterator[tuple[str, str, Mask]]:
    """Where each is, what it says, and the rows that it speaks of."""
    every = np.ones(len(table), bool)
    yield from ((f"the heading '{column}'", column, every) for column in columns)
    if not _FORMER.search(name):
        yield f"the name '{name}'", name, every
    for row, text in table.skipped.items():
        if not _FORMER.search(text):
            yield f"row {row}", text, table.rows > row if row < table.rows.max(initial=0) else every
    for column in table.cells:
        key = name_key(column)
        is_zone, is_system = _ABOUT_ZONE.match(key), _ABOUT_SYSTEM.search(key)
        if (
            (is_zone or is_system)
            and column not in columns
            and not _FORMER.search(" ".join(words_in(column)))
        ):
            for label in table.classes(column):
                spelt = label
                if is_zone and (zone := _BARE_ZONE.fullmatch(label)):
                    spelt = f"UTM {zone[1]}" if is_system or not label.isdigit() else f"maybe UTM {zone[1]}"
                elif is_system and label.isdigit():
                    spelt = f"NAD{label}" if label in ("27", "83", "1927", "1983") else f"EPSG:{label}"
                yield column, spelt, table.text(column) == label


def _other_datum(label: str, crs: str) -> str | None:
    old, new = bool(_OLD_DATUM.search(label)), bool(_NEW_DATUM.search(label))
    if (code := _CODE.search(label)) and (known := _known(code[1])):
        old, new = _is_old(known), not _is_old(known)
    if old == new or old == _is_old(crs):
        return None
    return (
        "is of the old datum NAD27 (EPSG:4267 in degrees, EPSG:26711 in UTM zone 11)"
        if old
        else "is of the datum NAD83 or WGS 84, not NAD27"
    )


def _is_old(crs: str) -> bool:
    return "1927" in getattr(parse_crs(crs).datum, "name", "")


def _known(code: str) -> str | None:
    for crs in (f"EPSG:{code}", f"ESRI:{code}"):
        try:
            parse_crs(crs)
            return crs
        except InputError:
            continue
    return None


def _other_system(label: str, x: Floats, y: Floats, crs: str, area: Region | None) -> str | None:
    if parse_crs(crs).is_geographic:
        return None
    stated_zone = parse_crs(crs).utm_zone
    if (code := _CODE.search(label)) and (other := _known(code[1])):
        said = crs_name(other)
    elif (found := _ZONE.search(label)) and 0 < (zone := int(found[1] or found[2])) <= 60:
        other, said = f"EPSG:{32600 + zone}", f"UTM zone {zone}"
        ours = int(stated_zone[:-1]) if stated_zone else None
        # A plain number under "Zone" is more likely a district's, unless it is a neighbouring UTM zone.
        if zone == ours or (label.startswith("maybe") and (ours is None or abs(zone - ours) > 2)):
            return None
        # Those who keep to one system across a border of zones may still note the true zone.
        if (np.abs(reproject(x, y, crs, WGS84)[0] - (6 * zone - 183)) <= 3).all() and ours is not None:
            return None
    else:
        return None
    if parse_crs(other).is_geographic:
        return None
    moved = reproject(x, y, other, crs)
    if not (np.hypot(moved[0] - x, moved[1] - y) > _SAME_M).any():
        return None
    if area and _inside(x, y, crs, area).any() and not _inside(x, y, other, area).any():
        return None
    return f"is not the UTM zone or system that `crs` states, but {said}"


def _inside(x: Floats, y: Floats, crs: str, area: Region) -> Mask:
    (west, south, east, north), area_crs = area
    x, y = reproject(x, y, crs, area_crs)
    return (x >= west) & (x <= east) & (y >= south) & (y <= north)
