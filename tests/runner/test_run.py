"""Which sections' hashes a change moves."""

import os
import shutil

import pytest

from pestgeo.example.files import HOST_FILE
from pestgeo.runner import run
from pestgeo.runner.run import Run
from tests.projects import write_config

SOURCES = {"surveys": ["surveys/*.csv", "spots.shp", "survey.gdb"]}
FILES = [
    "surveys/2021.csv",
    "surveys/2022.csv",
    "spots.shp",
    "spots.dbf",
    "survey.gdb/a09.gdbtable",
    HOST_FILE,
]


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    for name in FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("first")
    return write_config(folder, **SOURCES)


def moved_by(change, config):
    before = Run.of(config).hashes
    change()
    return {section for section, digest in Run.of(config).hashes.items() if before[section] != digest}


@pytest.mark.parametrize("name", ["spots.dbf", "spots.prj", "survey.gdb/a09.gdbtable", "surveys/2023.csv"])
def test_any_part_of_a_survey_counts(project, name):
    assert moved_by(lambda: (project.parent / name).write_text("other"), project) == {"surveys"}


def test_a_removed_survey_counts(project):
    assert moved_by((project.parent / "surveys/2022.csv").unlink, project) == {"surveys"}


def test_a_back_dated_replacement_of_the_same_size_counts(project):
    def replace():
        (project.parent / HOST_FILE).write_text("other")
        os.utime(project.parent / HOST_FILE, (0, 0))

    assert moved_by(replace, project) == {"host"}


def test_the_sources_of_a_virtual_raster_count(project):
    source = f'<SourceFilename relativeToVRT="1">{HOST_FILE}</SourceFilename>'
    (project.parent / "pine.vrt").write_text(f"<VRTDataset>{source}</VRTDataset>")
    write_config(project.parent, host={"path": "pine.vrt", "units": "percent"})
    assert moved_by(lambda: (project.parent / HOST_FILE).write_text("other"), project) == {"host"}


@pytest.mark.parametrize("name", ["spots.dbf", "spots.qml", "survey.gdb/_gdb.sr.lock", "surveys/~$2021.csv"])
def test_dates_styles_and_lock_files_do_not_count(project, name):
    assert moved_by((project.parent / name).touch, project) == set()


def test_other_code_changes_every_rules_hash_even_if_it_reads_no_section(project, monkeypatch):
    before = Run.of(project).reads()
    monkeypatch.setattr(run, "versions", lambda: {"code": "new"})
    assert Run.of(project).reads() != before


def test_a_moved_project_keeps_its_hashes_and_the_names_of_its_files(project, tmp_path):
    here, moved = (
        Run.of(project),
        Run.of(shutil.copytree(project.parent, tmp_path / "Forêt {2}") / project.name),
    )
    assert moved.hashes == here.hashes
    assert moved.files("host") == here.files("host") == [f"../../{HOST_FILE}"]


def test_a_file_that_changes_during_a_run_is_noticed(project):
    started = Run.of(project)
    (project.parent / "spots.dbf").write_text("saved meanwhile")
    assert started.changed_files(["surveys", "host"]) == ["spots.dbf"]
