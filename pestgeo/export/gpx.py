"""Waypoints as GPX 1.1, which handheld receivers and phone apps read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Waypoint:
    name: str
    latitude: float  #: WGS 84.
    longitude: float
    note: str


def write_gpx(path: Path, title: str, waypoints: Iterable[Waypoint]) -> None:
    gpx = ElementTree.Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="pestgeo"
    )
    _add_text(ElementTree.SubElement(gpx, "metadata"), "name", title)
    for waypoint in waypoints:
        point = ElementTree.SubElement(
            gpx, "wpt", lat=f"{waypoint.latitude:.6f}", lon=f"{waypoint.longitude:.6f}"
        )
        # Some receivers show the comment and others the description.
        for tag, text in (("name", waypoint.name), ("cmt", waypoint.note), ("desc", waypoint.note)):
            _add_text(point, tag, text)
    ElementTree.indent(gpx)
    ElementTree.ElementTree(gpx).write(path, encoding="utf-8", xml_declaration=True)


def _add_text(parent: ElementTree.Element, tag: str, text: str) -> None:
    ElementTree.SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)
