"""The folders of a KML file, which GDAL gives as layers with nothing to say which lies in which."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree


@dataclass(frozen=True)
class Folder:
    placemarks: int
    is_innermost: bool
    within: tuple[str, ...]  #: Its own time stamp, then the names and stamps of those around it, outwards.


def read_folders(path: Path) -> tuple[dict[str, Folder], dict[str, str]]:
    """The folders by GDAL's names, which number the later ones of a name; and the links to other files."""
    contents, members = _documents(path)
    folders: dict[str, Folder] = {}
    links: dict[str, str] = {}
    met: Counter[str] = Counter()
    for content in contents:
        try:
            # ArcGIS uses this prefix without declaring it.
            root = ElementTree.fromstring(re.sub(rb'\sxsi:schemaLocation="[^"]*"', b"", content))
        except (ElementTree.ParseError, ValueError):
            return {}, {}
        links.update(_links(root, members))
        for name, folder in _folders(root, ()):
            met[name] += 1
            folders[name if met[name] == 1 else f"{name} (#{met[name]})"] = folder
    return folders, links


def _documents(path: Path) -> tuple[list[bytes], list[str]]:
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()], []
    with zipfile.ZipFile(path) as archive:
        names = [
            name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name
        ]
        return [archive.read(name) for name in names], names


def _links(root: ElementTree.Element, members: list[str]) -> Iterator[tuple[str, str]]:
    for link in root.iterfind(".//{*}NetworkLink"):
        target = (link.findtext("*/{*}href") or "").strip().removeprefix("./")
        if target not in members:
            yield (link.findtext("{*}name") or "").strip() or target, target


def _folders(parent: ElementTree.Element, within: tuple[str, ...]) -> Iterator[tuple[str, Folder]]:
    is_root = parent.tag.rpartition("}")[2] == "kml"
    for child in parent:
        if child.tag.rpartition("}")[2] in ("Folder", "Document"):
            name, placemarks = (child.findtext("{*}name") or "").strip(), len(child.findall("{*}Placemark"))
            when = child.findtext("{*}TimeStamp/{*}when") or child.findtext("{*}TimeSpan/{*}begin")
            around = (when[:4], *within) if when else within
            if placemarks or not is_root:
                yield name, Folder(placemarks, child.find("{*}Folder") is None, around)
            yield from _folders(child, (name, *around))
