"""What counts as visits in `field/`, and as having handed them in."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
import yaml

from pestgeo.errors import InputError
from pestgeo.export.folder.field_records import is_left_alone, unread_notes
from pestgeo.export.folder.manifest import claimed
from pestgeo.export.folder.publish import Finished, publish
from pestgeo.files.paths import hashes_within
from pestgeo.runner.run import Run
from tests.export.field.plans import add_visit, field_of
from tests.export.layers import GRID
from tests.projects import contents, write_config, write_project

HERE, THERE = (201_000, 5_959_000), (202_000, 5_958_000)


@pytest.fixture
def config(tmp_path):
    work = field_of(tmp_path / "work").folder
    files = {name: Finished(work / name, digest, "manage") for name, digest in hashes_within(work).items()}
    with claimed(tmp_path / "results"):
        publish(tmp_path / "results", files, replacing={"manage"})
    return write_project(tmp_path)


@pytest.fixture
def visits(config):
    return config.parent / "results/field/visits.gpkg"


def refusal(config, match="does not read"):
    before = contents(config.parent)
    with pytest.raises(InputError, match=match) as error:
        Run.of(config)
    assert contents(config.parent) == before
    return str(error.value)


def with_log(path, statement):
    """As a program leaves it that is killed, or a phone whose folder is copied while the project is open."""
    draft = shutil.copy(path, path.parents[2] / "draft.gpkg")
    with closing(sqlite3.connect(draft, isolation_level=None)) as database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 1)
        database.executescript(f"PRAGMA journal_mode=WAL; {statement}")
        for ending in ("", "-wal"):
            shutil.copy(f"{draft}{ending}", f"{path}{ending}")


def test_the_lines_that_it_gives_are_the_remedy(config, visits):
    add_visit(visits, HERE)
    lines = refusal(config).splitlines()
    assert Run.of(write_config(config.parent, **yaml.safe_load("\n".join(lines[1:3])))).config.ground
    (config.parent / "visits").mkdir()
    visits.rename(config.parent / "visits/week_1.gpkg")
    assert Run.of(write_config(config.parent, **yaml.safe_load("\n".join(lines[4:6])))).inputs["ground"]


def test_a_copy_under_ground_will_do_while_it_has_every_record(config, visits):
    add_visit(visits, HERE)
    copy = shutil.copy(visits, config.parent / "week_1.gpkg")
    Run.of(write_config(config.parent, ground=copy.name))
    add_visit(copy, THERE)
    Run.of(config)
    add_visit(visits, THERE, green=9)
    assert "\nground:" not in refusal(config)


def test_records_that_are_only_in_the_log_count(config, visits):
    shutil.copy(visits, config.parent / "week_1.gpkg")
    with_log(visits, "INSERT INTO visits (green) VALUES (3)")
    refusal(write_config(config.parent, ground="week_1.gpkg"))
    visits.unlink()
    refusal(config, "left behind")


def test_a_file_that_was_only_opened_changes_nothing(config, visits):
    before = Run.of(write_config(config.parent, ground="results/field/visits.gpkg")).hashes
    with_log(visits, "UPDATE gpkg_contents SET last_change = '2024-01-01T00:00:00.000Z'")
    assert Run.of(config).hashes == before
    assert Run.of(write_config(config.parent)) and not unread_notes(visits.parents[1], [])


@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("visits.gpkg", "mine"),
        ("plan.gpkg", "mine"),
        ("visits (1).gpkg", "visits"),
        ("b/visits.GPKG", "visits"),
    ],
)
def test_visits_in_other_layers_and_files_count(config, visits, name, layer):
    (visits.parent / "b").mkdir()
    add_visit(visits.parent / name, HERE, layer)
    assert ("either add" in refusal(config)) == (name != "plan.gpkg")


def test_a_damaged_file_is_not_taken_for_an_empty_one(config, visits):
    add_visit(visits, HERE)
    visits.write_bytes(visits.read_bytes()[:5000])
    refusal(config, "cannot be read")


def test_other_files_are_warned_of_unless_they_are_read(visits):
    for name in ("tally.xlsx", "read.csv", "crews.qgs~"):
        visits.with_name(name).write_text("x")
    [note] = unread_notes(visits.parents[1], [visits.with_name("read.csv")])
    assert "not read: field/tally.xlsx. " in note


def test_a_new_coordinate_system_replaces_only_an_empty_layer(visits, tmp_path):
    blank = field_of(tmp_path / "utm", replace(GRID, crs="EPSG:26911")).folder / "field/visits.gpkg"
    assert is_left_alone(tmp_path / "results", tmp_path / "work/field/visits.gpkg")
    assert not is_left_alone(tmp_path / "results", blank)
    add_visit(visits, HERE)
    with pytest.raises(InputError, match="coordinate system"):
        is_left_alone(tmp_path / "results", blank)
