"""The `where` key, which means the same in every format.

GDAL's own filter would compare the numbers of CSV and KML as text, and speak another dialect to a GeoPackage.
"""

import io
import re
import warnings

import numpy as np
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from pestgeo.arrays import Mask
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.words import first_few


def mentions(where: str | None, column: str) -> bool:
    """Whether a condition names a column, outside its quoted values."""
    bare = re.sub(r"'[^']*'", "", where or "")
    return re.search(rf"(?<!\w){re.escape(column)}(?!\w)", bare, re.IGNORECASE) is not None


def _bad_condition(table: Table, where: str) -> InputError:
    return InputError(
        f"{table.source}: `where: {where}` cannot be applied. Its columns: {first_few(table.headings, 40)}. "
        "Put text in single quotes, as in PEST = 'IBM', and column names with spaces in double quotes."
    )


def selected(table: Table, where: str) -> Mask:
    """The rows that meet an OGR SQL condition. GDAL judges each distinct combination of values once."""
    columns = [column for column in table.cells if mentions(where, column)]
    if not columns:
        raise _bad_condition(table, where)
    combination = table.cells.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()
    first = np.zeros(len(table), bool)
    first[np.unique(combination, return_index=True)[1]] = True
    distinct = table.take(first)
    values = [_typed(distinct, column, where) for column in columns]
    file = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            fields = [*columns, "pestgeo_combination"]
            pyogrio.raw.write(
                file,
                None,
                [*values, combination[first]],
                fields,
                layer="t",
                driver="SQLite",
                layer_options={"LAUNDER": "NO"},
            )
            query = f"SELECT pestgeo_combination FROM t WHERE {where}"
            *_, (found,) = pyogrio.raw.read(file.getvalue(), sql=query, sql_dialect="OGRSQL")
    except (DataLayerError, DataSourceError, ValueError):
        raise _bad_condition(table, where) from None
    return np.isin(combination, found)


def _typed(table: Table, column: str, where: str) -> np.ndarray:
    """Numbers, unless the column holds words or the condition compares it with quoted text."""
    quoted = re.search(
        rf"""{re.escape(column)}"?\s*(?:[=<>!]+|(?:not\s+)?(?:i?like|in\s*\())\s*'""", where, re.I
    )
    if not quoted and table.is_numeric(column):
        return table.numbers(column)
    return np.where(table.blank(column), None, table.text(column))  # type: ignore[call-overload]
