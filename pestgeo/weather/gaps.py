"""The missing and the doubtful days of one winter, judged from that winter's own days alone."""

import numba
import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.weather.winters import Winter

#: Of October to April, the most days that may be filled: in a row, and in all. Those of the other months
#: hardly matter, and have no limit.
MOST_IN_A_ROW, MOST_IN_ALL = 5, 30
_WEEK = 7
#: How far below its neighbours, and below what, a low is doubted. No night of 26 years at Edmonton is.
_LONE_IN_WINTER, _LONE_OTHERWISE = (20, -15), (11, -4)


def days_with_data(air: Floats) -> int:
    """The days up to the last on which any series has a low. The `air` is by low and high, day and series."""
    return int(np.flatnonzero(~np.isnan(air[0]).all(axis=1)).max(initial=-1)) + 1


def lone_cold_nights(lows: Floats, winter: Winter) -> tuple[Ints, Ints]:
    """The day and series of each deadly low that stands so far below both neighbours as to look mistyped."""
    is_cold_season = np.isin(np.arange(1, len(lows) - 1), winter.cold)[:, None]
    drop, below = (
        np.where(is_cold_season, *limits) for limits in zip(_LONE_IN_WINTER, _LONE_OTHERWISE, strict=True)
    )
    day, series = np.nonzero((lows[1:-1] < below) & (np.minimum(lows[:-2], lows[2:]) - lows[1:-1] > drop))
    return day + 1, series


def fill_gaps(air: Floats, cold: range) -> Ints:
    """Fill the `air` in place. For each series, the first and last day of a gap past the limits, or -1."""
    lows, highs = (_fill(values, cold.start, cold.stop) for values in air)
    return np.where(lows[:, :1] >= 0, lows, highs)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _fill(values: Floats, cold_from: int, cold_until: int) -> Ints:
    days, count = values.shape
    refused, filled, start = np.full((count, 2), -1), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for day in range(days + 1):
        for series in range(count):
            if day < days and np.isnan(values[day, series]):
                continue
            first, start[series] = start[series], day + 1
            if first == day or refused[series, 0] >= 0:
                continue
            cold = max(min(day, cold_until) - max(first, cold_from), 0)
            filled[series] += cold
            if cold > MOST_IN_A_ROW or day - first == days or filled[series] > MOST_IN_ALL:
                refused[series] = first, day - 1
            else:
                _draw_line(values[:, series], first, day)
    return refused


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _draw_line(values: Floats, start: int, stop: int) -> None:
    """Between the days on either side. For a long gap one day is too fickle, so a week's mean serves."""
    side = 1 if stop - start <= MOST_IN_A_ROW else _WEEK
    before, after = values[max(start - side, 0) : start], values[stop : stop + side]
    left, right = np.nanmean(before if len(before) else after), np.nanmean(after if len(after) else before)
    values[start:stop] = np.linspace(left, right, stop - start + 2)[1:-1]
