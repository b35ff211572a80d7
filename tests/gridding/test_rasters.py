"""Warping by exact areas: against clipping, in chunks, and in total."""

import numpy as np
import pytest
import shapely
from affine import Affine

from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, Tile, open_tiles
from pestgeo.gridding import rasters
from pestgeo.gridding.rasters import average
from pestgeo.ingest.rasters_on_grid import average_raster
from pestgeo.notes import Notes
from tests.inputs import GRID, features, host_of, write_raster

SHAPE = (40, 40)


@pytest.fixture(params=[(4326, 0.003, 0.0016), (3978, 190, 190), (3857, 900, 900)], ids=str)
def raster(request, tmp_path):
    """Random pixels with gaps, in another CRS and reaching beyond the grid."""
    crs, wide, high = request.param
    centre = features([shapely.box(*GRID.bounds).centroid]).to_crs(crs).geometry[0]
    transform = Affine(wide, 0, centre.x - 20 * wide, 0, -high, centre.y + 20 * high)
    rng = np.random.default_rng(0)
    values = np.where(rng.random(SHAPE) < 0.2, np.nan, rng.uniform(0, 900, SHAPE))
    return write_raster(tmp_path / "pine.tif", values, transform, f"EPSG:{crs}"), values, transform, crs


def test_means_equal_those_of_clipping_each_pixel(raster):
    path, values, transform, crs = raster
    row, column = np.nonzero(~np.isnan(values))
    boxes = shapely.box(*(transform @ (column, row + 1)), *(transform @ (column + 1, row)))
    pixels = features(boxes, crs, value=values[row, column]).to_crs(GRID.crs)
    x, y = GRID.centres(np.arange(GRID.size))
    pieces = pixels.overlay(
        features(shapely.box(x - 125, y - 125, x + 125, y + 125), cell=range(GRID.size)), keep_geom_type=False
    )
    total = np.bincount(pieces.cell, pieces.value * pieces.area, GRID.size) / 250**2
    found = average(open_tiles(RasterRequest(path)), GRID, Tile.read)
    # Interpolated corners err by centimetres, out of 250 m, on values of up to 900.
    np.testing.assert_allclose(np.nan_to_num(found.mean * found.known).ravel(), total, atol=0.3)


def test_chunks_agree_with_the_whole(raster, monkeypatch):
    tiles = open_tiles(RasterRequest(raster[0]))
    whole = average(tiles, GRID, Tile.read)
    monkeypatch.setattr(rasters, "_MOST_PIXELS", 60)
    chunked = average(tiles, GRID, Tile.read, chunk=7)
    np.testing.assert_allclose(chunked.mean, whole.mean, rtol=1e-5)
    np.testing.assert_allclose(chunked.known, whole.known, atol=1e-6)


@pytest.mark.parametrize("cell_size", [100, 730])
def test_counted_stems_are_conserved(raster, cell_size):
    path, values, *_ = raster
    host, _ = host_of(path, units="stems_per_cell", nodata_means="no_pine", grid={"cell_size": cell_size})
    # The grid's areas are within 0.2% of true here.
    assert np.nansum(host.stems, dtype=float) == pytest.approx(np.nansum(values), rel=2e-3)


def test_a_cell_of_too_many_pixels_is_refused(raster, monkeypatch):
    monkeypatch.setattr(rasters, "_MOST_PIXELS", 0)
    monkeypatch.setattr(rasters, "MAX_PIXELS_IN_CELL", 0)
    with pytest.raises(InputError, match="over the limit"):
        average_raster(RasterConfig(path=raster[0]), GRID, Notes())
