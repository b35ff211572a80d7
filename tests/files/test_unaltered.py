"""Reading leaves every input, and its folder, as it was."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from pestgeo.errors import InputError
from pestgeo.files.paths import hashes_within
from tests.inputs import TREES, block, features, host_of, pine, points, read, write, write_raster, write_zip

EDIT = "DELETE FROM spots WHERE num_trees = 11"


def left_open(folder, sql, mode="WAL", layer=None):
    """A GeoPackage as it is on disk while a program has it open, or after that program was killed."""
    work = write(folder.parent / "work" / "survey.gpkg", points() if layer is None else layer, layer="spots")
    write(work, features([block(0, 0)], crew="A"), layer="boundary")
    with closing(sqlite3.connect(work, isolation_level=None)) as database:
        database.execute(f"PRAGMA journal_mode = {mode}")
        database.executescript(sql)
        shutil.copytree(work.parent, folder)
    return folder / work.name


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "in"


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT count(*) FROM spots",
        "UPDATE gpkg_contents SET description = 'seen'; CREATE TABLE layer_styles AS SELECT 1",
    ],
)
def test_a_log_that_changes_no_record_is_passed_over(folder, sql):
    path = left_open(folder, sql)
    before = hashes_within(folder)
    assert "survey.gpkg-wal" in before
    assert read(path).trees == read(folder).trees == TREES
    assert hashes_within(folder) == before


def test_a_log_that_changes_records_is_refused_wherever_they_are_read(folder, tmp_path):
    path = left_open(folder, EDIT)
    before = hashes_within(folder)
    other, host = write(tmp_path / "other.gpkg", points()), write_raster(tmp_path / "pine.tif", pine())
    for reading in (
        lambda: read(path),
        lambda: read(folder / "*"),
        lambda: read(write_zip(tmp_path / "in.zip", folder)),
        lambda: read(other, treated=str(path)),
        lambda: host_of(host, study_area=str(path)),
    ):
        with pytest.raises(InputError, match=r"differ with and without survey\.gpkg-wal"):
            reading()
    assert hashes_within(folder) == before


def test_a_log_that_changes_another_layer_stops_nothing(folder):
    assert read(left_open(folder, "DELETE FROM boundary"), layer="spots").trees == TREES


def test_a_stale_log_does_not_destroy_newer_records(folder):
    path = left_open(folder, EDIT)
    shutil.copy(write(folder.parent / "new.gpkg", points(year=2013), layer="spots"), path)
    before = hashes_within(folder)
    with pytest.raises(InputError, match="stale"):
        read(path)
    assert hashes_within(folder) == before


def test_an_interrupted_edit_is_not_undone_in_the_users_file(folder):
    sql = f"PRAGMA cache_size = 1; BEGIN; {EDIT}; CREATE TABLE filler AS SELECT zeroblob(1000000)"
    path = left_open(folder, sql, "DELETE")
    before = hashes_within(folder)
    with pytest.raises(InputError, match=r"survey\.gpkg-journal"):
        read(path)
    assert hashes_within(folder) == before


@pytest.mark.parametrize("suffix", ["gml", "gpkg", "gdb", "shp", "tab", "sqlite", "fgb", "kml"])
def test_nothing_is_written_beside_an_input(folder, suffix):
    path = write(folder / f"survey.{suffix}", points(year=2011.0, num_trees=[4.0, 11, 25, 6, 1500]))
    path.with_suffix(".xsd").unlink(missing_ok=True)
    before = hashes_within(folder)
    assert read(path).totals == {2011: 1546}
    assert hashes_within(folder) == before
