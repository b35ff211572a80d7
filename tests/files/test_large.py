"""Large layers are read in batches and give the same map and account; a distant cell takes no memory."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.vectors.datasets import whole_layers
from pestgeo.files.vectors.layer import Request
from pestgeo.notes import Notes
from tests.inputs import CRS, GRID, LAT, LON, TREES, features, read, rows_of, table, write, write_workbook

KEYS = {"pests": "IBM", "where": "checked = 1"}


@pytest.fixture
def in_batches(monkeypatch):
    def start():
        monkeypatch.setattr(limits, "BATCH_RECORDS", 80)

    return start


def province(crs=CRS):
    """Records of three years and two pests, most of them far from the grid. None of 2013 is on it."""
    rng, size = np.random.default_rng(0), 600
    near = rng.random(size) < 0.3
    x = GRID.west + np.where(near, rng.uniform(-300, 5300, size), rng.uniform(20_000, 90_000, size))
    shapes = shapely.points(x, GRID.north - rng.uniform(0, 5000, size))
    return features(
        shapes,
        year=rng.integers(2011, np.where(near, 2013, 2014)) * 1.0,
        trees=rng.integers(1, 50, size) * 1.0,
        pest=rng.choice(["IBM", "IBS"], size),
        checked=rng.choice([1.0, 1.0, 0.0], size),
        kind=rng.choice(["Red attack", "Red attack", "Grey attack"], size),
        remark=[f"seen at {minute}" for minute in range(size)],
    ).to_crs(crs)


@pytest.mark.parametrize("crs", [CRS, 4326])
@pytest.mark.parametrize("suffix", ["gdb", "gpkg", "shp", "fgb", "geojson", "parquet"])
def test_batches_agree_with_the_whole(tmp_path, in_batches, suffix, crs):
    path = tmp_path / f"survey.{suffix}"
    province(crs).to_parquet(path) if suffix == "parquet" else write(path, province(crs))
    whole = read(path, **KEYS)
    in_batches()
    found = read(path, **KEYS)
    assert "In so large a layer" in found.said
    assert found.trees == whole.trees
    assert list(found.trees) == [2011, 2012, 2013]
    assert found.left_out == whole.left_out
    pd.testing.assert_frame_equal(found.account.years, whole.account.years, check_dtype=False)
    pd.testing.assert_frame_equal(found.account.sources, whole.account.sources, check_dtype=False)


def test_only_the_shapes_in_the_area_are_loaded(tmp_path, in_batches):
    in_batches()
    records = province()
    request = Request(area=(GRID.bounds, CRS), where="checked = 1", expect=["trees"])
    for layer in whole_layers(write(tmp_path / "survey.gdb", records), request, Notes()):
        parts = list(layer.parts())
    near = (records.geometry.x < GRID.west + 10_000) & (records.checked == 1)
    assert sum(len(part.wkb) for part in parts if not part.elsewhere) == near.sum()
    assert sum(len(part.table) + part.unselected for part in parts) == len(records)
    assert max(len(part.table) for part in parts) <= 80
    assert not any("remark" in part.table.cells for part in parts)


def test_a_lost_minus_sign_is_noticed_in_a_large_layer_too(tmp_path, in_batches):
    in_batches()
    records = province(4326)
    records.loc[599, ["geometry", "pest", "checked"]] = [shapely.Point(-LON[0], LAT[0]), "IBM", 1]
    with pytest.raises(InputError, match="minus sign"):
        read(write(tmp_path / "survey.gpkg", records), **KEYS)


def test_a_large_layer_that_is_all_elsewhere_is_refused(tmp_path, in_batches):
    in_batches()
    with pytest.raises(InputError, match="do not overlap"):
        read(write(tmp_path / "survey.gpkg", province().set_crs(3005, allow_override=True)), **KEYS)


def with_stray_cell(tmp_path, cell, sheet="spots"):
    path = write_workbook(tmp_path / "survey.xlsx", spots=rows_of(table()), other=[["x"]])
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = "x"
    book[sheet]["XFC1000000"].number_format = "0.0"
    book.save(path)
    return path


def test_a_distant_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    with pytest.raises(InputError, match=r"sheet 'spots'.*row 1,048,576 and column XFD"):
        read(with_stray_cell(tmp_path, "XFD1048576"))
    assert read(with_stray_cell(tmp_path, "XFD1048576", "other"), layer="spots").trees == TREES
    assert read(with_stray_cell(tmp_path, "H20000")).trees == TREES
