"""Dispersal kernels, each as a mixture of Gaussians.

A Gaussian's integral over a cell and its cosine spectrum both separate into a factor for rows and one for
columns. So any mixture's cell-integrated spectrum is one small matrix product, however narrow or wide it is.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy import optimize, special

from pestgeo.arrays import Floats
from pestgeo.errors import InputError


@dataclass(frozen=True, eq=False)
class Kernel:
    """Where beetles land around the tree that they left. Make one with `bessel_kernel` or its kin."""

    name: str
    scale_m: float
    sigmas_m: Floats  #: The standard deviation, along one axis, of each Gaussian in the mixture.
    weights: Floats  #: The share of the beetles in each.
    tail: float | None = None  #: Student's degrees of freedom. The fewer, the more beetles fly far.

    def share_within(self, radius_m: float) -> float:
        """The share of beetles that land within a distance of their tree."""
        return float(self.weights @ -np.expm1(-0.5 * (radius_m / self.sigmas_m) ** 2))

    def radius_m(self, share: float) -> float:
        """The distance within which that share of the beetles land."""
        if not 0 < share < 1:
            raise InputError(f"The share of beetles is {share}. Give a number between 0 and 1.")
        return math.exp(optimize.brentq(lambda x: self.share_within(math.exp(x)) - share, -30, 30))

    def spectrum(self, shape: tuple[int, int], cell_size_m: float, dtype: DTypeLike = float) -> Floats:
        """What dispersal multiplies each coefficient of a map's cosine transform by."""
        down, across = (gaussian_spectra(self.sigmas_m / cell_size_m, length) for length in shape)
        weighted = down.T * self.weights
        weighted[np.abs(weighted) < 1e-20] = 0
        return weighted.astype(dtype) @ across.astype(dtype)


def bessel_kernel(scale_m: float) -> Kernel:
    """Diffusion with settling at a constant rate: η² K₀(ηr) / 2π, where `scale_m` is 1/η (equation 8).

    Examples
    --------
    >>> round(bessel_kernel(1000 / 120.7).share_within(30), 3)
    0.93
    """
    _check_scale(scale_m)
    # Flight times, and so variances, are exponential. The trapezoid rule in their log converges very fast.
    times = np.exp(np.arange(-16, 3.5, 0.5))
    weights = times * np.exp(-times)
    return Kernel("bessel", scale_m, scale_m * np.sqrt(2 * times), weights / weights.sum())


def gaussian_kernel(scale_m: float) -> Kernel:
    """Diffusion for a fixed time (equation 9), where `scale_m` is the standard deviation, √(2Dτ).

    Examples
    --------
    >>> round(gaussian_kernel(100).radius_m(0.5))
    118
    """
    _check_scale(scale_m)
    return Kernel("gaussian", scale_m, np.array([scale_m], dtype=float), np.ones(1))


def student_kernel(scale_m: float, tail: float, sigmas_m: Floats) -> Kernel:
    """The fat-tailed two-dimensional Student's t, with its variances gathered onto the given Gaussians."""
    between = np.sqrt(sigmas_m[1:] * sigmas_m[:-1])
    narrower = special.gammaincc(tail / 2, tail / 2 * (scale_m / between) ** 2)
    return Kernel("student", scale_m, sigmas_m, np.diff(narrower, prepend=0, append=1), tail)


#: The two kernels of Goodsman et al., by name.
PUBLISHED_KERNELS = {"bessel": bessel_kernel, "gaussian": gaussian_kernel}


def scale_for_quantile(name: str, share: float, within_m: float) -> float:
    """The scale at which a published kernel keeps that share of the beetles within a distance."""
    return within_m / PUBLISHED_KERNELS[name](1.0).radius_m(share)


def _check_scale(scale_m: float) -> None:
    if not 0 < scale_m < math.inf:
        raise InputError(f"The kernel's scale is {scale_m} m. Give a distance above zero.")


def gaussian_shares(sigma: float) -> Floats:
    """Along one axis: the share of a Gaussian in its own cell, and in each cell further out on one side.

    >>> gaussian_shares(0.5).round(3).tolist()
    [0.683, 0.157, 0.001, 0.0]
    """
    edges = np.arange(math.ceil(5.5 * sigma) + 2) - 0.5
    return -np.diff(special.erfc(edges / (sigma * math.sqrt(2)))) / 2


def gaussian_spectra(sigmas: Floats, length: int) -> Floats:
    """The cosine spectrum along one axis of each Gaussian, integrated over cells from a cell's centre."""
    return _spectra(tuple(sigmas.tolist()), length)


@functools.lru_cache(maxsize=64)
def _spectra(widths: tuple[float, ...], length: int) -> Floats:
    """Every year's fit tries the same kernels."""
    sigmas, frequency = np.array(widths), np.pi * np.arange(length) / length
    spectra = np.empty((sigmas.size, length))
    # A narrow Gaussian reaches few cells, and a wide one has few aliases: sum whichever series is short.
    narrow, steps = sigmas < 1, np.arange(9)
    shares = -np.diff(
        special.erfc(np.maximum(np.arange(10) - 0.5, 0) / (sigmas[narrow, None] * math.sqrt(2)))
    )
    spectra[narrow] = shares @ np.cos(np.outer(steps, frequency))
    aliases = np.stack([frequency, frequency - 2 * np.pi])
    exponents = np.minimum(0.5 * (sigmas[~narrow, None, None] * aliases) ** 2, 60)
    spectra[~narrow] = (np.exp(-exponents) * np.sinc(aliases / (2 * np.pi))).sum(axis=1)
    # Denormal numbers would slow the transforms many times over.
    spectra[np.abs(spectra) < 1e-13] = 0
    spectra.flags.writeable = False
    return spectra
