"""A layer as a finished map, in its QGIS colours, at a size that does not grow with the grid."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import geopandas as gpd
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, Transform
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Mask
from pestgeo.export.catalog import Categories, Ramp, RasterLayer, VectorLayer, labelled
from pestgeo.export.figures.map_furniture import add_bearings, add_scale_bar
from pestgeo.export.figures.map_overlays import Key, add_overlay, overlay_of
from pestgeo.export.figures.style import DOTS_PER_INCH, WIDTH_INCHES, new_figure
from pestgeo.export.legend import GREY, UNKNOWN, class_numbers, classes, rgb
from pestgeo.export.reader import Results
from pestgeo.grid import Bounds, Grid, Window

_OUTSIDE = "#ffffff"
_NOTHING = "#f4f4f0"

# Inches.
_LEFT, _FOOT, _HEAD, _LEGEND_WIDTH = 0.24, 0.44, 0.05, 1.75
_WIDEST, _TALLEST = WIDTH_INCHES - _LEFT - _LEGEND_WIDTH, 5.0
#: Each dot is at least two pixels wide, so that a lone cell can be seen and printed.
_PIXELS_PER_DOT = 2
_CLOSE_UP_CELLS = 28, 44
_SPACING: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "handleheight": 1.1, "labelspacing": 0.4}


@dataclass(frozen=True, eq=False)
class Sheet:
    """What all of a run's maps share."""

    grid: Grid
    inside: Mask
    #: A share of the longer side. It keeps the study area's outline off the frame.
    margin: float = 0.02

    @property
    def view(self) -> Bounds:
        west, south, east, north = self.grid.bounds
        margin = self.margin * max(east - west, north - south)
        return west - margin, south - margin, east + margin, north + margin

    @property
    def inches(self) -> tuple[float, float]:
        west, south, east, north = self.view
        per_metre = min(_WIDEST / (east - west), _TALLEST / (north - south))
        return (east - west) * per_metre, (north - south) * per_metre

    @property
    def cells_per_dot(self) -> int:
        return math.ceil(self.grid.shape[1] * _PIXELS_PER_DOT / (self.inches[0] * DOTS_PER_INCH))

    @cached_property
    def inside_dots(self) -> Mask:
        return _pooled(self.inside, self.cells_per_dot, np.logical_or)

    def around(self, x: float, y: float) -> Window:
        """The cells of a close-up."""
        middle = np.divmod(self.grid.cells_at(x, y), self.grid.shape[1])
        sides = np.minimum(_CLOSE_UP_CELLS, self.grid.shape)
        top, left = np.clip(middle - sides // 2, 0, self.grid.shape - sides).tolist()
        return slice(top, top + int(sides[0])), slice(left, left + int(sides[1]))


@dataclass(frozen=True, eq=False)
class DottedMap:
    """All that a map shows. It is small on any grid, and needs no file to be drawn."""

    grid: Grid  #: Of the dots.
    view: Bounds
    inches: tuple[float, float]
    layer: RasterLayer
    dots: Floats
    inside: Mask
    note: str
    overlays: Sequence[tuple[VectorLayer, gpd.GeoDataFrame]]
    simulated: bool

    @classmethod
    def of(
        cls,
        results: Results,
        sheet: Sheet,
        raster: str,
        overlays: Sequence[str] = (),
        close_up: tuple[float, float] | None = None,
    ) -> Self:
        """A raster of the catalog under the named vector layers."""
        layer, values = results.raster_layer(raster), results.raster(raster)
        if close_up:
            window = sheet.around(*close_up)
            sheet, values = Sheet(sheet.grid.part(window), sheet.inside[window], margin=0), values[window]
        dots, note = _dots(values, layer.style, sheet.cells_per_dot)
        grid = replace(sheet.grid, cell_size_m=sheet.cells_per_dot * sheet.grid.cell_size_m, shape=dots.shape)
        shown = [overlay_of(results, name) for name in overlays]
        return cls(
            grid, sheet.view, sheet.inches, layer, dots, sheet.inside_dots, note, shown, results.simulated
        )

    def draw(self) -> Figure:
        """With its legend and scale bar."""
        layer, (west, south, east, north) = self.layer, self.grid.bounds
        figure, axes = _frame(self.view, *self.inches)
        picture, keys = _painted(self.dots, layer, self.inside)
        axes.imshow(picture, extent=(west, east, south, north), interpolation="nearest", aspect="auto")
        for overlay in self.overlays:
            keys += add_overlay(axes, *overlay, self.grid.cell_size_m)
        add_scale_bar(axes)
        add_bearings(axes, self.grid.crs)
        units = "" if isinstance(layer.style, Categories) or layer.style.percent else layer.units
        _add_legend(figure, axes, labelled(layer.title, self.simulated), [units, self.note], keys)
        return figure


def _frame(view: Bounds, width: float, height: float) -> tuple[Figure, Axes]:
    figure, axes = new_figure(height=height + _FOOT + _HEAD)
    figure.set_layout_engine("none")
    # A narrow map is centred together with its legend.
    left = _LEFT + (_WIDEST - width) / 2
    axes.set_position(Bbox.from_bounds(left, _FOOT, width, height).transformed(_inches_to_figure(figure)))
    west, south, east, north = view
    axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)
    axes.grid(False)
    axes.spines[:].set_visible(True)
    return figure, axes


def _inches_to_figure(figure: Figure) -> Transform:
    return figure.dpi_scale_trans + figure.transFigure.inverted()


def _dots(values: Floats, style: Ramp | Categories, side: int) -> tuple[Floats, str]:
    """One value for each block of cells, and a note that says which."""
    if side == 1:
        return values, ""
    block = f"{side}×{side}\N{NO-BREAK SPACE}cells"
    if isinstance(style, Categories) or style.palette in ("host", "diverging"):
        return values[::side, ::side], f"Each dot is one of {block}."
    if style.reverse:
        first = _pooled(np.where(values == 0, np.inf, values), side, np.fmin)
        return np.where(np.isinf(first), 0, first), f"Each dot is the first of {block}."
    return _pooled(values, side, np.fmax), f"Each dot is the highest of {block}."


def _pooled(values: np.ndarray, side: int, pick: np.ufunc) -> np.ndarray:
    strips = np.array([pick.reduce(values[row : row + side]) for row in range(0, len(values), side)])
    return pick.reduceat(strips, np.arange(0, values.shape[1], side), axis=1)


def _painted(dots: Floats, layer: RasterLayer, inside: Mask) -> tuple[NDArray[np.uint8], list[Key]]:
    items = classes(layer.style)
    colours = [colour or _NOTHING for _, colour in items] + [_NOTHING, UNKNOWN, _OUTSIDE]
    nothing, unknown, outside = range(len(items), len(colours))
    numbers = class_numbers(layer.style, dots)
    numbers = np.where(
        np.isnan(dots), np.where(inside, unknown, outside), np.where(numbers < 0, nothing, numbers)
    )
    if isinstance(layer.style, Ramp) and not layer.style.reverse:
        items.reverse()
    blank = "Not flown" if layer.group == "surveys" else "No data"
    items += [
        (label, colours[n]) for n, label in ((nothing, "None"), (unknown, blank)) if (numbers == n).any()
    ]
    keys: list[Key] = [
        (Patch(facecolor=colour or _NOTHING, edgecolor=GREY, linewidth=0.4), label) for label, colour in items
    ]
    return np.array([rgb(colour) for colour in colours], dtype=np.uint8)[numbers], keys


def _add_legend(figure: Figure, axes: Axes, title: str, notes: list[str], keys: list[Key]) -> None:
    """Stack the title, the notes and the keys beside the frame, and make the figure tall enough for them."""
    heading = textwrap.fill(title, 22, max_lines=4)
    small = "\n".join(textwrap.fill(note, 30, max_lines=3) for note in notes if note)
    labels = [textwrap.fill(label, 22, max_lines=3) for _, label in keys]
    small_top = 0.15 * len(heading.splitlines()) + 0.03
    keys_top = small_top + 0.125 * len(small.splitlines()) + 0.05
    needed = keys_top + sum(0.05 + 0.13 * len(label.splitlines()) for label in labels) + 0.1

    frame = axes.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
    figure.set_figheight(max(figure.get_figheight(), needed + _HEAD))
    axes.set_position(frame.transformed(_inches_to_figure(figure)))
    left, top, inches = frame.x1 + 0.14, figure.get_figheight() - _HEAD, figure.dpi_scale_trans
    figure.text(left, top, heading, transform=inches, va="top", fontweight="bold")
    figure.text(left, top - small_top, small, transform=inches, va="top", fontsize=7.5)
    handles: list[Artist] = [handle for handle, _ in keys]
    corner = left, top - keys_top
    figure.legend(handles, labels, loc="upper left", bbox_to_anchor=corner, bbox_transform=inches, **_SPACING)
