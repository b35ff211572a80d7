"""What the columns that nobody named seem to hold."""

import re
from collections.abc import Iterator

import numpy as np

from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.tables.where import mentions
from pestgeo.ingest.years import DATE, YEAR

_OF_RED_TREES = re.compile(r"tree|arbre|stems|reds?$|rouge|dead|kill|mort|attack|infest|fader|sev|tpa|tph")
_NO_COUNT = re.compile(
    r"(?:object|f|o|g|u|cat)?id|index|column|number|no|num|n|code|cd|key|site|spot|plot|point|name|label|region"
    r"|district|zone|block|unit|fmu|crew|flight|photo|ele(?:v.*)?|alt.*|z|height|area|ha|acres|len.*|perim.*"
    r"|pop.*|capacity|litres|sat|.dop|fix|acc.*|speed|heading|tessellate|extrude|visibility|draw|order|rank"
    r"|priority|phone|freq.*|month|day|twp|rge|waypoint|wpt?|station|cost"
)


def class_columns(table: Table, where: str | None) -> Iterator[tuple[str, list[str]]]:
    """Each column of a few different values that `where` does not ask about, with what a GIS would show."""
    for column in table.cells:
        if column.startswith("column ") and column != table.headings[0] and _is_before_legend(table, column):
            return
        if not mentions(where, column) and (labels := table.classes(column)):
            meanings = table.meanings.get(column, {})
            yield column, [meanings.get(label, label) for label in labels]


def _is_before_legend(table: Table, gap: str) -> bool:
    """Whether it is an empty column, beyond which only some of the rows have anything."""
    beyond = table.headings[table.headings.index(gap) :]
    return bool(table.blank(gap).all() and all(table.blank(column)[-1:].all() for column in beyond))


def speaks_of_red_trees(column: str) -> bool:
    key = name_key(column)
    is_other = re.search("green|gr[ae]y|spec|spp|host|type|id$|height|age$|date|year|(?<=[a-z]{3})red$", key)
    return bool(_OF_RED_TREES.search(key)) and (not is_other or words_in(column)[-1] == "red")


def could_be_count(table: Table, column: str) -> bool:
    """Whether a column holds whole numbers or ranges, and is not named as something else."""
    words = words_in(column)
    if column in table.find_all(*YEAR, *DATE, *POSITION_NAMES) or table.blank(column).all():
        return False
    # "No" alone may head a count as well as a running number, which the values tell apart.
    is_number = words in (["n"], ["no"], ["num"], ["number"])
    words = [word for word in words if not word.isdigit() and word not in ("m", "km", "ft")]
    is_other = any(map(_NO_COUNT.fullmatch, words[-1:])) or {"green", "grey", "gray"} & set(words)
    if is_other and not (is_number or speaks_of_red_trees(column)):
        return False
    labels = table.text(column)[~table.blank(column)][:1000]
    if not all(re.fullmatch(r"[<>]?\d{1,5}(?:\s*-\s*\d+|\+|[, ]\d{3})?", label) for label in labels):
        return False
    runs_on = len(labels) > 2 and all(map(str.isdigit, labels)) and (np.diff(labels.astype(int)) == 1).all()
    return not runs_on and set(labels) != {"0"}
