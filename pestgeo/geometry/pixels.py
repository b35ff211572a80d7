"""Where a raster's pixels lie."""

from dataclasses import dataclass

import numpy as np
from affine import Affine

from pestgeo.arrays import Floats
from pestgeo.geometry.crs import parse_crs, reproject_bounds
from pestgeo.grid import Bounds, Window


@dataclass(frozen=True)
class Pixels:
    """Unlike the grid's cells, they may be in degrees, oblong or turned."""

    crs: str
    transform: Affine
    shape: tuple[int, int]

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.shape
        x, y = self.place(np.array([0.0, columns, 0, columns]), np.array([0.0, 0, rows, rows]))
        return x.min(), y.min(), x.max(), y.max()

    def place(self, column: Floats, row: Floats) -> tuple[Floats, Floats]:
        return _apply(self.transform, column, row)

    def locate(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The column and row, with their fractions."""
        if self.bounds[2] > 181 and parse_crs(self.crs).is_geographic:  # Climate data count east to 360.
            x = x % 360
        return _apply(~self.transform, x, y)

    def part(self, window: Window) -> "Pixels":
        """Those of a window, which may reach beyond these."""
        rows, columns = window
        shape = rows.stop - rows.start, columns.stop - columns.start
        (x,), (y,) = self.place(np.array([columns.start], float), np.array([rows.start], float))
        a, b, _, d, e, _ = self.transform[:6]
        return Pixels(self.crs, Affine(a, b, x, d, e, y), shape)

    def window_over(self, other: "Pixels") -> Window:
        """The pixels that another raster's bounds reach, which may be none."""
        west, south, east, north = reproject_bounds(other.bounds, other.crs, self.crs)
        column, row = self.locate(np.array([west, east, west, east]), np.array([south, south, north, north]))
        return self.window_around(column.round(7), row.round(7))

    def window_around(self, column: Floats, row: Floats) -> Window:
        rows, columns = (
            slice(int(np.floor(along.min()).clip(0, size)), int(np.ceil(along.max()).clip(0, size)))
            for along, size in zip((row, column), self.shape, strict=True)
        )
        return rows, columns


def common_window(one: Window, other: Window) -> Window | None:
    rows, columns = (
        slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(one, other, strict=True)
    )
    return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None


def within_window(part: Window, window: Window) -> Window:
    """A part of a window, counted from that window's corner."""
    rows, columns = (slice(a.start - b.start, a.stop - b.start) for a, b in zip(part, window, strict=True))
    return rows, columns


def _apply(transform: Affine, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):
        return (
            transform.a * x + transform.b * y + transform.c,
            transform.d * x + transform.e * y + transform.f,
        )
