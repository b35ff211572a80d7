"""Daily temperatures in Celsius, whatever they were written in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.weather.winters import COLDEST_C, HOTTEST_C

#: What is taken off, and what the rest is multiplied by.
_TO_CELSIUS = {
    "celsius": (0, 1),
    "fahrenheit": (32, 5 / 9),
    "kelvin": (273.15, 1),
    "tenths_celsius": (0, 0.1),
}
_SPELLINGS = {
    f"{degrees}{spelling}": units
    for units in ("celsius", "fahrenheit", "kelvin")
    for spelling in (units, units[0])
    for degrees in ("", "deg", "degree", "degrees")
}
#: What stands for "not measured", where it cannot be a temperature. So does anything larger than `_HUGE`.
_FILLS = (
    -99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, -99999, 999, 999.9, 9999, 9999.9, -32768, -32767, 32767,
)  # fmt: skip
_HUGE = 1e20


def units_in(label: object) -> str | None:
    """
    >>> [units_in(label) for label in ("°F", "degrees_C", "K", "mm")]
    ['fahrenheit', 'celsius', 'kelvin', None]
    """
    return _SPELLINGS.get(name_key(label))


@dataclass(frozen=True, eq=False)
class Temperatures:
    celsius: Floats  #: NaN for the `fills`.
    fills: Mask
    impossible: Mask

    @classmethod
    def of(cls, values: Floats, units: str) -> Self:
        zero, factor = _TO_CELSIUS[units]
        celsius = (values - zero) * factor
        impossible = (celsius < COLDEST_C) | (celsius > HOTTEST_C)
        fills, odd = np.zeros_like(impossible), values[impossible]
        fills[impossible] = np.isin(odd.astype(np.float32), np.array(_FILLS, np.float32)) | (
            np.abs(odd) > _HUGE
        )
        celsius[fills] = np.nan
        return cls(celsius, fills, impossible & ~fills)

    def problem(self, units: str) -> str:
        """What to say after an `impossible` value."""
        odd, known = self.celsius[self.impossible], self.celsius[~np.isnan(self.celsius)]
        remedy = "Correct it, or leave it empty."
        if units != "celsius":
            remedy = "Correct it, or give the true `units`."
        elif known.min() > 180 and known.max() < 340:
            remedy = "The values look like kelvin: if so, give `units: kelvin`."
        elif odd.min() > 0 and odd.max() < 135:
            remedy = "Correct it, or if the values are Fahrenheit, give `units: fahrenheit`."
        elif len(odd) > len(known) / 50:
            remedy = "The values look like tenths of a degree: if so, give `units: tenths_celsius`."
        return f"is no air temperature in {units}. {remedy}"


def check_summer(source: str, august_highs: Floats, units: str) -> None:
    """Celsius that is converted as if it were Fahrenheit or tenths stays possible, but has no summer."""
    known = august_highs[~np.isnan(august_highs)]
    if units in ("fahrenheit", "tenths_celsius") and len(known) > 20 and known.max() < 5:
        raise InputError(
            f"{source}: read as {units}, no day of August reaches 5 °C. Give the true `units`, such as "
            "celsius."
        )
