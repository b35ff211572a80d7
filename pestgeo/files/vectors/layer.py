"""One layer, sheet or table of records with places."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from pestgeo.arrays import Mask
from pestgeo.errors import InputError
from pestgeo.files.names import is_named
from pestgeo.files.tables.columns import Notation, Table
from pestgeo.files.tables.coordinates import (
    missing_coordinate,
    position_columns,
    read_positions,
    with_pair_split,
)
from pestgeo.files.tables.non_records import check_remarks, without_non_records
from pestgeo.files.tables.where import selected
from pestgeo.files.vectors.wkt import read_wkt, wkt_column
from pestgeo.geometry.crs import crs_name, no_crs, parse_crs
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Region
from pestgeo.notes import Notes


@dataclass(frozen=True)
class Request:
    """What to read from a file."""

    layer: str | None = None  #: A name or a glob.
    but: str | None = None  #: Layers that are read for another purpose.
    leave_out: Sequence[str] | None = None  #: Files, layers and sheets. None: the user has no such key.
    tables_too: bool = False  #: Whether a table with coordinates counts among the layers of a database.
    crs: str | None = None  #: For files that do not say.
    where: str | None = None
    area: Region | None = None  #: Of a large layer, only the shapes that reach into it are read.
    expect: Sequence[str] = ()  #: Columns that may be needed. If any are given, others need not be loaded.
    x: Sequence[str] = ()
    y: Sequence[str] = ()
    notation: Notation = field(default_factory=Notation)

    def leaves_out(self, name: str) -> bool:
        return any(is_named(name, pattern) for pattern in self.leave_out or ())

    def way_out(self, name: str) -> str:
        """The remedy for a file or layer that cannot be read and may not be needed."""
        key = "narrow `path`" if self.leave_out is None else f'add `leave_out: ["{name}"]`'
        return f"If it is not needed, {key}."


def short_name(source: str, file: str) -> str:
    """The source less the folders above its file or archive, which differ between machines."""
    folder = next((parent for parent in Path(file).parents if parent.is_dir()), Path())
    # On Windows, a file found within a folder has both kinds of slash in its name.
    is_within = folder != Path() and source.replace(os.sep, "/").startswith(folder.as_posix())
    return source[len(str(folder)) :].lstrip("/\\") if is_within else source


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table
    name: str
    file: str
    request: Request
    wkb: np.ndarray | None = None  #: None for a table, whose places are in its columns.
    crs: str | None = None  #: As the file states it.
    key: str = ""  #: By which `leave_out` knows it. None is needed for all that a path names.
    folders: Sequence[str] = ()  #: Those of a KML file that it lies in, outwards.
    hidden: bool = False  #: As a sheet can be.
    is_described: bool = False  #: Whether it is of waypoints or placemarks, about which people type.
    unselected: int = 0  #: Records that did not meet the request's condition.
    #: For a large layer, of which these are only the first records, what reads it all.
    read_all: Callable[["Layer"], Iterator["Layer"]] | None = None
    elsewhere: bool = False  #: Whether these are a large layer's records outside the area, without shapes.

    @classmethod
    def of_table(cls, table: Table, name: str, file: str, request: Request) -> Self:
        """From a table whose places are in its columns."""
        layer = cls(table, name, file, request)
        if not layer.has_places:
            layer = replace(layer, table=with_pair_split(table))
        elif columns := layer.position_columns():
            layer = replace(layer, table=without_non_records(table, columns))
        if layer.has_places:
            check_remarks(layer.table)
        return layer

    @staticmethod
    def joined(parts: Sequence["Layer"]) -> "Layer":
        first, *others = parts
        if not others:
            return first
        cells = pd.concat([part.table.cells for part in parts])
        wkb = None if first.wkb is None else np.concatenate([part.wkb for part in parts])
        unselected = sum(part.unselected for part in parts)
        return replace(first, table=replace(first.table, cells=cells), wkb=wkb, unselected=unselected)

    def parts(self) -> Iterator["Layer"]:
        """The records that meet the request's condition, in one part or in many."""
        for part in self.read_all(self) if self.read_all else [self]:
            if self.request.where is None or not self.has_places or not len(part.table):
                yield part
            else:
                keep = selected(part.table, self.request.where)
                yield replace(part.take(keep), unselected=int((~keep).sum()))

    def emptied(self) -> Self:
        return replace(self.take(np.zeros(len(self.table), bool)), read_all=None)

    @property
    def source(self) -> str:
        return self.table.source

    @property
    def way_out(self) -> str:
        if self.table.is_one_of_several:
            return "If it is not needed, delete that table."
        return (
            self.request.way_out(self.key)
            if self.key
            else "If it is not needed, remove it from the configuration."
        )

    @property
    def names(self) -> list[str]:
        """Its own, and those of the file and folders that it lies in, within what the user's path names."""
        return list(dict.fromkeys([self.name, *self.folders, *self.key.split("/")[:-1]]))

    @property
    def has_places(self) -> bool:
        return self.wkb is not None or self.position_columns() is not None or self._wkt_column() is not None

    @property
    def short_source(self) -> str:
        return short_name(self.source, self.file)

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
            shapes, stated = read_wkt(self.table, column)
            return shapes, replace(self, crs=stated)._crs_of(shapes, notes)
        if (columns := self.position_columns()) is None:
            raise self.no_places()
        request, name = (
            self.request,
            f"{Path(self.file).stem} {self.name}".removesuffix(f" {Path(self.file).stem}"),
        )
        positions = read_positions(
            self.table, x=columns[0], y=columns[1], crs=request.crs, name=name, area=request.area
        )
        if positions is None or positions.crs is None:
            raise no_crs(self.source, f"the columns '{columns[0]}' and '{columns[1]}' do not say")
        return Shapes.of_points(positions.x, positions.y), positions.crs

    def position_columns(self) -> tuple[str, str] | None:
        x, y = (next(iter(self.table.find_all(*names)), None) for names in (self.request.x, self.request.y))
        return position_columns(self.table, x=x, y=y, crs=self.request.crs)

    def _wkt_column(self) -> str | None:
        return None if self.request.x else wkt_column(self.table)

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
