"""What crews carry: their rule on a card, and waypoints and routes as GPX 1.1."""

from collections.abc import Iterable, Mapping, Sequence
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
BY_BLOCK = (
    "To travel less, take the blocks in order of number, and each block's sites along its route. If the "
    "money may end before the last block, go by rank: a lower number is a better site."
)
TO_FELL = (
    "A site that is listed with trees to fell was searched before: fell those, and search only what was left."
)
#: Older receivers cut a name to this length, and overwrite a waypoint of the same name.
_NAME_LENGTH = 10
_SHORT = {"Reserve": "Res"}


def card(title: str, cell_size_m: float) -> str:
    """As plain text."""
    steps = (f"{place}. {step}" for place, step in enumerate(STEPS, start=1))
    cell = f"A cell is a square of {cell_size_m:g} m, with the waypoint in its middle."
    return "\n".join([title, "", cell, "", *steps, "", TO_FELL, BY_BLOCK, ""])


def short_name(kind: str, number: int) -> str:
    """A name that any receiver keeps whole.

    >>> [short_name("Reserve", number) for number in (99, 100, 1_000_000)], short_name("Site", 100_000)
    (['Reserve 99', 'Res 100', 'R1000000'], 'S100000')
    """
    for word in (kind, _SHORT.get(kind, kind)):
        if len(name := f"{word} {number}") <= _NAME_LENGTH:
            return name
    return f"{kind[0]}{number}"


@dataclass(frozen=True)
class Waypoint:
    name: str
    latitude: float  #: WGS 84.
    longitude: float
    note: str

    @property
    def position(self) -> dict[str, str]:
        return {"lat": f"{self.latitude:.6f}", "lon": f"{self.longitude:.6f}"}


def write_gpx(
    path: Path,
    title: str,
    waypoints: Iterable[Waypoint],
    routes: Mapping[str, Sequence[Waypoint]] | None = None,
) -> None:
    standard = {"xmlns": "http://www.topografix.com/GPX/1/1", "version": "1.1", "creator": "pestgeo"}
    gpx = tag("gpx", tag("metadata", tag("name", title)), **standard)
    for point in waypoints:
        # Some receivers show the comment and others the description.
        texts = tag("name", point.name), tag("cmt", point.note), tag("desc", point.note)
        gpx.append(tag("wpt", *texts, **point.position))
    for name, stops in (routes or {}).items():
        points = (tag("rtept", tag("name", stop.name), **stop.position) for stop in stops)
        gpx.append(tag("rte", tag("name", name), *points))
    ElementTree.indent(gpx)
    ElementTree.ElementTree(gpx).write(path, encoding="utf-8", xml_declaration=True)
