"""`pestgeo init`, `check` and a run up to the grid, as a new user meets them."""

import json
import os
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import yaml
from typer.testing import CliRunner

from pestgeo.cli.app import app
from pestgeo.errors import InputError
from pestgeo.geometry.proj import forget_foreign_proj
from pestgeo.runner.api import run_here
from tests.inputs import (
    CRS,
    GRID,
    LAT,
    LON,
    X,
    Y,
    block,
    csv,
    features,
    pine,
    points,
    table,
    write,
    write_raster,
)
from tests.projects import pestgeo


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_raster(tmp_path / "Forêt 1" / "pine.tif", pine(150))
    monkeypatch.chdir(tmp_path / "Forêt 1")
    return tmp_path / "Forêt 1"


def said(*arguments):
    """Run a command in this process."""
    return " ".join(CliRunner().invoke(app, arguments, catch_exceptions=False).output.split())


def init(folder, *arguments):
    output = said("init", *arguments, "--host", "pine.tif")
    return output, yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))


def layer(folder, name):
    with rasterio.open(folder / "results" / "layers" / f"{name}.tif") as raster:
        return raster.read(1)


def test_one_survey_year_from_init_to_layers_beside_another_programs_proj(folder, tmp_path):
    (tmp_path / "postgis").mkdir()
    with closing(sqlite3.connect(tmp_path / "postgis" / "proj.db")) as database:
        database.execute("CREATE TABLE metadata (key, value)")
    foreign = os.environ | dict.fromkeys(("PROJ_LIB", "PROJ_DATA", "GDAL_DATA"), str(tmp_path / "postgis"))
    write(folder / "mpb 2011.csv", csv(year=None))
    assert "--until grid" in pestgeo("init", "mpb 2011.csv", "--host", "pine.tif", env=foreign, input="")
    assert "Gridded 1,546 red trees" in pestgeo("run", "config.yaml", "--until", "grid", env=foreign)
    assert layer(folder, "infested_2011").ravel()[[21, 22, 130, 377, 0]].tolist() == [15, 6, 25, 1500, 0]
    # The real plots of about 150 m³ have about 1,000 stems a hectare.
    assert layer(folder, "host_stems") == pytest.approx(1000 * 6.25, rel=0.01)
    summary = json.loads((folder / "results" / "summary.json").read_text(encoding="utf-8"))
    assert summary["survey"]["trees_by_year"] == {"2011": 1546}


def test_conda_cannot_make_proj_download_grids(monkeypatch):
    monkeypatch.setattr(os, "environ", {"PROJ_NETWORK": "ON"})
    forget_foreign_proj()
    assert os.environ["PROJ_NETWORK"] == "OFF"


def test_init_says_when_it_guesses_the_units(folder):
    write(folder / "survey.csv", csv())
    output, config = init(folder, "survey.csv")
    assert "m3_per_ha is a guess" in output
    assert "# CHECK: m3_per_ha is a guess" in (folder / "config.yaml").read_text(encoding="utf-8")
    assert config["host"] == {"path": "pine.tif", "units": "m3_per_ha", "stem_curve": "lodgepole"}


@pytest.mark.parametrize(("stated", "flags"), [("stems/ha", ()), (None, ("--units", "stems_per_ha"))])
def test_init_takes_units_from_the_file_or_the_user(folder, stated, flags):
    write(folder / "survey.csv", csv())
    write_raster(folder / "pine.tif", pine(), units=stated)
    output, config = init(folder, "survey.csv", *flags)
    assert config["host"]["units"] == "stems_per_ha"
    assert "guess" not in output


def test_init_writes_a_pattern_that_finds_next_years_file(folder):
    for year, rows in table().groupby("year"):
        write(folder / f"mpb_{year}.csv", rows.to_csv())
    assert init(folder, "mpb_2011.csv", "mpb_2012.csv")[1]["surveys"] == [{"path": "mpb_????.csv"}]
    (folder / "config.yaml").unlink()
    assert init(folder, "mpb_2011.csv")[1]["surveys"] == [{"path": "mpb_2011.csv"}]


@pytest.mark.parametrize(
    ("name", "content", "keys"),
    [
        ("a.gdb", points(year=None, survyear=2011), {"preset": "alberta"}),
        ("b.gpkg", points(FHF="IBM"), {"preset": "bc-aos"}),
        ("c.gpkg", points(FHF="IBS"), {"preset": "bc-aos", "pests": ["IBS"]}),
        ("d.shp", points(DCA_CODE=11006), {"preset": "usfs-ids"}),
        ("e.csv", csv(longitude=None, latitude=None, x=X, y=Y), {"crs": CRS}),
        ("#[1], f.csv", csv(longitude=None, latitude=None, x=LON, y=LAT), {"crs": "EPSG:4326"}),
    ],
    ids=["alberta", "bc", "another pest", "usfs", "metres", "degrees"],
)
def test_init_recognises_agencies_and_coordinate_systems(folder, name, content, keys):
    write(folder / name, content)
    output, config = init(folder, name)
    assert config["surveys"] == [{"path": name, **keys}]
    assert "Gridded 1,546 red trees" in output
    assert ("is a guess that puts it on the host" in output) == ("crs" in keys)


def test_init_leaves_open_what_it_cannot_know(folder):
    write(folder / "survey.gpkg", features([block(0, 0)], year=2011, density=3))
    with pytest.raises(InputError, match=r"(?s)density_unit.*Edit config\.yaml"):
        init(folder, "survey.gpkg")
    draft = (folder / "config.yaml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="exists already"):
        init(folder, "survey.gpkg")
    write(folder / "config.yaml", draft.replace("# density_unit:", "density_unit: per_ha"))
    assert "Gridded 19 red trees" in said("check", "config.yaml")


def test_init_writes_nothing_for_a_missing_file(folder):
    with pytest.raises(InputError, match=r"lost_2011\.csv: there is no such file"):
        init(folder, "lost_2011.csv")
    assert not (folder / "config.yaml").exists()


@pytest.fixture
def untidy(folder):
    odd = f"2012,9,{LON[0] + 0.5},{LAT[0]},Red\n2012,,{LON[0]},{LAT[0]},Red\n2012,2,,,Red\n"
    write(folder / "survey.csv", csv(att_stage=["Red", "Green", "Red", "Red", "Red"]) + odd)
    write(folder / "flown.gpkg", features([block(0, 0, 10, 20)], year=2011))
    return write(
        folder / "config.yaml",
        "surveys: survey.csv\nflown: flown.gpkg\nhost: {path: pine.tif, units: m3_per_ha}",
    )


REASONS = {3: "green attack", 7: "outside the study area", 8: "no count of trees", 9: "no point or polygon"}


def test_check_accounts_for_every_record(folder, untidy):
    output = said("check", "config.yaml")
    for words in (
        "2011 2 29 2",
        "2012 2 1,506 2",
        "outside the study area 1 9",
        "green attack 1 11",
        "100% of the red trees are in cells with pine",
    ):
        assert words in output
    left_out = gpd.read_file(folder / "results" / "check" / "left_out.gpkg")
    assert dict(zip(left_out.row, left_out.reason, strict=True)) == REASONS
    write(folder / "survey.csv", csv())
    assert "Left out: nothing" in said("check", "config.yaml")
    assert not (folder / "results" / "check" / "left_out.gpkg").exists()


def test_the_grid_stage_writes_what_was_used_and_left_out(folder, untidy):
    survey = run_here(untidy, "grid").summary["survey"]
    assert (survey["trees_by_year"], survey["trees_outside"], survey["green_trees"]) == (
        {"2011": 29, "2012": 1506},
        9,
        11,
    )
    not_flown = np.isnan(layer(folder, "infested_2011"))
    assert (not_flown == (np.indices(GRID.shape)[0] >= 10)).all()
    left_out = gpd.read_file(folder / "results" / "left_out.gpkg")
    assert dict(zip(left_out.row, left_out.reason, strict=True)) == REASONS
    assert left_out.geometry[0].distance(points().geometry[1]) < 0.2
    assert gpd.read_file(folder / "results" / "surveys.gpkg").trees.tolist() == [4, 25, 6, 1500]


def test_malheurs_trees_equal_a_direct_sum(shared_data, malheur_results):
    records = gpd.read_file(shared_data / "malheur" / "surveys.gpkg").to_crs(5070)
    trees = records.LEGACY_NO_TREES.fillna(records.LEGACY_TPA * records.area / 4046.856)
    summary = json.loads((malheur_results / "summary.json").read_text(encoding="utf-8"))
    wanted = trees.groupby(records.SURVEY_YEAR.astype(int).astype(str)).sum().to_dict()
    assert summary["survey"]["trees_by_year"] == pytest.approx(wanted, rel=1e-4)


def test_check_misses_no_file_of_a_later_stage(folder, untidy):
    untidy.write_text(untidy.read_text(encoding="utf-8") + "\nmanagement: {no_treatment: parks.gpkg}\n")
    with pytest.raises(InputError, match=r"parks\.gpkg: there is no such file"):
        CliRunner().invoke(app, ["check", str(untidy)], catch_exceptions=False)
