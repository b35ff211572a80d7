"""A layer of any size in little memory: a batch at a time, and with shapes only where they are wanted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from pestgeo.arrays import Ints, Mask
from pestgeo.files.encodings import mended
from pestgeo.files.names import matching
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.where import mentions
from pestgeo.files.vectors.curves import straightened
from pestgeo.files.vectors.layer import Layer
from pestgeo.geometry.crs import parse_crs, reproject_bounds
from pestgeo.grid import Bounds
from pestgeo.notes import Notes

#: A layer of up to so many batches is read whole, so that every record left out can be shown on the map.
WHOLE_BATCHES = 5
_MARGIN_M = 1_000


class Batch(NamedTuple):
    cells: pd.DataFrame  #: Indexed by the numbers that the user sees.
    wkb: np.ndarray | None

    def take(self, keep: Mask) -> "Batch":
        return self if keep.all() else Batch(self.cells[keep], None if self.wkb is None else self.wkb[keep])


class Reader(Protocol):
    def __call__(
        self, columns: Sequence[str], *, shapes: bool, box: Bounds | None = None
    ) -> Generator[Batch, None, None]:
        """Every record, or those that reach into the `box`."""


def batch_of(batch: pa.RecordBatch, rows: Ints, columns: Sequence[str], geometry: str | None) -> Batch:
    cells = pd.DataFrame({name: _plain(batch[name]) for name in columns}, index=range(len(batch)))
    return Batch(cells.set_axis(rows), straightened(batch[geometry]) if geometry else None)


def _text(item: object) -> str | None:
    return mended(item) if isinstance(item, bytes) else None if item is None else str(item)


def _plain(values: pa.Array) -> pd.Series:
    """Numbers stay numbers, a coded column gives its codes, and all else becomes text."""
    if pa.types.is_dictionary(values.type):
        values = values.indices
    if pa.types.is_decimal(values.type):
        values = values.cast(pa.float64())
    if (
        pa.types.is_integer(values.type)
        or pa.types.is_floating(values.type)
        or pa.types.is_boolean(values.type)
    ):
        return values.to_pandas()
    try:
        values.validate(full=True)
        texts = values.cast(pa.string())
    except pa.ArrowException:  # Lists, which JSON allows, and text that is not UTF-8.
        items = (values.view(pa.binary()) if pa.types.is_string(values.type) else values).to_pylist()
        texts = [_text(item) for item in items]
    return pd.Series(texts, dtype=pd.StringDtype("pyarrow"))


def first_part(empty: Layer, read: Reader, *, whole: bool = False, indexed: bool = False) -> Layer:
    """The layer's records. Of a large one only the first, to judge it by, with the way to read it all.

    Only an `indexed` reader is asked for a box.
    """
    with closing(read(empty.table.headings, shapes=True)) as batches:
        parts = [_filled(empty, batch) for batch in islice(batches, None if whole else WHOLE_BATCHES + 1)]
    if whole or len(parts) <= WHOLE_BATCHES:
        return Layer.joined(parts or [empty])
    return replace(parts[0], read_all=partial(_parts, read, indexed))


def _filled(layer: Layer, batch: Batch) -> Layer:
    return replace(layer, table=replace(layer.table, cells=batch.cells), wkb=batch.wkb, read_all=None)


def _parts(read: Reader, indexed: bool, first: Layer) -> Iterator[Layer]:
    """The records in the request's area; and those elsewhere, without shapes, so that all are counted."""
    request, table = first.request, first.table
    named = matching(table.headings, (*request.expect, *request.x, *request.y, *POSITION_NAMES))
    keeps_all = not request.expect or first.wkb is None
    # Any column of classes may show that records are not what they seem. Names and remarks only take room.
    columns = [
        name
        for name in table.headings
        if name in named or mentions(request.where, name) or keeps_all or table.classes(name)
    ]
    boxes = _boxes(first)
    for batch, elsewhere in (_by_index if boxes and indexed else _by_extent)(read, columns, boxes):
        if len(batch.cells):
            yield replace(_filled(first, batch), elsewhere=elsewhere)


def _by_index(read: Reader, columns: Sequence[str], boxes: Sequence[Bounds]) -> Iterator[tuple[Batch, bool]]:
    seen = np.empty(0, np.int64)
    for box in boxes:
        rows = [seen]
        for batch in read(columns, shapes=True, box=box):
            rows.append(batch.cells.index.to_numpy())
            yield batch.take(~_among(rows[-1], seen)), False
        seen = np.sort(np.concatenate(rows))
    for batch in read(columns, shapes=False):
        yield batch.take(~_among(batch.cells.index.to_numpy(), seen)), True


def _by_extent(read: Reader, columns: Sequence[str], boxes: Sequence[Bounds]) -> Iterator[tuple[Batch, bool]]:
    for batch in read(columns, shapes=True):
        near = np.full(len(batch.cells), not boxes)
        if boxes:
            west, south, east, north = shapely.bounds(shapely.from_wkb(batch.wkb, on_invalid="fix")).T
            for box in boxes:
                near |= (east >= box[0]) & (north >= box[1]) & (west <= box[2]) & (south <= box[3])
        yield batch.take(near), False
        yield Batch(batch.cells[~near], None), True


def _among(rows: Ints, ordered: Ints) -> Mask:
    return np.searchsorted(ordered, rows, "right") > np.searchsorted(ordered, rows)


def _boxes(first: Layer) -> list[Bounds]:
    """The area in the layer's CRS, and where swapped coordinates or a lost minus sign would put records."""
    if first.request.area is None or first.wkb is None:
        return []
    (west, south, east, north), area_crs = first.request.area
    crs = first.shapes(Notes())[1]
    margin = _MARGIN_M if parse_crs(area_crs).is_projected else _MARGIN_M / 50_000
    west, south, east, north = box = reproject_bounds(
        (west - margin, south - margin, east + margin, north + margin), area_crs, crs
    )
    if not (np.isfinite(box).all() and west < east):
        return []
    if parse_crs(crs).is_geographic:
        signs = [box, (-east, south, -west, north)]
        return [*signs, *((s, w, n, e) for w, s, e, n in signs), (west + 360, south, east + 360, north)]
    return [box, (south, west, north, east)] if east < south or north < west else [box]
