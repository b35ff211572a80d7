"""Zip files, and the datasets that a folder holds."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pestgeo.errors import InputError
from pestgeo.files import limits

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError)


def check_archive(path: Path, source: str, most_bytes: int) -> list[str]:
    """The names in an archive, unless it is damaged or would unpack to too much."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _ZIP_ERRORS as error:
        raise _damaged(source, error) from None
    size = sum(member.file_size for member in members)
    if size > most_bytes or len(members) > limits.MAX_ARCHIVE_FILES:
        raise InputError(
            f"{source}: it would unpack to {size:,} bytes in {len(members):,} files; the limits are "
            f"{most_bytes:,} bytes and {limits.MAX_ARCHIVE_FILES:,} files. Pack only what you need."
        )
    return [member.filename for member in members]


@contextmanager
def unpacked(path: Path, source: str, most_bytes: int) -> Iterator[Path]:
    """A temporary folder with the archive's contents."""
    most_bytes = min(most_bytes, max(path.stat().st_size * limits.MAX_PACKING_RATIO, limits.MAX_TABLE_BYTES))
    # Some archives hold a geodatabase's files without its folder, whose name must end in .gdb.
    bare = "a00000001.gdbtable" in check_archive(path, source, most_bytes)
    with tempfile.TemporaryDirectory(prefix="pestgeo-", ignore_cleanup_errors=True) as scratch:
        try:
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist():
                    member.filename = member.filename.replace("\\", "/")
                    archive.extract(member, Path(scratch, "data.gdb" if bare else ""))
        except _ZIP_ERRORS as error:
            raise _damaged(source, error) from None
        yield Path(scratch)


def datasets_in(folder: Path) -> Iterator[Path]:
    """The files and geodatabases at any depth, less the litter of macOS and Excel."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$", "__MACOSX")):
            continue
        if path.is_dir() and path.suffix.lower() != ".gdb":
            yield from datasets_in(path)
        else:
            yield path


def _damaged(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source}: this archive cannot be unpacked ({error}). Download it again, or unpack it yourself."
    )
