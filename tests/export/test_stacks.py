"""Results as one xarray dataset, and as the NetCDF file that it saves."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS

from pestgeo import InputError, open_results, open_stack
from pestgeo.export import stacks
from pestgeo.export.folder.archive import archive_if_overtaken
from pestgeo.export.writer import ResultWriter
from tests.export.layers import CLASSES, GRID, raster_layer, stripes
from tests.export.tools import QGIS_PYTHONS, in_qgis, need_program, need_qgis, pixels

#: No two cells are alike, and the north-west corner is nodata.
SLOPE = np.arange(GRID.size, dtype=np.float32).reshape(GRID.shape) / GRID.size
SLOPE[:10, :20] = np.nan
KINDS = np.where(np.isnan(SLOPE), np.nan, stripes(0, 1, 3))
MAPS = {
    "layers/host_stems": SLOPE * 900,
    "layers/infested_2021": SLOPE * 3,
    "layers/infested_2023": SLOPE * 5,
    "layers/risk_2024": SLOPE,
    "layers/bounds/risk_low_2024": SLOPE / 2,
    "layers/yet_to_come_2022": SLOPE + 7,
    "hindcast/risk_2023": SLOPE / 3,
    "layers/kinds_2024": KINDS,
}


def write(folder, maps=MAPS, grid=GRID):
    for name, values in maps.items():
        style = {"style": CLASSES} if "kinds" in name else {}
        layer = raster_layer(path=f"{name}.tif", title=f"Map of {name[-4:]}, low", **style)
        ResultWriter(folder).raster(layer, values, grid)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write(tmp_path_factory.mktemp("résultats"))


def test_each_kind_in_the_folder_is_a_variable_with_nan_for_its_other_years(folder, monkeypatch):
    monkeypatch.setattr(stacks, "_CHUNK_SIDE", 32)
    results = open_results(folder)
    assert results.year.values.tolist() == [2021, 2022, 2023, 2024]
    assert set(results) == {
        "host_stems",
        "infested",
        "risk",
        "risk_low",
        "yet_to_come",
        "hindcast_risk",
        "kinds",
    }
    assert results.risk.chunks == ((1, 1, 1, 1), (32, 8), (32, 28))
    nothing = np.full_like(SLOPE, np.nan)
    np.testing.assert_array_equal(results.infested, [SLOPE * 3, nothing, SLOPE * 5, nothing])
    np.testing.assert_array_equal(results.hindcast_risk.sel(year=2023), SLOPE / 3)
    np.testing.assert_array_equal(results.kinds.sel(year=2024), KINDS)
    np.testing.assert_array_equal(results.host_stems, SLOPE * 900)
    assert (results.risk.long_name, results.risk.units) == ("Map, low", "trees per cell")
    assert results.kinds.flag_values.tolist() == [0, 1, 3]
    assert results.kinds.flag_meanings.split()[::2] == ["safe", "missed"]


def test_only_what_is_asked_for_is_read(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = open_results(shutil.copytree(folder, "copy"))
    monkeypatch.chdir(folder)
    (tmp_path / "copy/layers/infested_2021.tif").unlink()
    write(tmp_path / "copy", {"layers/infested_2023": SLOPE})
    write(tmp_path / "copy", {"layers/risk_2024": SLOPE}, replace(GRID, west=0))
    np.testing.assert_array_equal(results.infested.sel(year=2023), SLOPE)
    with pytest.raises(InputError, match=r"infested_2021\.tif is gone"):
        results.infested.load()
    with pytest.raises(InputError, match=r"risk_2024\.tif is now on another grid"):
        results.risk.load()


def test_layers_on_another_grid_are_left_out(folder, tmp_path):
    with pytest.raises(InputError, match="holds no layers"):
        open_results(tmp_path)
    others = {"layers/trap_density": SLOPE, "layers/risk_2025": SLOPE}
    write(shutil.copytree(folder, tmp_path / "copy"), others, replace(GRID, cell_size_m=10))
    with pytest.warns(UserWarning, match=r"grid: risk_2025\.tif\. "):
        results = open_results(tmp_path / "copy")
    assert "trap_density" not in results and 2025 not in results.year


def test_results_of_format_1_and_their_archive(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "releases/format_1.zip", tmp_path)
    folder = tmp_path / "results"
    archive = archive_if_overtaken(folder, last_survey_year=2024)
    results, summary = open_results(folder), json.loads((folder / "summary.json").read_bytes())
    xr.testing.assert_identical(open_results(archive), results)
    expected = results.expected.sel(year=results.forecast_year)
    assert float(expected.sum()) == pytest.approx(summary["forecast"]["expected_trees"], rel=1e-5)
    np.testing.assert_array_equal(results.infested[:3], open_stack(folder, "infested"))
    assert results.title.endswith("(simulated)")


def test_the_file_is_compressed_and_opens_as_it_was(folder, tmp_path):
    results = open_results(folder)
    results.to_netcdf(tmp_path / "all.nc")
    with netCDF4.Dataset(tmp_path / "all.nc") as file:
        assert all(file[name].filters()["zlib"] for name in results)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "all.nc"), results)
    with netCDF4.Dataset("memory", memory=bytes(results.to_netcdf())) as file:
        np.testing.assert_array_equal(file["risk"][3].filled(np.nan), SLOPE)


PARTS = {
    "all": (lambda results: results, np.s_[:, :]),
    "one year of one": (lambda results: results.risk.sel(year=2024), np.s_[:, :]),
    "a corner": (lambda results: results[["risk"]].isel(y=slice(5, 30), x=slice(15, 40)), np.s_[5:30, 15:40]),
    "from the south": (lambda results: results.risk.sortby("y"), np.s_[:, :]),
}


@pytest.mark.parametrize("part", PARTS)
def test_gdal_puts_the_file_in_its_place(folder, tmp_path, part):
    choose, window = PARTS[part]
    choose(open_results(folder)).to_netcdf(tmp_path / "part.nc")
    grid = GRID.part(
        tuple(slice(*span.indices(size)[:2]) for span, size in zip(window, GRID.shape, strict=True))
    )
    with rasterio.open(f'NETCDF:"{tmp_path / "part.nc"}":risk') as raster:
        assert (raster.transform, raster.crs.to_epsg()) == (grid.transform, 3400)
        np.testing.assert_array_equal(raster.read(raster.count), SLOPE[window])
        assert np.isnan(raster.nodata)


@pytest.mark.parametrize("crs", ["EPSG:3005", "ESRI:102001", "EPSG:3035", "+proj=laea +lat_0=54 +lon_0=-119"])
def test_the_systems_own_gdal_reads_any_crs_and_the_classes(tmp_path, crs):
    maps, grid = {"layers/kinds_2024": KINDS}, replace(GRID, crs=crs, north=1_000_000)
    open_results(write(tmp_path, maps, grid)).to_netcdf(tmp_path / "kinds.nc")
    run = subprocess.run(
        [need_program("gdalinfo"), "-json", "-mm", tmp_path / "kinds.nc"], capture_output=True
    )
    about = json.loads(run.stdout)
    assert not run.stderr
    assert about["geoTransform"] == list(grid.transform.to_gdal())
    assert CRS(about["coordinateSystem"]["wkt"]).equals(CRS(crs), ignore_axis_order=True)
    assert [about["bands"][0][key] for key in ("computedMin", "computedMax", "noDataValue")] == [0, 3, -1]


@pytest.mark.parametrize("qgis", QGIS_PYTHONS)
def test_qgis_draws_the_file_in_its_place(folder, tmp_path, qgis):
    need_qgis(qgis)
    open_results(folder).sel(year=[2024]).to_netcdf(tmp_path / "all.nc")
    open_results(folder).risk.sel(year=2024).to_netcdf(tmp_path / "risk.nc")
    sources = [f'NETCDF:"{tmp_path / "all.nc"}":{name}' for name in ("risk", "kinds")] + [
        tmp_path / "risk.nc"
    ]
    view = {"bounds": GRID.bounds, "size": GRID.shape[::-1], "pictures": tmp_path}
    found = in_qgis(qgis, "open_rasters", sources=sources, **view)
    assert [layer["crs"] for layer in found] == [GRID.crs] * 3
    risk, kinds, alone = (pixels(layer["picture"]) for layer in found)
    for drawn in risk, kinds, alone:
        np.testing.assert_array_equal(drawn[..., 3] == 0, np.isnan(SLOPE))
    known = ~np.isnan(SLOPE)
    assert np.corrcoef(risk[..., 0][known], SLOPE[known])[0, 1] > 0.99
