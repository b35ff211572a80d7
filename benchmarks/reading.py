"""Reading a simulated national geodatabase, most of which is elsewhere or of other pests."""

import tempfile
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely

from benchmarks.cost import Cost, cost_of
from benchmarks.ratio import Ratio
from pestgeo.grid import Grid

WANTED, RECORDS = 10_000, 100_000
GRID = Grid.covering((200_000, 5_900_000, 300_000, 6_000_000), crs="EPSG:3400", cell_size_m=250)
_CONFIG = "surveys: [{path: ids.gdb, preset: usfs-ids}]\nhost: {path: pine.tif, units: stems_per_ha}\n"


def measure() -> list[Ratio]:
    small, large = (_checked(records) for records in (RECORDS, 10 * RECORDS))
    detail = ", and ".join(f"{cost.gigabytes:.2f} GB in {cost.seconds:.0f} s" for cost in (large, small))
    work, against = f"Memory for a geodatabase of {10 * RECORDS:,} polygons", "a tenth, with as many wanted"
    return [Ratio(work, against, large.gigabytes / small.gigabytes, at_most=1.25, detail=detail)]


def _checked(records: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        write_project(Path(folder), records)
        return cost_of("check", str(Path(folder, "config.yaml")))


def write_project(folder: Path, records: int) -> None:
    """Of the records that are not wanted, half are of other pests on the grid, and half are far from it."""
    rng, number = np.random.default_rng(0), np.arange(records)
    is_far, is_other = (number >= WANTED) & (number % 2 == 0), (number >= WANTED) & (number % 2 == 1)
    places = rng.uniform(GRID.bounds[:2], GRID.bounds[2:], (records, 2)) + is_far[:, None] * [300_000, 0]
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    shapes = shapely.polygons(places[:, None] + 100 * np.column_stack([np.cos(angles), np.sin(angles)]))
    columns = {
        "SURVEY_YEAR": rng.integers(2015, 2025, records, np.int32),
        "DCA_CODE": np.where(is_other, 11050, 11006).astype(np.int32),
        "LEGACY_NO_TREES": rng.integers(1, 100, records, np.int32),
        "DAMAGE_TYPE": np.full(records, "Mortality", object),
        "DAMAGE_AREA_ID": np.array([f"{at:032x}" for at in range(records)], object),
    }
    order = rng.permutation(records)
    wkb, values = shapely.to_wkb(shapes[order]), [column[order] for column in columns.values()]
    kind = {"driver": "OpenFileGDB", "geometry_type": "Polygon", "crs": GRID.crs}
    pyogrio.raw.write(folder / "ids.gdb", wkb, values, list(columns), layer="DAMAGE_AREAS_FLAT", **kind)
    place = {"height": GRID.shape[0], "width": GRID.shape[1], "crs": GRID.crs, "transform": GRID.transform}
    with rasterio.open(folder / "pine.tif", "w", count=1, dtype="int16", **place) as host:
        host.write(np.full(GRID.shape, 800, np.int16), 1)
    (folder / "config.yaml").write_text(_CONFIG, encoding="utf-8")
