"""Temporary copies of the rasters that GDAL cannot read where they are, or would alter there."""

import shutil
import sqlite3
import tempfile
import weakref
from contextlib import ExitStack, closing
from pathlib import Path
from xml.etree import ElementTree

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import is_one_compressed_file, unpacked
from pestgeo.files.databases import check_settled, copied, is_altered_by_reading
from pestgeo.files.names import is_named
from pestgeo.files.paths import side_cars, source_path, virtual_sources

_MOST_NESTED_VRTS = 8


class Copies:
    """They are deleted when nothing refers to this any more."""

    def __init__(self, layer: str | None) -> None:
        self._layer = layer
        self._folders: list[Path] = []
        self._safe: dict[str, str] = {}
        self._stack = ExitStack()
        weakref.finalize(self, self._stack.close)

    def holds(self, name: str) -> bool:
        return any(folder.name in name for folder in self._folders)

    def unpack(self, archive: Path, label: str, depth: int = 0) -> Path:
        """A folder with the archive's contents. pine.asc.gz comes with the pine.prj that lies beside it."""
        folder = self._stack.enter_context(unpacked(archive, label, limits.MAX_UNPACKED_BYTES // 10**depth))
        self._folders.append(folder)
        for side_car in side_cars(archive) if is_one_compressed_file(archive) else ():
            if is_one_compressed_file(side_car):
                with unpacked(side_car, str(side_car), limits.MAX_TABLE_BYTES) as other:
                    shutil.copyfile(other / side_car.stem, folder / side_car.stem)
            else:
                shutil.copyfile(side_car, folder / side_car.name)
        return folder

    def safe(self, name: str, label: str, depth: int = 0) -> str:
        """The name of the file, or of a copy if opening it would alter a database."""
        if name not in self._safe:
            path = Path(name)
            if is_altered_by_reading(path):
                path = self._database(path, label, None if depth else self._layer)
            elif path.suffix.lower() == ".vrt":
                path = self._virtual(path, label, depth)
            self._safe[name] = str(path)
        return self._safe[name]

    def _database(self, path: Path, label: str, layer: str | None) -> Path:
        copy = self._stack.enter_context(
            copied(path, *(file for file in side_cars(path) if file.suffix == ".xml"))
        )
        self._folders.append(copy.parent)
        kinds = geopackage_tables(copy)
        rasters = [table for table, is_raster in kinds.items() if is_raster]
        asked = layer if len(rasters) > 1 else None
        check_settled(path, label, lambda table: kinds.get(table, True) and is_named(table, asked))
        return copy

    def _virtual(self, vrt: Path, label: str, depth: int) -> Path:
        """A VRT that names the copies of its sources, if any needs one."""
        if depth > _MOST_NESTED_VRTS:
            raise InputError(f"{label}: this VRT draws on itself. Build it again.")
        root, elements = virtual_sources(vrt)
        changed = False
        for element in elements:
            written, source = source_path(element, vrt)
            safe = self.safe(str(source), str(source), depth + 1)
            changed |= safe != str(source)
            if source.exists():
                element.text = str(element.text).replace(written, str(Path(safe).absolute()), 1)
                element.attrib = {"relativeToVRT": "0"}
        if not changed:
            return vrt
        folder = tempfile.TemporaryDirectory(prefix="pestgeo-", ignore_cleanup_errors=True)
        self._folders.append(Path(self._stack.enter_context(folder)))
        copy = self._folders[-1] / vrt.name
        copy.write_text(ElementTree.tostring(root, encoding="unicode"), encoding="utf-8")
        return copy


def geopackage_tables(path: Path) -> dict[str, bool]:
    """Whether each table is a raster; nothing if the file is damaged. It must be safe to open."""
    try:
        with closing(sqlite3.connect(path)) as database:
            found = database.execute("SELECT table_name, data_type FROM gpkg_contents")
            return {table: kind not in ("features", "attributes", "aspatial") for table, kind in found}
    except sqlite3.Error:
        return {}
