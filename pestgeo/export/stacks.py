"""The layers of finished results, as lazy xarray stacks."""

import json
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import rasterio
import xarray as xr
from rasterio.errors import RasterioIOError

from pestgeo.arrays import Floats
from pestgeo.dataset.labelled import coordinates, dataset_on, lazy_maps, map_variable
from pestgeo.dataset.variables import VARIABLES
from pestgeo.errors import InputError
from pestgeo.export.catalog import labelled
from pestgeo.export.tables import read_table
from pestgeo.grid import Grid, Window
from pestgeo.words import first_few

#: A chunk is 16 MB, and a whole number of the files' tiles.
_CHUNK_SIDE = 2048
_NAME_AND_YEAR = re.compile(r"(.+)_(\d{4})")


@dataclass(frozen=True)
class _File:
    """What a layer's file says of itself."""

    path: Path
    grid: Grid
    attributes: dict[str, Any]

    @classmethod
    def at(cls, path: Path) -> Self:
        with _opened(path) as raster:
            about = {
                "long_name": _yearless(raster.descriptions[0] or path.stem),
                "units": raster.units[0] or "",
            }
            return cls(path.absolute(), _grid_of(raster), about | _flags(raster.tags(1)))

    def read(self, window: Window) -> Floats:
        with _opened(self.path) as raster:
            if _grid_of(raster) != self.grid:
                raise InputError(f"{self.path} is now on another grid. Open the results again.")
            spans = tuple((part.start, part.stop) for part in window)
            return raster.read(1, window=spans, masked=True).astype(np.float32).filled(np.nan)


@contextmanager
def _opened(path: Path) -> Iterator[rasterio.DatasetReader]:
    try:
        with rasterio.open(path) as raster:
            yield raster
    except RasterioIOError:
        raise InputError(
            f"{path} is gone or damaged. Run pestgeo again, then open the results anew."
        ) from None


def _grid_of(raster: rasterio.DatasetReader) -> Grid:
    crs = raster.crs.to_wkt() if raster.crs else ""
    return Grid(crs, raster.bounds.left, raster.bounds.top, raster.res[0], raster.shape)


def _yearless(title: str) -> str:
    """
    >>> _yearless("Risk 2026, low bound"), _yearless("At risk in 2026"), _yearless("Pine lost by 2028")
    ('Risk, low bound', 'At risk', 'Pine lost by the year')
    """
    return re.sub(r"(?: (?:in|of|to))? \d{4}(?:[-–]\d+)?\b", "", re.sub(r"by \d{4}", "by the year", title))


def _flags(tags: dict[str, str]) -> dict[str, Any]:
    """A map's classes, as CF names them."""
    classes = sorted((int(key[6:]), label) for key, label in tags.items() if re.fullmatch(r"CLASS_\d+", key))
    meanings = " ".join("_".join(re.findall(r"\w+", label.partition(":")[0].lower())) for _, label in classes)
    values = np.array([value for value, _ in classes], np.int16)
    return {"flag_values": values, "flag_meanings": meanings} if classes else {}


def open_stack(results: str | PathLike[str], name: str) -> xr.DataArray:
    """Open every year of a layer. Each year is a dask chunk, read when it is needed.

    Parameters
    ----------
    results
        A results folder, or one of its archives.
    name
        A layer's name without its year: ``"infested"``, ``"risk"``, ``"hindcast/risk"`` and so on.

    Returns
    -------
    An array over ``year``, ``y`` and ``x`` (cell centres), with NaN for nodata and the CRS as WKT in
    ``attrs["crs"]``.
    """
    stem = Path(results) / (name if "/" in name else f"layers/{name}")
    paths = {_name_and_year(path): path for path in sorted(stem.parent.glob("*.tif"))}
    files = {year: _File.at(path) for (kind, year), path in paths.items() if kind == stem.name and year}
    if not files:
        raise InputError(f"There is no {stem}_<year>.tif. Check the folder and the layer's name.")
    first = files[min(files)]
    maps = lazy_maps([file.read for file in files.values()], first.grid, np.float32)
    attributes = {"crs": first.grid.crs, "units": first.attributes["units"]}
    return xr.DataArray(maps, coordinates(first.grid, list(files)), ("year", "y", "x"), stem.name, attributes)


def open_results(results: str | PathLike[str]) -> xr.Dataset:
    """Open all the layers as one dataset, whose values are read when they are needed.

    Parameters
    ----------
    results
        A results folder, or one of its archives.

    Returns
    -------
    A dataset over ``year``, ``y`` and ``x`` (cell centres), with the CRS in the coordinate ``spatial_ref``.
    Each kind of layer is a variable, named as its files without their year; ``hindcast/risk_<year>.tif`` is
    ``hindcast_risk``. NaN is nodata, or a year that the kind does not have. Any yearly weather is over
    ``year`` alone. ``to_netcdf`` saves it all.
    """
    folder = Path(results)
    grid, kinds = _layers(folder)
    years = sorted({year for files in kinds.values() for year in files if year})
    variables = {}
    for name, files in sorted(kinds.items()):
        if yearly := [year for year in years if year in files]:
            readers = [files[year].read if year in files else None for year in years]
            maps, first = lazy_maps(readers, grid, np.float32, _CHUNK_SIDE), files[yearly[0]]
        else:
            maps, first = lazy_maps([files[None].read], grid, np.float32, _CHUNK_SIDE)[0], files[None]
        variables[name] = map_variable(maps, first.attributes)
    if (table := folder / "tables/weather_yearly.csv").exists():
        for name, values in read_table(table).set_index("year").reindex(years).items():
            variables[name] = xr.Variable("year", values.to_numpy(), VARIABLES[name].attributes)
    summary = json.loads(path.read_bytes()) if (path := folder / "summary.json").exists() else {}
    return dataset_on(
        grid,
        years,
        variables,
        title=labelled(summary.get("name", folder.name), summary.get("simulated", False)),
        forecast_year=summary.get("forecast_year"),
        inventory_year=summary.get("host", {}).get("inventory_year"),
    )


def _layers(folder: Path) -> tuple[Grid, dict[str, dict[int | None, _File]]]:
    """The host's grid, and the files that are on it, by variable and year."""
    paths = [path for part in ("layers", "hindcast") for path in sorted((folder / part).rglob("[!.]*.tif"))]
    if not paths:
        raise InputError(
            f"{folder} holds no layers. Give the results folder of a run, or a folder in its archive; "
            "unpack a zip first."
        )
    files = {path: _File.at(path) for path in paths}
    grid = files.get(folder / "layers/host_stems.tif", files[paths[0]]).grid
    kinds: dict[str, dict[int | None, _File]] = defaultdict(dict)
    strays = []
    for path, file in files.items():
        name, year = _name_and_year(path)
        folders = [part for part in path.parent.relative_to(folder).parts if part not in ("layers", "bounds")]
        if file.grid == grid:
            kinds["_".join([*folders, name])][year] = file
        elif year:  # The traps' map has a grid of its own, and no year.
            strays.append(path.name)
    if strays:
        problem = f"{folder}: left out, as they are not on the host's grid: {first_few(strays)}."
        warnings.warn(f"{problem} If an earlier run left them, run all stages again.", stacklevel=3)
    return grid, kinds


def _name_and_year(path: Path) -> tuple[str, int | None]:
    found = _NAME_AND_YEAR.fullmatch(path.stem)
    return (found[1], int(found[2])) if found else (path.stem, None)
