"""Surveys that are rasters: their trees, their years, the ground that they saw, and what is refused."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from affine import Affine

from pestgeo.errors import InputError
from pestgeo.export.survey_words import left_out_rows, source_rows, year_rows
from pestgeo.grid import Grid
from pestgeo.gridding import totals
from pestgeo.landscape import Landscape
from tests.inputs import (
    CRS,
    GRID,
    HOST,
    STEMS_PER_HA,
    TREES,
    block,
    csv,
    features,
    host_of,
    pine,
    read,
    write,
    write_raster,
)
from tests.projects import pestgeo
from tests.rasters import write_bands, write_netcdf

STEMS = STEMS_PER_HA * 6.25
#: Five pixels of 50 m to a cell's side.
FINE = GRID.transform @ Affine.scale(0.2)
COUNTS = {"units": "trees_per_cell"}
DEATHS = {"units": "year_of_death", "first_year": 2010, "last_year": 2012, "trees_per_pixel": 3}


def mapped(by_cell, rest=0, dtype="float32"):
    values = pine(rest, dtype)
    values.flat[list(by_cell)] = list(by_cell.values())
    return values


STACK = np.array([mapped(trees) for trees in TREES.values()])


def series(folder, *maps, **options):
    for year, values in enumerate(maps, 2011):
        write_raster(folder / f"dead_{year}.tif", values, **options)
    return folder / "dead_{year}.tif"


def scattered(shape, seed=0):
    random = np.random.default_rng(seed)
    return (random.integers(1, 9, shape) * (random.random(shape) < 0.3)).astype("float32")


WAYS = {
    "{year}": lambda folder: read(series(folder, *STACK), **COUNTS),
    "glob": lambda folder: read(series(folder, *STACK).with_name("dead_*.tif"), **COUNTS),
    "folder": lambda folder: read(series(folder / "all", *STACK).parent, **COUNTS),
    "bands": lambda folder: read(write_bands(folder / "v2020.tif", STACK, ["2011", "2012"]), **COUNTS),
    "first_year": lambda folder: read(write_raster(folder / "a.tif", STACK), first_year=2011, **COUNTS),
    "attack": lambda folder: read(
        write_raster(folder / "a.tif", STACK), first_year=2010, dated_by="attack", **COUNTS
    ),
    "time": lambda folder: read(
        write_netcdf(folder / "a.nc", STACK, "time", pd.to_datetime(["2011-08-01", "2012-08-01"])), **COUNTS
    ),
    "year": lambda folder: read(
        write_raster(folder / "made_2020.tif", STACK[0]),
        year=2011,
        more=[{"path": str(write_bands(folder / "b.tif", STACK, ["2011", "2012"])), "band": 2, **COUNTS}],
        **COUNTS,
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_year_gets_its_trees(tmp_path, way):
    found = WAYS[way](tmp_path)
    assert found.trees == TREES
    assert all(found.landscape.flown(year).all() for year in TREES)
    assert found.warnings == ""


@pytest.mark.parametrize(
    ("value", "keys", "trees"),
    [
        (7, COUNTS, 70),
        (7, {"units": "trees_per_ha"}, 7 * 2.5),
        (7, {"units": "trees_per_ha", "scale": 2.471}, 7 * 2.471 * 2.5),
        (30, {"units": "percent"}, 0.3 * STEMS_PER_HA * 2.5),
        (0.25, {"units": "percent", "percent_unit": "share", "stand_stems_per_ha": 100}, 25 * 2.5),
        (255, {"units": "classes", "class_trees": {1: 2, 255: 5}, "no_data": 5}, 50),
        (2, {"units": "classes", "severity_percent": {1: None, 2: 20}}, 0.2 * STEMS_PER_HA * 2.5),
        (11, DEATHS, 30),
        (2011.6, DEATHS | {"trees_per_pixel": None, "percent_killed": 60}, 0.6 * STEMS_PER_HA * 2.5),
    ],
)
def test_what_ten_pixels_of_a_quarter_hectare_are_worth(tmp_path, value, keys, trees):
    values = pine(0, "uint8" if value == 255 else "float32", finer=5)
    values[5:7, 5:10] = value
    found = read(write_raster(tmp_path / "dead_2011.tif", values, FINE), **keys)
    assert found.trees[2011] == {21: pytest.approx(trees, abs=1e-3)}


@pytest.mark.parametrize(
    ("crs", "size", "pixels"),
    [
        (CRS, 30, 240),
        (CRS, 1100, 7),
        ("EPSG:4326", 0.0005, 240),
        ("EPSG:4326", 0.02, 6),
        ("EPSG:3857", 90, 130),
    ],
)
def test_trees_are_conserved_and_in_the_right_place(tmp_path, crs, size, pixels):
    """Against the exact overlap of each pixel with the grid's northern half, by shapely."""
    x, y = pyproj.Transformer.from_crs(CRS, crs, always_xy=True).transform(302_510, 6_002_490)
    transform = Affine(size, 0, x - size * pixels / 2, 0, -size, y + size * pixels / 2)
    values = scattered((pixels, pixels)) * 100
    found = read(write_raster(tmp_path / "dead_2011.tif", values, transform, crs), **COUNTS)
    rows, columns = np.nonzero(values)
    corners = transform @ (columns[:, None] + [0, 1, 1, 0], rows[:, None] + [0, 0, 1, 1])
    shapes = shapely.polygons(
        np.dstack(pyproj.Transformer.from_crs(crs, CRS, always_xy=True).transform(*corners))
    )
    shares = shapely.area(shapely.intersection(shapes, block(0, 0, 10, 20))) / shapely.area(shapes)
    # A pixel's straight sides bend a little in another CRS.
    assert found.landscape.red_trees(2011)[:10].sum() == pytest.approx(
        shares @ values[rows, columns], rel=3e-4
    )
    assert found.totals[2011] + found.account.years.trees_outside[0] == pytest.approx(values.sum(), rel=1e-6)


def test_a_density_in_web_mercator_is_by_true_area(tmp_path):
    x, y = pyproj.Transformer.from_crs(CRS, 3857, always_xy=True).transform(302_500, 6_002_500)
    path = write_raster(
        tmp_path / "d_2011.tif", np.pad(pine(4), 1), Affine(100, 0, x, 0, -100, y), "EPSG:3857"
    )
    lon, lat = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform(
        x + np.array([100, 2100, 2100, 100]), y - np.array([100, 100, 2100, 2100])
    )
    area_ha = abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0]) / 10_000
    # The grid's own hectares are 0.06% off here.
    assert read(path, units="trees_per_ha").totals[2011] == pytest.approx(4 * area_ha, rel=1e-3)


def test_chunks_and_overlapping_tiles_leave_no_seams(tmp_path):
    grid = Grid(CRS, GRID.west, GRID.north, 250, (300, 20))
    host = Landscape(grid, np.ones(grid.shape, bool), np.full(grid.shape, STEMS, np.float32), ())
    values = scattered((1500, 100))
    write_raster(tmp_path / "2011" / "a.tif", values[:703], FINE)
    write_raster(tmp_path / "2011" / "b.tif", values[690:], FINE @ Affine.translation(0, 690))
    found = read(tmp_path / "{year}" / "*.tif", host, **COUNTS)
    np.testing.assert_allclose(
        found.landscape.red_trees(2011), values.reshape(300, 5, 20, 5).sum((1, 3)), 1e-6
    )
    assert found.landscape.flown(2011).all()


def test_nodata_and_the_ground_beyond_the_edge_are_not_seen(tmp_path):
    values = pine(0, finer=5)[:50]
    values[:5, :20] = -1
    values[:3, 5:10] = values[:2, 10:15] = 0  # Cell 1 is mostly seen, and cell 2 mostly not.
    values[0, 15] = 4  # Cell 3 is hardly seen, but has trees.
    path = write_raster(tmp_path / "dead_2011.tif", values, FINE, nodata=-1)
    found = read(path, **COUNTS)
    assert found.trees == {2011: {3: 4}}
    assert np.flatnonzero(~found.landscape.flown(2011)).tolist() == [0, 2, *range(200, 400)]
    assert read(path, nodata_means="none_killed", **COUNTS).landscape.flown(2011).sum() == 200


def test_a_year_of_nothing_but_nodata_is_no_survey_even_if_flown(tmp_path):
    flown = write(tmp_path / "flown.gpkg", features([block(0, 0, 20, 20)], year=[2012]))
    found = read(series(tmp_path, STACK[0], pine(np.nan)), flown=str(flown), **COUNTS)
    assert found.landscape.years == [2011]
    assert "no values within the study area in 2012" in found.warnings


def test_the_year_of_death_watches_every_year_given(tmp_path):
    path = write_raster(
        tmp_path / "loss.tif", mapped({0: 9, 1: 11, 2: 12, 3: 255}, dtype="uint8"), nodata=255
    )
    found = read(path, **DEATHS)
    assert found.trees == {2010: {}, 2011: {1: 3}, 2012: {2: 3}}
    assert [found.landscape.flown(year).sum() for year in found.trees] == [399] * 3
    assert "deaths from 2009 to 2012" in found.said
    assert "deaths from" not in found.warnings
    assert "deaths from" in read(path, **DEATHS | {"last_year": 2011}).warnings


def test_the_area_flown_narrows_a_raster_and_adds_to_it_for_records(tmp_path):
    flown = str(write(tmp_path / "flown.gpkg", features([block(5, 0, 15, 20)], year=[2012])))
    path = write_raster(tmp_path / "north_2012.tif", mapped({105: 9})[:10])
    assert read(path, flown=flown, **COUNTS).landscape.flown(2012).sum() == 100
    spots = {"path": str(write(tmp_path / "spots.csv", csv())), "where": "num_trees > 20"}
    both = read(path, flown=flown, more=[spots], **COUNTS)
    assert both.trees == {2011: {130: 25}, 2012: {105: 9, 377: 1500}}
    assert both.landscape.flown(2012).all()
    assert source_rows(both.account.sources).to_numpy().tolist() == [
        ["spots.csv", "2011–2012", "–", "5", "2", "1,525"],
        ["north_2012.tif", "2012", "trees per cell", "–", "–", "9"],
    ]


def test_two_surveys_of_the_same_trees_are_refused(tmp_path):
    path, spots = series(tmp_path, *STACK), str(write(tmp_path / "spots.csv", csv()))
    for other in (spots, {"path": str(path), **COUNTS}):
        with pytest.raises(InputError, match="counted twice"):
            read(path, more=[other], **COUNTS)
    assert read(path, more=[spots], duplicates="keep", **COUNTS).totals == {2011: 80, 2012: 3012}
    beside = read(write_raster(tmp_path / "other_2011.tif", mapped({5: 3})), more=[spots], **COUNTS)
    assert "100% of the trees of spots.csv are on ground that other_2011.tif maps too" in beside.warnings


def test_a_running_total_is_refused_and_a_growing_outbreak_is_not(tmp_path):
    yearly = np.array([scattered(GRID.shape, seed) * 3**seed for seed in range(3)])
    assert read(series(tmp_path, *yearly), **COUNTS).warnings == ""
    with pytest.raises(InputError, match="all the trees dead so far"):
        read(series(tmp_path, *yearly.cumsum(axis=0)), **COUNTS)
    with pytest.raises(InputError, match="2013 has the same trees in the same cells as 2012"):
        read(series(tmp_path, *yearly[[0, 1, 1]]), **COUNTS)
    assert len(read(tmp_path / "dead_{year}.tif", duplicates="keep", **COUNTS).trees) == 3


def test_trees_outside_are_told_unless_the_raster_is_vast(tmp_path, monkeypatch):
    inside = np.arange(400).reshape(20, 20) >= 100
    host = Landscape(GRID, inside, np.where(inside, HOST.stems, np.nan), ())
    values = np.pad(STACK[0], 1)
    values[0, 0] = 100
    path = write_raster(tmp_path / "dead_2011.tif", values, GRID.transform @ Affine.translation(-1, -1))
    account = read(path, host, **COUNTS).account
    assert account.headline() == "Gridded 25 red trees from 2011; 115 more fell outside the study area."
    assert left_out_rows(account.left_out).to_numpy().tolist() == [["pixels outside the study area", "115"]]
    assert "Records" not in year_rows(account.years)
    monkeypatch.setattr(totals, "_MOST_CELLS_BEYOND", 10)
    found = read(path, host, **COUNTS)
    assert found.account.years.trees_outside[0] == 15
    assert "was not read there" in found.said


def test_percentages_follow_the_host(tmp_path):
    host = Landscape(GRID, HOST.inside, mapped({0: 0, 1: np.nan, 2: 200, 3: 600}), ())
    found = read(write_raster(tmp_path / "d_2011.tif", mapped({0: 50, 1: 50, 2: 50})), host, units="percent")
    assert found.trees == {2011: {1: 200, 2: 100}}
    assert "33% of the mortality in d_2011.tif is where the host shows no pine" in found.warnings


@pytest.mark.parametrize(
    ("values", "keys", "warning", "remedy"),
    [
        (mapped({5: 3}, np.nan), COUNTS, "nodata but no zeros", {"nodata_means": "none_killed"}),
        (mapped({5: 3, 6: -9999}), COUNTS, "pixels of -9999 were taken as nodata", {"no_data": -9999}),
        (mapped({5: 3, 6: 2}), {"units": "percent"}, "whole numbers up to 3", {"percent_unit": "tenths"}),
        (
            mapped({5: 0.4, 6: 0.7}),
            COUNTS,
            "36% of the trees .* under half a tree",
            {"units": "trees_per_ha"},
        ),
    ],
)
def test_doubts_are_told_until_they_are_settled(tmp_path, values, keys, warning, remedy):
    path = write_raster(tmp_path / "dead_2011.tif", values)
    assert pd.Series(read(path, **keys).notes.warnings).str.contains(warning).any()
    assert read(path, **keys | remedy).warnings == ""


def test_a_floor_of_noise_is_told(tmp_path):
    path = write_raster(tmp_path / "dead_2011.tif", mapped({5: 30}, 0.1))
    assert "nearly every cell with pine is infested in 2011" in read(path, units="percent").warnings


@pytest.mark.parametrize(
    ("value", "keys", "message", "remedy"),
    [
        (3, {}, "it is a raster, so say .* trees_per_ha, percent", COUNTS),
        (3, {"band": 1}, "`band` is for rasters.* year_of_death", COUNTS),
        (3, COUNTS | {"where": "a = 1"}, "`where` means nothing for a raster", {"where": None}),
        (3, COUNTS | {"first_year": 2011, "year": 2011}, "not both", {"year": None}),
        (-1, COUNTS, "the value -1, but", {"no_data": [-2, -1]}),
        (250, {"units": "percent"}, "250, and percent cannot exceed 100", {"scale": 0.1}),
        (0.3, {"units": "percent"}, "seem to be shares", {"percent_unit": "share"}),
        (30, {"units": "percent", "percent_unit": "share"}, "cannot exceed 1 with", {"percent_unit": None}),
        (3, {"units": "classes"}, "what each class stands for", {"class_trees": {3: 1}}),
        (3, {"units": "classes", "class_trees": {"L": 1}}, "'L' is no class", {"class_trees": {3: 1}}),
        (3, {"units": "classes", "class_trees": {1: 1}}, "does not list its class 3", {"no_data": 3}),
        (11, DEATHS | {"last_year": None}, "which years were watched", DEATHS),
        (11, DEATHS | {"trees_per_pixel": None}, "what died in a pixel", DEATHS),
        (111, DEATHS, "111 is no year", {"no_data": 111}),
        (55, DEATHS, "55 is no year up to this one", {"no_data": 55}),
    ],
)
def test_each_refusal_has_a_remedy(tmp_path, value, keys, message, remedy):
    path = write_raster(tmp_path / "dead_2011.tif", mapped({5: value}))
    with pytest.raises(InputError, match=message):
        read(path, **keys)
    assert 2011 in read(path, **keys | remedy).trees


def with_colours(path):
    with rasterio.open(write_raster(path, mapped({5: 1, 6: 2}, dtype="uint8")), "r+") as raster:
        raster.write_colormap(1, {1: (255, 255, 0), 2: (255, 0, 0)})
    return path


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: write(path.with_suffix(".csv"), csv()), "`units` is for rasters"),
        (lambda path: write(path.with_suffix(".gpkg"), features([block(0, 0)], a=[1])), "`units` is for"),
        (lambda path: write_raster(path.with_name("dead.tif"), STACK[0]), "neither its name nor its band"),
        (lambda path: write_bands(path, STACK[:1], ["2012"]), "name gives the year 2011, but its band"),
        (lambda path: write_raster(path, STACK[0], units="trees/ha"), "set `units: trees_per_ha`"),
        (lambda path: write_raster(path, STACK[0], crs="EPSG:26911"), "no values where the host has any"),
        (with_colours, "Use `units: classes`"),
    ],
)
def test_a_file_that_contradicts_its_entry_is_refused(tmp_path, make, message):
    with pytest.raises(InputError, match=message):
        read(make(tmp_path / "dead_2011.tif"), **COUNTS)


def test_init_leaves_the_units_open_and_check_then_reads_them(tmp_path):
    series(tmp_path, *STACK)
    write_raster(tmp_path / "pine.tif", pine(), units="stems/ha")
    said = pestgeo("init", "dead_2011.tif", "dead_2012.tif", "--host", "pine.tif", status=2, cwd=tmp_path)
    assert "year_of_death" in said
    config = tmp_path / "config.yaml"
    write(config, config.read_text(encoding="utf-8").replace("# units:", "units: trees_per_cell"))
    assert "Gridded 1,546 red trees from 2 survey years" in pestgeo("check", config)


def test_a_real_survey_comes_back_the_same_from_its_rasters(tmp_path, shared_data):
    sierra = shared_data / "sierra"
    host, _ = host_of(sierra / "pine_type_cover.tif", units="percent", nodata_means="no_pine")
    flown = read(sierra / "surveys.csv", host, str(sierra / "flown.gpkg"), crs="EPSG:3310").landscape
    maps = np.array([np.where(flown.flown(year), flown.red_trees(year), np.nan) for year in flown.years])
    path = write_raster(tmp_path / "dead.tif", maps, host.grid.transform, host.grid.crs)
    found = read(path, host, first_year=flown.years[0], **COUNTS)
    assert found.landscape.years == flown.years
    assert path.name not in found.warnings
    for year in flown.years:
        np.testing.assert_array_equal(found.landscape.red_trees(year), flown.red_trees(year))
        np.testing.assert_array_equal(found.landscape.flown(year), flown.flown(year))
