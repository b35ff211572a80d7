"""What crews carry: their rule on a card, and waypoints as GPX 1.1."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from pestgeo.export.markup import tag

#: The simulated crews follow the same ones.
STEPS = (
    "Go to the next site on the list. Search the whole cell, and fell what you find.",
    'If you find at least the site\'s "follow up from" number of trees, search the four cells beside it: '
    "north, south, east and west.",
    "Do the same around each of those that reaches the same number, starting with the fullest.",
    "When none is left to search around, go back to the list.",
    "Skip any cell that is searched already, lies outside your zone, or has no pine.",
    "Stop when the money ends. If the sites end first, go on to the reserves.",
)


def card(title: str, cell_size_m: float) -> str:
    """As plain text."""
    steps = (f"{place}. {step}" for place, step in enumerate(STEPS, start=1))
    cell = f"A cell is a square of {cell_size_m:g} m, with the waypoint in its middle."
    return "\n".join([title, "", cell, "", *steps, ""])


@dataclass(frozen=True)
class Waypoint:
    name: str
    latitude: float  #: WGS 84.
    longitude: float
    note: str


def write_gpx(path: Path, title: str, waypoints: Iterable[Waypoint]) -> None:
    standard = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "pestgeo"}
    gpx = tag("gpx", tag("metadata", tag("name", title)), **standard)
    for point in waypoints:
        # Some receivers show the comment and others the description.
        texts = tag("name", point.name), tag("cmt", point.note), tag("desc", point.note)
        gpx.append(tag("wpt", *texts, lat=f"{point.latitude:.6f}", lon=f"{point.longitude:.6f}"))
    ElementTree.indent(gpx)
    ElementTree.ElementTree(gpx).write(path, encoding="utf-8", xml_declaration=True)
