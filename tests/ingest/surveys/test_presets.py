"""The agencies' layouts, on made-up files and on the real samples."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine

from pestgeo.bundle import PRESETS
from pestgeo.errors import InputError
from tests.inputs import X, Y, block, features, host_of, read, write, write_raster

SPOT = shapely.Point(X[0], Y[0])
#: One percent of a cell's stems. A cell's true area is within 0.1% of its area on the grid.
PERCENT = 50


def close(trees):
    return {year: pytest.approx(cells, rel=2e-3) for year, cells in trees.items()}


@pytest.fixture
def alberta(tmp_path):
    layers = {
        "ab_0ufohn10x": features([SPOT], num_trs=2),
        "ab_0ufohn2011x": features(
            [SPOT] * 3, NUM_TREES=[3, 4, 90], survyear=2011, att_stage=["Red", " ", "Green"]
        ),
        "ab_0ufohn2011p": features([block(0, 0), block(0, 1)], POLY_PERC=[10, 0], SEVERITY=[3, 2]),
        "ab_0ufohn2012x": features([SPOT] * 2, num_trees=["5", "6"], survyear=["2012", None], att_stage=None),
        "ab_0ufohn2012p": features([block(0, 0)], SEVERITY="1"),
    }
    for name, layer in layers.items():
        write(tmp_path / "MPB_AERIAL_SURVEY.gdb", layer, layer=name)
    return tmp_path / "MPB_AERIAL_SURVEY.gdb"


def test_alberta(alberta):
    found = read(alberta, preset="alberta")
    assert found.trees == close(
        {2010: {21: 2}, 2011: {0: 10 * PERCENT, 1: 20 * PERCENT, 21: 7}, 2012: {0: 5 * PERCENT, 21: 11}}
    )
    assert found.account.years.green_trees.tolist() == [0, 90, 0]
    assert "Most trees of 2011, 2012 come from percentages" in found.warnings
    assert read(alberta, preset="alberta", layer="*x").totals == {2010: 2, 2011: 7, 2012: 11}


def test_a_copied_preset_can_be_changed(alberta, tmp_path):
    changed = (PRESETS / "alberta.yaml").read_text().replace("{1: 5,", "{1: 8,")
    write(tmp_path / "ours.yaml", changed.encode("utf-16"))
    assert read(alberta, preset="ours.yaml").trees[2012][0] == pytest.approx(8 * PERCENT, rel=2e-3)
    write(tmp_path / "ours.yaml", changed.replace("columns:", "colums:"))
    with pytest.raises(InputError, match=r"ours\.yaml.*Did you mean `columns`"):
        read(alberta, preset="ours.yaml")


@pytest.mark.parametrize(
    ("preset", "cause"), [("bc_aos", "Did you mean bc-aos"), ("lost.yaml", "no such preset")]
)
def test_an_unknown_preset_is_refused(tmp_path, preset, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "survey.gdb", preset=preset)


@pytest.mark.parametrize(
    ("name", "year", "pest", "severity"),
    [
        ("aos.gpkg", "CAPTURE_YEAR", "PEST_SPECIES_CODE", "PEST_SEVERITY_CODE"),
        ("aos.shp", "CPTR_YR", "FHF", "SEVERITY"),
        ("aos.shp", "CAPTURE_YE", "PEST_SPECI", "PEST_SEVER"),
    ],
)
def test_british_columbia(tmp_path, name, year, pest, severity):
    columns = {
        year: [2003, 2003, 2004, 2004, 2004, 2004, 2005],
        pest: ["IBM"] * 5 + ["IBS"] * 2,
        severity: list("LSLSGVV"),
    }
    path = write(tmp_path / name, features([block(0, at) for at in range(7)], **columns).to_crs(3005))
    found = read(path, preset="bc-aos")
    classes = {2003: {0: 5 * PERCENT, 1: 65 * PERCENT}, 2004: {2: 5.5 * PERCENT, 3: 40 * PERCENT}, 2005: {}}
    assert found.trees == close(classes)
    assert found.left_out == {"grey (old) attack": 1, "other pests": 2}
    for choice in ({"pests": "ibs"}, {"where": f"{pest} = 'IBS'"}):
        assert read(path, preset="bc-aos", **choice).totals[2004] == pytest.approx(75 * PERCENT, rel=2e-3)


def test_british_columbias_spots_go_by_their_count(tmp_path):
    spots = features([SPOT, block(0, 0)], CAPTURE_YEAR=2011, FHF="IBM", NUM_TREES=[5, 0], SEVERITY=["S", "T"])
    assert read(write(tmp_path / "aos.gpkg", spots), preset="bc-aos").trees == close(
        {2011: {0: PERCENT / 2, 21: 5}}
    )


def test_forest_service(tmp_path):
    path, none = tmp_path / "ids.gdb", np.nan
    spots = {"TREE_COUNT": [7, -1, none, 99], "NUMBER_OF_TREES_COUNT_RANGE": ["6-15", "2-5", ">30", None]}
    write(
        path,
        features([SPOT] * 4, SURVEY_YEAR=2021, DCA_CODE=[11006] * 3 + [11002], **spots),
        layer="DAMAGE_POINTS_FLAT",
    )
    areas = {
        "LEGACY_NO_TREES": [12, none, none, none, none],
        "LEGACY_TPA": [9, 2, none, none, -1],
        "PERCENT_AFFECTED_CODE": [5, 5, 2, 2, -1],
        "HOST_CODE": [108, 108, 108, 122, 108],
    }
    shapes = [block(0, at) for at in (0, 1, 2, 2, 3)]
    write(path, features(shapes, SURVEY_YEAR=2021, DCA_CODE=11006, **areas), layer="DAMAGE_AREAS_FLAT")
    write(path, features([block(0, 0, 5, 20)] * 2, SURVEY_YEAR=[2021, 2022]), layer="SURVEYED_AREAS_FLAT")
    found = read(path, preset="usfs-ids")
    assert found.trees == close({2021: {0: 12, 1: 2 * 6.25 * 2.471, 2: 14 * PERCENT, 21: 40.5}, 2022: {}})
    assert found.landscape.flown(2021).sum() == 100
    assert found.left_out == {"no count of trees": 1, "other pests": 1}
    assert "duplicates" not in found.warnings
    assert read(path, preset="usfs-ids", where="DCA_CODE = 11002").totals == {2021: 99}


def pine_under(tmp_path, records, crs):
    west, south, east, north = records.to_crs(crs).total_bounds
    transform = Affine((east - west) / 8, 0, west - 5000, 0, (south - north) / 8, north + 5000)
    path = write_raster(tmp_path / "pine.tif", np.full((10, 10), 800, "float32"), transform, crs)
    return host_of(path, grid={"cell_size": 2000})[0]


def test_the_forest_services_sample(tmp_path, shared_data):
    path = shared_data / "agency_samples" / "usfs_ids_2021.gpkg"
    records = gpd.read_file(path).to_crs(5070)
    beetle = records[records.DCA_CODE == 11006]
    found = read(path, pine_under(tmp_path, records, "EPSG:5070"), preset="usfs-ids")
    # The file's own class middles, on an equal-area map.
    assert found.totals == {
        2021: pytest.approx((beetle.area / 1e4 * 800 * beetle.PERCENT_MID / 100).sum(), rel=1e-4)
    }
    assert found.left_out == {"other pests": len(records) - len(beetle)}


def test_british_columbias_sample(tmp_path, shared_data):
    path = shared_data / "agency_samples" / "bc_overview_fir_pests.geojson"
    records = gpd.read_file(path).to_crs(3005)
    host = pine_under(tmp_path, records, "EPSG:3005")
    with pytest.raises(InputError, match=r"IBB \(1,760\), IAB \(190\).*pests: \[IBB\]"):
        read(path, host, preset="bc-aos")
    share = records.PEST_SEVERITY_CODE.map({"T": 0.005, "L": 0.055, "M": 0.2, "S": 0.4})
    wanted = (records.make_valid().area / 1e4 * 800 * share).groupby(records.CAPTURE_YEAR).sum()
    assert read(path, host, preset="bc-aos", pests="all").totals == pytest.approx(wanted.to_dict(), rel=1e-3)
