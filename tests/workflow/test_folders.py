"""Projects in the folders that offices have: deep, with spaces and accents, and far from the run."""

import errno
import os
import shutil
import subprocess
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from pestgeo.errors import InputError
from pestgeo.export.folder.manifest import Entry, Manifest, check_not_results
from pestgeo.runner.api import run_here
from tests.projects import command, contents, pestgeo, write_project

AWKWARD = "Forêt d'état, Ελάτη 森"
#: Each stage starts in a folder that is of no use to it, as cmd.exe has it on a network drive.
ELSEWHERE = """
import os, sys
if "pestgeo.runner" in sys.orig_argv:
    os.chdir(os.environ["NOWHERE"])
    open(os.path.join(os.environ["NOWHERE"], "..", "moved"), "a").close()
"""


def test_no_stage_depends_on_its_working_folder(tmp_path, small_project):
    config = write_project(tmp_path / AWKWARD)
    (nowhere := tmp_path / "nowhere").mkdir()
    (tmp_path / "sitecustomize.py").write_text(ELSEWHERE)
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths, "NOWHERE": str(nowhere)}
    pestgeo(
        "run",
        Path("..", AWKWARD, config.name),
        "--output",
        "moved results",
        cwd=config.parent,
        env=environment,
    )
    assert (tmp_path / "moved").exists()
    assert not any(nowhere.iterdir())
    assert contents(config.parent / "moved results") == contents(small_project / "results")


def test_a_log_in_a_file_keeps_every_letter(tmp_path):
    config = write_project(tmp_path / AWKWARD)
    with (tmp_path / "log.txt").open("wb") as log:
        for arguments in (
            ("run", config, "--until", "grid"),
            ("check", config),
            ("run", config.with_stem("é")),
        ):
            environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
            subprocess.run(command(*arguments), stdout=log, stderr=log, env=environment)
    said = (tmp_path / "log.txt").read_text(encoding="utf-8")
    assert f"Results: {config.parent / 'results'}" in said
    assert "km²" in said
    assert f"Error: {config.with_stem('é')}" in said
    assert "\x1b" not in said


def test_backslashes_reach_snakemake(tmp_path):
    said = pestgeo("run", write_project(tmp_path), "--snakemake", r"--no-such-option=C:\new\table", status=2)
    assert r"C:\new\table" in said


def test_a_long_path_works_or_is_refused_at_once(tmp_path, monkeypatch):
    deep = tmp_path.joinpath(*["Forest health and adaptation"] * ((215 - len(str(tmp_path))) // 29))
    config, touch = write_project(deep), Path.touch

    def as_on_windows(path, *arguments):
        if len(str(path)) > 259:
            raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified", str(path))
        touch(path, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "touch", as_on_windows)
        with pytest.raises(InputError, match=r"too long.*--output"):
            run_here(config, "grid")
    run = subprocess.run(command("run", config, "--until", "grid"), capture_output=True, encoding="utf-8")
    assert "Gridded" in run.stdout or (os.name == "nt" and "too long" in run.stderr)


def test_a_project_too_deep_for_windows_runs_with_its_results_elsewhere(tmp_path, monkeypatch):
    config = write_project(tmp_path / "project")
    deep = tmp_path.joinpath(*["Forest health and adaptation"] * 9)
    try:
        shutil.copytree(config.parent, deep)
    except OSError:
        pytest.skip("long paths are switched off")
    monkeypatch.setattr("pestgeo.runner.launch.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(InputError, match=r"too long.*--output"):
        run_here(deep / config.name, "grid")
    run_here(deep / config.name, "grid", output=tmp_path / "short")
    run_here(config, "grid")
    layer = "layers/infested_2023.tif"
    assert contents(tmp_path / "short")[layer] == contents(config.parent / "results")[layer]


def test_a_result_is_known_as_an_input_through_a_mapped_drive(tmp_path, monkeypatch):
    manifest = Manifest(files={"surveys.gpkg": Entry(stage="grid", sha256=[])})
    (tmp_path / "manifest.json").write_text(manifest.model_dump_json(), encoding="utf-8")
    # As if both folders were drives mapped to one share.
    monkeypatch.setattr(Path, "resolve", lambda path: PureWindowsPath(r"\\server\share", path.name))
    check_not_results([tmp_path / "other drive" / "flights.gpkg"], tmp_path)
    with pytest.raises(InputError, match="also a result"):
        check_not_results([tmp_path / "other drive" / "surveys.gpkg"], tmp_path)
