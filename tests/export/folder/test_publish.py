import errno
import itertools
import json
import os
import shutil
import stat
from pathlib import Path

import pytest

from pestgeo.errors import InputError, PestgeoError
from pestgeo.export.folder.manifest import claimed
from pestgeo.export.folder.publish import DamagedWorkError, Finished, publish
from pestgeo.files.paths import file_hash
from tests.projects import contents

OLD = {"layers/a.tif": "old a", "layers/b.tif": "old b", "layers/gone.tif": "gone", "summary.json": "old"}
NEW = {"layers/a.tif": "new a", "layers/b.tif": "new b", "tables/c.csv": "new c", "summary.json": "new"}


def finished(tmp_path, texts):
    files = {}
    for name, text in texts.items():
        (tmp_path / text).write_text(text)
        files[name] = Finished(tmp_path / text, file_hash(tmp_path / text), "grid")
    return files


def put(folder, texts):
    with claimed(folder):
        return publish(folder, finished(folder.parent, texts), replacing={"grid"})


def texts_in(folder):
    return {name: (folder / name).read_text() for name in contents(folder) if name != "manifest.json"}


@pytest.fixture
def folder(tmp_path):
    put(tmp_path / "results", OLD)
    return tmp_path / "results"


def test_old_results_give_way_and_the_users_files_stay(folder):
    (folder / "layers/mine.tif").write_text("mine")
    assert put(folder, NEW) == []
    assert texts_in(folder) == NEW | {"layers/mine.tif": "mine"}


def test_unchanged_results_are_not_touched(folder):
    dates = {name: (folder / name).stat().st_mtime_ns for name in contents(folder)}
    put(folder, OLD)
    assert dates == {name: (folder / name).stat().st_mtime_ns for name in contents(folder)}


@pytest.mark.parametrize("obstacle", [lambda path: path.write_text("mine"), Path.mkdir])
def test_what_pestgeo_did_not_write_is_never_overwritten(folder, obstacle):
    (folder / "tables").mkdir()
    obstacle(folder / "tables/c.csv")
    before = contents(folder)
    with pytest.raises(InputError, match=r"c\.csv is in the way"):
        put(folder, NEW)
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["layers/a.tif", "layers/gone.tif", "layers/a.tif.aux.xml"])
def test_edited_results_and_stale_statistics_are_set_aside(folder, name):
    (folder / name).write_text("the user's")
    (kept,) = put(folder, NEW)
    assert kept.read_text() == "the user's"
    assert texts_in(folder) == NEW | {kept.relative_to(folder).as_posix(): "the user's"}


def test_edits_that_wait_beside_a_result_are_set_aside_with_it(folder):
    (folder / "layers/a.tif-wal").write_text("edits")
    kept = {path.name: path.read_text() for path in put(folder, NEW)}
    assert kept == {"a.tif": OLD["layers/a.tif"], "a.tif-wal": "edits"}
    assert not (folder / "layers/a.tif-wal").exists()


def test_a_read_only_result_stops_all_before_anything_changes(folder):
    (folder / "layers/b.tif").chmod(stat.S_IREAD)
    with pytest.raises(InputError, match=r"b\.tif is read-only"):
        put(folder, NEW)
    assert texts_in(folder) == OLD


def test_a_result_held_open_on_windows_undoes_the_others(folder, monkeypatch):
    replace = os.replace

    def refuse_b(source, target):
        if Path(target).name == "b.tif":
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"b\.tif cannot be written.*QGIS"):
        patch.setattr(os, "replace", refuse_b)
        put(folder, NEW)
    assert texts_in(folder) == OLD
    put(folder, NEW)
    assert texts_in(folder) == NEW


def test_a_disk_that_fills_while_copying_leaves_the_old_results(folder, monkeypatch):
    def fill(source, target):
        Path(target).write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", fill)
    with pytest.raises(PestgeoError, match="no space left"):
        put(folder, NEW)
    assert texts_in(folder) == OLD


def test_a_kill_before_any_rename_leaves_whole_files_that_the_next_run_owns(folder, tmp_path, monkeypatch):
    replace, numbers, moments = os.replace, itertools.count(), []

    def snapshot_first(source, target):
        moments.append(shutil.copytree(folder, tmp_path / f"killed{next(numbers)}"))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", snapshot_first)
        put(folder, NEW)
    assert len(moments) > len(NEW)
    for killed in moments:
        assert all(text in (OLD.get(name), NEW.get(name)) for name, text in texts_in(killed).items())
        later = {"layers/a.tif": "later a", "tables/c.csv": "later c"}
        assert put(killed, later) == []
        assert texts_in(killed) == later


def test_damaged_work_is_not_published(folder, tmp_path):
    files = finished(tmp_path, NEW)
    files["tables/c.csv"].path.write_text("ne")
    with pytest.raises(DamagedWorkError):
        publish(folder, files, replacing={"grid"})
    assert texts_in(folder) == OLD


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ({"name": "someone else's"}, "not pestgeo's"),
        ({"format_version": 99}, "newer pestgeo"),
        ({"format_version": 1, "files": {"../x": {"stage": "grid", "sha256": []}}}, "damaged"),
    ],
)
def test_a_strange_manifest_is_refused(folder, manifest, message):
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=message):
        put(folder, NEW)
    assert texts_in(folder) == OLD
