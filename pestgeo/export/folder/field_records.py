"""Visits that crews have entered in `field/` itself. They cannot be made again, as results can."""

import json
import os
import re
import sqlite3
from collections.abc import Collection, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from pestgeo.config.base import as_list
from pestgeo.config.root import Config
from pestgeo.errors import InputError
from pestgeo.export.folder.manifest import FIELD, VISITS, Manifest
from pestgeo.files.databases import copied, records_in
from pestgeo.files.paths import file_hash, final_path
from pestgeo.words import first_few

#: What programs leave beside the files that they open.
_LITTER = re.compile(
    r"[.~].*|.*(-wal|-shm|-journal|~|\.aux\.xml|\.qgd)|thumbs\.db|desktop\.ini", re.IGNORECASE
)


def without_blank_visits(document: Mapping[str, Any], config: Config, folder: Path) -> dict[str, Any]:
    """`ground` may name the crews' layer from the start. Until it holds a visit, that is no input."""
    own = final_path(folder / VISITS)
    is_own = [final_path(entry.path) == own for entry in config.ground]
    if not any(is_own) or (own.exists() and _records(own)):
        return dict(document)
    others = [entry for entry, drop in zip(as_list(document["ground"]), is_own, strict=True) if not drop]
    return {**document, "ground": others}


def check_handed_in(folder: Path, ground: Collection[Path], source: Path) -> None:
    """Refuse to go on while `field/` holds visits that are in none of the files of `ground`."""
    visits, read = folder / VISITS, {final_path(path) for path in ground}
    log = visits.with_name(f"{visits.name}-wal")
    if _has_content(log) and not visits.exists():
        raise InputError(
            f"{log} was left behind, and may hold the latest visits of the {visits.name} that was beside it. "
            "Close QGIS, and move it to where that file is now, with -wal after that file's name."
        )
    for path in [visits, *(folder / name for name in changed_in_field(folder))]:
        if path.suffix.lower() != ".gpkg" or not path.is_file() or final_path(path) in read:
            continue
        unread = _records(path, None if path == visits else "green")
        for other in sorted(read):
            if unread and other.suffix.lower() == ".gpkg":
                with suppress(InputError):  # Its reader says what is wrong with it.
                    unread -= _records(other)
        if unread:
            raise InputError(_how_to_hand_in(path, folder, source, has_ground=bool(ground)))


def changed_in_field(folder: Path) -> list[str]:
    """The files of `field/`, but for the crews' own layer, that are not as pestgeo wrote them."""
    written = Manifest.read(folder).files

    def is_changed(name: str) -> bool:
        if name not in written or _has_content(folder / f"{name}-wal"):
            return True
        try:
            return file_hash(folder / name) not in written[name].sha256
        except OSError:  # Another program holds it.
            return True

    files = (
        path for path in (folder / FIELD).rglob("*") if path.is_file() and not _LITTER.fullmatch(path.name)
    )
    names = sorted(path.relative_to(folder).as_posix() for path in files)
    return [name for name in names if name != VISITS and is_changed(name)]


def unread_notes(folder: Path, ground: Collection[Path]) -> list[str]:
    """Other files cannot be told from photographs or old maps without reading them, so they get a warning."""
    read = {final_path(path) for path in ground}
    if names := [name for name in changed_in_field(folder) if final_path(folder / name) not in read]:
        return [
            f"Warning: not part of this plan, and not read: {first_few(names)}. Name any that holds visits "
            "under `ground`, and move the others out of that folder."
        ]
    return []


def is_left_alone(folder: Path, blank: Path | None) -> bool:
    """Whether the crews' layer stays as it is. Even an empty one does: somebody may be typing into it."""
    visits = folder / VISITS
    if not visits.is_file() or blank is None or _crs(visits) == _crs(blank):
        return visits.is_file()
    if _records(visits):
        raise InputError(
            f"{visits} holds visits, but is not in the grid's coordinate system, so the new project would "
            "misplace them. Move it out of the results, name it there under `ground`, and run again."
        )
    return False


def _how_to_hand_in(path: Path, folder: Path, source: Path, *, has_ground: bool) -> str:
    def line(target: Path) -> str:
        with suppress(ValueError):  # On another drive.
            target = Path(os.path.relpath(target, source.parent)) if target.is_absolute() else target
        key = "" if has_ground else "ground:\n"
        return f"\n{key}  - {json.dumps(target.as_posix(), ensure_ascii=False)}\n"

    where = f"under `ground:` in {source}" if has_ground else f"to {source}"
    moving = (
        f"move it into {source.parent / 'visits'} under a name of its own, such as week_1.gpkg, and unless "
        f"that is read already, add {where}:{line(Path('visits/*.gpkg'))}"
    )
    name = path.relative_to(folder).as_posix()
    if name == VISITS or name not in Manifest.read(folder).files:
        moving = f"either add {where}:{line(path)}or {moving}"
    return (
        f"{path} holds records that `ground` does not read, so the plan would ignore them. Close QGIS if it "
        f"has the file open. Then {moving}Nothing was changed."
    )


def _records(path: Path, column: str | None = None) -> set[frozenset[tuple[str, object]]]:
    try:
        return records_in(path, column)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path} may hold visits, but cannot be read ({error}). Close any program that has it open. If "
            "it is damaged, copy it from the phone again, or move it out of the results. Nothing was changed."
        ) from None


def _crs(path: Path) -> object:
    """A code where there is one, since each version of GDAL has its own words for it."""
    query = (
        "SELECT CASE organization WHEN 'EPSG' THEN organization_coordsys_id ELSE definition END FROM "
        "gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = 'visits'"
    )
    with copied(path) as copy, closing(sqlite3.connect(copy)) as database, suppress(sqlite3.Error):
        return database.execute(query).fetchone()
    return None


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
