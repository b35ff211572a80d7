"""One small made-up survey and host, saved in many ways, and a quick way to read them."""

import sqlite3
import warnings
import zipfile
from contextlib import closing
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import rasterio
import shapely
from pyproj import Transformer

from pestgeo.config.load import config_from
from pestgeo.grid import Grid
from pestgeo.ingest.host.pine import read_host
from pestgeo.ingest.surveys.account import Account, account_of
from pestgeo.ingest.surveys.by_year import read_surveys
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes

CRS = "EPSG:3400"
GRID = Grid.covering((300_000, 6_000_000, 305_000, 6_005_000), crs=CRS, cell_size_m=250)
STEMS_PER_HA = 800
HOST = Landscape(GRID, np.ones(GRID.shape, bool), np.full(GRID.shape, STEMS_PER_HA * 6.25, np.float32), ())

SPOTS = pd.DataFrame({"year": [2011, 2011, 2011, 2012, 2012], "num_trees": [4, 11, 25, 6, 1500]})
CELLS = np.array([21, 21, 130, 22, 377])
X, Y = GRID.centres(CELLS)
LON, LAT = np.round(Transformer.from_crs(CRS, 4326, always_xy=True).transform(X, Y), 6)
#: By year and cell.
TREES = {2011: {21: 15, 130: 25}, 2012: {22: 6, 377: 1500}}

_DRIVERS = {
    ".gdb": "OpenFileGDB",
    ".kml": "LIBKML",
    ".gml": "GML",
    ".tab": "MapInfo File",
    ".sqlite": "SQLite",
}


@dataclass
class Read:
    landscape: Landscape
    account: Account
    notes: Notes

    @property
    def trees(self):
        return {
            survey.year: dict(zip(survey.cells.tolist(), survey.trees.round(3).tolist(), strict=True))
            for survey in self.landscape.surveys
        }

    @property
    def totals(self):
        return {survey.year: survey.trees.sum() for survey in self.landscape.surveys}

    @property
    def left_out(self):
        return dict(zip(self.account.left_out.reason, self.account.left_out.records, strict=True))

    @property
    def warnings(self):
        return " ".join(self.notes.warnings)

    @property
    def said(self):
        return " ".join(self.notes.warnings + self.notes.assumptions)

    @property
    def passed_over(self):
        return dict(zip(self.account.passed_over.source, self.account.passed_over.reason, strict=True))


def configured(folder, **keys):
    basics = {"surveys": "unused.csv", "host": {"path": "unused.tif", "units": "stems_per_ha"}}
    return config_from(basics | keys, folder / "config.yaml")


def read(path, host=HOST, flown=None, treated=None, more=(), **keys):
    """Grid a survey, with any keys of an entry under `surveys`."""
    config = configured(
        path.parent, surveys=[{"path": str(path), **keys}, *more], flown=flown, treated=treated
    )
    notes = Notes()
    landscape, surveyed = read_surveys(host, config.surveys, config.flown, config.treated, notes)
    return Read(landscape, account_of(surveyed, landscape, notes), notes)


def host_of(path, grid=None, study_area=None, covariates=None, **keys):
    """The landscape and the notes, with any keys of `host`."""
    host = {"path": str(path), "units": "stems_per_ha"} | keys
    config = configured(path.parent, host=host, grid=grid, study_area=study_area, covariates=covariates or {})
    notes = Notes()
    return read_host(config.host, config.grid, config.study_area, config.covariates, notes), notes


def table(**changes):
    """The survey with longitude and latitude. A change to None drops the column."""
    frame = SPOTS.assign(longitude=LON, latitude=LAT).assign(**changes)
    return frame.drop(columns=[name for name, value in changes.items() if value is None])


def csv(separator=",", decimal=".", **changes):
    return table(**changes).to_csv(index=False, sep=separator, decimal=decimal, lineterminator="\n")


def points(**changes):
    frame = table(longitude=None, latitude=None, **changes)
    return gpd.GeoDataFrame(frame, geometry=shapely.points(X, Y), crs=CRS)


def block(row, column, rows=1, columns=1):
    """A polygon over whole cells."""
    west, north = GRID.west + 250 * column, GRID.north - 250 * row
    return shapely.box(west, north - 250 * rows, west + 250 * columns, north)


def features(geometry, crs=CRS, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(geometry), index=range(len(geometry)), crs=crs)


def write(path, content, **options):
    """Save text, bytes or a data frame."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame):
        with warnings.catch_warnings(action="ignore"):  # Of the types and names that a format lacks.
            pyogrio.write_dataframe(content, path, driver=_DRIVERS.get(path.suffix), **options)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def rows_of(frame):
    return [list(frame), *frame.astype(object).to_numpy().tolist()]


def write_workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def write_zip(path, folder, extra=None):
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder))
        for name, content in (extra or {}).items():
            archive.writestr(name, content)
    return path


def write_raster(path, values, transform=GRID.transform, crs=CRS, scale=1, offset=0, units=None, **options):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    profile = {"count": count, "height": height, "width": width, "dtype": values.dtype, "driver": "GTiff"}
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(path, "w", crs=crs, transform=transform, **profile | options) as raster:
        raster.write(bands)
        if (scale, offset) != (1, 0):
            raster.scales, raster.offsets = [scale] * count, [offset] * count
        if units:
            raster.units = [units] * count
    return path


def pine(value=STEMS_PER_HA, dtype="float32", finer=1):
    return np.full(np.multiply(GRID.shape, finer), value, dtype)


DOMAIN_TABLES = """
CREATE TABLE gpkg_data_columns (
    table_name, column_name, constraint_name, name, title, description, mime_type
);
CREATE TABLE gpkg_data_column_constraints (
    constraint_name TEXT, constraint_type TEXT, value TEXT, description TEXT,
    min, min_is_inclusive, max, max_is_inclusive
)"""


def with_domain(path, layer, column, meanings):
    write(path, layer, layer="spots")
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(DOMAIN_TABLES)
        database.execute("INSERT INTO gpkg_data_columns VALUES ('spots', ?, 'd', '', '', '', '')", [column])
        rule = "INSERT INTO gpkg_data_column_constraints VALUES ('d', 'enum', ?, ?, NULL, NULL, NULL, NULL)"
        database.executemany(rule, meanings.items())
    return path
