"""Rasters under one path that share ground: tiles of one map, or different maps."""

import numpy as np
import pytest
from affine import Affine
from rasterio.warp import Resampling, calculate_default_transform, reproject
from scipy.ndimage import gaussian_filter

from pestgeo.errors import InputError
from pestgeo.gridding import collars, rasters
from tests.inputs import CRS, GRID, block, features, host_of, pine, write, write_raster

FINE = GRID.transform @ Affine.scale(1 / 5)


def forest(seed, smooth=0):
    """Stems at 50 m, with openings."""
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(100, 100)), smooth)
    return (600 + 400 * noise / noise.std()).clip(0).astype("float32")


def by_cell(values):
    return values.reshape(20, 5, -1, 5).mean(axis=(1, 3))


def tile(path, values, start=0, stop=100, **options):
    return write_raster(path, values[:, start:stop], FINE @ Affine.translation(start, 0), **options)


def warped(path, values, start, crs, resampling, nodata=np.nan):
    part, place = values[:, start:].copy(), FINE @ Affine.translation(start, 0)
    west, south, east, north = GRID.bounds
    transform, wide, high = calculate_default_transform(
        CRS, crs, *part.shape[::-1], west + 50 * start, south, east, north
    )
    new = np.full((high, wide), nodata, "float32")
    reproject(
        part,
        new,
        src_transform=place,
        src_crs=CRS,
        dst_transform=transform,
        dst_crs=crs,
        resampling=resampling,
        init_dest_nodata=False,
    )
    return write_raster(path, new, transform, crs)


def per_ha(folder, **keys):
    write(folder / "area.gpkg", features([keys.pop("area", block(0, 0, 20, 20))]))
    return host_of(folder / "*.tif", study_area="area.gpkg", grid={"crs": CRS}, **keys)[0].stems / 6.25


def cut_over(values):
    later = values.copy()
    later[40:65, 45:70] = 0
    return later


@pytest.mark.parametrize("smooth", [0, 3])
@pytest.mark.parametrize("start", [0, 40])
@pytest.mark.parametrize(
    "other",
    [lambda values: values / 8, lambda values: values[::-1, ::-1], cut_over, lambda values: values * 0.8],
    ids=["errors", "another species", "another year", "live only"],
)
def test_different_maps_are_refused(tmp_path, other, start, smooth):
    tile(tmp_path / "a.tif", forest(0, smooth), 0, 100 - start // 2)
    tile(tmp_path / "b.tif", other(forest(0, smooth)), start)
    with pytest.raises(InputError, match=r"a\.tif and .*b\.tif overlap.*Narrow `path`"):
        per_ha(tmp_path)


def test_different_maps_in_another_crs_or_resolution(tmp_path):
    tile(tmp_path / "a.tif", forest(0, 3))
    warped(tmp_path / "b.tif", forest(1, 3), 30, "EPSG:4326", Resampling.bilinear)
    with pytest.raises(InputError, match="overlap"):
        per_ha(tmp_path)
    write_raster(tmp_path / "b.tif", by_cell(forest(1, 3)))
    with pytest.raises(InputError, match="overlap"):
        per_ha(tmp_path)


def test_species_that_never_share_a_pixel(tmp_path):
    stripes = np.arange(100) % 10 < 5
    tile(tmp_path / "a.tif", forest(0) * stripes)
    tile(tmp_path / "b.tif", forest(0) * ~stripes)
    with pytest.raises(InputError, match=r"overlap.*`nodata: 0`"):
        per_ha(tmp_path)
    np.testing.assert_allclose(
        per_ha(tmp_path, nodata=0, nodata_means="no_pine"), by_cell(forest(0)), rtol=1e-5
    )


def test_only_the_study_area_matters(tmp_path):
    tile(tmp_path / "a.tif", forest(0))
    tile(tmp_path / "b.tif", cut_over(forest(0)))
    found = per_ha(tmp_path, area=block(0, 0, 20, 20).difference(block(7, 8, 7, 7)))
    np.testing.assert_allclose(found[:7], by_cell(forest(0))[:7], rtol=1e-5)


@pytest.mark.parametrize("start", [0, 40])
def test_copies_and_agreeing_tiles(tmp_path, start):
    tile(tmp_path / "a.tif", forest(0), 0, 100 - start)
    tile(tmp_path / "b.tif", forest(0).round().astype("int16"), start)
    np.testing.assert_allclose(per_ha(tmp_path), by_cell(forest(0)), atol=0.5)


@pytest.mark.parametrize("smooth", [0, 3])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3978", "EPSG:26911"])
@pytest.mark.parametrize("resampling", [Resampling.nearest, Resampling.bilinear, Resampling.cubic])
@pytest.mark.parametrize("margin", [np.nan, 0])
def test_tiles_that_were_resampled(tmp_path, smooth, crs, resampling, margin):
    values = forest(0, smooth)
    warped(tmp_path / "a.tif", values, 40, crs, resampling, margin)
    tile(tmp_path / "b.tif", values, 0, 60)
    found, true = per_ha(tmp_path)[1:-1, :-1], by_cell(values)[1:-1, :-1]
    assert np.abs(found - true).mean() < 25
    np.testing.assert_allclose(found.mean(axis=0), true.mean(axis=0), rtol=0.06)


@pytest.mark.parametrize("collared", ["a", "b", "ab"])
def test_a_collar_of_zeros_gives_way_to_values(tmp_path, collared, monkeypatch):
    monkeypatch.setattr(rasters, "_MOST_PIXELS", 300)
    monkeypatch.setattr(collars, "_STEP", 4)
    row, column = np.indices((100, 100))
    tile(tmp_path / "a.tif", forest(0) * ((column < 50 + row // 10) | ("a" not in collared)), 0, 70)
    tile(tmp_path / "b.tif", forest(0) * ((column > 42) | ("b" not in collared)), 30)
    np.testing.assert_allclose(per_ha(tmp_path), by_cell(forest(0)), rtol=1e-5)


def test_species_and_covariates_are_checked_too(tmp_path):
    total = write_raster(tmp_path / "total.tif", pine())
    write_raster(tmp_path / "pinus_jack.tif", pine(20))
    write_raster(tmp_path / "pinus_lodgepole.tif", pine(60))
    with pytest.raises(InputError, match=r"overlap.*an entry of its own"):
        host_of(total, species="pinus_*.tif")
    with pytest.raises(InputError, match="overlap"):
        host_of(total, covariates={"cold": "pinus_*.tif"})
