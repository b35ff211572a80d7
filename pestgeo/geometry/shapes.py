"""Any geometries as points and valid polygons."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from shapely import GeometryType

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.crs import reproject

_BATCH = 200_000
_POINT_WKB = np.dtype([("kind", "S5"), ("x", "<f8"), ("y", "<f8")])


@dataclass(frozen=True, eq=False)
class Shapes:
    """The shapes of numbered records. Points are plain numbers, so that millions take little memory."""

    records: int
    x: Floats
    y: Floats
    point_record: Ints  #: Repeated for the parts of a multipoint.
    polygons: np.ndarray
    polygon_record: Ints
    repaired: int = 0

    @classmethod
    def of_points(cls, x: Floats, y: Floats) -> Self:
        known = np.flatnonzero(~np.isnan(x) & ~np.isnan(y))
        return cls(len(x), x[known], y[known], known, np.empty(0, object), np.empty(0, np.int64))

    @classmethod
    def of(cls, geometries: np.ndarray) -> Self:
        """From shapely geometries. Lines and empty ones yield nothing, and heights are dropped."""
        kind = shapely.get_type_id(geometries)
        if (kind == GeometryType.POINT).all() and len(xy := shapely.get_coordinates(geometries)) == len(kind):
            return cls.of_points(xy[:, 0], xy[:, 1])
        geometries = geometries.copy()
        for record in np.flatnonzero(kind == GeometryType.GEOMETRYCOLLECTION):
            geometries[record] = _one_kind(geometries[record])
        kind = np.where(shapely.is_empty(geometries), -1, shapely.get_type_id(geometries))
        points = np.flatnonzero(np.isin(kind, (GeometryType.POINT, GeometryType.MULTIPOINT)))
        areas = np.flatnonzero(np.isin(kind, (GeometryType.POLYGON, GeometryType.MULTIPOLYGON)))
        xy, which = shapely.get_coordinates(geometries[points], return_index=True)
        return cls(len(geometries), xy[:, 0], xy[:, 1], points[which], geometries[areas], areas)

    @classmethod
    def of_wkb(cls, wkb: np.ndarray) -> Self:
        """From well-known binary, which for plain points is read directly."""
        if all(item is not None and len(item) == _POINT_WKB.itemsize for item in wkb):
            points = np.concatenate(
                [
                    np.frombuffer(b"".join(wkb[at : at + _BATCH]), _POINT_WKB)
                    for at in range(0, len(wkb) + 1, _BATCH)
                ]
            )
            if (points["kind"] == b"\x01\x01").all():
                return cls.of_points(points["x"], points["y"])
        return cls.of(shapely.from_wkb(wkb, on_invalid="fix"))

    @property
    def is_polygon(self) -> Mask:
        return np.bincount(self.polygon_record, minlength=self.records) > 0

    @property
    def is_placed(self) -> Mask:
        return self.is_polygon | (np.bincount(self.point_record, minlength=self.records) > 0)

    def middles(self) -> tuple[Floats, Floats]:
        """One position for each record, or NaN: a point, or the middle of a polygon's bounds."""
        x, y = np.full((2, self.records), np.nan)
        x[self.point_record], y[self.point_record] = self.x, self.y
        west, south, east, north = shapely.bounds(self.polygons).T
        x[self.polygon_record], y[self.polygon_record] = (west + east) / 2, (south + north) / 2
        return x, y

    def take(self, keep: Mask) -> Self:
        """The chosen records, numbered anew."""
        if keep.all():
            return self
        number, points, areas = np.cumsum(keep) - 1, keep[self.point_record], keep[self.polygon_record]
        return type(self)(
            int(keep.sum()),
            self.x[points],
            self.y[points],
            number[self.point_record[points]],
            self.polygons[areas],
            number[self.polygon_record[areas]],
        )

    def to_crs(self, source: str, target: str) -> Self:
        """In another CRS and repaired. What cannot be there becomes a point at infinity."""
        x, y = reproject(self.x, self.y, source, target)
        polygons = reproject_polygons(self.polygons, source, target)
        lost = ~np.isfinite(shapely.bounds(polygons)).all(axis=1)
        invalid = ~lost & ~shapely.is_valid(polygons)
        original = polygons.copy()
        polygons[invalid] = _repaired(polygons[invalid])
        # A polygon that has collapsed still marks a place.
        flat = lost.copy()
        flat[~lost] = shapely.area(polygons[~lost]) == 0
        spots = np.where(lost[flat, None], np.inf, shapely.bounds(original[flat]))
        return type(self)(
            self.records,
            np.concatenate([x, (spots[:, 0] + spots[:, 2]) / 2]),
            np.concatenate([y, (spots[:, 1] + spots[:, 3]) / 2]),
            np.concatenate([self.point_record, self.polygon_record[flat]]),
            polygons[~flat],
            self.polygon_record[~flat],
            int(invalid.sum()),
        )

    def geometries(self) -> np.ndarray:
        """One shapely geometry for each record, or None."""
        found = np.full(self.records, None, dtype=object)
        finite = np.isfinite(self.x) & np.isfinite(self.y)
        points, record = shapely.points(self.x[finite], self.y[finite]), self.point_record[finite]
        several = np.bincount(record, minlength=self.records)[record] > 1
        found[record[~several]] = points[~several]
        if several.any():
            shapely.multipoints(points[several], indices=record[several], out=found)
        found[self.polygon_record] = self.polygons
        return found


def _repaired(polygons: np.ndarray) -> np.ndarray:
    """Both loops of a bow tie are kept, and parts that overlap are merged."""
    return shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def _one_kind(collection: shapely.Geometry) -> shapely.Geometry:
    """The polygons of a collection, or else its points. KML adds a point to a polygon to carry the label."""
    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    kind = shapely.get_type_id(parts)
    if (kind == GeometryType.POLYGON).any():
        return shapely.MultiPolygon(list(parts[kind == GeometryType.POLYGON]))
    return shapely.MultiPoint([point for point in parts[kind == GeometryType.POINT] if not point.is_empty])


def reproject_polygons(polygons: np.ndarray, source: str, target: str) -> np.ndarray:
    return shapely.transform(
        polygons, lambda xy: np.column_stack(reproject(xy[:, 0], xy[:, 1], source, target))
    )
