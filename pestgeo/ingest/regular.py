"""The quick way through a long text table in which every row is plainly a record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

#: Shorter files are read row by row in no time.
LEAST_BYTES = 200_000

#: What the two readers take differently: padded quotes, UTF-16 and doubled line ends.
_ODD = (b' "', b"\0", b"\r\r")
_NUMBER = r"^-?\d[\d.,]*$"
_COULD_BE_ASIDE = r"(?i)^\s*$|total|totaux|sum|somme|average|mean|moyenne|#|//|```"


def regular_cells(
    data: bytes, separator: str, header_row: int, headings: Sequence[str]
) -> pd.DataFrame | None:
    """The cells below the header, or None if anything in the file needs a closer look."""
    if len(data) < LEAST_BYTES or separator not in ",;\t|" or any(odd in data for odd in _ODD):
        return None
    from pyarrow import csv

    data = data.rstrip(b"\r\n")
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, skip_rows=header_row, column_names=headings),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(column_types=dict.fromkeys(headings, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    numeric = sum(bool(pc.all(pc.match_substring_regex(column, _NUMBER)).as_py()) for column in table.columns)
    one_a_line = len(table) == data.count(b"\n") + 1 - header_row
    if numeric < 2 or not one_a_line or _has(table[0], _COULD_BE_ASIDE) or _has(table[-1], "[,;]$"):
        return None
    cells = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    return cells.set_axis(np.arange(len(cells)) + header_row + 1)


def _has(column: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())
