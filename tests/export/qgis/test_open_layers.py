"""What the Processing script does with the layers that are open while it replaces their files."""

import json
import re
import shutil
import sys

import pytest

from pestgeo.export.qgis.project import SLIDER, write_project
from pestgeo.export.writer import ResultWriter
from tests.export.layers import (
    AWKWARD,
    GRID,
    RISK,
    page,
    raster_layer,
    stripes,
    write_sample_project,
    write_samples,
)
from tests.export.tools import in_qgis, pixels

# Linux replaces a file that is open, so this notes which ones QGIS holds: Windows would refuse those.
STAND_IN = """#!{python}
import json, os, pathlib, shutil, sys, time, psutil
config = pathlib.Path(sys.argv[-1 if sys.argv[1] == "qgis" else 2])
results, ending = config.with_name("résultats"), config.read_text()
if sys.argv[1] == "run":
    held = [file.path for file in psutil.Process(os.getppid()).open_files() if str(results) in file.path]
    config.with_name(ending + ".json").write_text(json.dumps(held))
    if {waits}:
        config.with_name("waiting").touch()
        while config.with_name("waiting").exists():
            time.sleep(0.05)
    if ending == "failed":
        sys.exit("Error: la forêt est fermée")
    for name in config.with_name(ending).rglob("*.*"):
        name.replace(results / name.relative_to(config.with_name(ending)))
    if ending == "shrunk":
        (results / "layers/classes.tif").unlink()
print("Results:", results)
"""


def prepare(folder, waits):
    """Results, and the parameters with which the stand-in replaces them."""
    results = folder / "résultats"
    write_sample_project(results)
    (results / "plan.csv").write_text("rank,crew\n1,Aspen\n50,Birch\n", encoding="utf-8")
    (results / "summary.json").write_text('{"project": "x.qgz"}', encoding="utf-8")
    files = {path.relative_to(results).as_posix(): {} for path in results.rglob("*.*")}
    (results / "manifest.json").write_text(json.dumps({"files": files}), encoding="utf-8")
    shutil.copytree(results / "layers", results / "archive")
    program = folder / "program"
    program.write_text(STAND_IN.format(python=sys.executable, waits=waits), encoding="utf-8")
    program.chmod(0o755)
    (folder / "x.yaml").write_text("same", encoding="utf-8")
    return results, {"CONFIG": folder / "x.yaml", "PROGRAM": program}


@pytest.fixture(scope="module")
def folder(qgis, tmp_path_factory):
    return tmp_path_factory.mktemp("open layers")


@pytest.fixture(scope="module")
def runs(qgis, scripts, folder):
    results, parameters = prepare(folder, waits=True)
    write_samples(folder / "replaced")
    ResultWriter(folder / "replaced").raster(raster_layer(), stripes(0.75), GRID)
    # The user reaches the results by another way than pestgeo does, as with a mapped drive.
    (folder / "drive").symlink_to(results)
    endings = ["failed", "cancelled", "replaced", "shrunk", "edited"]
    arguments = {"scripts": scripts, "parameters": parameters, "results": folder / "drive"}
    return in_qgis(qgis, "inside_processing.run_among_own_layers", endings=endings, **arguments)


@pytest.mark.parametrize("ending", ["failed", "cancelled", "replaced", "shrunk"])
def test_qgis_holds_no_result_during_a_run_but_keeps_an_archive_open(runs, folder, ending):
    held = json.loads((folder / f"{ending}.json").read_bytes())
    assert set(held) == {str(folder / "résultats/archive/risk.tif")}


@pytest.mark.parametrize("ending", ["failed", "cancelled"])
def test_all_is_as_it_was_after_a_run_that_did_not_finish(runs, ending):
    before = runs["before"]
    assert before["attribute_table"] == 2
    assert before["relation"] and before["rows"]["notes"] == [["1", "1", "Aspen"]]
    assert not runs[ending]["succeeded"]
    assert runs[ending]["state"] == before


def test_an_error_keeps_its_accents(runs):
    assert "la forêt est fermée" in runs["failed"]["errors"][0]


def test_the_users_layers_show_the_new_results_and_are_otherwise_the_same(runs):
    assert runs["replaced"]["succeeded"], runs["replaced"]["errors"]
    assert runs["replaced"]["state"] == runs["before"] | {"risk": 0.75}


def test_a_project_saved_during_a_run_has_the_real_sources(runs, folder):
    sources = re.findall("<datasource>(.*)</datasource>", (folder / "failed.qgs").read_text(encoding="utf-8"))
    for name in ("layers/risk.tif", "plan.gpkg|layername=sites|subset=", "plan.csv?type=csv"):
        assert any(name in source for source in sources), name


def test_a_layer_whose_result_is_gone_stays_and_is_named(runs):
    assert runs["shrunk"]["warnings"] == ["The results no longer have the data of: My classes."]
    assert runs["shrunk"]["state"]["order"] == runs["before"]["order"]
    assert set(runs["before"]["valid"]) - set(runs["shrunk"]["state"]["valid"]) == {"classes"}


def test_unsaved_edits_to_a_result_stop_the_run_and_are_kept(runs, folder):
    assert re.search("unsaved edits: My sites.*Save or discard", runs["edited"]["errors"][0])
    assert not (folder / "edited.json").exists()
    assert runs["edited"]["state"]["rows"]["sites"][0][1] == "7"


def test_loaded_layers_are_brought_up_to_date_and_the_users_copies_left_alone(qgis, scripts, tmp_path):
    _, parameters = prepare(tmp_path, waits=False)
    later = write_samples(tmp_path / "later")
    risk = raster_layer(RISK.model_copy(update={"breaks": (0.2,)}), title="New risk", visible=True, year=2027)
    later.catalog.rasters[:2] = [risk]
    write_project(tmp_path / "later/x.qgz", later, GRID, page())
    found = in_qgis(
        qgis,
        "inside_processing.run_twice_and_tinker",
        scripts=scripts,
        parameters=parameters,
        later="later",
        picture=tmp_path / "off.png",
    )
    first, second = (
        {layer["name"].removesuffix(" (simulated)"): layer for layer in found[run]["layers"]}
        for run in ("first", "second")
    )

    assert [(layer["group"], name) for name, layer in second.items()] == [
        *(
            ("Control plan", name)
            for name in ("sites", "My sites", "mixed, points", "mixed, polygons", "links")
        ),
        ("Places", "zones"),
        ("Surveys by year", "2024"),
        ("Surveys by year", "2023"),
        ("Forecast", "New risk"),
        (SLIDER, "2024, on the slider"),
        (SLIDER, "2023, on the slider"),
        ("", "My 2023"),
    ]
    assert found["layers"] == len(second) and all(layer["valid"] for layer in second.values())
    assert second["sites"] == first["sites"] and second["My 2023"]["id"] == first["2023"]["id"]
    assert second["New risk"]["id"] == first[AWKWARD]["id"]
    assert [label for label, _ in second["New risk"]["legend"]] == ["up to 20%", "over 20%"]
    assert second["2023"]["temporal"] and found["years"] == [2023, 2027]
    assert not pixels(found["off"]).any()
