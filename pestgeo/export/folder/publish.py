"""Putting finished files in the user's folder: all of them or none, and never over someone else's."""

import contextlib
import shutil
import stat
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from pestgeo.background import Background
from pestgeo.errors import InputError, PestgeoError
from pestgeo.export.folder.hashes import draft_hash, result_hash
from pestgeo.export.folder.manifest import (
    WORK,
    Entry,
    Manifest,
    copy_durably,
    emptied,
    link_or_copy,
    write_through,
)

#: Files that are copied at once. Most of the time goes on waiting for the disk to have each.
_WAITING_ON_DISK = 4


@dataclass(frozen=True)
class Finished:
    path: Path
    sha256: str
    stage: str
    given_up: bool = False  #: Its owner deletes it once it is published, so it need not be copied.


@dataclass(frozen=True)
class _Change:
    name: str
    new: Finished | None  #: None takes the file away.
    keep_old: bool  #: What is there now is not as pestgeo wrote it.


class DamagedWorkError(PestgeoError):
    def __init__(self, file: Finished) -> None:
        super().__init__(f"{file.path} was damaged after it was made. Run the same command to make it again.")
        self.stage = file.stage


def publish(
    folder: Path,
    files: Mapping[str, Finished],
    *,
    replacing: Collection[str],
    forecast_year: int | None = None,
    sparing: Collection[str] = (),
) -> list[Path]:
    """Put files in place of those from the stages in ``replacing``, in the order given.

    Those in ``sparing`` are left as they are, with all that lies beside them.
    Returns where any files were set aside because the user or another program had changed them.
    """
    before = Manifest.read(folder)
    staying = {name: entry for name, entry in before.files.items() if entry.stage not in replacing}
    arriving = {name: Entry(stage=file.stage, sha256=[file.sha256]) for name, file in files.items()}
    after = Manifest(forecast_year=forecast_year or before.forecast_year, files=staying | arriving)
    changes = _changes(folder, before, after, files, sparing)
    if not changes and after == before:
        return []

    swap = emptied(folder / WORK / "swap")
    try:
        # All that needs space comes first. What follows only renames, and can be undone.
        with Background(_WAITING_ON_DISK) as preparing:
            for change in changes:
                preparing.add(partial(_prepare, change, folder, swap))
        _during(before, after).write(folder, by_way_of=swap)
        set_aside = _swap(changes, folder, swap)
        after.write(folder, by_way_of=swap)
    finally:
        shutil.rmtree(swap, ignore_errors=True)
    return set_aside


def _changes(
    folder: Path, before: Manifest, after: Manifest, files: Mapping[str, Finished], sparing: Collection[str]
) -> list[_Change]:
    changes = []
    leaving = [name for name in before.files if name not in after.files and (folder / name).is_file()]
    for name in (name for name in [*leaving, *files] if name not in sparing):
        path, new = folder / name, files.get(name)
        present = result_hash(path) if path.is_file() else None
        if new and present == new.sha256:
            continue
        if (path.exists() or path.is_symlink()) and not (present and name in before.files):
            raise InputError(
                f"{path} is in the way, and pestgeo did not write it. "
                "Move it, or choose another folder with --output."
            )
        if present and not path.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path} is read-only. Allow writing to it, and run the same command again.")
        # QGIS keeps statistics and edits beside a file, and would apply them to the next of that name.
        beside = [name + end for end in (".aux.xml", "-wal", "-shm") if (folder / (name + end)).is_file()]
        changes += [_Change(own, files.get(own), keep_old=True) for own in beside if own not in before.files]
        edited = present is not None and (present not in before.files[name].sha256 or f"{name}-wal" in beside)
        changes.append(_Change(name, new, keep_old=edited))
    return changes


def _prepare(change: _Change, folder: Path, swap: Path) -> None:
    if change.new:
        draft = swap / "new" / change.name
        if change.new.given_up:
            link_or_copy(change.new.path, draft)
            write_through(draft)
        else:
            copy_durably(change.new.path, draft)
        if draft_hash(draft, folder / change.name) != change.new.sha256:
            raise DamagedWorkError(change.new)
    if (folder / change.name).exists():
        link_or_copy(folder / change.name, swap / "old" / change.name)


def _during(before: Manifest, after: Manifest) -> Manifest:
    """A manifest that owns the old files and the new, in case the run is killed between them."""
    files = dict(before.files)
    for name, entry in after.files.items():
        earlier = before.files[name].sha256 if name in before.files else []
        files[name] = Entry(stage=entry.stage, sha256=list(dict.fromkeys(earlier + entry.sha256)))
    return Manifest(forecast_year=before.forecast_year, files=files)


def _swap(changes: list[_Change], folder: Path, swap: Path) -> list[Path]:
    aside = folder / "set-aside" / f"{datetime.now():%Y-%m-%d_%H%M%S_%f}"
    kept = [change.name for change in changes if change.keep_old]
    for name in kept:
        copy_durably(folder / name, aside / name)
    with contextlib.ExitStack() as undo:
        for change in changes:
            target, old = folder / change.name, swap / "old" / change.name
            if change.new:
                target.parent.mkdir(parents=True, exist_ok=True)
                (swap / "new" / change.name).replace(target)
            else:
                target.unlink()
            if old.exists():
                undo.callback(old.replace, target)
            else:
                undo.callback(target.unlink)
        undo.pop_all()
    return [aside / name for name in kept]
