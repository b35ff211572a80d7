"""Yearly weather that cannot be what its column says: codes for no data, and other units."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.dataset.variables import VARIABLES
from pestgeo.errors import InputError
from pestgeo.files.names import words_in
from pestgeo.files.vectors.layer import Layer
from pestgeo.landscape import DROUGHT, PRECIPITATION
from pestgeo.notes import Notes
from pestgeo.words import first_few

_SUMMER, _WINTER, _COLDEST = "summer_mean_c", "winter_mean_c", "coldest_month_mean_c"
_KELVIN = 200, 330
#: No pine grows on less. In inches, few places have more.
_LEAST_USUAL_MM = 100
_NO_DATA = re.compile(r"-?9+(?:\.9+)?|-?3276[78]|-?8888|.*e\+\d+")
_OTHER_DEGREES = re.compile(r"(?:deg)?[fk]|fahrenheit|kelvins?")
_OTHER_DEPTHS = re.compile(r"in|inch(?:es)?|po|c?m|met(?:re|er)s")
_FROM_FAHRENHEIT = "Convert Fahrenheit to Celsius: subtract 32, then divide by 1.8."
_TO_MM = "Convert it to millimetres: multiply inches by 25.4, or metres by 1,000."


def read_values(layer: Layer, name: str, heading: str, no_data: Sequence[float], notes: Notes) -> Floats:
    """A column's numbers. A usual code for no data is NaN, unless it could be the weather."""
    is_depth, unit = name == PRECIPITATION, "".join(words_in(heading)[-1:])
    if name != DROUGHT and (_OTHER_DEPTHS if is_depth else _OTHER_DEGREES).fullmatch(unit):
        wanted = "millimetres" if is_depth else "degrees Celsius, not Fahrenheit or kelvin"
        raise InputError(
            f"{layer.source}: the column '{heading}' is named for another unit, and {name} must be in "
            f"{wanted}. Convert its values, and rename it."
        )
    values = layer.table.numbers(heading)
    impossible = np.unique(values[(values < VARIABLES[name].least) | (values > VARIABLES[name].most)])
    if codes := [value for value in impossible if _NO_DATA.fullmatch(f"{value:g}")]:
        notes.assume(f"{layer.short_source}: {first_few(f'{code:g}' for code in codes)} was read as no data.")
    return np.where(np.isin(values, [*codes, *no_data]), np.nan, values)


def refuse(rows: pd.DataFrame, bad: pd.Series, problem: str) -> None:
    """As `Table.refuse`, for values that were gathered from several tables."""
    if bad.any():
        raise InputError(f"{_cell(rows[bad])} {problem}")


def _cell(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return f"{first.source} {first.row}, column '{first.heading}': {first.value:g}"


def check_units(columns: Mapping[str, pd.DataFrame], latitude: float, notes: Notes) -> None:
    """Refuse what is clearly wrong in each plain column's rows, and warn of what may be."""
    for name, rows in columns.items():
        _check_possible(name, rows)
    usual = {name: float(rows.value.median()) for name, rows in columns.items()}
    if PRECIPITATION in columns:
        _check_millimetres(columns[PRECIPITATION])
    for name in (_WINTER, _COLDEST):
        if name in columns:
            _check_winters(columns[name], usual.get(_SUMMER, np.inf), latitude, notes)
    if _WINTER in columns and _COLDEST in columns:
        _check_coldest_month(columns[_WINTER], columns[_COLDEST])


def _check_possible(name: str, rows: pd.DataFrame) -> None:
    least, most = VARIABLES[name].least, VARIABLES[name].most
    if name not in (DROUGHT, PRECIPITATION):
        remedy = "Convert it to degrees Celsius: from kelvin, subtract 273.15."
        refuse(rows, rows.value.between(*_KELVIN), f"seems to be in kelvin, or tenths of a degree. {remedy}")
        too_warm = (rows.value > most) & (_celsius(rows.value) <= most)
        refuse(rows, too_warm, f"is too warm for {name}, and seems to be Fahrenheit. {_FROM_FAHRENHEIT}")
    refuse(
        rows,
        ~rows.value.between(least, most),
        f"is impossible for {name}, which lies between {least} and {most:,}. Check the column and its unit; "
        "if the value stands for a missing one, list it under `no_data`.",
    )


def _celsius(fahrenheit: Any) -> Any:
    return (fahrenheit - 32) / 1.8


def _check_millimetres(rows: pd.DataFrame) -> None:
    little = rows.value < _LEAST_USUAL_MM
    if little.mean() > 0.5:
        refuse(rows, little, f"is, like most of the column, too little for a forest's year in mm. {_TO_MM}")
    usual = rows.value.mask(little).groupby(rows.place).transform("median")
    refuse(
        rows,
        little & (usual > 2 * _LEAST_USUAL_MM) & (rows.value < usual / 10),
        f"is under a tenth of other years, and seems to be in another unit. {_TO_MM} If the year is "
        "incomplete, empty the cell.",
    )


def _check_winters(rows: pd.DataFrame, usual_summer: float, latitude: float, notes: Notes) -> None:
    """A cold winter in Fahrenheit is a mild one in Celsius, so the latitude must tell them apart."""
    # A little above the mildest coasts: Ireland has 7 °C at 52°, the Riviera 10 at 44°, Miami 21 at 26°.
    mildest = 38 - 0.55 * latitude
    warm = rows.value > mildest
    if not warm.any():
        return
    is_clear = rows.value.median() > max(mildest, min(mildest + 5, usual_summer))
    if len(rest := rows.value[~warm]) >= 3:
        # Some years are in Fahrenheit if they stand far from the rest, and would be among them in Celsius.
        high, usual = float(rows.value[warm].median()), float(rest.median())
        is_clear |= high - usual > 6 * (rest - usual).abs().median() and abs(_celsius(high) - usual) < 6
    problem = f"is too warm for a winter at {latitude:.0f}° of latitude"
    refuse(rows, warm & is_clear, f"{problem}, and seems to be Fahrenheit. {_FROM_FAHRENHEIT}")
    notes.warn(
        f"{_cell(rows[warm])} {problem}, but was read as Celsius. If it is not, the winters move the "
        f"forecast by the wrong amount. {_FROM_FAHRENHEIT}"
    )


def _check_coldest_month(winters: pd.DataFrame, coldest: pd.DataFrame) -> None:
    """The two are a few degrees apart, or ten where the coldest month is given by its nightly lows."""
    winter, month = winters.value.median(), coldest.value.median()
    if month > winter + 8 or (winter > 5 and winter > month + 18):
        warmer = coldest if month > winter else winters
        raise InputError(
            f"{_cell(warmer)} seems to be Fahrenheit, as the usual winter has {winter:g} and its coldest "
            f"month {month:g}. {_FROM_FAHRENHEIT} If both are in Celsius, check that they are not swapped."
        )
