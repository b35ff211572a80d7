"""The margin of zeros that reprojection leaves around a tile whose nodata value was not set."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.geometry.pixels import common_window, within_window
from pestgeo.grid import Window
from pestgeo.gridding.rasters import Reader, Tile, average_window

_STEP = 256


def read_collar(read: Reader, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
    """1 within the collar, and 0 elsewhere."""
    return _collar(read, tile, window, read(tile, window)[0]).astype(float), set()


def without_collars(read: Reader, beneath: Mapping[str, Sequence[Tile]]) -> Reader:
    """A reader that gives nodata for a tile's collar where the tiles `beneath` its label have values."""
    return partial(_read_without_collar, read, beneath) if beneath else read


def _read_without_collar(
    read: Reader, beneath: Mapping[str, Sequence[Tile]], tile: Tile, window: Window
) -> tuple[Floats, set[float]]:
    values, fills = read(tile, window)
    if tile.label in beneath and (collar := _collar(read, tile, window, values)).any():
        for other in beneath[tile.label]:
            if shared := common_window(window, tile.pixels.window_over(other.pixels)):
                filled = average_window(shared, tile.pixels, [other], partial(_read_inner, read)).known > 0.5
                part = within_window(shared, window)
                values[part][filled & collar[part]] = np.nan
    return values, fills


def _read_inner(read: Reader, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
    values, fills = read(tile, window)
    return np.where(_collar(read, tile, window, values), np.nan, values), fills


def _collar(read: Reader, tile: Tile, window: Window, values: Floats) -> Mask:
    """The zeros from which a row or column reaches the tile's edge without meeting a value."""
    empty, collar = _is_empty(values), np.zeros(values.shape, bool)
    for axis in (0, 1):
        for backwards in (False, True):
            runs = np.logical_and.accumulate(np.flip(empty, axis) if backwards else empty, axis)
            runs &= _empty_beyond(read, tile, window, axis, backwards, runs.take([0], axis))
            collar |= np.flip(runs, axis) if backwards else runs
    return collar & (values == 0)


def _empty_beyond(read: Reader, tile: Tile, window: Window, axis: int, after: bool, lines: Mask) -> Mask:
    """Which of those rows or columns stay empty from one side of the window to the tile's edge."""
    low, high = (window[axis].stop, tile.pixels.shape[axis]) if after else (0, window[axis].start)
    steps = [slice(start, min(start + _STEP, high)) for start in range(low, high, _STEP)]
    for step in steps if after else steps[::-1]:
        if not lines.any():
            break
        values = read(tile, (window[0], step) if axis else (step, window[1]))[0]
        lines = lines & _is_empty(values).all(axis, keepdims=True)
    return lines


def _is_empty(values: Floats) -> Mask:
    return (values == 0) | np.isnan(values)
