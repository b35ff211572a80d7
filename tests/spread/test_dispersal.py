import numpy as np
import pytest
from scipy import integrate, special

from pestgeo.errors import InputError
from pestgeo.spread import bessel_kernel, disperse, gaussian_kernel
from pestgeo.spread.dispersal import blown, smoothed
from pestgeo.spread.kernels import scale_for_quantile, student_kernel

CELL = 250
LADDER = CELL * 0.25 * 2.0 ** np.arange(10)
KERNELS = {
    "narrower than a cell": bessel_kernel(8),
    "bessel": bessel_kernel(600),
    "gaussian": gaussian_kernel(300),
    "fat tail, wider than the map": student_kernel(400, 0.7, LADDER[:7]),
}


def direct_sum(sources, kernel):
    """Each Gaussian integrated over each cell, with the map's mirror images written out."""

    def folded(length, sigma):
        reach = int(8 * sigma / CELL) + 1
        steps = np.arange(-reach, reach + 1)
        shares = special.ndtr((steps + 0.5) * CELL / sigma) - special.ndtr((steps - 0.5) * CELL / sigma)
        lands = (np.arange(length)[:, None] + steps) % (2 * length)
        return np.array(
            [np.bincount(row, shares, length) for row in np.minimum(lands, 2 * length - 1 - lands)]
        )

    rows, columns = sources.shape
    return sum(
        weight * folded(rows, sigma).T @ sources @ folded(columns, sigma)
        for weight, sigma in zip(kernel.weights, kernel.sigmas_m, strict=True)
    )


@pytest.fixture
def sources():
    rng = np.random.default_rng(0)
    return rng.poisson(30, (23, 31)) * (rng.random((23, 31)) < 0.1) * 1.0


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_the_transform_matches_a_direct_sum_and_loses_no_beetles(sources, kernel):
    landed = disperse(sources, kernel, CELL)
    assert landed == pytest.approx(direct_sum(sources, kernel), abs=1e-8)
    assert landed.sum() == pytest.approx(sources.sum())


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
@pytest.mark.parametrize("strip_cells", [1, 100])
def test_strips_agree_with_the_whole_map(sources, kernel, strip_cells):
    chunked = disperse(sources, kernel, CELL, strip_cells=strip_cells)
    assert chunked == pytest.approx(disperse(sources, kernel, CELL), abs=1e-12)


@pytest.mark.parametrize("scale_m", [40, 400])
def test_the_bessel_kernel_is_equation_8_integrated_over_cells(scale_m):
    def density(y, x):
        return special.k0(np.hypot(x, y) / scale_m) / (2 * np.pi * scale_m**2)

    landed, half = disperse(np.pad([[1.0]], 30), bessel_kernel(scale_m), CELL)[30:, 30:], CELL / 2
    # The mixture of Gaussians is a quadrature, good to about a millionth of the beetles.
    assert landed[0, 0] == pytest.approx(
        4 * integrate.dblquad(density, 0, half, 0, half, epsabs=1e-7)[0], abs=2e-6
    )
    assert landed[1, 2] == pytest.approx(
        integrate.dblquad(density, half, 3 * half, 3 * half, 5 * half)[0], abs=2e-6
    )


def test_the_fat_tailed_kernel_follows_students_t():
    kernel = student_kernel(500, 1.5, LADDER)
    for radius in (300, 1000, 5000, 20_000):
        beyond = (1 + radius**2 / (1.5 * 500**2)) ** -0.75
        # Its variances are gathered onto a ladder whose rungs double.
        assert 1 - kernel.share_within(radius) == pytest.approx(beyond, rel=0.07)


def test_the_mark_and_recapture_quantile_gives_its_scale():
    assert 1000 / scale_for_quantile("bessel", 0.93, 30) == pytest.approx(120.7, abs=0.05)


@pytest.mark.parametrize("step", [1, 701], ids=["all cells", "a few"])
def test_quick_smoothing_is_dispersal_away_from_the_mirrored_edges(sources, step):
    sources, sigmas = np.tile(sources, (3, 3)), [0.25, 1.5, 4, 6, 5]
    cells = np.arange(sources.size).reshape(sources.shape)[:45, :69].ravel()[::step]
    for sigma, quick in zip(sigmas, smoothed(sources, sigmas, cells), strict=True):
        exact = disperse(sources, gaussian_kernel(sigma * CELL), CELL)
        assert quick == pytest.approx(exact.take(cells), abs=1e-4)


@pytest.mark.parametrize(("from_degrees", "south", "east"), [(270, 0, 4), (0, 4, 0), (135, -2.83, -2.83)])
def test_wind_carries_beetles_away_from_where_it_blows_from(from_degrees, south, east):
    moved = blown(np.pad([[1.0]], 20), from_degrees, 4)
    assert [(moved * (axis - 20)).sum() for axis in np.indices(moved.shape)] == pytest.approx(
        [south, east], abs=0.2
    )


def test_a_map_with_holes_is_refused():
    with pytest.raises(InputError, match="Put zero"):
        disperse(np.array([[np.nan, 1]]), gaussian_kernel(100), CELL)
