"""A user's table: finding its columns, and reading them with errors that name the row."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.errors import InputError
from pestgeo.ingest import spelling
from pestgeo.ingest.dates import ORDERS, moment
from pestgeo.ingest.limits import FIRST_YEAR, LAST_YEAR
from pestgeo.ingest.notes import listed

_PLAIN_NUMBER = r"^-?\d{1,15}(\.(\d{1,2}|\d{4,}))?$"
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Style:
    """What a file may leave ambiguous, as the user states it. None: work it out, or refuse."""

    encoding: str | None = None
    decimal: str | None = None  #: "." or ",".
    date_order: str | None = None  #: "dmy", "mdy" or "ymd".


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of cells under headings. The readers give NaN, NaT or "" for an empty cell, and refuse a bad one."""

    source: str  #: The file, and its sheet or layer, for messages.
    headings: Sequence[str]
    cells: pd.DataFrame  #: Indexed by the row numbers that the user sees.
    style: Style = Style()
    separator: str | None = None
    row_word: str = "row"
    skipped: Sequence[int] = ()  #: Rows of totals, units and remarks, which are not among the cells.

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Ints:
        return self.cells.index.to_numpy()

    def take(self, keep: Mask) -> Self:
        return self if keep.all() else replace(self, cells=self.cells[keep])

    def find_all(self, *names: str) -> list[str]:
        """The headings that match these names, whatever their case, accents, punctuation and units."""
        return matching(self.headings, names)

    def find(self, *names: str) -> str | None:
        """The one column with any of these names. Two that disagree are refused."""
        found = self.find_all(*names)
        for other in found[1:]:
            if not self.cells[other].equals(self.cells[found[0]]):
                raise InputError(
                    f"{self.source}: the columns '{found[0]}' and '{other}' could both be the {names[0]}. "
                    "Name the right one in the configuration, or rename the other."
                )
        return found[0] if found else None

    def require(self, *names: str) -> str:
        """As `find`, but a missing column is refused, by the first of its names."""
        if (found := self.find(*names)) is None:
            raise self.lacks(names[0], "Rename the column that holds it.")
        return found

    def lacks(self, name: str, remedy: str) -> InputError:
        by_key = {spelling.name_key(heading): heading for heading in self.headings}
        near = get_close_matches(spelling.name_key(name), by_key, n=1, cutoff=0.75)
        guess = f" Did you mean '{by_key[near[0]]}'?" if near else ""
        columns = listed(self.headings, 40) or "none"
        return InputError(
            f"{self.source}: there is no column '{name}'.{guess} Its columns: {columns}. {remedy}"
        )

    def refuse(self, bad: Mask, column: str, problem: str) -> None:
        """Raise for the first bad row, if any. The `problem` follows the cell's value: "is negative. Do X."."""
        if bad.any():
            rows = self.rows[bad]
            value = _shown(self.cells[column].iloc[int(np.argmax(bad))])
            subject = f"'{value[:60]}'" if value else "the empty cell"
            others = f" The same goes for {self.row_word} {listed(rows[1:], 5)}." if len(rows) > 1 else ""
            raise InputError(
                f"{self.source}, {self.row_word} {rows[0]}, column '{column}': {subject} {problem}{others}"
            )

    def text(self, column: str, *, required: bool = False) -> NDArray[np.object_]:
        """Trimmed labels. A whole number reads the same whether it was stored as 7, 7.0 or "7"."""
        codes, values = self._distinct(column)
        labels = np.array([_shown(value) for value in values], dtype=object)[codes]
        self.refuse((labels == "") & required, column, "needs a value. Fill it in, or delete the row.")
        return labels

    def blank(self, column: str) -> Mask:
        codes, values = self._distinct(column)
        return np.array([_is_blank(value) for value in values])[codes]

    def numbers(self, column: str, *, required: bool = False, minimum: float = -math.inf) -> Floats:
        values = self.parse(
            column, spelling.number, "is not a number. Write it in digits, or empty the cell."
        )
        self.refuse(np.isnan(values) & required, column, "needs a number. Fill it in, or delete the row.")
        self.refuse(values < minimum, column, f"is less than {minimum:g}. Correct it, or empty the cell.")
        return values

    def is_numeric(self, column: str) -> bool:
        """Whether every cell is a number or empty."""
        return all(
            _is_blank(value) or _is_number(value) or spelling.number(str(value), ".") is not None
            for value in self._distinct(column)[1]
        )

    def parse(
        self, column: str, read: Callable[[str, str], float | None], problem: str, *, grouped: bool = True
    ) -> Floats:
        """Numbers by ``read(text, decimal mark)``. Without `grouped`, no mark can stand between thousands."""
        plain = _plain_numbers(self.cells[column])
        if plain is not None:
            self.refuse(np.isinf(plain), column, problem)
            return plain
        codes, values = self._distinct(column)
        mark = self._decimal_mark(column, codes, values) if grouped else "."
        read_values = [
            math.nan if _is_blank(value) else value if _is_number(value) else read(str(value), mark)
            for value in values
        ]
        self.refuse(np.array([value is None for value in read_values])[codes], column, problem)
        return np.array(read_values, dtype=float)[codes]

    def dates(self, column: str, *, required: bool = False) -> NDArray[np.datetime64]:
        codes, values = self._distinct(column)
        dates = self._moments(column, codes, values, "s")[codes]
        self.refuse(np.isnat(dates) & required, column, "needs a date. Fill it in, or delete the row.")
        return dates

    def years(self, column: str, *, required: bool = False) -> Floats:
        """Years, from a column of years or of dates. Zero, which stands for null in shapefiles, is empty."""
        codes, values = self._distinct(column)
        plain = [_plain_year(value) for value in values]
        others = [value if year is None else "" for value, year in zip(values, plain, strict=True)]
        if any(year and year > 0 for year in plain):
            # Amid years, 20007 is a slip of the finger, not a spreadsheet's number for a day in 1954.
            slips = np.array([_shown(value).isdigit() for value in others])[codes]
            self.refuse(slips, column, "is not a year of four digits. Correct it.")
        dated = self._moments(column, codes, others, "Y")
        years = np.where(np.isnat(dated), np.array(plain, dtype=float), dated.astype(np.int64) + 1970)[codes]
        self.refuse((years < FIRST_YEAR) | (years > LAST_YEAR), column, "is not a likely year. Correct it.")
        self.refuse(np.isnan(years) & required, column, "needs a year. Fill it in, or delete the row.")
        return years

    def _distinct(self, column: str) -> tuple[Ints, list[Any]]:
        """The column's tidied distinct values, and which of them each row has. The last is the empty one."""
        codes, values = pd.factorize(self.cells[column])
        return codes, [
            spelling.tidy(value) if isinstance(value, str) else value for value in values.tolist()
        ] + [""]

    def _moments(self, column: str, codes: Ints, values: list[Any], unit: str) -> NDArray[np.datetime64]:
        filled = np.array([not _is_blank(value) for value in values])
        orders = [self.style.date_order] if self.style.date_order else ORDERS
        readings = [
            np.array([moment(value, order) for value in values], f"datetime64[{unit}]") for order in orders
        ]
        faults = [np.isnat(reading) & filled for reading in readings]
        wanted = "a year, such as 2007, or a date" if unit == "Y" else "a date"
        self.refuse(
            min(faults, key=np.count_nonzero)[codes], column, f"is not {wanted}. Write dates as 2007-08-31."
        )
        first, *rivals = (reading for reading, fault in zip(readings, faults, strict=True) if not fault.any())
        for rival in rivals:
            problem = (
                "is ambiguous: day, month and year could be in another order. Write dates as 2007-08-31."
            )
            self.refuse(((rival != first) & filled)[codes], column, problem)
        return first

    def _decimal_mark(self, column: str, codes: Ints, values: list[Any]) -> str:
        """What the mark in 1,200 or 1.200 means, going by the column's other numbers, then by the table's."""
        doubtful = np.array(
            [isinstance(value, str) and spelling.could_be_thousands(value) for value in values]
        )
        if self.style.decimal or not doubtful.any():
            return self.style.decimal or "."
        marks = spelling.decimal_marks(value for value in values if isinstance(value, str))
        if not marks:
            marks = self._marks_in_table or ({"."} if self.separator == "," else set())
            # Amid whole numbers, 1.200 is more likely a thousand from another locale than a padded fraction.
            padded = any(
                doubt and value[-4] in marks and value[-1] == "0"
                for doubt, value in zip(doubtful, values, strict=True)
            )
            if padded and any(_shown(value).isdigit() for value in values):
                marks = set()
        if len(marks) != 1:
            problem = (
                "is ambiguous: its mark could part thousands or decimals. Write it without a thousands mark."
            )
            self.refuse(doubtful[codes], column, problem)
        return next(iter(marks))

    @cached_property
    def _marks_in_table(self) -> set[str]:
        sample = self.cells.head(1000).to_numpy(dtype=object).ravel()
        return spelling.decimal_marks(spelling.tidy(cell) for cell in sample if isinstance(cell, str))


def matching(headings: Sequence[str], names: Sequence[str]) -> list[str]:
    """The headings that stand for any of the names, in the names' order. The closest match of a name wins."""
    found: list[str] = []
    for name in names:
        key, cut = spelling.name_key(name), name[:_SHAPEFILE_NAME_LENGTH].casefold()
        found += (
            [heading for heading in headings if spelling.name_key(heading) == key]
            or [heading for heading in headings if spelling.bare_key(heading) == key]
            or [heading for heading in headings if heading.casefold() == cut]
        )
    return list(dict.fromkeys(found))


def _plain_numbers(cells: pd.Series) -> Floats | None:
    """The quick way, for a column that is numeric already or has nothing to interpret."""
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        return cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if isinstance(cells.dtype, pd.StringDtype):
        texts = pa.array(cells.mask(cells == ""))
        if pc.all(pc.match_substring_regex(texts, _PLAIN_NUMBER)).as_py():
            return np.array(pc.cast(texts, pa.float64()), dtype=float)
    return None


def _plain_year(value: object) -> float | None:
    number = (
        spelling.number(value, "," if value[1:2] == "." and len(value) == 5 else ".")
        if isinstance(value, str)
        else value
    )
    if number == 0 or _is_blank(value):
        return math.nan
    return (
        float(number)
        if isinstance(number, int | float) and 1000 <= number < 10_000 and number % 1 == 0
        else None
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _is_blank(value: object) -> bool:
    return isinstance(value, str) and value.casefold() in spelling.BLANKS


def _shown(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or value is pd.NA or value != value else str(value).strip()
