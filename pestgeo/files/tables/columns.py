"""A user's table: finding its columns, and reading them with errors that name the row."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.errors import InputError
from pestgeo.files.limits import FIRST_YEAR, LAST_YEAR
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.cell_text import is_blank, is_number, shown, tidy
from pestgeo.files.tables.dates import ORDERS, parse_date, plain_year
from pestgeo.files.tables.numbers import (
    could_be_thousands,
    decimal_mark,
    decimal_marks,
    parse_number,
    plain_numbers,
)
from pestgeo.words import first_few

MOST_CLASSES = 60


@dataclass(frozen=True)
class Notation:
    """What a file may leave ambiguous, as the user states it. None: work it out, or refuse."""

    encoding: str | None = None
    decimal: str | None = None  #: "." or ",".
    date_order: str | None = None  #: "dmy", "mdy" or "ymd".


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of cells under headings. Readers give NaN, NaT or "" for an empty cell, and refuse a bad one."""

    source: str  #: The file, and its sheet or layer, for messages.
    headings: Sequence[str]
    cells: pd.DataFrame  #: Indexed by the row numbers that the user sees.
    notation: Notation = Notation()
    separator: str | None = None
    row_word: str = "row"
    #: By row, the text of titles, totals, units and remarks, which are not among the cells.
    skipped: Mapping[int, str] = field(default_factory=dict)
    is_one_of_several: bool = False  #: On its sheet.
    #: For each column that the file says holds codes, what each code stands for.
    meanings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def rows(self) -> Ints:
        return self.cells.index.to_numpy()

    def take(self, keep: Mask) -> Self:
        return self if keep.all() else replace(self, cells=self.cells[keep])

    def decoded(self, column: str) -> Self:
        """With each code in the column replaced by what it stands for, as a GIS would show it."""
        if not (meanings := self.meanings.get(column)):
            return self
        labels = [meanings.get(code, code) for code in self.text(column)]
        return replace(self, cells=self.cells.assign(**{column: pd.Series(labels, self.cells.index, object)}))

    def classes(self, column: str) -> list[str]:
        """The column's different labels, if they are few enough to be classes and not names or remarks."""
        if self.cells[column].head(10 * MOST_CLASSES).nunique() > MOST_CLASSES:
            return []
        labels = dict.fromkeys(shown(value) for value in self._distinct(column)[1] if not is_blank(value))
        return list(labels) if len(labels) <= MOST_CLASSES else []

    def find_all(self, *names: str) -> list[str]:
        """The headings that match these names, whatever their case, accents, punctuation and units."""
        return matching(self.headings, names)

    def find(self, *names: str) -> str | None:
        """The one column with any of these names. Two that disagree are refused."""
        found = self.agreeing(*names)
        for other in found[1:]:
            if (self.blank(found[0]) & ~self.blank(other)).any():
                raise self._rivals(found[0], other, names[0])
        return found[0] if found else None

    def agreeing(self, *names: str) -> list[str]:
        """The columns with these names. In a merged table each has some of the rows; none may disagree."""
        found = self.find_all(*names)
        for one, other in combinations(found, 2):
            both = self.take(~self.blank(one) & ~self.blank(other))
            if (both.text(one) != both.text(other)).any():
                raise self._rivals(one, other, names[0])
        return found

    def _rivals(self, one: str, other: str, name: str) -> InputError:
        return InputError(
            f"{self.source}: the columns '{one}' and '{other}' could both be the {name}. "
            "Name the right one in the configuration, or rename the other."
        )

    def require(self, *names: str) -> str:
        """As `find`, but a missing column is refused, by the first of its names."""
        if (found := self.find(*names)) is None:
            raise self.lacks(names[0], "Rename the column that holds it.")
        return found

    def lacks(self, name: str, remedy: str) -> InputError:
        by_key = {name_key(heading): heading for heading in self.headings}
        near = get_close_matches(name_key(name), by_key, n=1, cutoff=0.75)
        guess = f" Did you mean '{by_key[near[0]]}'?" if near else ""
        columns = first_few(self.headings, 40) or "none"
        return InputError(
            f"{self.source}: there is no column '{name}'.{guess} Its columns: {columns}. {remedy}"
        )

    def refuse(self, bad: Mask, column: str, problem: str) -> None:
        """Raise for the first bad row. The `problem` follows the cell's value: "is negative. Do X."."""
        if bad.any():
            rows = self.rows[bad]
            value = shown(self.cells[column].iloc[int(np.argmax(bad))])
            subject = f"'{value[:60]}'" if value else "the empty cell"
            others = f" The same goes for {self.row_word} {first_few(rows[1:], 5)}." if len(rows) > 1 else ""
            raise InputError(
                f"{self.source}, {self.row_word} {rows[0]}, column '{column}': {subject} {problem}{others}"
            )

    def text(self, column: str, *, required: bool = False) -> NDArray[np.object_]:
        """Trimmed labels. A whole number reads the same whether it was stored as 7, 7.0 or "7"."""
        codes, values = self._distinct(column)
        labels = np.array([shown(value) for value in values], dtype=object)[codes]
        self.refuse((labels == "") & required, column, "needs a value. Fill it in, or delete the row.")
        return labels

    def blank(self, column: str) -> Mask:
        codes, values = self._distinct(column)
        return np.array([is_blank(value) for value in values])[codes]

    def numbers(self, column: str, *, required: bool = False, minimum: float = -math.inf) -> Floats:
        values = self.parse(column, parse_number, "is not a number. Write it in digits, or empty the cell.")
        self.refuse(np.isnan(values) & required, column, "needs a number. Fill it in, or delete the row.")
        self.refuse(values < minimum, column, f"is less than {minimum:g}. Correct it, or empty the cell.")
        return values

    def is_numeric(self, column: str) -> bool:
        """Whether every cell is a number or empty."""
        return all(
            is_blank(value) or is_number(value) or parse_number(str(value), ".") is not None
            for value in self._distinct(column)[1]
        )

    def parse(
        self, column: str, read: Callable[[str, str], float | None], problem: str, *, grouped: bool = True
    ) -> Floats:
        """Numbers by ``read(text, decimal mark)``. Without `grouped`, no mark can stand between thousands."""
        numbers, unread = plain_numbers(self.cells[column])
        if unread.any():
            rest = self.take(unread)
            codes, values = rest._distinct(column)
            mark = rest._decimal_mark(column, codes, values, self._marks_in_table) if grouped else "."
            found = [
                math.nan if is_blank(value) else value if is_number(value) else read(str(value), mark)
                for value in values
            ]
            rest.refuse(np.array([value is None for value in found])[codes], column, problem)
            numbers[unread] = np.array(found, dtype=float)[codes]
        return numbers

    def dates(self, column: str, *, required: bool = False) -> NDArray[np.datetime64]:
        codes, values = self._distinct(column)
        dates = self._dates(column, codes, values, "s")[codes]
        self.refuse(np.isnat(dates) & required, column, "needs a date. Fill it in, or delete the row.")
        return dates

    def years(self, column: str, *, required: bool = False) -> Floats:
        """Years, from a column of years or of dates. Zero, which stands for null in shapefiles, is empty."""
        codes, values = self._distinct(column)
        plain = [plain_year(value) for value in values]
        others = [value if year is None else "" for value, year in zip(values, plain, strict=True)]
        if any(year and year > 0 for year in plain):
            # Amid years, 20007 is a slip of the finger, not a spreadsheet's number for a day in 1954.
            slips = np.array([shown(value).isdigit() for value in others])[codes]
            self.refuse(slips, column, "is not a year of four digits. Correct it.")
        dated = self._dates(column, codes, others, "Y")
        years = np.where(np.isnat(dated), np.array(plain, dtype=float), dated.astype(np.int64) + 1970)[codes]
        self.refuse((years < FIRST_YEAR) | (years > LAST_YEAR), column, "is not a likely year. Correct it.")
        self.refuse(np.isnan(years) & required, column, "needs a year. Fill it in, or delete the row.")
        return years

    def _distinct(self, column: str) -> tuple[Ints, list[Any]]:
        """The column's tidied distinct values, and which of them each row has. The last is the empty one."""
        codes, values = pd.factorize(self.cells[column])
        return codes, [tidy(value) if isinstance(value, str) else value for value in values.tolist()] + [""]

    def _dates(self, column: str, codes: Ints, values: list[Any], unit: str) -> NDArray[np.datetime64]:
        filled = np.array([not is_blank(value) for value in values])
        stated = self.notation.date_order
        readings = [
            np.array(
                [parse_date(value, order, stated=bool(stated)) for value in values], f"datetime64[{unit}]"
            )
            for order in ([stated] if stated else ORDERS)
        ]
        faults = [np.isnat(reading) & filled for reading in readings]
        wanted = "a year, such as 2007, or a date" if unit == "Y" else "a date"
        self.refuse(
            min(faults, key=np.count_nonzero)[codes], column, f"is not {wanted}. Write dates as 2007-08-31."
        )
        first, *rivals = (reading for reading, fault in zip(readings, faults, strict=True) if not fault.any())
        for rival in rivals:
            problem = (
                "is ambiguous: day, month and year could be in another order. Write dates as 2007-08-31, "
                "or for a survey give `date_order`."
            )
            self.refuse(((rival != first) & filled)[codes], column, problem)
        return first

    def _decimal_mark(self, column: str, codes: Ints, values: list[Any], in_table: set[str]) -> str:
        doubtful = np.array([isinstance(value, str) and could_be_thousands(value) for value in values])
        if self.notation.decimal or not doubtful.any():
            return self.notation.decimal or "."
        if (mark := decimal_mark(values, in_table, self.separator)) is None:
            problem = (
                "is ambiguous: its mark could part thousands or decimals. Write it without a thousands mark."
            )
            self.refuse(doubtful[codes], column, problem)
        return mark or "."

    @cached_property
    def _marks_in_table(self) -> set[str]:
        sample = self.cells.head(200).to_numpy(dtype=object).ravel()
        return decimal_marks(tidy(cell) for cell in sample if isinstance(cell, str))
