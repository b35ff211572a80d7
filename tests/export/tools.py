"""Real QGIS and a real browser, where the machine has them."""

import functools
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

#: Each test of QGIS runs in all of these.
QGIS_PYTHONS = os.environ.get("PESTGEO_QGIS_PYTHON", "/usr/bin/python3").split(os.pathsep)
INSIDE_QGIS = Path(__file__).parent / "qgis" / "inside_qgis.py"


def missing(reason):
    """Skip, unless this machine is meant to have every tool."""
    if os.environ.get("PESTGEO_REQUIRE_TOOLS") == "1":
        pytest.fail(f"PESTGEO_REQUIRE_TOOLS is set, but {reason}")
    pytest.skip(reason)


def need_qgis(python):
    if not _has_qgis(python):
        missing(f"{python} has no QGIS: install python3-qgis and qgis-providers, or set PESTGEO_QGIS_PYTHON")


def need_chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    return found if found and os.name == "posix" else missing("Chromium is not installed")


def need_program(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def in_qgis(python, task, **arguments):
    """Call a function of ``inside_qgis.py`` in QGIS's own Python, with a user profile of its own."""
    with tempfile.TemporaryDirectory() as home:
        answer = Path(home) / "answer.json"
        command = [
            python,
            "-X",
            "faulthandler",
            INSIDE_QGIS,
            task,
            json.dumps(arguments, default=str),
            answer,
        ]
        environment = _environment(python, home)
        run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        assert answer.exists(), run.stdout + run.stderr
        return json.loads(answer.read_bytes())


def pixels(picture):
    return np.asarray(Image.open(picture).convert("RGBA"))


@functools.cache
def _has_qgis(python):
    # Wine would find the Linux machine's own.
    if not shutil.which(python) or (os.name == "nt" and python.startswith("/")):
        return False
    probe, environment = [python, "-c", "import qgis.core"], _environment(python, tempfile.gettempdir())
    return subprocess.run(probe, env=environment, capture_output=True).returncode == 0


def _environment(python, home):
    ours = ("PYTHON", "PROJ_", "GDAL_", "VIRTUAL_ENV")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    # PROJ would download datum grids. The time zone is one of our users', and far from the project's UTC.
    fixed = {"QT_QPA_PLATFORM": "offscreen", "PROJ_NETWORK": "OFF", "TZ": "America/Edmonton"}
    return {"XDG_DATA_HOME": home, **kept, "XDG_CONFIG_HOME": home, **fixed, **_activated(python)}


def _activated(python):
    """What activating conda-forge's QGIS would set."""
    prefix = Path(shutil.which(python)).parents[1]
    if not (prefix / "conda-meta").is_dir():
        return {}
    folders = {
        "QGIS_PREFIX_PATH": "",
        "PYTHONPATH": "share/qgis/python",
        "QT_PLUGIN_PATH": "plugins",
        "PROJ_DATA": "share/proj",
        "GDAL_DATA": "share/gdal",
    }
    return {name: str(prefix / folder) for name, folder in folders.items()}
