"""Coded domains: columns that store a code where a GIS shows its meaning."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import pyogrio
from pyogrio.errors import DataLayerError

from pestgeo.files.tables.cell_text import shown

#: By layer, column and code. Layers and columns are in lower case.
Domains = dict[str, dict[str, dict[str, str]]]

_GEOPACKAGE = (
    "SELECT table_name, column_name, value, rule.description FROM gpkg_data_columns "
    "JOIN gpkg_data_column_constraints AS rule USING (constraint_name) WHERE constraint_type = 'enum'"
)


def read_domains(path: Path) -> Domains:
    reader = {".gdb": _of_geodatabase, ".gpkg": _of_geopackage, ".json": _of_esri_json}.get(
        path.suffix.lower()
    )
    domains: Domains = defaultdict(lambda: defaultdict(dict))
    for layer, column, code, meaning in reader(path) if reader else ():
        if meaning:
            domains[layer.lower()][column.lower()][shown(code)] = str(meaning)
    return domains


def _of_geopackage(path: Path) -> Iterator[tuple[str, str, object, object]]:
    try:
        yield from zip(*pyogrio.raw.read(path, sql=_GEOPACKAGE)[3], strict=True)
    except DataLayerError:  # Most have no such tables.
        return


def _of_geodatabase(path: Path) -> Iterator[tuple[str, str, object, object]]:
    try:
        *_, (names, texts) = pyogrio.raw.read(
            path,
            layer="GDB_Items",
            columns=["Name", "Definition"],
            read_geometry=False,
            LIST_ALL_TABLES="YES",
        )
    except DataLayerError:  # From before ArcGIS 10.
        return
    items = {
        name: ElementTree.fromstring(text)
        for name, text in zip(names, texts, strict=True)
        if text and "<DomainName>" in text
    }
    for name, item in items.items():
        for column in item.iterfind(".//*[DomainName]"):
            domain = items.get(column.findtext("DomainName"))
            for value in () if domain is None else domain.iterfind("CodedValues/*"):
                heading = column.findtext("Name") or column.findtext("FieldName") or ""
                yield name, heading, (value.findtext("Code") or "").removesuffix(".0"), value.findtext("Name")


def _of_esri_json(path: Path) -> Iterator[tuple[str, str, object, object]]:
    with path.open("rb") as file:  # The columns come before the features.
        has_domains = b"codedValues" in file.read(10**6)
    if has_domains:
        for column in json.loads(path.read_bytes()).get("fields", ()):
            for value in (column.get("domain") or {}).get("codedValues", ()):
                yield path.stem, column["name"], value.get("code"), value.get("name")
