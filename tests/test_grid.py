import numpy as np
from rasterio.transform import rowcol

from pestgeo import Grid

GRID = Grid.covering((-1010, 2010, 1990, 4490), crs="EPSG:3400", cell_size_m=250)


def test_cells_agree_with_rasterio_and_none_wraps_around():
    x, y = np.random.default_rng(0).uniform((-2000, 1000), (3000, 5500), (500, 2)).T
    rows, columns = np.array(rowcol(GRID.transform, x, y))
    inside = (rows >= 0) & (rows < GRID.shape[0]) & (columns >= 0) & (columns < GRID.shape[1])
    assert (GRID.cells_at(x, y) == np.where(inside, rows * GRID.shape[1] + columns, -1)).all()
    assert GRID.cells_at([np.nan], [3000]) == -1


def test_windows_tile_the_grid():
    parts = [GRID.part(window) for window in GRID.windows(4)]
    cells = np.concatenate([GRID.cells_at(*part.centres(np.arange(part.size))) for part in parts])
    assert sorted(cells) == list(range(GRID.size))


def test_cells_line_up_with_any_corner_near_or_far():
    for origin in ((1030, 2070), (-998_970, 5_002_070)):
        grid = Grid.covering((1010, 2010, 1990, 2490), crs="EPSG:3400", cell_size_m=250, origin=origin)
        assert grid.bounds == (780, 1820, 2030, 2570)
