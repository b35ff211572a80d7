"""Telling by content whether the code has changed."""

import functools
import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from pestgeo import bundle
from pestgeo.version import VERSION

_LIBRARIES = ("numpy", "scipy", "numba", "rasterio", "pyogrio", "pyproj", "shapely", "dask", "snakemake")


def value_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:16]


@functools.cache
def code_hash() -> str:
    """Of the package and its presets, so that an edited copy counts as another version."""
    sources = [
        path
        for folder in (bundle.PACKAGE, bundle.PRESETS)
        for path in sorted(folder.rglob("*"), key=Path.as_posix)
        if path.is_file() and not {"__pycache__", "bundled"} & set(path.relative_to(folder).parts)
    ]
    return value_hash([hashlib.sha256(path.read_bytes()).hexdigest() for path in sources])


@functools.cache
def versions() -> dict[str, str]:
    ours = {"pestgeo": VERSION, "code": code_hash(), "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}
