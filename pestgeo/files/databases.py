"""GeoPackages and other SQLite files, which even a reader can alter.

Whoever opens one merges the ``-wal`` file beside it into it, or undoes a ``-journal``, and deletes that file.
"""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import zip_longest
from pathlib import Path

from pestgeo.errors import InputError

SQLITE_MAGIC = b"SQLite format 3\0"
_LOGS = ("-wal", "-journal")
#: What a program changes without touching a record: indexes, styles and times.
_UPKEEP = ("sqlite_", "gpkg_", "rtree_", "idx_", "layer_styles", "qgis_projects")


def is_altered_by_reading(path: Path) -> bool:
    """Whether GDAL must be given a copy of this file, or the open option ``IMMUTABLE=YES``."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(20)
    keeps_log = head[18:] == b"\x02\x02"
    return head.startswith(SQLITE_MAGIC) and (keeps_log or bool(_logs(path)))


def check_settled(path: Path, label: str, asked: Callable[[str], bool] = lambda _: True) -> None:
    """Refuse a database if a table that is `asked` for differs with and without the log beside it.

    The log may hold the latest edits, or be left over from an older file of that name. Nothing tells which.
    """
    if not (logs := [log for log in _logs(path) if log.stat().st_size]):
        return
    with copied(path) as without, copied(path, *logs) as merged:
        if not _differ(without, merged, asked):
            return
    raise InputError(
        f"{label}: its records differ with and without {logs[0].name} beside it, which holds either unsaved "
        "edits or stale ones. If it is still open in QGIS or ArcGIS, save the edits and close that program. "
        f"If not, copy both files to another folder and open the copy: if that is right, use it; if it is "
        f"older, delete {logs[0].name}. Nothing was changed."
    )


def records_in(path: Path, column: str | None = None) -> set[frozenset[tuple[str, object]]]:
    """The rows that a database holds with or without its log, each as its values by column, less its `fid`.

    With `column`, only those of the tables that have it.
    """
    records = set()
    for beside in {(), tuple(_logs(path))}:
        with copied(path, *beside) as copy, closing(sqlite3.connect(copy)) as database:
            for table in _tables(database):
                rows = _rows(database, table)
                names = [name.lower() for name, *_ in rows.description]
                for row in rows if column in (None, *names) else ():
                    pairs = zip(names, row, strict=True)
                    records.add(frozenset(pair for pair in pairs if pair[0] != "fid" and pair[1] is not None))
    return records


@contextmanager
def copied(path: Path, *beside: Path) -> Iterator[Path]:
    """A temporary copy of a file, with those that belong beside it."""
    with tempfile.TemporaryDirectory(prefix="pestgeo-", ignore_cleanup_errors=True) as folder:
        for file in (path, *beside):
            shutil.copyfile(file, Path(folder, file.name))
        yield Path(folder, path.name)


def _logs(path: Path) -> list[Path]:
    return [log for ending in _LOGS if (log := path.with_name(path.name + ending)).is_file()]


def _differ(first: Path, second: Path, asked: Callable[[str], bool]) -> bool:
    with closing(sqlite3.connect(first)) as one, closing(sqlite3.connect(second)) as other:
        try:
            kinds = _tables(one) | _tables(other)
            # A view may draw on any table.
            every = any(kind == "view" and asked(name) for name, kind in kinds.items())
            tables = [name for name, kind in kinds.items() if kind == "table" and (every or asked(name))]
            return any(
                a != b for name in tables for a, b in zip_longest(_rows(one, name), _rows(other, name))
            )
        except sqlite3.Error:  # One of the two lacks a table, or the log belongs to another file altogether.
            return True


def _tables(database: sqlite3.Connection) -> dict[str, str]:
    found = database.execute("SELECT name, type FROM sqlite_master WHERE rootpage > 0 OR type = 'view'")
    return {name: kind for name, kind in found if not name.lower().startswith(_UPKEEP)}


def _rows(database: sqlite3.Connection, table: str) -> sqlite3.Cursor:
    database.text_factory = lambda text: text.decode("utf-8", "surrogateescape")
    quoted = table.replace('"', '""')
    return database.execute(f'SELECT * FROM "{quoted}"')
