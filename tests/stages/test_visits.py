"""The account that the manage stage gives of ground visits."""

import json

import pandas as pd
import pyogrio
import pytest

from pestgeo.export.folder.manifest import Manifest
from pestgeo.export.writer import ResultWriter
from pestgeo.stages.job import Job
from pestgeo.stages.manage.visits import winter_visits
from tests.ingest.ground.visits import SURVEYED, place, polygons, rows
from tests.inputs import CRS, block, configured, write


def winter(folder, ground="visits/*"):
    entry = ground and {"path": ground, "crs": CRS, "searched_ha": 6.25}
    results = ResultWriter(folder / "stage")
    job = Job(configured(folder, ground=entry), results, folder, {}, folder / "results")
    return winter_visits(job, SURVEYED), results.catalog


def test_every_record_is_accounted_for(tmp_path):
    visits = [(21, "2013,8,6,7"), (22, "2013,0,,"), (place(0, -900), "2013,3,3,"), (23, "2014,1,1,")]
    write(
        tmp_path / "visits/a.csv", rows("year,green,felled,plot", *visits, (24, "2013,,,"), (5, "2011,2,2,"))
    )
    write(tmp_path / "visits/b.csv", rows("year,green,felled,plot", visits[0]))
    write(tmp_path / "visits/c.gpkg", polygons(block(5, -1, 1, 2), green=30))
    found, catalog = winter(tmp_path)
    assert (found.cells.tolist(), found.found.tolist()) == ([21, 22, 100], [8, 0, 15])
    left_out = pd.read_csv(tmp_path / "stage/tables/ground_left_out.csv").astype(object).fillna("")
    assert left_out[["source", "row", "reason", "green", "repeats_source"]].to_numpy().tolist() == [
        ["a.csv", 4, "outside the study area", 3, ""],
        ["a.csv", 5, "after the forecast year", 1, ""],
        ["a.csv", 6, "no count of green trees", "", ""],
        ["b.csv", 2, "handed in twice", 8, "a.csv"],
        ["c.gpkg", 1, "partly outside the study area", 15, ""],
    ]
    sources = pd.read_csv(tmp_path / "stage/tables/ground_sources.csv")
    assert (sources.records.tolist(), sources.records_used.tolist()) == ([6, 1, 1], [3, 0, 1])
    summary = catalog.summary["ground"]
    assert (summary["visits"], summary["searched_ha"], summary["found"]) == (3, 18.75, 23)
    assert summary["felled_by_year"] == {"2011": 2, "2013": 6}
    assert len(catalog.findings) == 1 and len(catalog.warnings) == 5
    points = pyogrio.read_dataframe(tmp_path / "stage/ground.gpkg", layer="visit_points")
    assert dict(zip(points.green, points.found, strict=True)) == {0: "none", 8: "5 to 20"}
    assert len(pyogrio.read_dataframe(tmp_path / "stage/ground.gpkg", layer="left_out_points")) == 4


@pytest.mark.parametrize("ground", ["visits/*.csv", "visits"])
def test_in_september_there_are_none_yet(tmp_path, ground):
    (tmp_path / "visits").mkdir()
    found, catalog = winter(tmp_path, ground)
    assert (found.year, found.count, found.cells.size, found.plots.names.size) == (2013, 0, 0, 0)
    assert not catalog.warnings and "yet" in catalog.assumptions[0] and "yet" in catalog.findings[0]


def test_without_the_key_nothing_is_written(tmp_path):
    assert winter(tmp_path, None)[0] is None and not (tmp_path / "stage").exists()


@pytest.mark.parametrize(("handed_in", "warnings"), [(2, 0), (1, 1)])
def test_last_winters_results_show_which_visits_were_its_own(tmp_path, handed_in, warnings):
    write(tmp_path / "visits/a.csv", rows("year,green", (21, "2012,8"), (22, "2012,0")))
    write(tmp_path / "results/manifest.json", Manifest(forecast_year=2012, files={}).model_dump_json())
    write(tmp_path / "results/summary.json", json.dumps({"ground": {"visits_by_year": {2012: handed_in}}}))
    assert len(winter(tmp_path)[1].warnings) == warnings
