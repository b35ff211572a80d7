"""Vector formats, each with the care that it needs."""

import codecs
import json
import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import check_archive
from pestgeo.files.names import matching
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.where import mentions
from pestgeo.files.vectors.descriptions import with_described_columns
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, stated_crs

_WITH_DESCRIPTIONS = frozenset({".kml", ".kmz", ".gpx"})


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        cause = str(error).split("; It might help")[0]
        raise InputError(
            f"{label}: cannot be read as points or polygons ({cause}). Check that it opens in QGIS, and "
            "export it again."
        ) from None


def layer_names(path: Path, label: str, *, tables_too: bool) -> list[str]:
    """The layers that have geometry. Of GPX only the waypoints count: tracks are where the aircraft went."""
    suffix = path.suffix.lower()
    if suffix == ".shp":
        _check_shapefile(path, label)
    if suffix == ".kmz":
        check_archive(path, label, limits.MAX_TABLE_BYTES)
    with _reading(label):
        layers = pyogrio.list_layers(path)
    if suffix == ".gpx" and not tables_too:
        return ["waypoints"]
    return [name for name, kind in layers if kind is not None or tables_too or len(layers) == 1]


def read_vector(path: Path, label: str, name: str, request: Request, *, only: bool) -> Layer:
    source, suffix = label if only else f"{label}, layer '{name}'", path.suffix.lower()
    encoding = _shapefile_encoding(path, request) if suffix == ".shp" else None
    with _reading(source):
        info = pyogrio.read_info(path, layer=name, encoding=encoding)
        limits.check_records(source, info["features"])
        headings = list(info["fields"])
        meta, fids, wkb, values = pyogrio.raw.read(
            path,
            layer=name,
            encoding=encoding,
            columns=headings if suffix in _WITH_DESCRIPTIONS else _needed(headings, request),
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
    # A shapefile's count includes the features that were deleted.
    stated = (
        _geojson_features(path)
        if info["driver"] == "GeoJSON" and "geometry" not in headings
        else info["features"]
    )
    if len(fids) < stated and suffix != ".shp":
        raise InputError(
            f"{source}: only {len(fids):,} of its {stated:,} features can be read. Export it again."
        )
    cells = pd.DataFrame(dict(zip(meta["fields"], map(_plain, values), strict=True)), index=fids)
    if suffix in _WITH_DESCRIPTIONS:
        cells = with_described_columns(cells, request.phrases).rename(
            columns=lambda heading: heading.removeprefix("ogr_")
        )
        headings = list(cells)
    table = Table(source, headings, cells, request.notation, row_word="feature")
    return Layer(
        table, name, label, request, wkb, WGS84 if suffix in _WITH_DESCRIPTIONS else stated_crs(meta["crs"])
    )


def read_parquet(path: Path, label: str, request: Request) -> Layer:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            limits.check_records(label, file.metadata.num_rows)
            geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", b"{}"))
            headings = [name for name in file.schema_arrow.names if name not in geo.get("columns", ())]
            cells = file.read(_needed(headings, request)).to_pandas(ignore_metadata=True)
            wkb, crs = _parquet_geometry(path, geo) if geo else (None, None)
            cells = cells.reindex(pd.RangeIndex(file.metadata.num_rows))
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{label}: cannot be read as Parquet ({error}). Export it again.") from None
    table = Table(label, headings, cells.set_axis(cells.index + 1), request.notation)
    return Layer(table, path.stem, label, request, wkb, crs)


def _parquet_geometry(path: Path, geo: dict) -> tuple[np.ndarray, str | None]:
    import geopandas as gpd
    import pyarrow.parquet as pq

    name = geo["primary_column"]
    about = geo["columns"][name]
    if about["encoding"] == "WKB":
        wkb = pq.read_table(path, columns=[name])[name].to_numpy()
    else:
        wkb = gpd.read_parquet(path, columns=[name]).geometry.to_wkb().to_numpy()
    # The standard has an absent CRS mean longitude and latitude, and a null one mean unknown.
    crs = about.get("crs", WGS84)
    return wkb, stated_crs(json.dumps(crs) if isinstance(crs, dict) else crs)


def _needed(headings: list[str], request: Request) -> list[str]:
    if not request.expect:
        return headings
    named = matching(headings, (*request.expect, *request.x, *request.y, *POSITION_NAMES))
    return [heading for heading in headings if heading in named or mentions(request.where, heading)]


def _geojson_features(path: Path) -> int:
    """GDAL passes over a malformed feature, and does not count it."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return len(re.findall(rb'"geometry"\s*:\s*\{\s*"(?:type|coordinates)"', content))


def _plain(values: np.ndarray) -> np.ndarray:
    """Lists, which JSON allows, become text."""
    if values.dtype == object and any(isinstance(value, np.ndarray | list) for value in values[:1000]):
        return np.array([None if value is None else str(value) for value in values], dtype=object)
    return values


def _side_car(path: Path, suffix: str) -> Path | None:
    return next(
        (file for case in (suffix, suffix.upper()) if (file := path.with_suffix(case)).exists()), None
    )


def _check_shapefile(path: Path, label: str) -> None:
    """GDAL would read an incomplete one, without its columns or its last shapes."""
    for needed in (".shx", ".dbf"):
        if not _side_car(path, needed):
            raise InputError(f"{label}: its {needed} file is missing. Keep a shapefile's files together.")
    with path.open("rb") as file:
        stated_bytes = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < stated_bytes:
        raise InputError(f"{label}: the file is cut short, or is no shapefile. Copy or export it again.")


def _shapefile_encoding(path: Path, request: Request) -> str | None:
    """Without a .cpg file, GDAL takes UTF-8 for Latin-1."""
    table = _side_car(path, ".dbf")
    if request.notation.encoding or table is None or _side_car(path, ".cpg"):
        return request.notation.encoding
    with table.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        try:
            codecs.getincrementaldecoder("utf-8")().decode(file.read(10**7))
        except UnicodeDecodeError:
            return None
    return "UTF-8"
