import numpy as np
import pytest
from scipy import ndimage

from pestgeo.forecast.distances import distances_to


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (57, 83)])
@pytest.mark.parametrize("count", [1, 5, 400])
def test_distances_are_scipys(shape, count):
    clean = np.ones(shape, bool)
    clean.put(np.random.default_rng(count).integers(clean.size, size=count), False)
    expected = ndimage.distance_transform_edt(clean)
    np.testing.assert_allclose(distances_to(np.flatnonzero(~clean), shape), expected, rtol=1e-6)
