"""The folders of a KML file, which GDAL gives as layers with nothing to say which lies in which."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from pestgeo.errors import InputError


@dataclass(frozen=True)
class Folder:
    placemarks: int
    within: tuple[str, ...]  #: Its own time stamp, then the names and stamps of those around it, outwards.


def read_folders(path: Path, label: str) -> dict[str, Folder]:
    """By GDAL's name for each, which numbers the later ones of a name."""
    contents, members = _documents(path)
    folders: dict[str, Folder] = {}
    met: Counter[str] = Counter()
    for content in contents:
        try:
            # ArcGIS uses this prefix without declaring it.
            root = ElementTree.fromstring(re.sub(rb'\sxsi:schemaLocation="[^"]*"', b"", content))
        except (ElementTree.ParseError, ValueError):
            return {}
        _check_links(root, members, label)
        for name, folder in _folders(root, ()):
            met[name] += 1
            folders[name if met[name] == 1 else f"{name} (#{met[name]})"] = folder
    return folders


def _documents(path: Path) -> tuple[list[bytes], list[str]]:
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()], []
    with zipfile.ZipFile(path) as archive:
        names = [
            name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name
        ]
        return [archive.read(name) for name in names], names


def _check_links(root: ElementTree.Element, members: list[str], label: str) -> None:
    for link in root.iterfind(".//{*}NetworkLink/*/{*}href"):
        if (target := (link.text or "").strip().removeprefix("./")) not in members and not any(
            root.iterfind(".//{*}Placemark")
        ):
            raise InputError(
                f"{label}: it holds no records, only a link to '{target[:80]}'. Open it in Google Earth, and "
                "save the places themselves."
            )


def _folders(parent: ElementTree.Element, within: tuple[str, ...]) -> Iterator[tuple[str, Folder]]:
    is_root = parent.tag.rpartition("}")[2] == "kml"
    for child in parent:
        if (kind := child.tag.rpartition("}")[2]) in ("Folder", "Document"):
            name, placemarks = (child.findtext("{*}name") or "").strip(), len(child.findall("{*}Placemark"))
            when = child.findtext("{*}TimeStamp/{*}when") or child.findtext("{*}TimeSpan/{*}begin")
            around = (when[:4], *within) if when else within
            if placemarks or not is_root:
                yield name, Folder(placemarks, around)
            # The outermost document is often named after the file that it once was.
            yield from _folders(child, around if is_root and kind == "Document" else (name, *around))
