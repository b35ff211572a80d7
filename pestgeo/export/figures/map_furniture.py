"""What makes a picture a map: a scale bar, a north arrow, and degrees along the frame."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory
from pyproj import Transformer

from pestgeo.arrays import Floats
from pestgeo.export.legend import INK
from pestgeo.export.map_measures import degree_label, length_label, scale_length_m, true_north


def add_scale_bar(axes: Axes) -> None:
    """Draw it under the frame, where it hides nothing."""
    west, east = axes.get_xlim()
    length = scale_length_m(east - west)
    # Metres along, and inches up from the foot of the figure.
    place = blended_transform_factory(axes.transData, axes.figure.dpi_scale_trans)
    for half, colour in enumerate((INK, "white")):
        corner = (west + half * length / 2, 0.08)
        bar = Rectangle(corner, length / 2, 0.055, facecolor=colour, edgecolor=INK, linewidth=0.6)
        axes.add_artist(bar).set(transform=place, clip_on=False, gid="scale")
    axes.text(west + length, 0.1, f"  {length_label(length)}", transform=place, va="center", fontsize=8)


def add_bearings(axes: Axes, crs: str) -> None:
    """Mark latitude and longitude on the frame, and true north under it."""
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    x, y = np.linspace(west, east, 50), np.linspace(south, north, 50)
    box = axes.get_window_extent().transformed(axes.figure.dpi_scale_trans.inverted())
    _mark(axes.xaxis, x, to_degrees.transform(x, np.full(50, south))[0], "EW", box.width)
    _mark(axes.yaxis, y, to_degrees.transform(np.full(50, west), y)[1], "NS", box.height)
    for label in axes.get_yticklabels():
        label.set(rotation=90, va="center")

    bearing = true_north((west + east) / 2, (south + north) / 2, crs)
    half = 0.075 * np.array([math.sin(bearing), math.cos(bearing)])
    centre, inches = np.array([box.x1 - 0.06, 0.12]), axes.figure.dpi_scale_trans
    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(centre + half), tuple(centre - half), xycoords=inches, arrowprops=arrow)
    axes.text(centre[0] - 0.1, 0.1, "N", transform=inches, ha="right", va="center", fontsize=8)


def _mark(axis: Axis, places: Floats, degrees: Floats, sides: str, inches: float) -> None:
    if not np.all(np.diff(degrees) > 0):  # The frame runs askew, or over a pole or the date line.
        axis.set_ticks([])
        return
    locator = MaxNLocator(max(round(inches), 1), steps=[1, 2, 5, 10])
    marks = [mark for mark in locator.tick_values(degrees[0], degrees[-1]) if degrees[0] < mark < degrees[-1]]
    labels = [degree_label(mark, sides) for mark in marks]
    axis.set_ticks(np.interp(marks, degrees, places), labels, fontsize=7)
