"""The hashes of published files. A file is read for its hash again only once something has touched it."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Self

from pestgeo.export.folder.manifest import WORK
from pestgeo.files.paths import file_hash

_FILE = f"{WORK}/hashes.json"


class _Stamp(NamedTuple):
    inode: int
    size: int
    modified: int
    changed: int  #: No program can set this back, but renaming or linking a file moves it.

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


_known: dict[Path, tuple[_Stamp, str]] = {}


def result_hash(path: Path) -> str:
    stamp = _Stamp.of(path)
    if path not in _known or _known[path][0] != stamp:
        _known[path] = stamp, file_hash(path)
    return _known[path][1]


def draft_hash(draft: Path, target: Path) -> str:
    """Of a file that is about to be renamed."""
    _known[target] = _Stamp.of(draft), file_hash(draft)
    return _known[target][1]


def remember_hashes(folder: Path, names: Iterable[str]) -> None:
    """For the next run, once this one has put those files in place."""
    kept = {}
    for name in names:
        with contextlib.suppress(OSError, KeyError):
            now, (then, digest) = _Stamp.of(folder / name), _known[folder / name]
            if now == then._replace(changed=now.changed):
                kept[name] = now, digest
    path, content = folder / _FILE, json.dumps(kept).encode()
    with contextlib.suppress(OSError):
        if not path.exists() or path.read_bytes() != content:
            path.write_bytes(content)


def recall_hashes(folder: Path) -> None:
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
        for name, (stamp, digest) in json.loads((folder / _FILE).read_bytes()).items():
            _known[folder / name] = _Stamp(*stamp), digest
