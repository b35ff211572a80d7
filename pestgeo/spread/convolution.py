"""One kernel applied to map after map of one shape, as the years of a simulation need. The edges reflect.

On a province most of a transform's time goes on short waves, which only the narrow Gaussians have. So there
those are applied cell by cell, and the wide ones on a grid of a ninth of the size. That is right to a few
parts in 10,000 of the most that lands in a cell.
"""

import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft, sparse

from pestgeo.arrays import Floats
from pestgeo.spread.blur import add_blurs
from pestgeo.spread.dispersal import mirrored, multiplied_waves, quick_shape
from pestgeo.spread.kernels import Kernel, gaussian_shares, gaussian_spectra

#: Up to so many cells, a transform is about as quick.
LARGE_MAP_CELLS = 500_000
#: In cells: the narrowest Gaussian that counts as wide, and the most between two nodes of the coarse grid.
_WIDE_SIGMA, _SPACING = 4, 3
#: Going to the coarse grid blurs by this, and so does coming back. Together they make the `_WIDE_SIGMA`.
_GRIDDING_SIGMA = _WIDE_SIGMA / math.sqrt(2)
_GRIDDING_REACH = math.ceil(5 * _GRIDDING_SIGMA)
#: Smaller shares are lost in single precision. A kernel with more of the others is quicker by transform.
_LEAST_SHARE, _MOST_SHARES = 1e-7, 60


@dataclass(frozen=True, eq=False)
class _ByTransform:
    spectrum: Floats

    def __call__(self, sources: Floats, *, scratch: bool = False) -> Floats:
        (rows, columns), padded = sources.shape, mirrored(sources, self.spectrum.shape)
        landed = multiplied_waves(padded, self.spectrum, scratch=scratch or padded is not sources)
        return np.ascontiguousarray(landed[:rows, :columns])


@dataclass(frozen=True, eq=False)
class _ByWidth:
    narrow: list[tuple[float, Floats]]  #: Each Gaussian's weight and `gaussian_shares`.
    #: By column and row of the coarse grid: what going there and back leaves to do of the wide Gaussians.
    spectrum: Floats

    @classmethod
    def of(cls, sigmas: Floats, weights: Floats, shape: tuple[int, int]) -> Self:
        is_wide = sigmas > 0.999 * _WIDE_SIGMA
        shares = (gaussian_shares(sigma).astype(np.float32) for sigma in sigmas[~is_wide])
        narrow = zip(weights[~is_wide].tolist(), (own[own > _LEAST_SHARE] for own in shares), strict=True)
        down, across = (_left_to_do(sigmas[is_wide], length) for length in shape)
        spectrum = (across.T * weights[is_wide]) @ down
        spectrum[spectrum < 1e-20] = 0  # Denormal numbers would slow the transform many times over.
        return cls(list(narrow), spectrum.astype(np.float32))

    def __call__(self, sources: Floats, *, scratch: bool = False) -> Floats:
        (fewer_rows, all_rows), (fewer_columns, all_columns) = map(_gridding, sources.shape)
        waves = fft.dctn(fewer_columns @ (fewer_rows @ sources).T, overwrite_x=True)
        waves *= self.spectrum
        landed = all_rows @ (all_columns @ fft.idctn(waves, overwrite_x=True)).T
        add_blurs(landed, sources, self.narrow)
        return landed


#: Call it with a map. One that is `scratch` may be overwritten. Rounding can leave a cell just below zero.
Convolution = _ByTransform | _ByWidth


def convolution(
    kernel: Kernel, shape: tuple[int, ...], cell_size_m: float, *, pad: bool = False
) -> Convolution:
    """In single precision. With `pad`, a transform may first mirror the map out to a `quick_shape`."""
    rows, columns = shape
    if rows * columns > LARGE_MAP_CELLS:
        by_width = _ByWidth.of(kernel.sigmas_m / cell_size_m, kernel.weights, (rows, columns))
        if sum(shares.size for _, shares in by_width.narrow) <= _MOST_SHARES:
            return by_width
    return _ByTransform(
        kernel.spectrum(quick_shape(shape) if pad else (rows, columns), cell_size_m, np.float32)
    )


def _nodes(length: int) -> int:
    """Of the coarse grid along one axis. They lie evenly between the same edges as the cells."""
    return fft.next_fast_len(math.ceil(length / _SPACING), real=True)


@functools.lru_cache(maxsize=16)
def _gridding(length: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From cells to nodes and back again, each by a Gaussian of their distance."""
    nodes = _nodes(length)
    places = (np.arange(nodes)[:, None] + 0.5) * length / nodes - 0.5
    cells = places.round().astype(int) + np.arange(-_GRIDDING_REACH, _GRIDDING_REACH + 1)
    shares = np.exp(-0.5 * ((cells - places) / _GRIDDING_SIGMA) ** 2)
    shares *= math.sqrt(length / nodes) / shares.sum(axis=1, keepdims=True)  # Both ways, nothing is lost.
    reflected = np.pad(np.arange(length), _GRIDDING_REACH, "symmetric")[cells + _GRIDDING_REACH]
    entries = np.indices(cells.shape)[0].ravel(), reflected.ravel()
    matrix = sparse.csr_array((shares.ravel().astype(np.float32), entries), (nodes, length))
    return matrix, matrix.T.tocsr()


def _left_to_do(sigmas: Floats, length: int) -> Floats:
    """Along one axis, the Gaussians' long waves over what the gridding does to them."""
    frequency = np.pi * np.arange(_nodes(length)) / length
    return gaussian_spectra(sigmas, length)[:, : frequency.size] * np.exp((_GRIDDING_SIGMA * frequency) ** 2)
