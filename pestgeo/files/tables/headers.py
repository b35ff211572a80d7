"""Where a table's header is, and whether a second table stands beside it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.names import matching
from pestgeo.files.tables.cell_text import tidy
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.non_records import Row, count_numbers, filled_cells, is_placed_record


def header_position(head: Sequence[Row], expect: Sequence[str], source: str) -> int:
    """The first table's header. What is above it is titles, and never records."""
    texts = [filled_cells(cells) for _, cells in head]
    named = [len(matching(row, expect)) for row in texts]
    best = named.index(max(named)) if max(named) > 1 else _first_full(texts)
    for at in range(best):
        row, below = texts[at : at + 2]
        is_record = is_placed_record(below) and len(row) > 2 and len(below) >= len(row) - 1
        if not count_numbers(row) and (is_record or (named[at] > 1 and count_numbers(below) > 1)):
            return at
        if is_placed_record(row) and count_numbers(row) > 2 and len(row) >= len(texts[best]):
            raise InputError(
                f"{source}, row {head[at][0]}: this looks like a record, but the column names come only in "
                f"row {head[best][0]}. Move them to the top; if there are two tables, give each its header."
            )
    return best


def _first_full(texts: Sequence[Sequence[str]]) -> int:
    """The first row that is as full as rows usually are."""
    widths = Counter(len(row) for row in texts if len(row) > 1) or Counter([1])
    usual = widths.most_common(1)[0][0]
    # R and pandas leave the heading of their row names empty.
    return next(at for at, row in enumerate(texts) if len(row) >= (usual - 1 if usual > 3 else usual))


def headings_of(cells: Sequence[Any], source: str) -> list[str]:
    """Distinct names. A repeated one gets a suffix that matching ignores, so that using it is refused."""
    names = [" ".join(tidy(f"{cell:g}" if isinstance(cell, float) else str(cell)).split()) for cell in cells]
    while not names[-1]:
        names.pop()
    if len(names) > limits.MAX_COLUMNS:
        raise InputError(
            f"{source}: more than the limit of {limits.MAX_COLUMNS:,} columns. Check the line ends, and "
            "delete any stray cell far to the right."
        )
    if names[0].startswith("#") and not re.match(r"#\s*(of|trees|red|$)", names[0], re.IGNORECASE):
        names[0] = names[0].lstrip("# ")
    names = [name or f"column {at}" for at, name in enumerate(names, 1)]
    return [name + "*" * names[:at].count(name) for at, name in enumerate(names)]


def check_margins(rows: Sequence[Row], headings: Sequence[str], source: str) -> None:
    """Cells under no heading are remarks, unless they are a header or a record themselves."""
    unnamed = [at for at, heading in enumerate(headings) if heading.startswith("column ")]
    for number, cells in rows:
        spare = [cells[at] for at in unnamed if at < len(cells)] + cells[len(headings) :]
        if len(spare) > 2 and len(texts := filled_cells(spare)) > 2:
            is_record = is_placed_record(texts) and count_numbers(texts) > 2
            if is_record or len(matching(texts, POSITION_NAMES)) > 1:
                raise _side_by_side(f"{source}, row {number}")


def check_one_table(table: Table, expect: Sequence[str]) -> None:
    """Refuse two tables under one row of headings. One may give each position in two notations."""
    positions = table.find_all(*POSITION_NAMES)
    again = [column for column in positions if column.endswith("*")]
    if len(again) > 1 and any((table.text(one) != table.text(one.rstrip("*"))).any() for one in again):
        raise _side_by_side(table.source)
    parts = [list(part) for _, part in groupby(table.headings, lambda name: name.startswith("column "))]
    placed = [
        (part, own)
        for part in parts
        if len(part) > 2 and len(own := [column for column in part if column in positions]) > 1
    ]
    if len(placed) > 1:
        each_says_more = all(set(matching(part, expect)) - set(positions) for part, _ in placed)
        if each_says_more or len({table.blank(own[0]).tobytes() for _, own in placed}) > 1:
            raise _side_by_side(table.source)


def _side_by_side(place: str) -> InputError:
    return InputError(
        f"{place}: a second table stands beside the first. Put it below the first, or on a sheet of its own."
    )
