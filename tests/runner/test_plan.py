"""Which stages a change makes out of date."""

import os
import shutil

import pytest

from pestgeo.errors import InputError
from pestgeo.example.files import HOST_FILE
from pestgeo.runner import plan as planning
from pestgeo.runner.plan import Plan
from tests.projects import write_config

ALL = {"host", "grid", "verify", "fit", "forecast", "manage", "response", "report"}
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


def outdated_by(change, config):
    before = Plan.make(config).keys
    change()
    return {stage for stage, key in Plan.make(config).keys.items() if before.get(stage) != key}


@pytest.mark.parametrize("name", ["spots.dbf", "spots.prj", "survey.gdb/a09.gdbtable", "surveys/2023.csv"])
def test_any_part_of_a_survey_reruns_all_but_the_host(project, name):
    assert outdated_by(lambda: (project.parent / name).write_text("other"), project) == ALL - {"host"}


def test_a_removed_survey_counts(project):
    assert outdated_by((project.parent / "surveys/2022.csv").unlink, project) == ALL - {"host"}


def test_a_back_dated_replacement_of_the_same_size_counts(project):
    def replace():
        (project.parent / HOST_FILE).write_text("other")
        os.utime(project.parent / HOST_FILE, (0, 0))

    assert outdated_by(replace, project) == ALL


def test_the_sources_of_a_virtual_raster_count(project):
    source = f'<SourceFilename relativeToVRT="1">{HOST_FILE}</SourceFilename>'
    (project.parent / "pine.vrt").write_text(f"<VRTDataset>{source}</VRTDataset>")
    write_config(project.parent, host={"path": "pine.vrt", "units": "percent"})
    assert outdated_by(lambda: (project.parent / HOST_FILE).write_text("other"), project) == ALL


@pytest.mark.parametrize("name", ["spots.dbf", "spots.qml", "survey.gdb/_gdb.sr.lock", "surveys/~$2021.csv"])
def test_dates_styles_and_lock_files_do_not_count(project, name):
    assert outdated_by((project.parent / name).touch, project) == set()


@pytest.mark.parametrize(
    ("keys", "stages"),
    [
        ({"management": {"budget": 5}}, {"manage", "response", "report"}),
        ({"model": {"name": "published"}}, {"forecast", "manage", "response", "report"}),
        ({"name": "other"}, {"report"}),
        ({"dask": {"scheduler": "tcp://127.0.0.1:1"}, "output": "elsewhere"}, set()),
    ],
)
def test_a_setting_reruns_only_the_stages_that_read_it(project, keys, stages):
    assert outdated_by(lambda: write_config(project.parent, **SOURCES, **keys), project) == stages


def test_other_code_reruns_everything(project, monkeypatch):
    assert (
        outdated_by(lambda: monkeypatch.setattr(planning, "versions", lambda: {"code": "new"}), project)
        == ALL
    )


def test_a_moved_project_is_still_up_to_date(project, tmp_path):
    moved = shutil.copytree(project.parent, tmp_path / "Forêt [2]")
    assert Plan.make(moved / project.name).keys == Plan.make(project).keys


def test_a_file_that_changes_during_a_run_is_noticed(project):
    plan = Plan.make(project)
    (project.parent / "spots.dbf").write_text("saved meanwhile")
    assert plan.changed_inputs("grid") == ["spots.dbf"]


def test_until_takes_a_stage_and_what_it_rests_on(project):
    assert Plan.make(project, until="forecast").wanted == ["host", "grid", "fit", "forecast"]
    with pytest.raises(InputError, match="no such stage"):
        Plan.make(project, until="froecast")
    with pytest.raises(InputError, match="Add `eradication`"):
        Plan.make(project, until="eradicate")
