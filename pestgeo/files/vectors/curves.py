"""Arcs and circles, which geodatabases hold and shapely does not, as short straight sides."""

import io
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio

#: In well-known binary, the kinds up to this one are points, lines and polygons, single or multiple.
_LAST_STRAIGHT = 6


def straightened(wkb: pa.Array) -> np.ndarray:
    """GDAL straightens whatever it reads one feature at a time."""
    wkb = wkb.storage if isinstance(wkb, pa.ExtensionArray) else wkb
    shapes = wkb.to_numpy(zero_copy_only=False)
    starts = pc.unique(pc.binary_slice(wkb, 0, 5)).drop_null().to_pylist()
    kinds = (int.from_bytes(start[1:], "little" if start[:1] == b"\1" else "big") for start in starts)
    if all((kind & 0xFFFF) % 1000 <= _LAST_STRAIGHT for kind in kinds):
        return shapes
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(file, shapes, [], [], layer="shapes", driver="GPKG", geometry_type="Unknown")
        return np.asarray(pyogrio.raw.read(file.getvalue(), force_2d=True)[2])


def straightened_wkt(texts: Iterable[str]) -> np.ndarray:
    """Well-known binary, or None for text that is no shape."""
    with tempfile.TemporaryDirectory(prefix="pestgeo-") as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "shapes.csv")
        rows = ('"{}",0'.format(" ".join(text.replace('"', "").split())) for text in texts)
        path.write_text("\n".join(["WKT,other", *rows, ""]), encoding="utf-8")
        return np.asarray(pyogrio.raw.read(path, force_2d=True, MAX_LINE_SIZE=-1)[2])
