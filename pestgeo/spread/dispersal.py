"""Convolution with a dispersal kernel. The cosine transform makes the map's edges reflect.

The transform separates by axis, so a large map is done in strips of rows and then of columns. That is exact
for a kernel of any reach, which tiles with a margin would not be.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from scipy import fft

from pestgeo.arrays import Floats, Ints, not_negative
from pestgeo.errors import InputError
from pestgeo.parallel import is_in_task, parallel_map
from pestgeo.spread.blur import blurred_at
from pestgeo.spread.kernels import Kernel, gaussian_shares, gaussian_spectra

STRIP_CELLS = 2**21
#: A Gaussian of up to so many cells is quicker to apply cell by cell.
_NARROW_SIGMA = 4


def disperse(
    sources: Floats, kernel: Kernel, cell_size_m: float, *, strip_cells: int = STRIP_CELLS
) -> Floats:
    """Where the contents of each cell land. Nothing is lost: the edges of the map reflect.

    Parameters
    ----------
    sources
        A map without NaN. Single precision stays single.
    kernel
        It is integrated over each cell, from the centre of the source's cell.
    cell_size_m
        The side of a cell.
    strip_cells
        The most cells in one parallel task. The result does not depend on it.

    Examples
    --------
    >>> from pestgeo.spread.kernels import gaussian_kernel
    >>> disperse(np.array([[0.0, 100, 0]]), gaussian_kernel(125), 250).round().tolist()
    [[16.0, 68.0, 16.0]]
    """
    sources = np.asarray(sources)
    if sources.ndim != 2 or not np.isfinite(sources).all():
        raise InputError("The sources must be a map of finite numbers. Put zero where there are none.")
    if not cell_size_m > 0:
        raise InputError(f"The cell size is {cell_size_m} m. Give a length above zero.")
    return landed(transform(sources, strip_cells), kernel, cell_size_m, strip_cells)


def quick_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    """The least shape from this one up that transforms quickly. An awkward one takes twice as long."""
    return fft.next_fast_len(shape[0], real=True), fft.next_fast_len(shape[1], real=True)


def mirrored(values: Floats, shape: tuple[int, ...]) -> Floats:
    """A map reflected in its south and east edges, out to a shape."""
    if shape == values.shape:
        return values
    return np.pad(values, [(0, new - old) for old, new in zip(values.shape, shape, strict=True)], "symmetric")


def transform(sources: Floats, strip_cells: int = STRIP_CELLS) -> Floats:
    """The cosine transform of a map, which `landed` turns into its dispersal by any number of kernels."""
    return _along_both_axes(fft.dct, sources, strip_cells, scratch=False)


def landed(waves: Floats, kernel: Kernel, cell_size_m: float, strip_cells: int = STRIP_CELLS) -> Floats:
    """The dispersed map. Rounding errors below zero are cut off."""
    spectrum = kernel.spectrum((waves.shape[0], waves.shape[1]), cell_size_m, waves.dtype)
    spectrum *= waves
    return not_negative(_along_both_axes(fft.idct, spectrum, strip_cells, scratch=True))


def multiplied_waves(sources: Floats, spectrum: Floats, *, scratch: bool = False) -> Floats:
    """Dispersal by a kernel whose spectrum is kept. Sources that are `scratch` may be overwritten."""
    waves = _along_both_axes(fft.dct, sources, STRIP_CELLS, scratch=scratch)
    waves *= spectrum
    return _along_both_axes(fft.idct, waves, STRIP_CELLS, scratch=True)


def smoothed(values: Floats, sigmas: Iterable[float], cells: Ints) -> Iterator[Floats]:
    """Some cells of a map dispersed by each of several Gaussians, whose widths are in cells. Zero is none.

    A wide one trades exactness at the south and east edges for speed: the map is mirrored out to a size that
    transforms quickly, and the short waves that the Gaussian removes are never computed.
    """
    (rows, columns), shape, waves = values.shape, quick_shape(values.shape), None
    for sigma in sigmas:
        if sigma <= _NARROW_SIGMA:
            yield blurred_at(values, gaussian_shares(sigma), cells) if sigma else values.take(cells)
            continue
        spectra = (gaussian_spectra(np.array([sigma], dtype=float), length)[0] for length in shape)
        down, across = (spectrum[spectrum > 1e-7].astype(values.dtype) for spectrum in spectra)
        if waves is None or waves.shape[1] < across.size:
            waves = fft.dct(mirrored(values, (rows, shape[1])), norm="ortho")[:, : across.size]
            waves = fft.dct(mirrored(waves, (shape[0], across.size)), axis=0, norm="ortho")
        kept = waves[: down.size, : across.size] * across
        kept *= down[:, None]
        kept = fft.idct(kept, n=shape[0], axis=0, norm="ortho", overwrite_x=True)[:rows]
        kept = fft.idct(kept, n=shape[1], norm="ortho", overwrite_x=True)[:, :columns]
        yield np.maximum(np.ascontiguousarray(kept).take(cells), 0)


def blown(sources: Floats, from_degrees: float, mean_cells: float) -> Floats:
    """The sources carried downwind by exponential distances. What is carried off the map is lost."""
    rows, columns = np.nonzero(sources)
    steps = 12
    amounts, moved = sources[rows, columns] / steps, np.zeros_like(sources)
    bearing = math.radians(from_degrees)
    for distance in -mean_cells * np.log1p(-(np.arange(steps) + 0.5) / steps):
        row = rows + round(distance * math.cos(bearing))
        column = columns - round(distance * math.sin(bearing))
        on_map = (row >= 0) & (row < sources.shape[0]) & (column >= 0) & (column < sources.shape[1])
        moved[row[on_map], column[on_map]] += amounts[on_map]
    return moved


def _along_both_axes(
    function: Callable[..., Floats], values: Floats, strip_cells: int, *, scratch: bool
) -> Floats:
    """A map that is `scratch` may be overwritten. Strips never are, since a task may run twice."""
    count = 1 if is_in_task() else math.ceil(values.size / strip_cells)
    for axis in (1, 0):
        along = partial(function, axis=axis, norm="ortho")
        if count == 1:
            values, scratch = along(values, overwrite_x=scratch), True
        else:
            strips = np.array_split(values, min(count, values.shape[1 - axis]), axis=1 - axis)
            values = np.concatenate(parallel_map(along, strips), axis=1 - axis)
    return values
