"""What a raster says of its stored values: an attribute table, names of categories, or colours."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import ArrayLike
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.files.paths import STYLED, source_path, virtual_sources
from pestgeo.files.rasters.tile import Legend, RasterFile

TABLE, STYLE, COLOURS = "an attribute table", "a QGIS style of categories", "a colour table"
#: GDAL's numbers for the uses of a table's columns.
_COUNT, _LOWER_BOUND, _UPPER_BOUND, _VALUE = "1", "3", "4", "5"
_DRAWING = frozenset({"red", "green", "blue", "alpha", "opacity", "r", "g", "b", "a", "color", "colour"})
#: The parts of a VRT that change its sources' values.
_CHANGES = frozenset({"ScaleRatio", "ScaleOffset", "LUT", "Exponent", "PixelFunctionType"})


def read_legend(file: rasterio.DatasetReader, band: int, source: RasterFile) -> Legend | None:
    """The most telling one that the file has. Any may also be a mere tally or colouring of amounts."""
    return (
        _esri_table(source)
        or _gdal_table(file, band)
        or _flags(file.tags() | file.tags(band))
        or _source_legend(file, source)
        or _style(source)
        or _colours(file, band)
    )


def as_numbers(cells: ArrayLike) -> Floats:
    """With NaN for whatever is no number."""
    text = np.asarray(cells, dtype=str)
    try:
        return text.astype(float)
    except ValueError:
        distinct, which = np.unique(text, return_inverse=True)
        number = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
        return np.array([float(cell) if number.fullmatch(cell) else np.nan for cell in distinct])[which]


def _table(kind: str, values: ArrayLike, columns: Mapping[str, ArrayLike]) -> Legend | None:
    """None if it only counts or colours the values."""
    numbers = as_numbers(values)
    order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
    kept = {name: cells for name, cells in columns.items() if name_key(name) not in _DRAWING}
    if not len(order) or {name_key(name) for name in kept} <= {"count", "histogram"}:
        return None
    return Legend(kind, numbers[order], {name: np.asarray(kept[name], dtype=str)[order] for name in kept})


def _esri_table(source: RasterFile) -> Legend | None:
    name = source.path.name
    content = source.beside(f"{name}.vat.dbf") or source.beside(f"{source.path.stem}.vat.dbf")
    if content is None:
        return None
    try:
        columns = _dbase_columns(content)
    except (ValueError, TypeError):
        raise InputError(
            f"{source.label}: its attribute table, {name}.vat.dbf, is damaged, so its values may be codes. "
            "Copy that file again, or move it away if the values are amounts."
        ) from None
    value = next((name for name in columns if name_key(name) == "value"), None)
    return _table(TABLE, columns.pop(value), columns) if value else None


def _dbase_columns(content: bytes) -> dict[str, np.ndarray]:
    records, start, length = np.frombuffer(content, "<u4, <u2, <u2", count=1, offset=4)[0].tolist()
    rows = np.frombuffer(content, np.uint8, records * length, start).reshape(records, length)
    rows = rows[rows[:, 0] != ord("*")]  # Deleted.
    fields, place = {}, 1
    for at in range(32, start - 32, 32):
        if content[at] == ord("\r"):
            break
        name, width = content[at : at + 11].partition(b"\0")[0], content[at + 16]
        fields[name.decode(errors="replace")], place = rows[:, place : place + width], place + width
    if {name_key(name) for name in fields} <= {"value", "count"}:  # Common, and may be long.
        return {}
    return {name: _text(cells) for name, cells in fields.items()}


def _text(cells: np.ndarray) -> np.ndarray:
    stored = np.ascontiguousarray(cells).view(f"S{cells.shape[1]}").ravel().tolist()
    return np.array([cell.decode(errors="replace").strip(" *") for cell in stored], dtype=str)


def _gdal_table(file: rasterio.DatasetReader, band: int) -> Legend | None:
    """rasterio has no call for tables or categories, but GDAL writes both into a VRT of the file."""
    if file.driver == "GTiff" and len(file.files) == 1:
        return None
    with MemoryFile(ext=".vrt") as vrt:
        rasterio.shutil.copy(file, vrt.name, driver="VRT")
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", "", vrt.read().decode(errors="replace"))
    try:
        element = ElementTree.fromstring(text).findall("VRTRasterBand")[band - 1]
    except ElementTree.ParseError:  # Of metadata that is no XML.
        return None
    table = element.find("GDALRasterAttributeTable")
    names = [category.text or "" for category in element.iterfind("CategoryNames/Category")]
    found = None if table is None else _attribute_table(table)
    return found or _named("an attribute table of category names", range(len(names)), names)


def _attribute_table(table: ElementTree.Element) -> Legend | None:
    uses = {field.findtext("Name", ""): field.findtext("Usage") for field in table.iterfind("FieldDefn")}
    rows = [[(cell.text or "").strip() for cell in row] for row in table.iterfind("Row")]
    if not rows:
        return None
    columns = dict(zip(uses, zip(*rows, strict=True), strict=False))
    bounds = {columns.pop(name) for name, use in uses.items() if use in (_LOWER_BOUND, _UPPER_BOUND)}
    if len(bounds) > 1:  # Its rows are ranges of amounts.
        return None
    value = next((name for name in columns if uses[name] == _VALUE or name_key(name) == "value"), None)
    steps = float(table.get("Row0Min", 0)) + float(table.get("BinSize", 1)) * np.arange(len(rows))
    values = np.array(columns.pop(value)) if value else np.array(bounds.pop()) if bounds else steps
    # ERDAS has a row for every possible value.
    tally = next((name for name in columns if uses[name] == _COUNT or name == "Histogram"), None)
    used = as_numbers(columns[tally]) != 0 if tally else np.ones(len(rows), bool)
    named = {"Count" if name == tally else name: np.array(cells)[used] for name, cells in columns.items()}
    return _table(TABLE, values[used], named)


def _named(kind: str, values: Sequence[object], names: Sequence[str]) -> Legend | None:
    pairs = [(str(value), name) for value, name in zip(values, names, strict=False) if name.strip()]
    return _table(kind, [value for value, _ in pairs], {"name": [name for _, name in pairs]})


def _flags(tags: Mapping[str, str]) -> Legend | None:
    values = re.findall(r"-?\d+(?:\.\d*)?", tags.get("flag_values", ""))
    return _named("an attribute table of flag_meanings", values, tags.get("flag_meanings", "").split())


def _source_legend(file: rasterio.DatasetReader, vrt: RasterFile) -> Legend | None:
    """A VRT that only places its sources passes on their codes, though not their tables."""
    if file.driver != "VRT" or file.count > 1 or changes_values(vrt.path):
        return None
    paths = [source_path(element, vrt.path)[1] for element in virtual_sources(vrt.path)[1]]
    legends = []
    for path in paths:
        source = RasterFile(path, str(path))
        if (legend := _esri_table(source)) is None and _may_have_table(path):
            try:
                with rasterio.open(path) as inner:
                    legend = _gdal_table(inner, 1)
            except RasterioError:
                continue
        legends += [legend] if legend else []
    return _joined(legends, vrt.label) if legends else None


def _may_have_table(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in (".img", ".adf", "") or (
        suffix in (".tif", ".tiff") and path.with_name(f"{path.name}.aux.xml").is_file()
    )


def _joined(legends: Sequence[Legend], label: str) -> Legend:
    """Each tile's table lists only the values in that tile."""
    values, first, which = np.unique(
        np.concatenate([legend.values for legend in legends]), return_index=True, return_inverse=True
    )
    names = [name for name in legends[0].columns if all(name in legend.columns for legend in legends)]
    joined = {name: np.concatenate([legend.columns[name] for legend in legends]) for name in names}
    agreed = {name: cells[first] for name, cells in joined.items() if (cells[first][which] == cells).all()}
    if not agreed:
        raise InputError(
            f"{label}: its sources have attribute tables that differ. Give their folder or a pattern as the "
            "`path`, in place of the VRT."
        )
    return Legend(legends[0].kind, values, agreed)


def changes_values(vrt: Path) -> bool:
    return any(element.tag in _CHANGES for element in virtual_sources(vrt)[0].iter())


def _style(source: RasterFile) -> Legend | None:
    if source.path.suffix.lower() not in STYLED:
        return None
    try:
        style = ElementTree.fromstring(source.beside(f"{source.path.stem}.qml") or b"<qgis/>")
    except ElementTree.ParseError:
        return None
    entries = style.findall(".//rasterrenderer[@type='paletted']//paletteEntry")
    return _named(
        STYLE, [entry.get("value") for entry in entries], [entry.get("label", "") for entry in entries]
    )


def _colours(file: rasterio.DatasetReader, band: int) -> Legend | None:
    """Formats fill the unused entries with black or grey."""
    if file.colorinterp[band - 1] != ColorInterp.palette:
        return None
    try:
        coloured = [value for value, (*colour, _) in file.colormap(band).items() if len(set(colour)) > 1]
    except ValueError:
        return None
    return Legend(COLOURS, np.array(coloured, dtype=float), {})
