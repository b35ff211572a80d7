"""Columns of amounts that hold the codes of classes, such as 4 for 16 to 30 trees."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.ingest.amount_text import amount_within, span
from pestgeo.words import first_few

#: Codes run from 1 to no more than this.
_LAST_CODE = 9
_NOTHING = re.compile(r"(?i)no ?data|unknown|not (?:recorded|applicable|assessed)|missing|n/?a|inconnu")
_OF_OTHER_THINGS = re.compile(r"dbh|diam|age|height|slope|elev|date|photo|twp|map")
_REMEDIES = {
    "count": "Give the trees of each: `columns: {{count_class: {}}}` and `class_trees: {{1: 1, 2: 3.5}}`",
    "percent": "Give the percent of each: `columns: {{severity: {}}}` and `severity_percent: {{1: 2, 2: 7}}`",
    "pine": "Put the amounts themselves in a column, and name that in place of {}",
    "density": "Put the densities themselves in a column, and name that in place of {}",
}


def by_domain(table: Table, column: str, kind: str) -> Table:
    """With the amounts that a coded domain gives, unless each code is an amount within its own class."""
    meanings = table.meanings.get(column, {})
    used = {code: meanings[code] for code in (table.classes(column) if meanings else ()) if code in meanings}
    unknown = dict.fromkeys((code for code, label in used.items() if _NOTHING.fullmatch(label)), "")
    amounts = {code: amount_within(label) for code, label in used.items() if code not in {*unknown, "0"}}
    spans = {code: span(text) for code, text in amounts.items()}
    codes = {code: own[0] if (own := span(code)) else np.nan for code in amounts}
    if None in spans.values() and not any(code > _LAST_CODE for code in codes.values()):
        raise _coded(table, column, kind, f"its coded domain has {first_few(used.values(), 5)}")
    are_amounts = all(found is None or found[0] <= codes[code] <= found[1] for code, found in spans.items())
    # A first class of 1 to 5 trees contains its own code by chance. The other classes of the domain tell.
    if are_amounts and all(_lies_within(code, label) for code, label in meanings.items()):
        amounts = {}
    return replace(table, meanings={column: unknown | amounts}).decoded(column)


def _lies_within(code: str, label: str) -> bool:
    own, found = span(code), span(amount_within(label))
    return own is None or found is None or found[0] <= own[0] <= found[1]


def check_not_codes(table: Table, column: str, kind: str, values: Floats) -> None:
    """Refuse small whole numbers that their heading, another column or the layout shows to be codes."""
    given = values > 0
    codes = np.unique(values[given])
    if not len(codes) or codes[-1] > _LAST_CODE or (codes % 1).any() or not table.is_numeric(column):
        return
    if {"code", "cd", "class", "cls", "category", "cat", "classe"} & set(words_in(column)):
        raise _coded(table, column, kind, "its heading says so")
    for other in table.cells:
        if other != column and _spells_out(table.take(given), other, values[given], column):
            raise _coded(table, column, kind, f"'{other}' gives the range of each")
    if name_key(column).startswith("numberof") and 1 < codes[-1] <= 5 and table.find_all("dca_code"):
        cause = "the US Forest Service's files have its range codes there, which `preset: usfs-ids` reads"
        raise _coded(table, column, kind, cause)


def _spells_out(table: Table, other: str, codes: Floats, column: str) -> bool:
    """Whether another column has one range for each number, rising with it, and not around it."""
    if _OF_OTHER_THINGS.search(name_key(other)) or not table.classes(other) or table.is_numeric(other):
        return False
    filled = ~table.blank(other)
    pairs = sorted(set(zip(codes[filled], table.text(other)[filled], strict=True)))
    spans = [found for _, label in pairs if (found := span(amount_within(label)))]
    if len(spans) < len(pairs) or len(pairs) > len({code for code, _ in pairs}):
        return False
    rises = all(one < next_one for one, next_one in pairwise(spans))
    is_twin = (
        len(pairs) > 2
        or name_key(other)[:7] == name_key(column)[:7]
        or name_key(other)[1:8] == name_key(column)[:7]
    )
    outside = any(not low <= code <= high for (code, _), (low, high) in zip(pairs, spans, strict=True))
    return rises and is_twin and outside


def _coded(table: Table, column: str, kind: str, cause: str) -> InputError:
    return InputError(
        f"{table.source}: '{column}' seems to hold the codes of classes and not amounts, as {cause}. "
        f"{_REMEDIES[kind].format(column)}."
    )
