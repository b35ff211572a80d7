"""The map on a block's PDF, with its key, scale, north and degrees. It needs no colour."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.export.field.background import NO_PINE, SEARCHED, Background
from pestgeo.export.field.paper import MARGIN, WIDTH, Paper
from pestgeo.export.map_measures import degree_label, length_label, round_below, scale_length_m, true_north
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.grid import Bounds, Grid
from pestgeo.words import number

FRAME: Bounds = (MARGIN + 14, 264, WIDTH - MARGIN, 708)
_LEFT, _FOOT, _RIGHT, _TOP = FRAME
_METRES_A_POINT = 0.0254 / 72
#: Of cells around the sites, for follow-up.
_ROOM = 5.5
#: In points. Finer lines would only darken the map.
_LEAST_CELL = 3
_ROOMY_CELL = 26
_NAVY_STROKE = "0.0314 0.1883 0.4197 RG"
#: By layer of the plan, the name in the key. Those that come first have first choice of room for a label.
_KINDS = {"sites": "Site and its cell", "sample": "Sample plot", "others": "Other block's site"}
_KINDS["reserves"] = "Reserve"


@dataclass(frozen=True)
class View:
    """The ground within the frame."""

    x: float  #: Of its middle.
    y: float
    scale: float  #: One to so many.

    @classmethod
    def of(cls, sites: pd.DataFrame, cell_size_m: float) -> Self:
        low, high = sites[["x", "y"]].min().to_numpy(), sites[["x", "y"]].max().to_numpy()
        metres = (high - low) * 1.1 + 2 * _ROOM * cell_size_m
        needed = max(metres / (_RIGHT - _LEFT, _TOP - _FOOT)) / _METRES_A_POINT
        step = round_below(needed / 4)
        x, y = (low + high) / 2
        return cls(x, y, math.ceil(needed / step) * step)

    @property
    def metres(self) -> float:
        """On the ground, for each point on the page."""
        return self.scale * _METRES_A_POINT

    @property
    def bounds(self) -> Bounds:
        across, up = (_RIGHT - _LEFT) / 2 * self.metres, (_TOP - _FOOT) / 2 * self.metres
        return self.x - across, self.y - up, self.x + across, self.y + up

    def on_page(self, x: Any, y: Any) -> tuple[Any, Any]:
        west, south, _, _ = self.bounds
        return _LEFT + (x - west) / self.metres, _FOOT + (y - south) / self.metres


def draw_map(
    paper: Paper, view: View, background: Background, places: dict[str, pd.DataFrame], route: np.ndarray
) -> None:
    """`places` holds the `x`, `y` and `name` of each kind of place. `route` holds lines."""
    grid = background.grid
    with paper.apart():
        frame = paper.beginPath()
        frame.rect(_LEFT, _FOOT, _RIGHT - _LEFT, _TOP - _FOOT)
        paper.clipPath(frame, stroke=0)
        _hatch(paper, FRAME)
        _cells(paper, view, background)
        for line in shapely.get_parts(route):
            _route(paper, *view.on_page(*shapely.get_coordinates(line).T))
        searched = np.column_stack(view.on_page(*grid.centres(background.searched)))
        shown = _places(paper, view, places, searched, grid.cell_size_m / view.metres)
    paper.rect(_LEFT, _FOOT, _RIGHT - _LEFT, _TOP - _FOOT)
    _degrees(paper, view, grid.crs)
    _key(paper, background, shown)
    _scale_and_north(paper, view, grid)


def _hatch(paper: Paper, box: Bounds) -> None:
    """For ground with no pine. The cells that have some are painted over it."""
    left, foot, right, top = box
    with paper.apart():
        paper.setStrokeGray(0.65)
        paper.setLineWidth(0.4)
        lines = (f"{left} {y} m {right} {y} l" for y in np.arange(foot + 1, top, 2.5).tolist())
        paper.addLiteral(f"{' '.join(lines)} S")


def _cells(paper: Paper, view: View, background: Background) -> None:
    """In the PDF's own operators and in units of cells: a call for each cell would be far too slow."""
    west, south, east, north = view.bounds
    window = background.around(np.array([west, east]), np.array([south, north]), 0)
    classes, part = background.classes(window), background.grid.part(window)
    (rows, columns), side = classes.shape, part.cell_size_m / view.metres
    left, top = view.on_page(part.west, part.north)
    with paper.apart():
        paper.addLiteral(f"{side:.6f} 0 0 {-side:.6f} {left:.4f} {top:.4f} cm")
        for item in background.style.items:
            row, edge = np.nonzero(np.diff(classes == item.value, prepend=False, append=False))
            if row.size and item.value != NO_PINE:
                runs = zip(row[::2].tolist(), edge[::2].tolist(), edge[1::2].tolist(), strict=True)
                paper.setFillColor(item.colour or "#ffffff")
                paper.addLiteral("\n".join(f"{a} {y} {b - a} 1 re" for y, a, b in runs) + " f")
        if side >= _LEAST_CELL:
            lines = [f"0 {y} m {columns} {y} l" for y in range(rows + 1)]
            lines += [f"{x} 0 m {x} {rows} l" for x in range(columns + 1)]
            paper.addLiteral(f"0.5 G {0.3 / side:.5f} w {' '.join(lines)} S")
        crosses = (_cross(x, y, 1) for y, x in np.argwhere(classes == SEARCHED).tolist())
        paper.addLiteral("\n".join([f"0 G {0.6 / side:.5f} w", *crosses]))


def _cross(x: float, y: float, side: float) -> str:
    return f"{x} {y} m {x + side} {y + side} l {x + side} {y} m {x} {y + side} l S"


def _route(paper: Paper, x: Floats, y: Floats) -> None:
    with paper.apart():
        paper.addLiteral(_NAVY_STROKE)
        paper.setDash([4, 2.5])
        paper.lines(np.column_stack([x[:-1], y[:-1], x[1:], y[1:]]).tolist())


def _places(
    paper: Paper, view: View, places: dict[str, pd.DataFrame], searched: Floats, side: float
) -> list[str]:
    """Gives the kinds that are on the map."""
    marks = []
    for kind in _KINDS:
        x, y = view.on_page(places[kind]["x"].to_numpy(), places[kind]["y"].to_numpy())
        inside = _in_frame(x, y)
        names = places[kind]["name"].to_numpy()[inside]
        marks += [(kind, *mark) for mark in zip(x[inside].tolist(), y[inside].tolist(), names, strict=True)]
    for kind, x, y, _ in reversed(marks):
        _symbol(paper, kind, x, y, side)
    # A large cell holds its own name. Beside a small one, another block's would seem to be a neighbour's.
    is_roomy = side >= _ROOMY_CELL
    named = [mark for mark in marks if mark[0] in ("sites", "sample") or (mark[0] == "others" and is_roomy)]
    half, size = (3.5, min(side / 4.3, 9)) if is_roomy else (max(side / 2, 4), 9)
    spots = [mark[1:3] for mark in named] + searched[_in_frame(*searched.T)].tolist()
    taken = [(x - half, y - half, x + half, y + half) for x, y in spots]
    for kind, x, y, name in named:
        is_own = kind == "sites"
        _label(paper, str(name), (x, y), half, size if is_own else min(size, 6.5), taken, needed=is_own)
    return list(dict.fromkeys(kind for kind, *_ in marks))


def _in_frame(x: Floats, y: Floats) -> Mask:
    return (x > _LEFT) & (x < _RIGHT) & (y > _FOOT) & (y < _TOP)


def _symbol(paper: Paper, kind: str, x: float, y: float, side: float) -> None:
    """In the PDF's own operators, as there may be thousands. A dot is a round-ended line of no length."""
    square, across = f"{-side / 2:.2f} {-side / 2:.2f} {side:.2f} {side:.2f} re S", 4.4 if side > 6 else 2.4
    dot = "w 1 J 0 0 m 0 0 l S"
    strokes = {
        "sites": f"1.6 w {square} {across} {dot}",
        "others": f"0.6 w {square}",
        "sample": "0.6 w 1 g -4 -2.3 m 4 -2.3 l 0 4.6 l b",
        "reserves": f"{across} {dot} 1 G {across - 1.2:.1f} {dot}",
    }
    paper.addLiteral(f"q 1 0 0 1 {x:.2f} {y:.2f} cm {_NAVY_STROKE} {strokes[kind]} Q")


def _label(
    paper: Paper,
    name: str,
    place: tuple[float, float],
    half: float,
    size: float,
    taken: list[Bounds],
    *,
    needed: bool,
) -> None:
    """Beside its place, where it hides no other. One that is `needed` is written even without room."""
    x, y = place
    width = paper.stringWidth(name, "Helvetica-Bold" if needed else "Helvetica", size) + 2
    gap = half + 1.5
    lefts, feet = (x + gap, x - gap - width, x - width / 2), (y - size / 2, y + gap, y - gap - size)
    boxes = [
        (lefts[i], feet[j], lefts[i] + width, feet[j] + size)
        for i, j in ((2, 1), (2, 2), (0, 0), (1, 0), (0, 1), (1, 1), (0, 2), (1, 2))
    ]
    free = (
        (a, b, c, d)
        for a, b, c, d in boxes
        if a > _LEFT and b > _FOOT and c < _RIGHT and d < _TOP
        if not any(a < right and left < c and b < top and foot < d for left, foot, right, top in taken)
    )
    if box := next(free, boxes[0] if needed else None):
        taken.append(box)
        paper.addLiteral(f"1 g {box[0]:.2f} {box[1]:.2f} {width:.2f} {size:.2f} re f 0 g")
        paper.write(box[0] + 1, box[1] + 0.15 * size, name, size, bold=needed)


def _degrees(paper: Paper, view: View, crs: str) -> None:
    """Longitude along the top and latitude up the left side, each with its ticks on the far side too."""
    west, south, east, north = view.bounds
    x, y, ones = np.linspace(west, east, 9), np.linspace(south, north, 9), np.ones(9)
    across, up = view.on_page(x, y)
    for edge, out, northing in ((_TOP, 4, north), (_FOOT, -4, south)):
        for place, degrees in _ticks(across, reproject(x, northing * ones, crs, WGS84)[0]):
            paper.line(place, edge, place, edge + out)
            paper.write(place, edge + (6 if out > 0 else -11), degree_label(degrees, "EW"), 7, align=0.5)
    with paper.apart():
        paper.rotate(90)
        for edge, out, easting in ((-_LEFT, 4, west), (-_RIGHT, -4, east)):
            for place, degrees in _ticks(up, reproject(easting * ones, y, crs, WGS84)[1]):
                paper.line(place, edge, place, edge + out)
                paper.write(place, edge + (6 if out > 0 else -11), degree_label(degrees, "NS"), 7, align=0.5)


def _ticks(places: Floats, degrees: Floats) -> list[tuple[float, float]]:
    if not np.all(np.diff(degrees) > 0):  # The frame runs askew, or over the date line.
        return []
    step = round_below((degrees[-1] - degrees[0]) / 3.5)
    marks = step * np.arange(math.ceil(degrees[0] / step), math.floor(degrees[-1] / step) + 1)
    return list(zip(np.interp(marks, degrees, places).tolist(), marks.tolist(), strict=True))


def _key(paper: Paper, background: Background, kinds: list[str]) -> None:
    first, second, top = MARGIN, MARGIN + 110, _FOOT - 32
    for row, kind in enumerate(kinds):
        _symbol(paper, kind, first + 5, top - 12 * row + 3, 9)
        paper.write(first + 17, top - 12 * row, _KINDS[kind], 8)
    y = top - 12 * len(kinds)
    _route(paper, np.array([first, first + 11]), np.array([y + 3, y + 3]))
    paper.write(first + 17, y, "Order of visits, no road", 8)
    for row, item in enumerate(reversed(background.style.items)):
        y = top - 12 * row - 2
        if item.value == NO_PINE:
            _hatch(paper, (second, y, second + 10, y + 10))
        with paper.apart():
            paper.setLineWidth(0.4)
            paper.setFillColor(item.colour or "#ffffff")
            paper.rect(second, y, 10, 10, fill=item.value != NO_PINE)
            if item.value == SEARCHED:
                paper.addLiteral(_cross(second, y, 10))
        paper.write(second + 15, y + 2, item.label, 8)


def _scale_and_north(paper: Paper, view: View, grid: Grid) -> None:
    left, y = _RIGHT - 250, _FOOT - 44
    length_m = scale_length_m((_RIGHT - _LEFT) * view.metres)
    length = length_m / view.metres
    paper.rect(left, y, length, 4)
    paper.rect(left, y, length / 2, 4, fill=1)
    paper.write(left, y + 8, "0", 8, align=0.5)
    paper.write(left + length, y + 8, length_label(length_m), 8, align=0.5)
    paper.write(left, y - 14, f"1:{number(view.scale)} if printed at full size", 8)
    paper.write(left, y - 26, f"Cells of {grid.cell_size_m:g} m. Degrees are WGS 84.", 8)
    paper.write(_RIGHT - 22, y - 26, "True north", 8, align=0.5)
    with paper.apart():
        paper.translate(_RIGHT - 22, y)
        paper.rotate(-math.degrees(true_north(view.x, view.y, grid.crs)))
        paper.addLiteral("0 16 m -6 -14 l 0 -8 l 6 -14 l f")
