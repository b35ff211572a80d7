"""Records that are there twice: a copied file or sheet, rows pasted again, polygons and their centres."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.ingest.surveys.records import Records

#: A copy may have been rounded, or moved to another datum. Single trees stand closer than that.
_NEAR_M, _EXACT_M = 15, 2
_SAMPLE = 200
_RUN = 3
_A_COPY = re.compile(
    r"(?i)copy|copie|backup|draft|final|revised|correct|edited|(?<![a-z])(?:bak|old|orig|rev|v\d)(?![a-z])|\(\d\)"
)
_FINAL = re.compile("(?i)final|revised|correct|edited")
_KEEP = "If they are different trees, add `duplicates: keep`."


class _Part(NamedTuple):
    """A layer's points or its polygons, of one year."""

    layer: int
    are_polygons: bool
    rows: Ints


def likely_duplicates(layers: Sequence[Records]) -> list[Mask]:
    """For each layer, the records with the same year, place, trees and species as an earlier one."""
    if not layers:
        return []
    used = np.concatenate([records.gridded > 0 for records in layers])
    repeated = np.zeros(len(used), bool)
    repeated[used] = pd.Series(np.concatenate([records.hashes for records in layers])[used]).duplicated()
    return np.split(repeated, np.cumsum([len(records.rows) for records in layers])[:-1])


def check_counted_once(layers: Sequence[Records]) -> None:
    """Two records may be alike by chance, but not most of a layer, nor a run of rows."""
    layers = [records for records in layers if not records.keeps_duplicates]
    by_year: dict[int, list[_Part]] = defaultdict(list)
    for at, records in enumerate(layers):
        _check_rows(records)
        used, is_polygon = np.flatnonzero(records.gridded > 0), records.shapes.is_polygon
        groups = pd.Series(used).groupby([records.years[used], is_polygon[used]])
        for (year, are_polygons), rows in groups:
            by_year[year].append(_Part(at, are_polygons, rows.to_numpy()))
    tallies: dict[tuple[int, bool, int, bool], Ints] = defaultdict(lambda: np.zeros(4, np.int64))
    for parts in by_year.values():
        for one, other, tally in _compared(parts, layers) if len(parts) > 1 else ():
            tallies[(*one[:2], *other[:2])] += tally
    for (later, its_kind, earlier, other_kind), tally in reversed(tallies.items()):
        _judge(layers[later], layers[earlier], its_kind, other_kind, tally)


def check_parts_share_count(table: Table, years: Floats, counts: Floats) -> None:
    """When ArcGIS splits a shape of several parts, each part gets the count of the whole."""
    if column := next(iter(table.find_all("orig_fid")), None):
        parts = pd.DataFrame({"whole": table.text(column), "year": years, "count": counts})
        repeated = parts.duplicated(keep=False) & (counts > 1) & ~table.blank(column)
        # Merged files reuse the numbers, but then the counts differ.
        if repeated.sum() > 0.9 * (parts.duplicated(["whole", "year"], keep=False) & (counts > 1)).sum():
            table.refuse(
                repeated.to_numpy(),
                column,
                "is shared by parts of one shape that each repeat its count, which would be counted twice or "
                f"more. Use the layer from before the parts were split. {_KEEP}",
            )


def _check_rows(records: Records) -> None:
    used = np.flatnonzero(records.gridded > 0)
    codes, _ = pd.factorize(records.hashes[used])
    again = pd.Series(codes).duplicated().to_numpy()
    if not again.any():
        return
    follows = again[1:] & again[:-1] & (np.diff(codes) == 1)
    run = bytes(follows).find(b"\1" * (_RUN - 1))
    first = used[run] if run >= 0 else None
    for year in np.unique(records.years[used]):
        own = records.years[used] == year
        times = np.unique(codes[own], return_counts=True)[1]
        # A row for each tree repeats its site's position, but not equally often at every site.
        if first is None and len(times) > 1 and times.min() > 1 and not (times % times.min()).any():
            first = used[own & again][0] if (records.trees[used[own]] != 1).any() else None
    if first is not None:
        raise InputError(
            f"{records.source}, from {records.row_word} {records.rows[first]}: earlier records are repeated, "
            f"with the same year, place and trees, and would be counted twice. Remove the duplicates. {_KEEP}"
        )


def _compared(parts: Sequence[_Part], layers: Sequence[Records]) -> Iterator[tuple[_Part, _Part, Ints]]:
    """For a sample of each part: its size, and how many have another's place, trees too, and both exactly."""
    x, y, trees, species, outlines = (
        np.concatenate(column) for column in zip(*(_traits(layers[p.layer], p) for p in parts), strict=True)
    )
    owner = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts])
    order, areas = np.argsort(x), shapely.STRtree(outlines)
    wholes = [
        (len(part.rows), trees[owner == at].sum(), *shapely.total_bounds(outlines[owner == at]))
        if part.are_polygons
        else ()
        for at, part in enumerate(parts)
    ]
    for at, part in enumerate(parts):
        sample = np.flatnonzero(owner == at)[:: len(part.rows) // _SAMPLE + 1]
        starts, stops = (np.searchsorted(x, x[sample] + side * _NEAR_M, sorter=order) for side in (-1, 1))
        own, other = (
            np.repeat(sample, stops - starts),
            np.concatenate([order[a:b] for a, b in zip(starts, stops, strict=True)]),
        )
        inside = np.zeros(len(own), bool)
        if not part.are_polygons:
            which, polygon = areas.query(shapely.points(x[sample], y[sample]), "within")
            own, other = np.concatenate([own, sample[which]]), np.concatenate([other, polygon])
            inside = np.arange(len(own)) >= len(inside)
        apart = np.hypot(x[own] - x[other], y[own] - y[other])
        alike = np.isclose(trees[own], trees[other], rtol=0.02)
        near = (apart < np.where(trees[own] > 1, _NEAR_M, _EXACT_M)) | (inside & alike)
        near &= (owner[other] != at) & (
            (species[own] == species[other]) | (species[own] * 1.0 * species[other] == 0)
        )
        for rival in (rival for rival in range(at) if _is_dissolved(wholes[at], wholes[rival])):
            yield part, parts[rival], np.full(4, len(sample) + len(parts[rival].rows))
        for rival in np.unique(owner[other[near]]):
            found = near & (owner[other] == rival)
            counts = (
                len(np.unique(own[mask]))
                for mask in (found, found & alike, found & alike & (apart < _EXACT_M))
            )
            yield part, parts[rival], np.array([len(sample), *counts])


def _is_dissolved(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether fewer polygons have the same trees in all and the same bounds. Their number comes first."""
    return bool(one and other) and one[0] != other[0] and np.allclose(one[1:], other[1:], rtol=0, atol=1)


def _traits(records: Records, part: _Part) -> tuple[Floats, Floats, Floats, Ints, np.ndarray]:
    shapes, outlines = records.shapes, np.full(len(part.rows), None, object)
    if part.are_polygons:
        which = np.zeros(shapes.records, np.int64)
        which[shapes.polygon_record] = np.arange(len(shapes.polygons))
        outlines = shapes.polygons[which[part.rows]]
        x, y = shapely.get_coordinates(shapely.centroid(outlines)).T
    else:
        x, y = (along[part.rows] for along in shapes.middles())
    return x, y, records.trees[part.rows], records.species[part.rows], outlines


def _worth(records: Records) -> tuple[bool, int, bool, bool]:
    """Of two copies, the one to keep is the greater."""
    is_final = bool(_FINAL.search(records.source))
    return not records.hidden, len(records.rows), is_final, not _A_COPY.search(records.source)


def _judge(one: Records, other: Records, its_polygons: bool, others_polygons: bool, tally: Ints) -> None:
    if one.source == other.source and one.counted_by != other.counted_by:
        return
    sample, placed, alike, exact = tally.tolist()
    across = its_polygons != others_polygons
    copies = [records for records in (one, other) if records.hidden or _A_COPY.search(records.source)]
    same = placed if across or copies else alike
    if (same > 1 and same >= sample / 2) or exact >= max(_RUN, 0.9 * placed):
        spare = (other if its_polygons else one) if across else min((one, other), key=_worth)
        kept = other if spare is one else one
        how = "are the centres of the polygons of" if across else "repeat those of"
        raise InputError(
            f"{spare.source}{' (hidden)' * spare.hidden}: its records {how} {kept.source}, in the same "
            "years, so their trees would be counted twice. "
            f"{'Keep one kind with `where`.' if spare is kept else spare.way_out} {_KEEP}"
        )
