"""Zip, tar and compressed files, and the datasets that a folder holds."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from pestgeo.errors import InputError
from pestgeo.files import limits

_COMPRESSED: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_TAR = (".tar", ".tgz", *(f".tar{suffix}" for suffix in _COMPRESSED))
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError)
_PIECE_BYTES = 2**20


def is_archive(path: Path) -> bool:
    """Whether `unpacked` takes it."""
    return path.name.lower().endswith((".zip", *_TAR, *_COMPRESSED)) and not path.is_dir()


def is_one_compressed_file(path: Path) -> bool:
    return path.suffix.lower() in _COMPRESSED and not path.name.lower().endswith(_TAR)


def check_archive(path: Path, source: str, most_bytes: int) -> list[str]:
    """The names in a zip file, unless it is damaged or would unpack to too much."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _ZIP_ERRORS as error:
        raise _damaged(source, error) from None
    _check_size(source, sum(member.file_size for member in members), len(members), most_bytes)
    return [member.filename for member in members]


@contextmanager
def unpacked(path: Path, source: str, most_bytes: int) -> Iterator[Path]:
    """A temporary folder with the archive's contents. That of survey.csv.gz is survey.csv."""
    most_bytes = min(most_bytes, max(path.stat().st_size * limits.MAX_PACKING_RATIO, limits.MAX_TABLE_BYTES))
    unpack = _unzip if path.suffix.lower() == ".zip" else _unpack_stream
    with tempfile.TemporaryDirectory(prefix="pestgeo-", ignore_cleanup_errors=True) as scratch:
        try:
            unpack(path, Path(scratch), source, most_bytes)
        except (*_ZIP_ERRORS, tarfile.TarError, lzma.LZMAError, OSError) as error:
            raise _damaged(source, error) from None
        yield Path(scratch)


def _unzip(path: Path, folder: Path, source: str, most_bytes: int) -> None:
    # Some archives hold a geodatabase's files without its folder, whose name must end in .gdb.
    bare = "a00000001.gdbtable" in check_archive(path, source, most_bytes)
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            member.filename = member.filename.replace("\\", "/")
            archive.extract(member, folder / ("data.gdb" if bare else ""))


def _unpack_stream(path: Path, folder: Path, source: str, most_bytes: int) -> None:
    """These formats do not tell their size beforehand, so it is counted as they are unpacked."""
    size = 0
    for files, (name, content) in enumerate(_streamed(path), 1):
        parts = [part.replace(":", "_") for part in PurePosixPath(name.replace("\\", "/")).parts]
        target = folder.joinpath(*(part for part in parts if part.strip("./")))
        target.parent.mkdir(parents=True, exist_ok=True)
        _check_size(source, size, files, most_bytes)
        with target.open("wb") as file:
            while piece := content.read(_PIECE_BYTES):
                size += file.write(piece)
                _check_size(source, size, files, most_bytes)


def _streamed(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if is_one_compressed_file(path):
        with _COMPRESSED[path.suffix.lower()](path) as content:
            yield path.stem, content
        return
    with tarfile.open(path) as archive:
        for member in archive:
            if member.isfile() and (content := archive.extractfile(member)):
                yield member.name, content
        # A tar file that stops between two members lacks only its closing block.
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it is cut short")


def datasets_in(folder: Path) -> Iterator[Path]:
    """The files and geodatabases at any depth, less the litter of macOS and Excel."""
    for path in sorted(folder.iterdir()):
        # A file that is still in the cloud has a hidden stand-in.
        if path.name.startswith((".", "~$", "__MACOSX")) and path.suffix != ".icloud":
            continue
        if path.is_dir() and path.suffix.lower() != ".gdb":
            yield from datasets_in(path)
        else:
            yield path


def _check_size(source: str, size: int, files: int, most_bytes: int) -> None:
    if size > most_bytes or files > limits.MAX_ARCHIVE_FILES:
        raise InputError(
            f"{source}: it would unpack to {size:,} bytes in {files:,} files, or more; the limits are "
            f"{most_bytes:,} bytes and {limits.MAX_ARCHIVE_FILES:,} files. Pack only what you need."
        )


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source}: this archive cannot be unpacked ({error}). Download it again, or unpack it yourself."
    )
