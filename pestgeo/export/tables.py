"""Tables as CSV files in which users' text stays text, also in a spreadsheet."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. Text with apostrophes
# of its own gets one more, so that reading can always take exactly one away.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def write_table(path: Path, rows: pd.DataFrame) -> None:
    """Write UTF-8 CSV without the index. Missing values are empty cells."""
    safe = rows.rename(columns=_guarded)
    for place, dtype in enumerate(rows.dtypes):
        if dtype.kind == "O":
            column = rows.iloc[:, place].astype(object)
            guards = {text: _guarded(text) for text in column.unique() if _is_formula(text)}
            if guards:
                safe.isetitem(place, column.replace(guards))
    # With both line-end characters as the terminator, a cell that holds either of them is quoted.
    text = safe.to_csv(index=False, lineterminator="\r\n")
    # Excel garbles accents without a byte-order mark, and simple readers trip on one: add it only if needed.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))


def read_table(path: Path) -> pd.DataFrame:
    """Read what `write_table` wrote. Names such as ``NA`` and ``007`` stay as they are."""
    options: dict[str, Any] = {"encoding": "utf-8-sig", "keep_default_na": False, "na_values": [""]}
    try:
        texts = pd.read_csv(path, dtype=str, skip_blank_lines=False, **options)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    codes = {name: str for name in texts if texts[name].str.match(r"0\d", na=False).any()}
    rows = pd.read_csv(path, dtype=codes, low_memory=False, **options)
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
