"""Every layer of every file that a path names, whatever its format, and an account of the rest."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.archives import datasets_in, is_archive, is_one_compressed_file, unpacked
from pestgeo.files.databases import check_settled, copied, is_altered_by_reading
from pestgeo.files.disguises import check_not_disguised
from pestgeo.files.encodings import decoded
from pestgeo.files.names import is_named
from pestgeo.files.paths import expand
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.sheets import WORKBOOK_SUFFIXES, read_sheets
from pestgeo.files.vectors.completeness import check_not_cut_by_server
from pestgeo.files.vectors.formats import read_vectors
from pestgeo.files.vectors.kinds import JSON, PARQUET, beside, check_is_data, is_text, why_no_records
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.files.vectors.parquet import read_parquet
from pestgeo.notes import Notes
from pestgeo.words import first_few

_MAX_NESTING = 2
_LISTED = "listed under `leave_out`"


def read_layers(
    pattern: Path, request: Request, notes: Notes | None = None, *, optional: bool = False
) -> Iterator[Layer]:
    """The records asked for, a layer at a time. Unless they are `optional`, finding no layer is refused."""
    for layer in whole_layers(pattern, request, notes or Notes(), optional=optional):
        yield Layer.joined([part for part in layer.parts() if not part.elsewhere] or [layer.emptied()])


def whole_layers(pattern: Path, request: Request, notes: Notes, *, optional: bool = False) -> Iterator[Layer]:
    """As `read_layers`, before the request's condition is applied. Take a layer's `parts` before the next."""
    search, found = _Search(pattern, request, notes), False
    try:
        for path in (paths := expand(pattern)):
            for layer in search.layers(path, str(path), paths, named=path == pattern):
                found = True
                yield layer
    except OSError as error:
        raise InputError(
            f"{error.filename or pattern}: cannot be read ({error.strerror}). Close it in other programs."
        ) from None
    if not found and not optional:
        if request.layer and search.names:
            raise InputError(
                f"{pattern}: there is no layer '{request.layer}'. Its layers: {first_few(search.names, 30)}."
            )
        raise InputError(f"{pattern}: it holds no layer of points or polygons, and no table. Check the path.")


@dataclass
class _Search:
    """A walk through folders, archives and files, on which nothing is passed over without a word."""

    pattern: Path
    request: Request
    notes: Notes
    names: dict[str, None] = field(default_factory=dict)  #: Of all the layers met.

    def layers(
        self, path: Path, label: str, among: Sequence[Path], depth: int = 0, *, named: bool = False
    ) -> Iterator[Layer]:
        """Of one file or folder `among` others. One that the user has `named` is read, whatever it seems."""
        if not named and self._passes_over(path, label):
            return
        check_is_data(path, label)
        check_not_disguised(path, label)
        if path.is_dir() and path.suffix.lower() != ".gdb":
            for inner in (inside := list(datasets_in(path))):
                yield from self.layers(inner, f"{label}/{inner.relative_to(path).as_posix()}", inside, depth)
        elif is_archive(path):
            if depth == _MAX_NESTING:
                raise InputError(
                    f"{label}: archives are packed too deep within archives. Unpack the outer one."
                )
            with unpacked(path, label, limits.MAX_UNPACKED_BYTES // 10**depth) as folder:
                if is_one_compressed_file(path):
                    yield from self.layers(folder / path.stem, label, [], depth + 1, named=named)
                else:
                    yield from self.layers(folder, label, [], depth + 1, named=True)
        else:
            check_not_cut_by_server(path, label, among or [path])
            for layer in self._of_file(path, label):
                steps = self._within(label), layer.name * (layer.source != label)
                yield replace(layer, key="/".join(filter(None, steps)))

    def _within(self, label: str) -> str:
        """The label less the folder, archive or file that the user named."""
        pattern = self.pattern.absolute()
        named = next(part for part in (self.pattern, *pattern.parents) if part.exists())
        return label.removeprefix(str(named)).replace("\\", "/").lstrip("/")

    def _passes_over(self, path: Path, label: str) -> bool:
        within, stem = self._within(label), path.name.lstrip(".").partition(".")[0]
        if any(map(self.request.leaves_out, (within, *within.split("/"), stem))):
            reason: str | None = _LISTED
        else:
            is_part = path.suffix.lower() in (".dbf", ".shx")
            reason = why_no_records(path, label, self.request.way_out(stem if is_part else within))
        if reason:
            self.notes.pass_over(label, reason)
        return reason is not None

    def _asked(self, label: str, word: str, name: str) -> bool:
        self.names[name], request = None, self.request
        if request.but and is_named(name, request.but):
            return False
        is_listed = request.leaves_out(name) or request.leaves_out(f"{self._within(label)}/{name}")
        if is_listed or not is_named(name, request.layer):
            source = label if Path(label).stem == name else f"{label}, {word} '{name}'"
            self.notes.pass_over(source, _LISTED if is_listed else "not chosen by `layer`")
            return False
        return True

    def _of_file(self, path: Path, label: str) -> Iterator[Layer]:
        if path.is_file() and not path.stat().st_size:
            raise InputError(f"{label}: the file is empty. Export it again.")
        suffix, request = path.suffix.lower(), self.request
        asked = partial(self._asked, label, "sheet" if suffix in WORKBOOK_SUFFIXES else "layer")
        if suffix in WORKBOOK_SUFFIXES or (is_text(path) and asked(path.stem)):
            expect = (*request.expect, *request.x, *request.y, *POSITION_NAMES)
            for sheet in read_sheets(path, expect, request.notation, label, asked):
                yield replace(Layer.of_table(sheet.table, sheet.name, label, request), hidden=sheet.hidden)
        elif suffix in PARQUET:
            if asked(path.stem):
                yield read_parquet(path, label, request)
        elif not is_text(path):
            check_settled(path, label, asked)
            with _safe_for_gdal(path) as safe:
                yield from read_vectors(safe, label, request, asked, self.notes)


@contextmanager
def _safe_for_gdal(path: Path) -> Iterator[Path]:
    """The file, or a copy where GDAL would write to it or beside it, or cannot read its encoding."""
    if is_altered_by_reading(path) or path.suffix.lower() in (".gml", ".xml"):
        with copied(path, *filter(None, (beside(path, ".xsd"), beside(path, ".gfs")))) as copy:
            yield copy
    elif path.suffix.lower() in JSON and not _is_utf8(path):
        with tempfile.TemporaryDirectory(prefix="pestgeo-") as folder:
            copy = Path(folder, path.name)
            copy.write_text(decoded(path.read_bytes(), (), None).read(), encoding="utf-8")
            yield copy
    else:
        yield path


def _is_utf8(path: Path) -> bool:
    """GDAL reads JSON in no other encoding, but Windows tools write it in others."""
    try:
        with path.open(encoding="utf-8") as file:
            return not any("\0" in text for text in iter(lambda: file.read(10**6), ""))
    except UnicodeError:
        return False
