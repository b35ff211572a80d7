"""Vector layers on the report's maps."""

import textwrap
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from pestgeo.export.catalog import Ramp, VectorLayer
from pestgeo.export.figures.style import legend_text
from pestgeo.export.legend import INK, class_numbers, classes
from pestgeo.export.reader import Results

#: A symbol and its words in a legend.
Key = tuple[Artist, str]

_MOST_LABELS = 25
_POINT, _LINE, _POLYGON = range(3)


def overlay_of(results: Results, name: str) -> tuple[VectorLayer, gpd.GeoDataFrame]:
    """A vector layer of the catalog, with only the columns that a map shows."""
    layer, features = results.vector_layer(name), results.vector(name)
    return layer, features.loc[:, features.columns.isin(["geometry", layer.field, layer.label_field])]


def add_overlay(axes: Axes, layer: VectorLayer, features: gpd.GeoDataFrame, dot_m: float) -> list[Key]:
    """Draw it with no detail finer than `dot_m`, and return its legend."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    features = features[features.intersects(shapely.box(west, south, east, north))]
    if features.empty:
        return []
    shapes = shapely.simplify(features.geometry.to_numpy(), min(dot_m / 2, (east - west) / 600))
    dimension = int(shapely.get_dimensions(shapes).max())
    if layer.label_field and len(features) <= _MOST_LABELS:
        _add_labels(axes, features, layer, dimension)
    if isinstance(layer.style, str):
        return [(_draw(axes, shapes, dimension, layer.style, layer, filled=False), layer.title)]
    numbers = class_numbers(layer.style, features[layer.field].to_numpy())
    items = list(enumerate(classes(layer.style, layer.units)))
    # What matters most is drawn last, and so on top.
    order = -1 if isinstance(layer.style, Ramp) and layer.style.reverse else 1
    keys: list[Key] = [
        (_draw(axes, shapes[numbers == number], dimension, colour, layer, filled=True), legend_text(label))
        for number, (label, colour) in items[::order]
        if colour and (numbers == number).any()
    ]
    return [(Patch(visible=False), f"{layer.title}:"), *keys[::order]]


def _draw(
    axes: Axes, shapes: np.ndarray, dimension: int, colour: str, layer: VectorLayer, *, filled: bool
) -> Artist:
    if dimension == _POINT:
        x, y = shapely.get_coordinates(shapes).T
        return axes.plot(
            x, y, "o", color=colour, mec="white", mew=0.4, ms=5 if len(x) < 100 else 3.4, zorder=4
        )[0]
    parts = shapely.get_parts(shapes)
    if dimension == _LINE:
        lines = [shapely.get_coordinates(line) for line in parts]
        if layer.arrows:
            start, end = np.array([[line[0], line[-1]] for line in lines]).transpose(1, 2, 0)
            arrows = *start, *(end - start)
            heads: dict[str, Any] = {"width": 0.004, "headwidth": 5, "headlength": 6, "headaxislength": 5}
            axes.quiver(*arrows, angles="xy", scale_units="xy", scale=1, color=colour, zorder=3, **heads)
        else:
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.8, zorder=3))
        return Line2D([], [], color=colour, linewidth=1)
    rings = shapely.get_rings(shapely.orient_polygons(parts))
    outline = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
    look: dict[str, Any] = {"facecolor": colour if filled else "none", "edgecolor": colour, "linewidth": 0.8}
    casing = [] if filled else [withStroke(linewidth=1.5, foreground="white", alpha=0.7)]
    axes.add_collection(
        PathCollection([outline], transform=axes.transData, zorder=2, path_effects=casing, **look)
    )
    return Patch(**look)


def _add_labels(axes: Axes, features: gpd.GeoDataFrame, layer: VectorLayer, dimension: int) -> None:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    shown = shapely.clip_by_rect(features.geometry.to_numpy(), west, south, east, north)
    colour = layer.style if isinstance(layer.style, str) else INK
    taken = shapely.MultiPoint([text.xy for text in axes.texts if isinstance(text, Annotation)])
    labelled = shapely.MultiPoint()
    for shape, label in zip(shown, features[layer.label_field], strict=True):
        # Of points too close for their labels to be read, the first keeps its own.
        crowded = dimension == _POINT and labelled.dwithin(shape, 0.035 * (east - west))
        if shape.is_empty or crowded:
            continue
        labelled |= shape.centroid
        share = shape.area / ((east - west) * (north - south))
        roomy = share > 0.025
        if roomy and taken and not (free := shape - taken.buffer(0.1 * (east - west))).is_empty:
            shape = shapely.maximum_inscribed_circle(free).interpolate(0)
        # A label would hide a small feature, so it goes to the corner.
        within = dimension == _POLYGON and share > 0.006
        axes.annotate(
            textwrap.fill(str(label), 18, max_lines=2),
            shape.representative_point().coords[0] if within else shape.bounds[2:],
            (0, 0) if within else (1, 0),
            textcoords="offset points",
            ha="center" if within else "left",
            va="center",
            color=colour,
            fontsize=7.5 if roomy else 8.5,
            fontweight="normal" if roomy else "bold",
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=5,
        )
