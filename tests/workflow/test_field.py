"""Whatever is run, visits that were entered in `field/` are kept, and read or spoken of."""

import shutil
import subprocess
import sys

import geopandas as gpd
import pyogrio
import pytest
import shapely

from pestgeo import bundle
from pestgeo.runner.api import run_here
from tests.export.field.plans import add_visit
from tests.projects import GRID, QUICK, contents, pestgeo, snakemake, write_config, write_project

IN_PLACE = "results/field/visits.gpkg"
PLACE = 206_100, 5_955_100


@pytest.fixture
def project(small_project, tmp_path):
    return shutil.copytree(small_project, tmp_path / "project")


def test_no_run_goes_on_while_visits_are_unread(project):
    add_visit(project / IN_PLACE, PLACE)
    before, config = contents(project), project / "small.yaml"
    for options in ((), ("--until", "host")):
        assert f'ground:\n  - "{IN_PLACE}"\n' in pestgeo("run", config, *options, status=2)
    alone = [sys.executable, "-m", "snakemake", "--cores", "1", "--config", f"file={config}"]
    run = subprocess.run(alone, cwd=bundle.ROOT, capture_output=True, text=True)
    assert run.returncode and IN_PLACE in run.stdout + run.stderr
    assert contents(project) == before


def test_they_outlast_a_smaller_plan_and_next_years_archive(project):
    add_visit(project / IN_PLACE, PLACE)
    entered, sheets = (project / IN_PLACE).read_bytes(), len(list(project.glob("results/field/*.pdf")))
    smaller = {"ground": IN_PLACE, "management": QUICK["management"] | {"budget": 9000}}
    blocks = run_here(write_config(project, **smaller), "manage").table("blocks")
    assert 0 < len(list(project.glob("results/field/*.pdf"))) == len(blocks) < sheets
    assert (project / IN_PLACE).read_bytes() == entered

    results = run_here(write_project(project, years=(2021, 2022, 2023, 2024), **smaller), "manage")
    assert results.table("control_years").set_index("year").trees_felled[2024] == 2
    assert (project / IN_PLACE).read_bytes() == entered
    assert (project / "results/archive/forecast_2024/field/visits.gpkg").read_bytes() == entered
    assert not (project / "results/set-aside").exists()


def test_points_added_to_the_plan_are_set_aside_and_other_files_are_spoken_of(project):
    added = gpd.GeoDataFrame({"name": ["3 green"]}, geometry=[shapely.Point(PLACE)], crs=GRID.crs)
    pyogrio.write_dataframe(added, project / "results/field/plan.gpkg", layer="reserves", append=True)
    (project / "results/field/tally.csv").write_text("green\n3\n")
    said = " ".join(snakemake(project / "small.yaml").split())
    assert "If crews entered visits there" in said and "not read: field/tally.csv" in said
    [kept] = project.glob("results/set-aside/*/field/plan.gpkg")
    assert pyogrio.read_dataframe(kept, layer="reserves").geometry.iloc[-1].coords[0] == PLACE
    assert (project / "results/field/tally.csv").exists()
