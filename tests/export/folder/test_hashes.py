import hashlib
import os
import sys

import pytest

from pestgeo.export.folder import hashes
from pestgeo.export.folder.manifest import WORK


@pytest.fixture
def published(tmp_path, monkeypatch):
    """A layer, and the files that have been read for their hashes since an earlier run published it."""
    (tmp_path / WORK).mkdir()
    draft, layer, read, file_hash = tmp_path / "draft", tmp_path / "risk.tif", [], hashes.file_hash
    draft.write_bytes(b"first")
    os.utime(draft, (1e9, 1e9))
    hashes.draft_hash(draft, layer)
    draft.replace(layer)
    hashes.remember_hashes(tmp_path, ["risk.tif", "gone.tif"])
    monkeypatch.setattr(hashes, "_known", {})
    monkeypatch.setattr(hashes, "file_hash", lambda path: read.append(path) or file_hash(path))
    return layer, read


def next_runs_hash(layer):
    hashes.recall_hashes(layer.parent)
    return hashes.result_hash(layer)


def test_a_layer_that_nothing_has_touched_is_not_read_again(published):
    layer, read = published
    assert next_runs_hash(layer) == hashlib.sha256(b"first").hexdigest() and not read


@pytest.mark.parametrize("date_set_back", [False, True][: 1 if sys.platform == "win32" else 2])
def test_an_edit_of_the_same_size_is_noticed(published, date_set_back):
    layer, before = published[0], published[0].stat()
    while layer.stat().st_ctime_ns == before.st_ctime_ns and layer.stat().st_mtime == 1e9:
        layer.write_bytes(b"other")
        if date_set_back:
            os.utime(layer, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert next_runs_hash(layer) == hashlib.sha256(b"other").hexdigest()


def test_an_edit_during_the_run_is_not_remembered_as_ours(published):
    layer = published[0]
    next_runs_hash(layer)
    layer.write_bytes(b"other")
    hashes.remember_hashes(layer.parent, [layer.name])
    assert next_runs_hash(layer) == hashlib.sha256(b"other").hexdigest()


@pytest.mark.parametrize("content", [b"", b"[]", b'{"risk.tif": [[1], "x"]}', b"\xff"])
def test_a_damaged_list_only_costs_time(published, content):
    layer, read = published
    (layer.parent / WORK / "hashes.json").write_bytes(content)
    assert next_runs_hash(layer) == hashlib.sha256(b"first").hexdigest() and read == [layer]
