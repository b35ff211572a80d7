"""Shapes that a table holds as well-known text."""

import re

import numpy as np
import shapely

from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import LONGITUDE
from pestgeo.files.vectors.curves import straightened_wkt
from pestgeo.geometry.shapes import Shapes

_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "geometry_wkt", "shape")
_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?(((?:multi|curve)?(?:point|polygon)|multisurface|geometrycollection)[ zm]*\(.*)",
    re.IGNORECASE | re.DOTALL,
)
_CURVED = re.compile("curve|surface|circular", re.IGNORECASE)


def wkt_column(table: Table) -> str | None:
    for column in table.find_all(*_NAMES):
        kinds = {
            found[3].upper() for cell in table.cells[column].head(20) if (found := _WKT.match(str(cell)))
        }
        # Columns of longitude and latitude say their CRS, and lose nothing of a point.
        if kinds and not (kinds == {"POINT"} and table.find_all(*LONGITUDE)):
            return column
    return None


def read_wkt(table: Table, column: str) -> tuple[Shapes, str | None]:
    """The shapes, and the CRS if they state one as PostGIS does."""
    found = [_WKT.match(text) for text in table.text(column)]
    texts = np.array([match and match[2] for match in found], object)
    curved = np.array([bool(text and _CURVED.search(text)) for text in texts], bool)
    geometries = shapely.from_wkt(np.where(curved, None, texts), on_invalid="fix")  # type: ignore[call-overload]
    if curved.any():
        geometries[curved] = shapely.from_wkb(straightened_wkt(texts[curved]), on_invalid="fix")
    empty = table.blank(column) | np.strings.endswith(table.text(column).astype("T"), "EMPTY")
    table.refuse(
        shapely.is_missing(geometries) & ~empty,
        column,
        "is not a point or polygon in WKT. A line, straight or curved, encloses no trees; a spreadsheet cuts "
        "a long shape short. Export it again, as a GeoPackage.",
    )
    codes = {match[1] for match in found if match}
    if len(codes) > 1:
        raise InputError(
            f"{table.source}: the rows of '{column}' differ in their CRS (SRID). Give each its own file."
        )
    return Shapes.of(geometries), next((f"EPSG:{code}" for code in codes if code), None)
