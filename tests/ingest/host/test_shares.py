"""Percentages that are shares or tenths, and files that state other units."""

import numpy as np
import pytest
from affine import Affine

from pestgeo.errors import InputError
from tests.inputs import GRID, block, features, host_of, pine, write, write_raster

SHARES = np.random.default_rng(0).uniform(0.3, 0.95, GRID.shape)
TENTHS = (10 * SHARES).round().astype("uint8")
RARE = np.random.default_rng(1).uniform(-2, 0.8, GRID.shape).clip(0)
EAST = GRID.transform @ Affine.translation(10, 0)


def percent_of(path, **keys):
    return host_of(path, units="percent", full_cover_stems_per_ha=100, **keys)[0].stems / 6.25


def with_species(folder, *species):
    total = write_raster(folder / "total.tif", pine(100))
    host, notes = host_of(total, species=list(species))
    return host.stems / 6.25, notes.warnings


@pytest.mark.parametrize(
    ("name", "values", "scale"),
    [
        ("pine.tif", SHARES, 100),
        ("pine.tif", (SHARES > 0.5).astype("uint8"), 100),
        ("pine.tif", TENTHS, 10),
        ("pine_tenths.tif", 10 * SHARES, 10),
    ],
)
def test_a_host_of_shares_or_tenths_needs_its_scale(tmp_path, name, values, scale):
    path = write_raster(tmp_path / name, values)
    with pytest.raises(InputError, match=f"{name}.*`scale: {scale}`"):
        percent_of(path)
    np.testing.assert_allclose(percent_of(path, scale=scale), values * scale, rtol=1e-5)
    np.testing.assert_allclose(percent_of(path, scale=1), values, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "values", "units"),
    [("pine_share.tif", 100 * SHARES, None), ("pine.tif", 8 * SHARES, None), ("pine.tif", TENTHS, "%")],
)
def test_true_percentages_need_no_key(tmp_path, name, values, units):
    path = write_raster(tmp_path / name, values, units=units)
    np.testing.assert_allclose(percent_of(path), values, rtol=1e-5)


def test_pine_elsewhere_in_the_raster_shows_that_a_sparse_study_area_is_in_percent(tmp_path):
    path = write_raster(tmp_path / "pine.tif", np.where(np.arange(20) < 10, 0.5, 60) * pine(1))
    write(tmp_path / "area.gpkg", features([block(0, 0, 4, 4)]))
    np.testing.assert_allclose(percent_of(path, study_area="area.gpkg"), 0.5)


@pytest.mark.parametrize("odd", [SHARES, TENTHS], ids=["shares", "tenths"])
def test_one_tile_in_another_unit(tmp_path, odd):
    write_raster(tmp_path / "a.tif", 100 * SHARES[:, :10])
    write_raster(tmp_path / "b.tif", odd[:, 10:], EAST)
    with pytest.raises(InputError, match=r"b\.tif.*other tiles hold percentages"):
        percent_of(tmp_path / "*.tif")


@pytest.mark.parametrize("sparse", [RARE, 0 * RARE, (3 * RARE).round()])
def test_a_tile_where_pine_thins_out(tmp_path, sparse):
    values = np.hstack([np.tile(np.geomspace(80, 0.5, 10), (20, 1)), sparse[:, 10:]])
    write_raster(tmp_path / "a.tif", values[:, :10])
    write_raster(tmp_path / "b.tif", values[:, 10:], EAST)
    np.testing.assert_allclose(percent_of(tmp_path / "*.tif"), values, atol=1e-4)


@pytest.mark.parametrize(
    ("first", "second", "scales"),
    [
        (SHARES, 1 - SHARES, (100, 100)),
        (TENTHS, 10 - TENTHS, (10, 10)),
        (10 * SHARES, 10 - 10 * SHARES, (10, 10)),
        (SHARES, 50 * (1 - SHARES), (100, 1)),
        (SHARES / SHARES.max(), pine(0) + 12 * (SHARES < 0.5), (100, 1)),
        (TENTHS, 100 - 10 * TENTHS, (10, 1)),
    ],
)
def test_species_in_other_units(tmp_path, first, second, scales):
    write_raster(tmp_path / "a.tif", first)
    write_raster(tmp_path / "b.tif", second)
    with pytest.raises(InputError, match=rf"a\.tif.*`scale: {scales[0]}`"):
        with_species(tmp_path, "a.tif", "b.tif")
    found, warnings = with_species(
        tmp_path, {"path": "a.tif", "scale": scales[0]}, {"path": "b.tif", "scale": scales[1]}
    )
    np.testing.assert_allclose(found, first * scales[0] + second * scales[1], rtol=1e-5)
    assert not warnings


@pytest.mark.parametrize("rare", [RARE, pine(0.3), pine(0.5), (8 * RARE).round()])
def test_a_rare_species_beside_a_common_one(tmp_path, rare):
    write_raster(tmp_path / "a.tif", 90 * SHARES)
    write_raster(tmp_path / "b.tif", rare)
    found, warnings = with_species(tmp_path, "a.tif", "b.tif")
    np.testing.assert_allclose(found, 90 * SHARES + rare, rtol=1e-5)
    assert len(warnings) == (rare.max() < 1)


@pytest.mark.parametrize(
    ("stated", "remedy"),
    [("m³/ha", "units: m3_per_ha"), ("trees/acre", "scale: 2.471"), ("m2 ha-1", "`scale` that converts")],
)
def test_stated_units_that_contradict_the_key(tmp_path, stated, remedy):
    path = write_raster(tmp_path / "pine.tif", pine(80), units=stated)
    with pytest.raises(InputError, match=remedy):
        host_of(path)
    np.testing.assert_allclose(host_of(path, scale=1)[0].stems, 80 * 6.25)


def stands(folder, name="stands.gpkg", row=0, **columns):
    shapes = [block(row, 0), block(row, 1)]
    return write(
        folder / name, features(shapes, SPH=[1000, 1000], SP1=["Pl", "Sw"], SP2=["Sw", "Pj"], **columns)
    )


PAIRS = {"column": "SPH", "species_columns": {"SP1": "PER1", "SP2": "PER2"}}


@pytest.mark.parametrize(("unit", "whole"), [("share", 1), ("tenths", 10)])
@pytest.mark.parametrize(
    ("keys", "stems"),
    [
        (PAIRS, [700, 400]),
        ({"column": "SPH", "percent_columns": "PER1"}, [700, 600]),
        ({"column": "PER1", "units": "percent", "full_cover_stems_per_ha": 1000}, [700, 600]),
    ],
)
def test_stands_with_shares_or_tenths(tmp_path, unit, whole, keys, stems):
    path = stands(tmp_path, PER1=np.array([7, 6]) * whole / 10, PER2=np.array([3, 4]) * whole / 10)
    with pytest.raises(InputError, match=f"PER1.*`percent_unit: {unit}`"):
        host_of(path, **keys)
    np.testing.assert_allclose(host_of(path, percent_unit=unit, **keys)[0].stems / 6.25, [stems], rtol=1e-5)
    as_given = host_of(path, percent_unit="percent", **keys)[0].stems / 6.25
    np.testing.assert_allclose(as_given, np.array([stems]) * whole / 100, rtol=1e-5)


def test_a_minor_pine_in_stands_of_true_percentages(tmp_path):
    path = stands(tmp_path, PER1=[95, 92], PER2=[5, 8])
    np.testing.assert_allclose(host_of(path, **PAIRS)[0].stems / 6.25, [[950, 80]])


def test_one_file_of_stands_in_tenths(tmp_path):
    stands(tmp_path, "a.gpkg", PER1=[70, 60], PER2=[30, 40])
    stands(tmp_path, "b.gpkg", 1, PER1=[7, 6], PER2=[3, 4])
    with pytest.raises(InputError, match=r"b\.gpkg.*tenths"):
        host_of(tmp_path / "*.gpkg", **PAIRS)


def test_percent_unit_is_not_for_rasters(tmp_path):
    with pytest.raises(InputError, match="give `scale`"):
        percent_of(write_raster(tmp_path / "pine.tif", SHARES), percent_unit="share")
