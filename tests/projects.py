"""A small simulated project on disk, and the command line to run it with."""

import ctypes
import hashlib
import subprocess
import sys

import pytest
import yaml

from pestgeo import bundle
from pestgeo.example.files import HOST_FILE, write_landscape
from pestgeo.grid import Grid

GRID = Grid.covering((200_000, 5_950_000, 212_000, 5_960_000), crs="EPSG:3400", cell_size_m=250)
QUICK = {
    "management": {"replicates": 100, "budget_multiples": [1], "closed_loop": {"years": 1, "replicates": 2}},
    "model": {"projection_replicates": 19},
    "response": {"replicates": 20},
}


#: distributed sets its clock on Windows by waiting for a coarse tick, which never comes under Wine.
needs_cluster = pytest.mark.skipif(
    sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="dask's client never starts under Wine",
)


def write_project(folder, years=(2021, 2022, 2023), **keys):
    """Returns the configuration's path."""
    write_landscape(folder, GRID, dict.fromkeys(years, 150), seed=3)
    return write_config(folder, **keys)


def write_config(folder, **keys):
    basics = {"surveys": [{"path": "surveys/*.csv"}], "host": {"path": HOST_FILE, "units": "m3_per_ha"}}
    (folder / "small.yaml").write_text(yaml.safe_dump(basics | QUICK | keys), encoding="utf-8")
    return folder / "small.yaml"


def command(*arguments):
    return [sys.executable, "-m", "pestgeo", *map(str, arguments)]


def pestgeo(*arguments, status=0, **options):
    """Run the command, check its exit status, and return all that it said."""
    run = subprocess.run(command(*arguments), capture_output=True, encoding="utf-8", **options)
    said = run.stdout + run.stderr
    assert run.returncode == status, said
    assert "Traceback" not in said
    return said


def snakemake(config, *options):
    """Run Snakemake alone, and return all that it said."""
    command = [sys.executable, "-m", "snakemake", *options, "--cores", "2", "--config", f"file={config}"]
    run = subprocess.run(command, cwd=bundle.ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout + run.stderr


def contents(folder):
    """The hash of each file that a user would call a result."""
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for name, path in files.items()
        if name.parts[0] not in (".pestgeo", "logs")
    }
