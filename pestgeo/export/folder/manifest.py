"""The user's results folder: who may write to it, and which of its files are pestgeo's."""

import contextlib
import errno
import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import Self

from filelock import FileLock, Timeout
from pydantic import BaseModel, field_validator

from pestgeo.errors import InputError, PestgeoError
from pestgeo.files.paths import final_path
from pestgeo.version import FORMAT_VERSION

#: Holds unfinished and intermediate work. It can be deleted between runs at the cost of doing that again.
WORK = ".pestgeo"
MANIFEST = "manifest.json"
FIELD = "field"
#: Written empty. Once it holds a record it is the user's, and no run replaces, moves or removes it.
VISITS = f"{FIELD}/visits.gpkg"
#: Of a folder's path on Windows, which keeps room for a short name within it.
LONGEST_WINDOWS_FOLDER = 247
_LET_GO_SECONDS = 5


class Entry(BaseModel):
    stage: str
    sha256: list[str]  #: One hash; or the old and the new, while a file is being replaced.


class Manifest(BaseModel):
    """The files that pestgeo wrote. It leaves all others alone."""

    format_version: int = FORMAT_VERSION
    forecast_year: int | None = None  #: Of the forecast among the files.
    files: dict[str, Entry]

    @field_validator("files")
    @classmethod
    def _within_the_folder(cls, files: dict[str, Entry]) -> dict[str, Entry]:
        if any(PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts for name in files):
            raise ValueError("it names a file outside the folder")
        return files

    @classmethod
    def read(cls, folder: Path) -> Self:
        path = folder / MANIFEST
        if not path.exists():
            return cls(files={})
        try:
            content = json.loads(path.read_bytes())
            newer = content["format_version"] > FORMAT_VERSION
            manifest = None if newer else cls.model_validate(content)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged or not pestgeo's. Choose another folder with --output."
            ) from None
        if manifest is None:
            raise InputError(
                f"{folder} is from a newer pestgeo. Upgrade, or choose another folder with --output."
            )
        return manifest

    def write(self, folder: Path, *, by_way_of: Path) -> None:
        write_whole(folder / MANIFEST, self.model_dump_json(indent=2), by_way_of=by_way_of)


def check_not_results(inputs: Iterable[Path], folder: Path) -> None:
    """Refuse an input that is among the files that pestgeo wrote in a folder, as it would be replaced."""
    results = {final_path(folder / name) for name in Manifest.read(folder).files if name != VISITS}
    for path in inputs:
        if final_path(path) in results:
            raise InputError(
                f"{path} is an input, but also a result in {folder}, which would replace it. Copy it out of "
                "that folder and name the copy; or, if a folder or pattern took it in, narrow that `path`."
            )


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Be the only run in a folder. The system frees the lock when the process ends, however it ends."""
    Manifest.read(folder)
    lock = FileLock(folder / WORK / "lock", blocking=False)
    try:
        (folder / WORK).mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder} is busy: another run is using it. Wait for it, or choose another with --output."
        ) from None
    except OSError as error:
        raise write_failure(error, folder) from None
    try:
        yield
    except OSError as error:
        raise write_failure(error, folder) from error
    finally:
        lock.release()


def write_failure(error: OSError, folder: Path) -> PestgeoError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return disk_full(folder)
    is_long = len(str(error.filename)) > LONGEST_WINDOWS_FOLDER
    if is_long and error.errno in (errno.ENOENT, errno.ENAMETOOLONG, errno.EINVAL):
        return path_too_long(folder)
    return InputError(
        f"{error.filename2 or error.filename or folder} cannot be written ({error.strerror or error}). "
        "Close any program that has it open, such as QGIS or Excel, check its permissions, and run the same "
        "command again."
    )


def path_too_long(folder: Path) -> InputError:
    return InputError(
        f"{folder}: this path is too long for Windows, with the files within it. Choose a folder of under "
        "140 letters with --output. The inputs can stay where they are."
    )


def disk_full(folder: Path) -> PestgeoError:
    return PestgeoError(
        f"There is no space left on the disk that holds {folder}. Earlier results are unchanged. "
        "Free some space, and run the same command again."
    )


def write_whole(path: Path, text: str, *, by_way_of: Path) -> None:
    """Replace a file at a stroke, from a draft in a folder on the same disk."""
    draft = by_way_of / f"{path.name}.draft"
    with draft.open("wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def copy_durably(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    write_through(target)


def link_or_copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:  # Some network drives and memory sticks have no links.
        copy_durably(source, target)


def write_through(path: Path) -> None:
    """Wait until the disk has all of a file, so that a power cut cannot take it back."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def emptied(folder: Path) -> Path:
    """A folder of pestgeo's own, made anew."""
    # Windows deletes a file or folder only when a virus scanner or Explorer has stopped looking at it.
    deadline = time.monotonic() + _LET_GO_SECONDS
    while True:
        try:
            if folder.exists():
                shutil.rmtree(folder)
            folder.mkdir(parents=True)
            return folder
        except OSError as error:
            is_held = error.errno in (errno.EEXIST, errno.EACCES, errno.ENOTEMPTY)
            if not is_held or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
