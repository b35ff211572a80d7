from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rio_cogeo.cogeo import cog_validate

from pestgeo.export.catalog import Ramp
from pestgeo.export.geotiff import read_raster, write_raster
from tests.export.layers import AWKWARD, CLASSES, GRID, raster_layer, stripes

LARGE = replace(GRID, shape=(1200, 600))


@pytest.fixture(scope="module")
def spots():
    rng = np.random.default_rng(0)
    trees = np.where(rng.random(LARGE.shape) < 0.001, rng.integers(1, 300, LARGE.shape), 0).astype(np.float32)
    trees[:300] = np.nan
    return trees


def written(folder, values, style, grid=LARGE, name="layer", **options):
    write_raster(folder / f"{name}.tif", values, grid, raster_layer(style), **options)
    return folder / f"{name}.tif"


def overviews(path):
    with rasterio.open(path) as raster:
        factors = raster.overviews(1)
    assert factors
    for level, factor in enumerate(factors):
        with rasterio.open(path, overview_level=level) as overview:
            yield factor, overview.read(1, masked=True)


def test_a_layer_is_a_valid_cog_that_describes_itself(tmp_path, spots):
    path = written(tmp_path, spots, Ramp(palette="trees"), simulated=True)
    assert cog_validate(path, strict=True) == (True, [], [])
    np.testing.assert_array_equal(read_raster(path), spots)
    with rasterio.open(path) as raster:
        assert (raster.crs.to_epsg(), raster.transform) == (3400, LARGE.transform)
        assert np.isnan(raster.nodata) and raster.units == ("trees per cell",)
        assert raster.descriptions == ("Risk (simulated)",) and "SIMULATED" in raster.tags()
        assert raster.tags()["DESCRIPTION"] == AWKWARD
        statistics = {name.removeprefix("STATISTICS_"): float(text) for name, text in raster.tags(1).items()}
    known = spots[300:].astype(float)
    truth = {"MINIMUM": 0, "MAXIMUM": known.max(), "MEAN": known.mean(), "STDDEV": known.std()}
    assert statistics == pytest.approx(truth | {"VALID_PERCENT": 75})
    assert sorted(file.name for file in tmp_path.iterdir()) == ["layer.qml", "layer.tif"]


def test_overviews_of_amounts_lose_no_spot_and_invent_none(tmp_path, spots):
    for factor, overview in overviews(written(tmp_path, spots, Ramp(palette="trees"))):
        means = spots.reshape(-1, factor, 600 // factor, factor).mean(axis=(1, 3))
        np.testing.assert_allclose(overview.filled(np.nan), means, rtol=1e-6)


@pytest.mark.parametrize("style", [CLASSES, Ramp(palette="control", reverse=True)])
def test_overviews_of_classes_and_ranks_hold_only_real_values(tmp_path, style):
    values = np.random.default_rng(1).choice([0, 3, np.nan], LARGE.shape)
    for _, overview in overviews(written(tmp_path, values, style)):
        assert set(overview.compressed()) == {0, 3}


def test_classes_carry_colours_and_names(tmp_path):
    values = stripes(np.nan, 0, 1, 3)
    path = written(tmp_path, values, CLASSES, GRID)
    np.testing.assert_array_equal(read_raster(path), values)
    with rasterio.open(path) as raster:
        assert (raster.dtypes, raster.nodata) == (("uint8",), 255)
        assert raster.colormap(1)[3] == (213, 94, 0, 255)
    # GDAL writes into a virtual raster what it has understood of the side-car.
    rasterio.shutil.copy(path, tmp_path / "seen.vrt", driver="VRT")
    seen = ElementTree.parse(tmp_path / "seen.vrt")
    assert [name.text for name in seen.iter("Category")] == ["Safe", AWKWARD, None, "Missed"]
    table = ElementTree.parse(tmp_path / "layer.tif.aux.xml")
    assert [cell.text for cell in list(table.iter("Row"))[2]] == ["3", "Missed", "213", "94", "0", "255"]


def test_equal_maps_are_equal_files(tmp_path, spots):
    first, second = (written(tmp_path, spots, Ramp(palette="trees"), name=name) for name in "ab")
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("fill", [0, 7, np.nan])
def test_a_blank_or_even_map_is_written(tmp_path, fill):
    path = written(tmp_path, stripes(fill), Ramp(palette="trees"), GRID)
    np.testing.assert_array_equal(read_raster(path), stripes(fill))


@pytest.mark.parametrize(
    ("values", "style", "cause"),
    [
        (stripes(0, np.inf), Ramp(palette="trees"), "infinite"),
        (stripes(0, 2), CLASSES, "holds 2"),
        (np.zeros((2, 2)), CLASSES, "the grid has"),
    ],
)
def test_a_map_that_would_mislead_is_refused(tmp_path, values, style, cause):
    with pytest.raises(ValueError, match=cause):
        written(tmp_path, values, style, GRID)
    assert not list(tmp_path.iterdir())
