"""The share of a mountain pine beetle brood that survives the cold, day by day."""

import datetime
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.weather.hardening import daily_survival
from pestgeo.weather.winters import COLDEST_C, HOTTEST_C, day_of_winter

#: A series that starts this many days after 1 August has missed enough hardening to matter.
_LATE_DAYS = 14


def cold_survival(
    dates: ArrayLike, low_c: ArrayLike, high_c: ArrayLike, *, under_bark: bool = False
) -> Floats:
    """The share of the brood alive after each day, 0 to 1, by Régnière and Bentz (2007).

    A new brood starts on each 1 August, all alive and not yet hardened. So does one on the first date,
    whichever that is: a series that starts later overstates its first winter's deaths, and a warning says so.

    Parameters
    ----------
    dates
        Consecutive days: text such as ``"2018-08-01"``, or dates of Python, NumPy or pandas.
    low_c, high_c
        Each day's lowest and highest temperature, in degrees Celsius.
    under_bark
        Whether those were measured under the bark. The air's are converted by equations 11 and 12.

    Examples
    --------
    >>> cold_survival(["2018-08-01", "2018-08-02", "2018-08-03"], [5, -11.6, 5], [20, 3, 20]).round(2)
    array([1. , 0.5, 0.5])
    """
    days = _days(dates)
    low, high = _celsius(low_c, "low_c", days), _celsius(high_c, "high_c", days)
    if (swapped := low > high).any():
        at = swapped.argmax()
        raise InputError(
            f"On {days[at]}, low_c ({low[at]:g}) is above high_c ({high[at]:g}). Give the lows first."
        )
    counted = day_of_winter(days)
    survival = daily_survival(counted, low, high, bool(under_bark))
    first_winter = survival[counted - np.arange(len(days)) == counted[:1]]
    if len(days) and counted[0] > _LATE_DAYS and first_winter[-1] < 0.99:
        warnings.warn(
            f"The dates start on {days[0]}, so the brood has missed its hardening since 1 August, and "
            "survival is too low until the next 1 August. Start on 1 August, or leave those days aside.",
            stacklevel=2,
        )
    return survival


def _days(dates: ArrayLike) -> NDArray[np.datetime64]:
    given = np.asarray(dates)
    if given.ndim != 1:
        raise InputError("dates must be a list, with one date for each day.")
    days = np.array(given if given.dtype.kind == "M" else [_day(each) for each in given.tolist()], "M8[D]")
    if np.isnat(days).any():
        raise InputError(f"dates: the one at position {np.isnat(days).argmax()} is missing. Fill it in.")
    steps = np.diff(days).astype(int)
    if (steps < 1).any():
        at = (steps < 1).argmax()
        raise InputError(f"dates: {days[at + 1]} follows {days[at]}. Give each day once, in order.")
    if (steps > 1).any():
        at = (steps > 1).argmax()
        raise InputError(
            f"dates: there is a gap between {days[at]} and {days[at + 1]}. The model needs every day: fill "
            "the gap first."
        )
    return days


def _day(given: Any) -> datetime.date | None:
    """The date on the local clock, which NumPy would move to UTC."""
    if given is None or given != given:
        return None
    try:
        return datetime.datetime.fromisoformat(str(given).strip()).date()
    except ValueError:
        raise InputError(f"dates: {given!r} is not a date. Write dates as 2018-08-01.") from None


def _celsius(values: ArrayLike, name: str, days: NDArray[np.datetime64]) -> Floats:
    try:
        degrees: Floats = np.array(np.ma.asarray(values, dtype=float).filled(np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, in degrees Celsius, and none may be missing.") from None
    if degrees.shape != days.shape:
        raise InputError(
            f"{name} has the shape {degrees.shape}. Give one value for each of {len(days)} dates."
        )
    if (missing := np.isnan(degrees)).any():
        raise InputError(f"{name} is missing (NaN) on {days[missing][0]}. Fill the gap first.")
    if (wild := (degrees < COLDEST_C) | (degrees > HOTTEST_C)).any():
        raise InputError(
            f"{name} is {degrees[wild][0]:g} on {days[wild][0]}, outside {COLDEST_C} to {HOTTEST_C}. Give "
            "degrees Celsius, not Fahrenheit, kelvin, tenths or a code for a missing value."
        )
    return degrees
