"""Parquet and GeoParquet, which pyogrio's GDAL lacks."""

import json
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors import batches
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, stated_crs
from pestgeo.grid import Bounds


def read_parquet(path: Path, label: str, request: Request) -> Layer:
    with _opened(path, label) as (file, geo):
        limits.check_records(label, file.metadata.num_rows)
        headings = [name for name in file.schema_arrow.names if name not in geo.get("columns", ())]
        # The standard has an absent CRS mean longitude and latitude, and a null one mean unknown.
        crs = geo["columns"][geo["primary_column"]].get("crs", WGS84) if geo else None
    table = Table(label, headings, pd.DataFrame(columns=headings), request.notation)
    crs = stated_crs(json.dumps(crs) if isinstance(crs, dict) else crs)
    empty = Layer(table, path.stem, label, request, np.empty(0, object) if geo else None, crs)
    return batches.first_part(empty, partial(_batches, path, label))


@contextmanager
def _opened(path: Path, label: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            yield file, json.loads((file.schema_arrow.metadata or {}).get(b"geo", b"{}"))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{label}: cannot be read as Parquet ({error}). Export it again.") from None


def _batches(
    path: Path, label: str, columns: Sequence[str], *, shapes: bool, box: Bounds | None = None
) -> Generator[batches.Batch, None, None]:
    with _opened(path, label) as (file, geo):
        geometry, first = geo["primary_column"] if geo and shapes else None, 1
        for batch in file.iter_batches(limits.BATCH_RECORDS, columns=[*columns, *filter(None, [geometry])]):
            plain = {name: _undone(batch[name]) for name in columns}
            if geometry:
                plain[geometry] = _wkb(batch.select([geometry]), geo["columns"][geometry]["encoding"])
            rows, first = np.arange(len(batch)) + first, first + len(batch)
            yield batches.batch_of(pa.record_batch(plain), rows, columns, geometry)


def _undone(values: pa.Array) -> pa.Array:
    """Here a dictionary only saves space, and its codes mean nothing."""
    return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values


def _wkb(shapes: pa.RecordBatch, encoding: str) -> pa.Array:
    if encoding == "WKB":
        return shapes[0]
    import geopandas as gpd

    named = shapes.schema[0].with_metadata({"ARROW:extension:name": f"geoarrow.{encoding}"})
    return pa.array(gpd.GeoDataFrame.from_arrow(pa.table([shapes[0]], pa.schema([named]))).geometry.to_wkb())
