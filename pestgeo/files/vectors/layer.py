"""One layer, sheet or table of records with places."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import shapely

from pestgeo.arrays import Mask
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.coordinates import (
    LONGITUDE,
    missing_coordinate,
    position_columns,
    read_positions,
    with_pair_split,
)
from pestgeo.files.tables.non_records import without_non_records
from pestgeo.files.tables.where import selected
from pestgeo.geometry.crs import crs_name, no_crs, parse_crs
from pestgeo.geometry.shapes import Shapes
from pestgeo.notes import Notes

_WKT_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "geometry_wkt", "shape")
_WKT = re.compile(r"\s*(?:SRID=(\d+);)?((?:multi)?(?:point|polygon)[ zm]*\(.*)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Request:
    """What to read from a file."""

    layer: str | None = None  #: A name or a glob.
    but: str | None = None  #: Layers to pass over.
    crs: str | None = None  #: For files that do not say.
    where: str | None = None
    expect: Sequence[str] = ()  #: Columns that may be needed. If any are given, others need not be loaded.
    x: Sequence[str] = ()
    y: Sequence[str] = ()
    #: By column, a pattern that gives its value where that is all that a waypoint's description says.
    phrases: Mapping[str, str] = field(default_factory=dict)
    notation: Notation = field(default_factory=Notation)


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table
    name: str
    file: str
    request: Request
    wkb: np.ndarray | None = None  #: None for a table, whose places are in its columns.
    crs: str | None = None  #: As the file states it.
    unselected: int = 0  #: Records that did not meet the request's condition.

    @classmethod
    def of_table(cls, table: Table, name: str, file: str, request: Request) -> Self:
        """From a table whose places are in its columns."""
        layer = cls(table, name, file, request)
        if not layer.has_places:
            return replace(layer, table=with_pair_split(table))
        columns = layer._columns()
        return replace(layer, table=without_non_records(table, columns)) if columns else layer

    def selected(self) -> Self:
        """The records that meet the request's condition."""
        if self.request.where is None or not self.has_places or not len(self.table):
            return self
        keep = selected(self.table, self.request.where)
        return replace(self.take(keep), unselected=int((~keep).sum()))

    @property
    def source(self) -> str:
        return self.table.source

    @property
    def has_places(self) -> bool:
        return self.wkb is not None or self._columns() is not None or self._wkt_column() is not None

    @property
    def short_source(self) -> str:
        """The source less the folders above its file or archive, which differ between machines."""
        folder = next((parent for parent in Path(self.file).parents if parent.is_dir()), Path())
        return self.source.removeprefix(str(folder)).lstrip("/\\") if folder != Path() else self.source

    def at(self, position: int) -> str:
        """A record as messages name it."""
        return f"{self.source}, {self.table.row_word} {self.table.rows[position]}"

    def no_places(self) -> InputError:
        absent = [name for name in (*self.request.x, *self.request.y) if not self.table.find_all(name)]
        wanted = absent[0] if absent else missing_coordinate(self.table)
        return self.table.lacks(wanted, "Name the coordinates, as in `columns: {x: EASTING, y: NORTHING}`.")

    def in_crs(self, crs: str) -> Self:
        return replace(self, request=replace(self.request, crs=crs))

    def take(self, keep: Mask) -> Self:
        return replace(self, table=self.table.take(keep), wkb=None if self.wkb is None else self.wkb[keep])

    def shapes(self, notes: Notes) -> tuple[Shapes, str]:
        """The records' shapes, and the CRS that they are in."""
        if self.wkb is not None:
            shapes = Shapes.of_wkb(self.wkb)
            return shapes, self._crs_of(shapes, notes)
        if column := self._wkt_column():
            shapes, stated = _from_wkt(self.table, column)
            return shapes, replace(self, crs=stated)._crs_of(shapes, notes)
        if (columns := self._columns()) is None:
            raise self.no_places()
        positions = read_positions(self.table, x=columns[0], y=columns[1], crs=self.request.crs)
        if positions is None or positions.crs is None:
            raise no_crs(self.source, f"the columns '{columns[0]}' and '{columns[1]}' do not say")
        return Shapes.of_points(positions.x, positions.y), positions.crs

    def _columns(self) -> tuple[str, str] | None:
        x, y = (next(iter(self.table.find_all(*names)), None) for names in (self.request.x, self.request.y))
        return position_columns(self.table, x=x, y=y, crs=self.request.crs)

    def _wkt_column(self) -> str | None:
        for column in () if self.request.x else self.table.find_all(*_WKT_NAMES):
            kinds = {
                found[2][:6].upper()
                for cell in self.table.cells[column].head(20)
                if (found := _WKT.match(str(cell)))
            }
            # Columns of longitude and latitude say their CRS, and lose nothing of a point.
            if kinds and not (kinds <= {"POINT(", "POINT "} and self.table.find_all(*LONGITUDE)):
                return column
        return None

    def _crs_of(self, shapes: Shapes, notes: Notes) -> str:
        stated, fallback = self.crs, self.request.crs
        x, y = shapes.middles()
        in_metres = ((np.abs(x) > 360) | (np.abs(y) > 360)).sum() > np.isfinite(x).sum() / 2
        if stated is not None and not (in_metres and parse_crs(stated).is_geographic):
            if fallback and not parse_crs(fallback).equals(parse_crs(stated), ignore_axis_order=True):
                notes.assume(
                    f"{self.source} states its own CRS, {crs_name(stated)}, which was used instead of `crs`."
                )
            return stated
        if fallback is not None and not (in_metres and parse_crs(fallback).is_geographic):
            return fallback
        if stated or fallback:
            raise no_crs(self.source, "it is said to be in degrees but its coordinates are far too large")
        raise no_crs(
            self.source,
            "its .prj file is missing" if self.file.lower().endswith(".shp") else "the file does not say",
        )


def _from_wkt(table: Table, column: str) -> tuple[Shapes, str | None]:
    """The shapes, and the CRS if they state one as PostGIS does."""
    found = [_WKT.match(text) for text in table.text(column)]
    geometries = shapely.from_wkt(np.array([match and match[2] for match in found], object), on_invalid="fix")
    empty = table.blank(column) | np.strings.endswith(table.text(column).astype("T"), "EMPTY")
    table.refuse(
        shapely.is_missing(geometries) & ~empty, column, "is not a point or polygon in WKT. Export it again."
    )
    codes = {match[1] for match in found if match}
    if len(codes) > 1:
        raise InputError(
            f"{table.source}: the rows of '{column}' differ in their CRS (SRID). Give each its own file."
        )
    return Shapes.of(geometries), next((f"EPSG:{code}" for code in codes if code), None)
