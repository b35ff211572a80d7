"""Class breaks, colours and labels: one legend for QGIS and for the report's maps."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.export.catalog import Categories, Palette, Ramp
from pestgeo.words import plain_number

#: ColorBrewer schemes (Brewer and Harrower) that are rated safe for colour-blind readers. All but the
#: diverging one darken steadily, so they also survive a black-and-white printer.
PALETTES: dict[Palette, tuple[str, ...]] = {
    "risk": ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026"),
    "trees": ("#fcc5c0", "#f768a1", "#ae017e", "#49006a"),
    "host": ("#c7e9c0", "#74c476", "#238b45", "#00441b"),
    "control": ("#9ecae1", "#4292c6", "#08519c", "#081d58"),
    "priority": ("#fdd0a2", "#fd8d3c", "#d94801", "#7f2704"),
    "diverging": ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"),
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072b2"
RED = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
INK = "#22282e"
GREY = "#7b848c"
PALE = "#e4e7ea"
#: Ground inside the study area whose value is not known.
UNKNOWN = "#d2d5d8"

_MOST_BREAKS = 6
_MANY_CELLS = 1_000
_MOST_SAMPLED = 1_000_000


@dataclass(frozen=True)
class Band:
    """The values above `lower`, up to and including `upper`, as QGIS classes them."""

    lower: float
    upper: float
    label: str
    colour: str


def bands(ramp: Ramp, units: str = "") -> list[Band]:
    """The classes of a ramp whose breaks are known.

    >>> [band.label for band in bands(Ramp(palette="risk", breaks=(0.01, 0.2), percent=True))]
    ['up to 1%', '1% – 20%', 'over 20%']
    """
    edges = [-math.inf, *(ramp.breaks or ()), math.inf]
    colours = _shades(PALETTES[ramp.palette], len(edges) - 1)[:: -1 if ramp.reverse else 1]
    if ramp.pale_floor and len(colours) > 1:
        colours[0] = _shades(("#ffffff", colours[0]), 3)[1]
    prefix = "rank " if ramp.reverse else ""
    suffix = f" {units}" if units and not (ramp.percent or ramp.reverse) else ""
    return [
        Band(lower, upper, prefix + _label(lower, upper, ramp.percent) + suffix, colour)
        for (lower, upper), colour in zip(pairwise(edges), colours, strict=True)
    ]


def classes(style: Ramp | Categories, units: str = "") -> list[tuple[str, str | None]]:
    """The label and colour of each class."""
    items = bands(style, units) if isinstance(style, Ramp) else style.items
    return [(item.label, item.colour) for item in items]


def class_numbers(style: Ramp | Categories, values: np.ndarray) -> Ints:
    """Each value's place among the `classes`, or -1 if it is not drawn."""
    if isinstance(style, Ramp):
        values = values.astype(float)
        return np.where((values == 0) | np.isnan(values), -1, np.searchsorted(style.breaks or (), values))
    numbers = np.full(values.shape, -1)
    for place, item in enumerate(style.items):
        numbers[values == item.value] = place
    return numbers


def with_breaks(ramp: Ramp, values: Floats) -> Ramp:
    """The ramp, with round breaks that suit these values unless it has breaks of its own.

    >>> with_breaks(Ramp(palette="host"), np.arange(1000.0)).breaks
    (200.0, 400.0, 600.0, 800.0)
    """
    if ramp.breaks is not None:
        return ramp
    shown = values[np.isfinite(values) & (values != 0)]
    sizes = np.abs(shown[:: shown.size // _MOST_SAMPLED + 1]).astype(float)
    if not sizes.size:
        breaks = []
    elif ramp.palette == "diverging":
        half = _even(0, np.quantile(sizes, 0.99), most=2)
        breaks = [-edge for edge in reversed(half)] + half
    elif ramp.palette == "host":
        breaks = _even(sizes.min(), np.quantile(sizes, 0.99))
    else:
        breaks = _for_rare_events(sizes, ramp)
    floods = shown.size > max(np.count_nonzero(values == 0), _MANY_CELLS)
    pale_floor = floods and ramp.palette in ("trees", "control", "priority") and not ramp.reverse
    return ramp.model_copy(update={"breaks": tuple(breaks), "pale_floor": bool(pale_floor)})


def rgb(colour: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return red, green, blue


def _for_rare_events(sizes: Floats, ramp: Ramp) -> list[float]:
    """Breaks that multiply, so that the few cells that matter get most of the colours."""
    if ramp.reverse:
        low, high = sizes.min() * 3, sizes.max()
    else:
        low, high = np.quantile(sizes, [0.4, 0.9995])
    low = max(low, high / (100 if ramp.percent else 3000))
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        rounded = (float(f"{step}e{power}") for power in powers for step in steps)
        breaks = [edge for edge in rounded if low <= edge < high]
        if len(breaks) <= _MOST_BREAKS:
            break
    return breaks if len(breaks) >= 3 else _even(sizes.min(), high)


def _even(low: float, high: float, most: int = _MOST_BREAKS - 1) -> list[float]:
    """At most so many multiples of a round step, strictly between the bounds."""
    if high - low <= 1e-6 * high:
        return []
    power = math.floor(math.log10((high - low) / (most + 1)))
    step = next(step for step in (1, 2, 5, 10, 20) if (high - low) / (step * 10.0**power) <= most + 0.5)
    multiples = range(math.floor(low / (step * 10.0**power)), math.ceil(high / (step * 10.0**power)) + 1)
    rounded = (float(f"{multiple * step}e{power}") for multiple in multiples)
    return [edge for edge in rounded if low < edge < high]


def _shades(anchors: tuple[str, ...], count: int) -> list[str]:
    places = np.linspace(0, 1, count) if count > 1 else np.array([0.7])
    channels = np.array([rgb(anchor) for anchor in anchors]).T
    mixed = [np.interp(places, np.linspace(0, 1, len(anchors)), channel) for channel in channels]
    return ["#" + bytes(shade).hex() for shade in np.rint(mixed).astype(np.uint8).T]


def _label(lower: float, upper: float, percent: bool) -> str:
    def shown(edge: float) -> str:
        return f"{plain_number(100 * edge)}%" if percent else plain_number(edge)

    if math.isinf(lower):
        return "any" if math.isinf(upper) else f"up to {shown(upper)}"
    if math.isinf(upper):
        return f"over {shown(lower)}"
    return f"{shown(lower)} {'to' if lower < 0 else '–'} {shown(upper)}"
