"""The count of trees in what someone typed about a waypoint or a placemark."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.descriptions import DESCRIPTIONS, plain_text
from pestgeo.files.vectors.layer import Layer
from pestgeo.ingest.surveys.amounts import COUNT

_TREES = r"(?:(?:red|dead) )?(?:trees?|tops?|arbres?)|reds?"
_PHRASE = re.compile(rf"([<>]?\d[\d,. -]*?\+?) ?(?:{_TREES})\b", re.IGNORECASE)
_LABEL = re.compile(r"(?:\b(?:site|spot|plot|wpt?|waypoint|point|no)\W*|#\s*|[^\W\d])$", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r"(\d+)(\s*-\s*|[.,]?\s+)(\d[\d,]*)")
_UNCLEAR = (
    "has numbers that can be read in more than one way. Write the count of red trees as in 'Trees: 12', or "
    "leave the waypoint out with `where`."
)


def with_described_count(layer: Layer) -> Layer:
    """With "12 red trees" as the count of those waypoints that have no other."""
    table = layer.table
    if not layer.is_described:
        return layer
    name = next(iter(table.find_all(*COUNT)), "trees")
    counts = (
        np.where(table.blank(name), "", table.text(name)) if name in table.cells else np.full(len(table), "")
    )
    counts, is_open = counts.astype(object), counts == ""
    for column in table.find_all(*DESCRIPTIONS):
        rest = counts == ""
        counts[rest] = _counts(table.take(rest), column)
    if (counts[is_open] == "").all():
        return layer
    cells = table.cells.assign(**{name: pd.Series(counts, table.cells.index, object)})
    return replace(layer, table=replace(table, headings=list(cells), cells=cells))


def _counts(table: Table, column: str) -> list[str]:
    texts = [plain_text(text).strip() for text in table.text(column)]
    counts = [_count(text) for text in texts]
    table.refuse(np.array([count is None for count in counts], bool), column, _UNCLEAR)
    # In "14-30 trees" the first number is the waypoint's own if that is so throughout.
    pairs = [_TWO_NUMBERS.fullmatch(count) for count in counts if count]
    if pairs and all(pairs):
        first = np.array([int(pair[1]) for pair in pairs if pair])
        told = np.array([bool(count) for count in counts])
        names = table.text(name)[told] if (name := table.find("name")) else []
        is_own = [
            str(number) in re.findall(r"[1-9]\d*", own) for number, own in zip(first, names, strict=False)
        ]
        if (is_own and all(is_own)) or (len(first) > 1 and (np.diff(first) == 1).all()):
            table.refuse(told, column, _UNCLEAR)
    return [count or "" for count in counts]


def _count(text: str) -> str | None:
    """The count as it is written, "" if there is none, and None if it is unclear.

    >>> [_count(text) for text in ("Spot 4, 12 red trees", "2-5 trees", "camp", "12 300 trees")]
    ['12', '2-5', '', None]
    """
    found = list(_PHRASE.finditer(text))
    has_other_stage = re.search(r"(?i)\b(?:green|gr[ae]y|old)\b", text)
    if not found:
        speaks_of_trees = re.search(rf"(?i)\b(?:{_TREES})\b\W*\d", text)
        return None if speaks_of_trees and not has_other_stage and ":" not in text else ""
    if len(found) > 1 or (has_other_stage and not re.search(r"(?i)\bred", found[0][0])):
        return None
    count, pair = found[0][1].strip(), _TWO_NUMBERS.fullmatch(found[0][1].strip())
    if _LABEL.search(text[: found[0].start()]):
        return pair[3] if pair else None
    if pair is None or "-" in pair[2]:
        return count
    return count if pair[2] == " " and len(pair[1]) == 1 and len(pair[3]) == 3 else None
