"""Every kind of host, and the grid that is laid over it."""

import numpy as np
import pytest
import rasterio.shutil
import shapely
from affine import Affine
from pyproj import CRS as System

from pestgeo.errors import InputError
from tests.inputs import CRS, GRID, block, features, host_of, pine, write, write_raster, write_zip

CELL_HA = 6.25
FINE = GRID.transform @ Affine.scale(1 / 5)
RAMP = np.arange(400, dtype="float32").reshape(GRID.shape) + 1


def per_ha(path, **keys):
    return host_of(path, **keys)[0].stems / CELL_HA


def gappy(value, gap, dtype):
    """Two of every five columns of pixels have a value."""
    values = pine(value, dtype, finer=5)
    values[:, np.arange(100) % 5 >= 2] = gap
    return values


@pytest.mark.parametrize(
    ("value", "keys", "stems"),
    [
        (800, {}, 800),
        (800, {"units": "stems_per_cell"}, 800 * 4),
        (40, {"units": "percent"}, 450),
        (0.4, {"units": "percent", "scale": 100, "full_cover_stems_per_ha": 1000}, 400),
        (999, {"units": "percent", "scale": 0.1}, 0.999 * 1125),
        (150, {"units": "m3_per_ha"}, 600),
        (150, {"units": "m3_per_ha", "mean_stem_volume_m3": 0.5}, 300),
    ],
)
def test_units(tmp_path, value, keys, stems):
    path = write_raster(tmp_path / "pine.tif", pine(value, finer=5), FINE)
    # A pixel's true area differs from its area on the grid by under 0.1%.
    np.testing.assert_allclose(per_ha(path, **keys), stems, rtol=1e-3)


GAPS = {
    "tagged": (gappy(800, -1, "int16"), {"nodata": -1}),
    "tagged zero": (gappy(800, 0, "int16"), {"nodata": 0}),
    "scaled": (gappy(7000, 65535, "uint16"), {"nodata": 65535, "scale": 0.1, "offset": 100}),
    "packed onto a fill value": (
        gappy(-9999, -32768, "int16"),
        {"nodata": -32768, "scale": 0.1, "offset": 1799.9},
    ),
    "nan": (gappy(800, np.nan, "float32"), {}),
    "untagged least float": (gappy(800, -3.4e38, "float32"), {}),
    "untagged netcdf fill": (gappy(800, 9.96921e36, "float32"), {}),
    "untagged -9999 beside a tag": (gappy(800, -9999, "float32"), {"nodata": -3.4e38}),
    "untagged -999": (gappy(800, -999, "int16"), {}),
    "untagged and scaled": (gappy(8000, -9999, "int16"), {"scale": 0.1, "offset": 0}),
    "untagged byte": (gappy(80, 255, "uint8"), {"scale": 10}),
}


@pytest.mark.parametrize("name", GAPS)
def test_scale_offset_and_nodata(tmp_path, name):
    values, options = GAPS[name]
    path = write_raster(tmp_path / "pine.tif", values, FINE, **options)
    np.testing.assert_allclose(per_ha(path, nodata_means="no_pine"), 800 * 2 / 5, rtol=1e-5)
    host, notes = host_of(path)
    np.testing.assert_allclose(host.stems / CELL_HA, 800, rtol=1e-5)
    assert ("taken as nodata" in " ".join(notes.warnings)) == name.startswith("untagged")


def test_a_mask_band_and_a_stated_nodata(tmp_path):
    path = write_raster(tmp_path / "pine.tif", gappy(255, 7, "uint8"), FINE)
    np.testing.assert_allclose(per_ha(path, nodata=7), 255, rtol=1e-5)
    write_raster(path, gappy(200, 7, "uint8"), FINE)
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(gappy(255, 0, "uint8"))
    np.testing.assert_allclose(per_ha(path), 200, rtol=1e-5)


def test_unknown_differs_from_no_pine_and_from_beyond_the_raster(tmp_path):
    values = pine()
    values[0] = np.nan
    path = write_raster(tmp_path / "pine.tif", values)
    write(tmp_path / "area.gpkg", features([block(0, 0, 2, 21)]))
    unknown, bare = (
        per_ha(path, study_area="area.gpkg", nodata_means=means) for means in ("unknown", "no_pine")
    )
    np.testing.assert_allclose(unknown[:, -2:], [[np.nan, np.nan], [800, np.nan]])
    np.testing.assert_allclose(bare[:, -2:], [[0, np.nan], [800, np.nan]])


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [("HFA", "img"), ("AAIGrid", "asc"), ("EHdr", "bil"), ("netCDF", "nc"), ("GPKG", "gpkg"), ("VRT", "vrt")],
)
def test_formats(tmp_path, driver, suffix):
    rasterio.shutil.copy(
        write_raster(tmp_path / "first.tif", RAMP), tmp_path / f"pine.{suffix}", driver=driver
    )
    np.testing.assert_allclose(per_ha(tmp_path / f"pine.{suffix}"), RAMP, rtol=1e-5)


@pytest.mark.parametrize(
    ("values", "change"),
    [
        (RAMP[::-1], Affine(1, 0, 0, 0, -1, 20)),
        (RAMP.T, Affine(0, 1, 0, 1, 0, 0)),
        (RAMP.repeat(2, axis=1), Affine.scale(0.5, 1)),
    ],
    ids=["south up", "turned", "oblong"],
)
def test_pixels_need_not_be_square_and_north_up(tmp_path, values, change):
    path = write_raster(tmp_path / "pine.tif", values, GRID.transform @ change)
    np.testing.assert_allclose(per_ha(path), RAMP, rtol=1e-5)


@pytest.mark.parametrize("overlap", [0, 12])
@pytest.mark.parametrize("given", ["tiles/*", "tiles", "tiles.zip"])
def test_tiles_leave_no_seam(tmp_path, overlap, given):
    values = gappy(800, np.nan, "float32")
    write_raster(tmp_path / "tiles" / "a.tif", values[: 52 + overlap], FINE)
    write_raster(tmp_path / "tiles" / "b.tif", values[52:], FINE @ Affine.translation(0, 52))
    write(tmp_path / "tiles" / "a.tif.xml", "<metadata/>")
    write_zip(tmp_path / "tiles.zip", tmp_path / "tiles")
    np.testing.assert_allclose(
        per_ha(tmp_path / given, nodata_means="no_pine"), np.full(GRID.shape, 320), rtol=1e-5
    )


def test_tiles_fill_each_others_empty_margins(tmp_path):
    north = np.arange(100)[:, None] < 52
    write_raster(tmp_path / "a.tif", np.where(north, pine(finer=5), np.nan), FINE)
    write_raster(tmp_path / "b.tif", np.where(north, np.nan, pine(finer=5)), FINE)
    np.testing.assert_allclose(per_ha(tmp_path / "*.tif", nodata_means="no_pine"), 800, rtol=1e-5)


def test_total_volume_times_species_is_multiplied_before_it_is_averaged(tmp_path):
    stripes = np.arange(100) % 5 == 0
    volume = write_raster(tmp_path / "volume.tif", pine(100, finer=5) + 400 * stripes, FINE)
    write_raster(tmp_path / "lodgepole.tif", pine(60, finer=5) * stripes, FINE)
    write_raster(tmp_path / "jack.tif", pine(10))
    found = per_ha(volume, units="m3_per_ha", species=["lodgepole.tif", "jack.tif"])
    np.testing.assert_allclose(found, (500 * 0.7 + 4 * 100 * 0.1) / 5 / 0.25, rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "volumes"),
    [
        ({}, [200, 100]),
        ({"percent_columns": ["pct_2"]}, [60, 40]),
        ({"species_columns": {"SP_1": "PCT_1", "SP_2": "PCT_2"}}, [140, 40]),
    ],
)
def test_inventory_polygons(tmp_path, keys, volumes):
    columns = {
        "VOL": [200, 100, None],
        "SP_1": ["Pl", "Sw", None],
        "PCT_1": [70, 60, 0],
        "SP_2": ["Sw", "PLI", None],
        "PCT_2": [30, 40, 0],
    }
    stands = features([block(0, 0, 1, 1.2), block(0, 1.2, 1, 1.3), block(0, 3)], **columns)
    path = write(tmp_path / "inventory.gpkg", stands)
    first, second = np.array(volumes) / 0.25
    found = per_ha(path, units="m3_per_ha", column="vol", nodata_means="no_pine", **keys)
    np.testing.assert_allclose(found, [[first, 0.2 * first + 0.8 * second, second / 2, 0]], rtol=1e-5)
    assert np.isnan(per_ha(path, units="m3_per_ha", column="vol", **keys)[0, 3])


def test_the_inventorys_year_goes_with_the_host(tmp_path):
    assert host_of(write_raster(tmp_path / "pine.tif", pine()), year=2011)[0].inventory_year == 2011


def test_covariates_may_be_negative_and_have_their_own_resolution(tmp_path):
    write_raster(
        tmp_path / "cold.tif",
        np.array([[-350, -250]], "int16"),
        GRID.transform @ Affine.scale(10, 20),
        scale=0.1,
    )
    host, _ = host_of(write_raster(tmp_path / "pine.tif", pine()), covariates={"cold": "cold.tif"})
    np.testing.assert_allclose(host.covariates["cold"][7], [-35] * 10 + [-25] * 10)


def test_the_grid_is_snapped_and_holds_every_cell_that_touches_the_study_area(tmp_path):
    path = write_raster(tmp_path / "pine.tif", pine())
    write(
        tmp_path / "area.shp", features([shapely.union(block(1.9, 1.9, 0.2, 1.2), block(3, 3))]).to_crs(4326)
    )
    host, _ = host_of(path, study_area="area.shp")
    assert host.grid.bounds == block(1, 1, 3, 3).bounds
    assert host.inside.astype(int).tolist() == [[1, 1, 1], [1, 1, 1], [0, 0, 1]]
    assert (np.isnan(host.stems) == ~host.inside).all()


@pytest.mark.parametrize(
    ("crs", "transform", "chosen"),
    [
        (System(CRS).to_wkt("WKT1_ESRI"), GRID.transform, CRS),
        ("EPSG:4326", Affine(0.003, 0, -118, 0, -0.002, 54), CRS),
        ("EPSG:4326", Affine(0.003, 0, 242, 0, -0.002, 54), CRS),
        ("EPSG:3857", Affine(300, 0, -13_250_000, 0, -300, 5_500_000), "EPSG:5070"),
        ("EPSG:2286", Affine(800, 0, 1_600_000, 0, -800, 400_000), "EPSG:5070"),
        ("EPSG:4326", Affine(0.003, 0, 15, 0, -0.002, 50), "EPSG:32633"),
    ],
    ids=["esri", "degrees", "degrees to 360", "web mercator", "feet", "europe"],
)
def test_the_default_crs_is_metric_and_near_equal_area(tmp_path, crs, transform, chosen):
    host, _ = host_of(write_raster(tmp_path / "pine.tif", pine(), transform, crs))
    assert host.grid.crs == chosen
    np.testing.assert_allclose(host.stems[host.inside], 800 * CELL_HA, rtol=1e-4)


@pytest.mark.parametrize(
    ("values", "options", "keys", "cause"),
    [
        (pine(), {"crs": None}, {}, "CRS"),
        (np.stack([pine()] * 2), {}, {}, "2 bands"),
        (pine(), {}, {"band": 2}, "no band 2"),
        (pine(), {}, {"units": "percent"}, "too high for percent"),
        (pine(0), {}, {}, "no pine"),
        (pine(np.nan), {}, {}, "no values"),
        (pine(), {}, {"grid": {"cell_size": 0.25}}, "400,000,000 cells, over the limit"),
        (pine(), {}, {"grid": {"crs": "EPSG:4326"}}, "not a projected system in metres"),
        (pine(), {}, {"grid": {"crs": "EPSG:3857"}}, "distorts areas"),
        (pine(), {}, {"grid": {"crs": "Alberta"}}, "not a known coordinate system"),
        (pine(), {"crs": "EPSG:4326"}, {}, "not on the globe"),
    ],
)
def test_refusals(tmp_path, values, options, keys, cause):
    with pytest.raises(InputError, match=cause):
        host_of(write_raster(tmp_path / "pine.tif", values, **options), **keys)


def test_keys_supply_what_the_raster_does_not_say(tmp_path):
    path = write_raster(tmp_path / "pine.tif", np.stack([pine(), RAMP]), crs=None)
    host, _ = host_of(path, crs=CRS, band=2)
    np.testing.assert_allclose(host.stems / CELL_HA, RAMP, rtol=1e-5)


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        (block(400, 0, 9, 9), "do not overlap"),
        (block(0, 0, 20, 20).union(shapely.box(0, 0, 9, 9)).union(block(0, 9000)), "stray|limit"),
    ],
)
def test_a_study_area_elsewhere_is_refused(tmp_path, area, cause):
    write(tmp_path / "area.gpkg", features([area]))
    with pytest.raises(InputError, match=cause):
        host_of(write_raster(tmp_path / "pine.tif", pine()), study_area="area.gpkg")


def test_a_study_area_needs_a_crs(tmp_path):
    write(tmp_path / "area.shp", features([block(0, 0)])).with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"area\.shp.*Restore its \.prj"):
        host_of(write_raster(tmp_path / "pine.tif", pine()), study_area="area.shp")


def test_a_damaged_raster_is_refused(tmp_path):
    path = write_raster(tmp_path / "pine.tif", pine(finer=5), FINE)
    with pytest.raises(InputError, match="cannot be read as a raster"):
        host_of(write(path, path.read_bytes()[:9000]))


def test_the_grid_can_match_an_agencys_own(tmp_path):
    corner = [GRID.west + 60, GRID.north - 110]
    path = write_raster(tmp_path / "pine.tif", RAMP, GRID.transform @ Affine.translation(0.24, 0.44))
    assert host_of(path)[0].grid.shape == (21, 21)
    host = host_of(path, grid={"origin": corner})[0]
    assert [host.grid.west, host.grid.north] == corner and host.stems / CELL_HA == pytest.approx(
        RAMP, rel=1e-4
    )
    with pytest.raises(InputError, match=r"grid\.origin.*looks like degrees"):
        host_of(path, grid={"origin": [-118, 54]})
