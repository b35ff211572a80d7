"""Tables as CSV files in which users' text stays text, also in a spreadsheet."""

import codecs
import re
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. Text with apostrophes
# of its own gets one more, so that reading can always take exactly one away.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")
_LEADING_ZERO = re.compile(rb'[,"\r\n]0\d')
_MANY_ROWS = 200_000


def write_table(path: Path, rows: pd.DataFrame) -> None:
    """Write UTF-8 CSV without the index. Missing values are empty cells."""
    safe = rows.rename(columns=_guarded)
    is_ascii = all(str(name).isascii() for name in rows.columns)
    for place, dtype in enumerate(rows.dtypes):
        if dtype.kind == "O":
            texts = rows.iloc[:, place].unique()
            is_ascii &= all(str(text).isascii() for text in texts)
            if guards := {text: _guarded(text) for text in texts if _is_formula(text)}:
                safe.isetitem(place, rows.iloc[:, place].astype(object).replace(guards))
    with path.open("wb") as file:
        if not is_ascii:  # Excel garbles accents without a byte-order mark, and simple readers trip on one.
            file.write(codecs.BOM_UTF8)
        if len(rows) > _MANY_ROWS:
            _write_with_arrow(file, safe)
        else:
            # With both line-end characters as the terminator, a cell that holds either of them is quoted.
            safe.to_csv(file, index=False, lineterminator="\r\n", errors="replace")


def _write_with_arrow(file: BinaryIO, rows: pd.DataFrame) -> None:
    """Many times faster than pandas, but less pleasant to read: it quotes every text."""
    import pyarrow.csv

    words = {name: "string" for name, dtype in rows.dtypes.items() if dtype.kind in "Ob"}
    pyarrow.csv.write_csv(pyarrow.Table.from_pandas(rows.astype(words), preserve_index=False), file)


def read_table(path: Path) -> pd.DataFrame:
    """Read what `write_table` wrote. Names such as ``NA`` and ``007`` stay as they are."""
    options: dict[str, Any] = {"encoding": "utf-8-sig", "keep_default_na": False, "na_values": [""]}
    codes = {}
    try:
        if _LEADING_ZERO.search(path.read_bytes()):
            texts = pd.read_csv(path, dtype=str, skip_blank_lines=False, **options)
            codes = {name: str for name in texts if texts[name].str.match(r"0\d", na=False).any()}
        rows = pd.read_csv(path, dtype=codes, low_memory=False, **options)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    for name in rows:
        if rows[name].dtype.kind == "O":
            rows[name] = rows[name].map(_unguarded)
    return rows.rename(columns=_unguarded)


def _is_formula(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_FORMULA.match(cell)) and not _NUMBER.fullmatch(cell)


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if _is_formula(cell) else cell


def _unguarded(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _is_formula(cell[1:]) else cell
