"""The formats that GDAL reads, each with the care that it needs."""

import codecs
import re
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.batches import Batch, batch_of, first_part
from pestgeo.files.vectors.completeness import check_geodatabase, check_shapefile, json_features
from pestgeo.files.vectors.descriptions import with_described_columns
from pestgeo.files.vectors.domains import read_domains
from pestgeo.files.vectors.kinds import beside
from pestgeo.files.vectors.kml import read_folders
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, stated_crs
from pestgeo.grid import Bounds
from pestgeo.notes import Notes

_KML = (".kml", ".kmz")
#: Not FlatGeobuf: asked for a box with nothing in it, GDAL 3.12 gives a batch of garbage.
_INDEXED = (".gdb", ".gpkg", ".shp")
_WITH_DESCRIPTIONS = (*_KML, ".gpx")


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, UnicodeError, pa.ArrowException, OSError) as error:
        cause = re.sub(r"^'.*' (?=not recognized)", "", str(error).split("; It might help")[0])
        raise InputError(
            f"{label}: cannot be read as points or polygons ({cause}). Check that it opens in QGIS, and "
            "export it again."
        ) from None


def read_vectors(
    path: Path, label: str, request: Request, asked: Callable[[str], bool], notes: Notes
) -> Iterator[Layer]:
    """The file's layers that are `asked` for."""
    suffix = path.suffix.lower()
    with _reading(label):
        has_shapes = _layer_names(path, label)
        folders, links = read_folders(path) if suffix in _KML else ({}, {})
        domains = read_domains(path)
        if folders and sum(each.placemarks for each in folders.values()) > sum(
            _count(path, n) for n in has_shapes
        ):
            raise InputError(
                f"{label}: some of its placemarks cannot be reached. Save it again from Google Earth."
            )
    _account_for_links(links, bool(sum(each.placemarks for each in folders.values())), label, request, notes)
    if suffix == ".gpx" and request.layer is None:
        has_shapes = dict.fromkeys(_gpx_layers(path, label, request, notes), True)
    if not has_shapes:
        notes.pass_over(label, "it has no layers")
    for name in filter(asked, has_shapes):
        source = label if len(has_shapes) == 1 else f"{label}, layer '{name}'"
        layer = _read(path, label, source, name, request)
        is_table = not has_shapes[name] and len(has_shapes) > 1 and request.layer is None
        if is_table and (reason := _why_only_a_table(layer, path, list(filter(has_shapes.get, has_shapes)))):
            notes.pass_over(source, reason)
            continue
        meanings = {heading: domains[name.lower()][heading.lower()] for heading in layer.table.headings}
        folder = folders.get(name)
        if folder and not len(layer.table) and not folder.is_innermost:
            continue
        within = folder.within if folder and folder.placemarks == len(layer.table) else ()
        yield replace(layer, table=replace(layer.table, meanings=meanings), folders=within)


def _gpx_layers(path: Path, label: str, request: Request, notes: Notes) -> list[str]:
    """The waypoints, and a route's points if their descriptions have what is looked for."""
    described = _read(path, label, label, "route_points", request).table
    own = list(pyogrio.read_info(path, layer="route_points")["fields"])
    has_records = bool(set(described.find_all(*request.expect)) - set(own))
    for name in ("tracks",) if has_records else ("routes", "tracks"):
        if _count(path, name):
            notes.pass_over(f"{label}, layer '{name}'", "where the aircraft went")
    return ["waypoints", "route_points"] if has_records else ["waypoints"]


def _account_for_links(
    links: Mapping[str, str], has_placemarks: bool, label: str, request: Request, notes: Notes
) -> None:
    """A link may be to a background map, but one that is named for a year is to records."""
    for name, target in links.items():
        if (not has_placemarks or re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name + target[-40:])) and not (
            request.leaves_out(name)
        ):
            raise InputError(
                f"{label}: '{name}' holds no records, only a link to '{target[:80]}'. Open it in Google "
                f"Earth, and save the places themselves. {request.way_out(name)}"
            )
        notes.pass_over(f"{label}, link '{name}'", "it leads to another file")


def _layer_names(path: Path, label: str) -> dict[str, bool]:
    """Of a file that is whole, with whether each has shapes."""
    suffix = path.suffix.lower()
    if suffix == ".shp":
        check_shapefile(path, label)
    if suffix == ".kmz":
        check_archive(path, label, limits.MAX_TABLE_BYTES)
    names = {name: kind is not None for name, kind in pyogrio.list_layers(path)}
    if suffix == ".gdb":
        check_geodatabase(path, label)
    return names


def _why_only_a_table(layer: Layer, path: Path, with_shapes: Sequence[str]) -> str | None:
    """A table of coordinates is a layer too, unless a layer of points was made from it."""
    if not (layer.has_places and layer.request.tables_too):
        return "a table with no shapes"
    rows, table = _count(path, layer.name), layer.table
    for name in (name for name in with_shapes if _count(path, name) == rows):
        other = _read(path, layer.file, layer.file, name, layer.request).table
        shared = [column for column in table.find_all(*layer.request.expect) if column in other.cells]
        if shared and all((table.text(column) == other.text(column)).all() for column in shared):
            return f"a table with the same records as the layer '{name}', which was read instead"
    return None


def _count(path: Path, name: str) -> int:
    with _reading(str(path)):
        return int(pyogrio.read_info(path, layer=name, force_feature_count=True)["features"])


@dataclass(frozen=True)
class _Features:
    """One layer, read a batch at a time."""

    path: Path
    name: str
    source: str
    encoding: str | None
    stated: int  #: How many features there should be.

    def __call__(
        self, columns: Sequence[str], *, shapes: bool, box: Bounds | None = None
    ) -> Generator[Batch, None, None]:
        read = 0
        stream = pyogrio.open_arrow(
            self.path,
            layer=self.name,
            encoding=self.encoding,
            columns=columns,
            read_geometry=shapes,
            bbox=box,
            return_fids=True,
            datetime_as_string=True,
            batch_size=limits.BATCH_RECORDS,
            use_pyarrow=True,
        )
        with _reading(self.source), stream as (meta, batches):
            geometry = (meta["geometry_name"] or "wkb_geometry") if shapes and meta["geometry_type"] else None
            for batch in batches:
                read += len(batch)
                rows = batch[0].to_numpy().copy()  # A view would keep the whole batch in memory.
                yield batch_of(batch.remove_column(0), rows, columns, geometry)
        if box is None and read < self.stated:
            raise InputError(
                f"{self.source}: only {read:,} of its {self.stated:,} features can be read. Export it again."
            )


def _read(path: Path, label: str, source: str, name: str, request: Request) -> Layer:
    suffix = path.suffix.lower()
    encoding = _shapefile_encoding(path, request) if suffix in (".shp", ".dbf") else None
    with _reading(source):
        info = pyogrio.read_info(path, layer=name, encoding=encoding)
    limits.check_records(source, info["features"])
    if suffix in (".shp", ".dbf") and info["encoding"] != "UTF-8":
        encoding = info["encoding"]
    headings = list(info["fields"])
    # A shapefile's count includes the features that were deleted.
    stated = 0 if suffix in (".shp", ".dbf") else info["features"]
    if info["driver"] in ("GeoJSON", "GeoJSONSeq") and "geometry" not in headings:
        stated = json_features(path)
    described = suffix in _WITH_DESCRIPTIONS
    empty = Layer(
        Table(source, headings, pd.DataFrame(columns=headings), request.notation, row_word="feature"),
        name,
        label,
        request,
        np.empty(0, object) if info["geometry_type"] else None,
        WGS84 if described else stated_crs(info["crs"]),
    )
    layer = first_part(
        empty, _Features(path, name, source, encoding, stated), whole=described, indexed=suffix in _INDEXED
    )
    if not described:
        return layer
    cells = with_described_columns(layer.table.cells).rename(
        columns=lambda heading: heading.removeprefix("ogr_")
    )
    return replace(layer, table=replace(layer.table, headings=list(cells), cells=cells), is_described=True)


def _shapefile_encoding(path: Path, request: Request) -> str | None:
    """Without a .cpg file, GDAL takes UTF-8 for Latin-1."""
    table = beside(path, ".dbf")
    if request.notation.encoding or table is None or beside(path, ".cpg"):
        return request.notation.encoding
    with table.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        try:
            codecs.getincrementaldecoder("utf-8")().decode(file.read(10**7))
        except UnicodeDecodeError:
            return None
    return "UTF-8"
