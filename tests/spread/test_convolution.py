import numpy as np
import pytest

from pestgeo.forecast.growth.outlook import rough_kernel
from pestgeo.spread import convolution as module
from pestgeo.spread.convolution import convolution
from pestgeo.spread.dispersal import disperse
from pestgeo.spread.kernels import bessel_kernel, gaussian_kernel

KERNELS = {
    "fat-tailed": rough_kernel(250),
    "only just wide": gaussian_kernel(1000),
    "only just narrow": gaussian_kernel(990),
    "wider than the map": gaussian_kernel(100_000),
    "many narrow parts": bessel_kernel(300),
}


@pytest.fixture(autouse=True)
def _every_map_is_large(monkeypatch):
    monkeypatch.setattr(module, "LARGE_MAP_CELLS", 0)


@pytest.mark.parametrize("shape", [(151, 97), (2, 301), (64, 1)])
@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_a_large_map_is_dispersed_as_by_the_exact_transform_and_nothing_is_lost(kernel, shape):
    rng = np.random.default_rng(0)
    sources = (rng.random(shape) < 0.01) * rng.exponential(5, shape)
    sources[0, 0] = sources[-1, -1] = 20
    exact, landed = disperse(sources, kernel, 250), convolution(kernel, shape, 250)(sources.astype("f4"))
    assert landed == pytest.approx(exact, abs=5e-4 * exact.max())
    assert landed.sum(dtype=float) == pytest.approx(sources.sum(), rel=1e-5)


def test_one_trees_beetles_are_right_to_a_few_thousandths_however_far_they_fly():
    sources, kernel = np.pad([[1.0]], [(40, 160), (70, 50)]), KERNELS["fat-tailed"]
    landed = convolution(kernel, sources.shape, 250)(sources.astype("f4"))
    assert landed == pytest.approx(disperse(sources, kernel, 250), rel=2e-3, abs=0)
    assert not np.array_equal(landed, disperse(sources.astype("f4"), kernel, 250))  # It took the other way.
