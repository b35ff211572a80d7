"""Gridding simulated points and polygons, against geopandas on the cells' polygons."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.ratio import Ratio, seconds_in_turn
from pestgeo.arrays import Floats, Ints
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.records import share_out, summed

POINTS, POLYGONS = 1_000_000, 50_000
GRID = Grid.covering((200_000, 5_900_000, 350_000, 6_050_000), crs="EPSG:3400", cell_size_m=250)


def measure() -> list[Ratio]:
    """Both sides start from the same GeoDataFrame and check its polygons' validity. The cells come free."""
    rng = np.random.default_rng(0)
    x, y = GRID.centres(np.arange(GRID.size))
    half = GRID.cell_size_m / 2
    boxes = shapely.box(x - half, y - half, x + half, y + half)
    cells = gpd.GeoDataFrame({"cell": np.arange(GRID.size)}, geometry=boxes, crs=GRID.crs)
    cells.sindex  # noqa: B018
    return [
        _ratio(
            f"Gridding {POINTS:,} points",
            "sjoin",
            _records(shapely.points(_places(POINTS, rng)), rng),
            cells,
            _by_sjoin,
        ),
        _ratio(f"Gridding {POLYGONS:,} polygons", "overlay", _records(_blobs(rng), rng), cells, _by_overlay),
    ]


def _places(number: int, rng: np.random.Generator) -> Floats:
    """Some fall off the grid."""
    west, south, east, north = GRID.bounds
    return rng.uniform((west - 1000, south - 1000), (east + 1000, north + 1000), (number, 2))


def _blobs(rng: np.random.Generator) -> np.ndarray:
    """Like sketched survey polygons: 20 vertices, and about 7 ha at the median with a long tail."""
    angle = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    radius = rng.lognormal(np.log(150), 0.7, (POLYGONS, 1)) * rng.uniform(0.7, 1.3, (POLYGONS, 20))
    return shapely.polygons(
        _places(POLYGONS, rng)[:, None] + np.dstack([radius * np.cos(angle), radius * np.sin(angle)])
    )


def _records(geometry: np.ndarray, rng: np.random.Generator) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(
        {"trees": rng.integers(1, 31, len(geometry)).astype(float)}, geometry=geometry, crs=GRID.crs
    )


def _map(cells: Ints, trees: Floats) -> Floats:
    return np.bincount(cells, trees, GRID.size).astype(float, copy=False)


def _by_pestgeo(records: gpd.GeoDataFrame) -> Floats:
    shapes = Shapes.of(np.asarray(records.geometry.array)).to_crs(GRID.crs, GRID.crs)
    shares = share_out(shapes, GRID, np.ones(GRID.shape, bool))
    return _map(*summed(shares.cell, records.trees.to_numpy()[shares.record] * shares.share))


def _by_sjoin(records: gpd.GeoDataFrame, cells: gpd.GeoDataFrame) -> Floats:
    joined = records.sjoin(cells)
    return _map(joined.cell, joined.trees)


def _by_overlay(records: gpd.GeoDataFrame, cells: gpd.GeoDataFrame) -> Floats:
    pieces = records.assign(density=records.trees / records.area).overlay(cells, keep_geom_type=False)
    return _map(pieces.cell, pieces.density * pieces.area)


def _ratio(
    work: str, name: str, records: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, rival: Callable[..., Floats]
) -> Ratio:
    maps: list[Floats] = []
    theirs, ours = seconds_in_turn(
        lambda: maps.append(rival(records, cells)), lambda: maps.append(_by_pestgeo(records))
    )
    gap = float(np.abs(maps[0] - maps[-1]).max())
    if gap > 1e-4:
        raise AssertionError(f"{work}: a cell differs from geopandas {name} by {gap:g} trees")
    detail = f"{ours:.2f} s against {theirs:.1f} s; no cell differs by more than {gap:.0e} trees"
    return Ratio(work, f"geopandas {name}", theirs / ours, at_least=10, detail=detail)
