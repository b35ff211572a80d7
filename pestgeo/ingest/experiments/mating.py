"""A mating experiment: one row a replicate, with ``males, females, mated``."""

from dataclasses import dataclass
from pathlib import Path

from pestgeo.arrays import Floats
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.sheets import read_table

_MALES = ("males", "male")
_FEMALES = ("females", "female")
_MATED = ("mated", "mated_females", "females_mated")
_BOTH = ("n", "insects", "adults", "individuals", "density")


@dataclass(frozen=True, eq=False)
class Experiment:
    males: Floats
    females: Floats
    mated: Floats


def read_experiment(path: Path) -> Experiment:
    """Berec's columns work too: ``n`` insects, half of each sex, and ``m`` mated females."""
    table = read_table(path, (*_MALES, *_FEMALES, *_MATED, *_BOTH, "m"))
    males: Floats
    females: Floats
    if not table.find(*_MALES) and not table.find(*_FEMALES) and (both := table.find(*_BOTH)):
        males = females = _positive(table, both) / 2
    else:
        males, females = _positive(table, table.require(*_MALES)), _positive(table, table.require(*_FEMALES))
    column = table.find(*_MATED) or table.find("m") or table.require(*_MATED)
    mated = table.numbers(column, required=True, minimum=0)
    table.refuse(mated % 1 > 0, column, "is not a whole number. Give the females that mated, not a share.")
    table.refuse(mated > females, column, "is more than the females in this replicate. Correct the row.")
    return Experiment(males, females, mated)


def _positive(table: Table, column: str) -> Floats:
    values = table.numbers(column, required=True, minimum=0)
    table.refuse(values == 0, column, "leaves nothing to mate. Delete the row.")
    return values
