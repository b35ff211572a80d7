"""The Processing script, installed by `pestgeo qgis` and run by QGIS's own Processing plugin."""

import json
import re
import shutil
import sys

import psutil
import pytest
from typer.testing import CliRunner

from pestgeo.cli.app import app
from pestgeo.errors import InputError
from pestgeo.export.qgis import install
from tests.export.tools import in_qgis
from tests.projects import write_project

# As QGIS's launchers set them. Any one of them would break pestgeo's Python, PROJ or GDAL.
QGIS_ENVIRONMENT = {
    "PYTHONHOME": "/no/such/python",
    "PYTHONPATH": "/no/such/lib",
    "GDAL_DATA": "/no/such/gdal",
}

STUBBORN_PROGRAM = """#!{python}
import json, os, pathlib, subprocess, sys, time
child = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(); time.sleep(60)"
child = subprocess.Popen([sys.executable, "-uc", child], stdout=subprocess.PIPE)
child.stdout.readline()
sign = pathlib.Path(sys.argv[2])
sign.with_suffix(".json").write_text(json.dumps([[os.getpid(), child.pid], dict(os.environ)]))
sign.with_suffix(".started").touch()
time.sleep(60)
"""


def pestgeo_qgis(*arguments):
    return CliRunner().invoke(app, ["qgis", *map(str, arguments)], catch_exceptions=False).output


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setattr(install, "_settings_folder", lambda: tmp_path)
    return tmp_path / "QGIS3" / "profiles"


def test_it_runs_a_configuration_shows_progress_and_loads_styled_layers_once(
    qgis, scripts, small_project, tmp_path
):
    folder = tmp_path / "forêt & co"
    (folder / "out/.pestgeo").mkdir(parents=True)
    shutil.copy(small_project / "results/.pestgeo/pictures.zip", folder / "out/.pestgeo")  # To save time.
    parameters = {"CONFIG": write_project(folder, name="Île <1>", output="out"), "CORES": 2}
    (folder / "bad.yaml").write_text("surveyz: []", encoding="utf-8")
    runs = [
        parameters,
        {**parameters, "OUTPUT": folder / "out"},
        {"CONFIG": folder / "bad.yaml"},
        {**parameters, "PROGRAM": folder / "gone"},
    ]
    first, again, refused, lost = in_qgis(
        qgis, "inside_processing.run_script", scripts=scripts, runs=runs, environment=QGIS_ENVIRONMENT
    )

    assert first["succeeded"], first["errors"]
    progress = [share for share, _ in first["steps"]]
    assert len(progress) > 5 and progress == sorted(set(progress))
    assert "Fitting the spread model" in [text for _, text in first["steps"]]
    assert first["outputs"]["REPORT"] == str(folder / "out" / "report.html")
    assert first["groups"] == again["groups"] and first["groups"][0].startswith("Île <1>")
    assert again["layers"] == first["layers"]
    assert all(layer["valid"] for layer in first["layers"])
    [risk] = [layer for layer in first["layers"] if layer["visible"] and layer["group"] == "Forecast"]
    assert "risk_" in risk["source"] and risk["renderer"] == "singlebandpseudocolor"
    assert f"Results: {folder / 'out'}" in first["info"]

    assert not refused["succeeded"] and "surveyz" in refused["errors"][0]
    assert not lost["succeeded"] and "pestgeo qgis" in lost["errors"][0]
    assert refused["layers"] == lost["layers"] == first["layers"]


def test_cancelling_ends_every_process_even_a_silent_and_stubborn_one(qgis, scripts, tmp_path):
    program = tmp_path / "program"
    program.write_text(STUBBORN_PROGRAM.format(python=sys.executable), encoding="utf-8")
    program.chmod(0o755)
    [run] = in_qgis(
        qgis,
        "inside_processing.run_script",
        scripts=scripts,
        runs=[{"CONFIG": tmp_path / "x.yaml", "OUTPUT": tmp_path / "out", "PROGRAM": program}],
        environment=QGIS_ENVIRONMENT | {"PROJ_LIB": "/no/such/proj", "KEPT": "yes"},
        cancel_when_exists=tmp_path / "x.started",
    )
    pids, environment = json.loads((tmp_path / "x.json").read_bytes())
    assert not run["errors"] and not run["layers"]
    assert not [pid for pid in pids if psutil.pid_exists(pid) and psutil.Process(pid).status() != "zombie"]
    assert environment["KEPT"] == "yes" and not {"PROJ_LIB", *QGIS_ENVIRONMENT} & set(environment)


def test_it_names_nothing_that_qt_6_lacks():
    """No QGIS with Qt 6 is at hand, so this reads the source for the usual faults."""
    source = install.SCRIPT.read_text(encoding="utf-8")
    unscoped_enum = r"\b(?:Qgs\w+|Qgis|Qt)\.[A-Z]\w*(?![\w.(])"
    assert re.findall(rf"PyQt5|exec_|QVariant|QRegExp\b|{unscoped_enum}", source) == []


def test_it_installs_into_every_profile_or_the_named_one(profiles):
    for name in ("default", "field"):
        (profiles / name).mkdir(parents=True)
    pestgeo_qgis("--profile", "field")
    assert list(profiles.rglob("*.py")) == [profiles / "field/processing/scripts/run_pestgeo.py"]
    assert "Restart QGIS" in pestgeo_qgis()
    assert len(list(profiles.rglob("*.py"))) == 2
    with pytest.raises(InputError, match="default, field"):
        pestgeo_qgis("--profile", "office")


def test_without_a_profile_it_says_what_to_do(profiles):
    with pytest.raises(InputError, match="Start QGIS once"):
        pestgeo_qgis()


def test_someone_elses_file_is_left_alone(tmp_path):
    (tmp_path / "run_pestgeo.py").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="did not write"):
        pestgeo_qgis("--output", tmp_path)
    assert (tmp_path / "run_pestgeo.py").read_text(encoding="utf-8") == "mine"
