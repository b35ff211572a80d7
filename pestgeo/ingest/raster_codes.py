"""Rasters whose stored values are codes of classes, and the column that gives each code's amount."""

import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.names import matching, name_key
from pestgeo.files.rasters.legends import COLOURS, STYLE, as_numbers
from pestgeo.files.rasters.tile import Legend, Tile, sample
from pestgeo.words import first_few

_ROW_NUMBER = re.compile(r"(o|f|object|row)?id|rowid|index")
_IDENTIFIER = re.compile(r".*(id|code|cd|class|classe|cls|cat|category|type|key|value)\d*")
_BLANK = frozenset({"", "nodata", "none", "null", "na", "nan", "unclassified", "background"})
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
#: More colours than this are a ramp over amounts.
_MOST_CLASSES = 32


def decoded(tile: Tile, raster: RasterConfig, *, may_be_mask: bool) -> Tile:
    """The tile with its codes looked up in `column`. Codes without a `column` are refused.

    Classes 0 and 1 pass if the raster `may_be_mask`, since their mean is a share.
    """
    if raster.column is not None:
        return tile if name_key(raster.column) == "value" else _with_lookup(tile, raster.column)
    if legend := legend_of_classes(
        tile, may_be_mask=may_be_mask, is_scaled="scale" in raster.model_fields_set
    ):
        raise _refusal(tile, legend)
    return tile


def legend_of_classes(tile: Tile, *, may_be_mask: bool, is_scaled: bool) -> Legend | None:
    """The tile's legend, if that shows its values to be codes. A scale outweighs mere colours."""
    legend = tile.legend
    if legend is None or (may_be_mask and set(legend.values) <= {0, 1} and not _amount_columns(legend)):
        return None
    if legend.kind in (COLOURS, STYLE) and is_scaled:
        return None
    are_classes = _colours_are_classes if legend.kind == COLOURS else _names_classes
    return legend if are_classes(tile, legend) else None


def has_column(tile: Tile, column: str) -> bool:
    return tile.legend is not None and bool(matching(list(tile.legend.columns), [column]))


def _with_lookup(tile: Tile, column: str) -> Tile:
    if tile.legend is None or not tile.legend.columns:
        raise InputError(
            f"{tile.label}: it is a raster, and has no attribute table with a column '{column}'. Restore "
            "its .vat.dbf or .aux.xml file, or remove `column` if its values are amounts."
        )
    columns = tile.legend.columns
    if not (found := matching(list(columns), [column])):
        raise InputError(
            f"{tile.label}: its attribute table has no column '{column}'. Its columns: Value, "
            f"{first_few(columns, 40)}. Correct `column`."
        )
    cells = columns[found[0]]
    amounts = as_numbers(cells)
    if len(words := cells[np.isnan(amounts) & _filled(cells)]):
        raise InputError(
            f"{tile.label}: '{words[0]}' in column '{found[0]}' of its attribute table is not a number. "
            "Add a column with each class's amount, and name it as `column`."
        )
    # The file's units are those of its stored values.
    return replace(tile, lookup=(tile.legend.values, amounts), units=None, title=found[0])


def _names_classes(tile: Tile, legend: Legend) -> bool:
    """Whether the table gives the values in the raster a meaning other than their own size."""
    columns = {name: cells for name, cells in legend.columns.items() if not _is_tally(name, legend)}
    if any(_restates(name, cells, legend.values, tile.scale) for name, cells in columns.items()):
        return False
    if legend.kind == STYLE and _are_round(legend.values):
        return False
    named = np.zeros(len(legend.values), bool)
    for cells in columns.values():
        named |= _filled(cells) & _tells_apart(cells, legend.values, tile.scale)
    codes = legend.values[named & (legend.values != 0)]
    if not len(codes):
        return False
    # A raster of amounts may name a few special values, such as 254 for water.
    present = _stored(tile)
    return bool(np.isin(present, codes).mean() > 0.5) if len(present) else len(codes) > 1


def _colours_are_classes(tile: Tile, legend: Legend) -> bool:
    if not 0 < len(legend.values) <= _MOST_CLASSES:
        return False
    present = _stored(tile)
    return bool(len(present)) and not _are_round(present) and np.isin(present, legend.values).mean() > 0.5


def _stored(tile: Tile) -> Floats:
    values = np.unique(sample([replace(tile, scale=1)]))
    return values[np.abs(values) > 0]


def _are_round(values: Floats) -> bool:
    """As the middles of classes are, and their codes seldom."""
    return bool((values % 5 == 0).all())


def _filled(cells: NDArray[np.str_]) -> Mask:
    distinct, which = np.unique(cells, return_inverse=True)
    return np.array([name_key(cell) not in _BLANK for cell in distinct])[which]


def _is_tally(name: str, legend: Legend) -> bool:
    """Whether a column only numbers the rows, or counts their pixels, area or total."""
    key = name_key(name)
    if key in ("count", "histogram") or _ROW_NUMBER.fullmatch(key):
        return True
    count = next((cells for name, cells in legend.columns.items() if name_key(name) == "count"), None)
    if count is None or np.isnan(numbers := as_numbers(legend.columns[name])).any():
        return False
    pixels = as_numbers(count)
    # With one class, or classes of equal area, amounts too would be in proportion to one of these.
    if np.ptp(pixels) == 0:
        return bool(re.search("area|total|acres|hectares", key))
    return any(
        np.allclose(numbers, tally * numbers.sum() / tally.sum(), rtol=0.01, atol=0.001 * numbers.max())
        for tally in (pixels, pixels * legend.values)
        if tally.sum()
    )


def _restates(name: str, cells: NDArray[np.str_], values: Floats, scale: float) -> bool:
    """Whether a column of amounts says what the values do."""
    numbers = as_numbers(cells)
    known = ~np.isnan(numbers) & (values != 0)
    if not known.any() or _IDENTIFIER.fullmatch(name_key(name)):
        return False
    return any(np.allclose(numbers[known], values[known] * factor, rtol=1e-4) for factor in (1, scale))


def _tells_apart(cells: NDArray[np.str_], values: Floats, scale: float) -> Mask:
    """The rows in which a column says more than the value's size does."""
    runs = 1 + int((cells[1:] != cells[:-1]).sum())
    is_text = np.isnan(as_numbers(cells)).all()
    constant = runs == 1 and len(cells) > 1
    # Such as "low" for 1 to 30 and "high" for the rest.
    bands = runs == len(set(cells)) and len(cells) > max(10, 3 * runs)
    if constant or bands:
        return np.zeros(len(cells), bool)
    if not is_text:
        return ~np.isclose(as_numbers(cells), values)
    described = [_describes(cell, value * scale) for cell, value in zip(cells, values, strict=True)]
    return np.full(len(cells), sum(described) <= _filled(cells).sum() / 2)


def _describes(label: str, amount: float) -> bool:
    """Whether a label is the amount in words, as "35%" or "30 to 40 m³/ha" is of 35. "Class 3" is not."""
    numbers = [float(number) for number in _NUMBER.findall(re.sub(r"(?<=\d),(?=\d{3})|m3", "", label))]
    if not numbers or re.search(
        r"\b(class|code|type|category|level|zone)e?\W*\d+\W*($|[a-z:])", label, re.IGNORECASE
    ):
        return False
    if len(numbers) == 2:
        return numbers[0] <= amount <= numbers[1] and not (numbers[0] == amount < 20)
    if len(numbers) == 1 and re.search(r"[<>+]|over|under|more|less", label):
        return numbers[0] / 2 <= amount <= numbers[0] * 2
    return (
        len(numbers) == 1
        and math.isclose(numbers[0], amount)
        and bool(re.search(r"%|/|per|stems|trees", label))
    )


def _amount_columns(legend: Legend) -> list[str]:
    return [
        name
        for name, cells in legend.columns.items()
        if not (
            _is_tally(name, legend)
            or _IDENTIFIER.fullmatch(name_key(name))
            or np.isnan(as_numbers(cells)).all()
        )
    ]


def _refusal(tile: Tile, legend: Legend) -> InputError:
    codes = first_few((f"{value:g}" for value in legend.values), 5)
    remedy = (
        "Reclassify it to amounts in your GIS, or give it an attribute table of them and name their `column`."
    )
    if amounts := _amount_columns(legend):
        remedy = f"Name the column of the amounts ({first_few(amounts, 20)}), as in `column: {amounts[0]}`."
    return InputError(
        f"{tile.label}: it has {legend.kind}, so its values ({codes}) are codes of classes, not amounts. "
        f"{remedy} If the values themselves are the amounts, say `column: Value`."
    )
