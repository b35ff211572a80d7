import numpy as np
import pytest
from scipy import ndimage

from pestgeo.arrays import cell_by_cell
from pestgeo.spread.blur import add_around, gaussian_blur


@pytest.mark.parametrize("shape", [(1, 1), (3, 90), (70, 41)])
@pytest.mark.parametrize("sigma", [2, 8])
def test_a_blur_is_scipys_even_where_it_is_wider_than_the_map(shape, sigma):
    values = np.random.default_rng(0).random(shape, dtype=np.float32) ** 9
    np.testing.assert_allclose(
        gaussian_blur(values, sigma), ndimage.gaussian_filter(values, sigma), rtol=1e-6
    )


def test_spreading_a_few_cells_is_a_convolution():
    sources, spread = np.zeros((2, 6, 9))
    sources.put([0, 22, 53], [3, -2, 5])
    shares = np.outer([1, 2, 5, 2, 1], [1, 3, 4, 3, 1]) / 132
    add_around(spread, np.flatnonzero(sources), sources[sources != 0], shares)
    assert spread == pytest.approx(ndimage.convolve(sources, shares, mode="reflect"))


def test_a_large_map_is_the_same_cell_by_cell():
    one, other = np.random.default_rng(0).random((2, 701, 500), dtype=np.float32)
    found = cell_by_cell(np.subtract, one.T, other.T)
    assert found.dtype == np.float32 and np.array_equal(found, (one - other).T)
