"""Real QGIS and a real browser, where the machine has them."""

import functools
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

QGIS_PYTHON = os.environ.get("PESTGEO_QGIS_PYTHON", "/usr/bin/python3")
INSIDE_QGIS = Path(__file__).parent / "qgis" / "inside_qgis.py"


def missing(reason):
    """Skip, unless this machine is meant to have every tool."""
    if os.environ.get("PESTGEO_REQUIRE_TOOLS") == "1":
        pytest.fail(f"PESTGEO_REQUIRE_TOOLS is set, but {reason}")
    pytest.skip(reason)


def need_qgis():
    if not _has_qgis():
        missing(
            f"{QGIS_PYTHON} has no QGIS: install python3-qgis and qgis-providers, or set PESTGEO_QGIS_PYTHON"
        )


def need_chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    return found if found and os.name == "posix" else missing("Chromium is not installed")


def in_qgis(task, **arguments):
    """Call a function of ``inside_qgis.py`` in QGIS's own Python, with a user profile of its own."""
    need_qgis()
    with tempfile.TemporaryDirectory() as home:
        answer = Path(home) / "answer.json"
        command = [QGIS_PYTHON, INSIDE_QGIS, task, json.dumps(arguments, default=str), answer]
        run = subprocess.run(command, env=_environment(home), capture_output=True, text=True, timeout=600)
        assert answer.exists(), run.stdout + run.stderr
        return json.loads(answer.read_bytes())


@functools.cache
def _has_qgis():
    if not shutil.which(QGIS_PYTHON):
        return False
    probe = [QGIS_PYTHON, "-c", "import qgis.core"]
    return subprocess.run(probe, env=_environment(tempfile.gettempdir()), capture_output=True).returncode == 0


def _environment(home):
    ours = ("PYTHON", "PROJ_", "GDAL_", "VIRTUAL_ENV")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return {"XDG_DATA_HOME": home, **kept, "XDG_CONFIG_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
