"""The user's own records of control: how many infested trees there were, and how many were removed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.errors import InputError
from pestgeo.files.tables.sheets import read_table

_DENSITY = ("trees_per_ha", "density")
_INFESTED = ("infested_trees", "trees_infested")
_REMOVED = ("trees_removed", "removed", "trees_controlled", "controlled")
_AREA = ("area_ha", "hectares")
_AREA_IN_OTHER_UNITS = ("acres", "area_ac", "area_acres", "area_km2", "area_m2")
_OTHER_UNIT = re.compile(r"(?<![a-z])(ac(res?)?|km|kilomet\w+|m|mi(les?)?|cells?)(?![a-z])", re.IGNORECASE)
#: No forest has more stems, so a larger density is a count or is in other units.
MOST_PER_HA = 2000
MOST_RECORDS = 500


def read_records(path: Path) -> pd.DataFrame:
    """Each record's row, density, trees removed and budget. The budget is NaN if the file gives none."""
    table = read_table(path, (*_DENSITY, *_INFESTED, *_REMOVED, *_AREA, "budget"))
    if len(table) > MOST_RECORDS:
        raise InputError(
            f"{table.source}: it has {len(table):,} rows. Give one for each area and year, {MOST_RECORDS} "
            "at most."
        )
    for heading in table.find_all(*_DENSITY, *_AREA, *_AREA_IN_OTHER_UNITS):
        if _OTHER_UNIT.search(heading):
            raise InputError(
                f"{table.source}: the column '{heading}' is not in hectares. Convert it, and name it "
                "area_ha or trees_per_ha."
            )
    removed_column = table.require(*_REMOVED)
    removed, area = table.numbers(removed_column, required=True, minimum=0), np.full(len(table), np.nan)
    if area_column := table.find(*_AREA):
        area = table.numbers(area_column, required=True, minimum=0)
        table.refuse(area == 0, area_column, "is not an area. Give the hectares that the record covers.")
    counted = area_column and not table.find(*_DENSITY) and table.find(*_INFESTED)
    column = counted or table.find(*_DENSITY)
    if not column:
        raise table.lacks(_DENSITY[0], "Give it, or both infested_trees and area_ha.")
    density = table.numbers(column, required=True, minimum=0) / (area if counted else 1)
    table.refuse(density > MOST_PER_HA, column, "is more trees than a hectare holds. Check the units.")
    if area_column:
        # A density typed to two figures may be that much too low.
        too_many = removed > 1.05 * density * area
        table.refuse(
            too_many, removed_column, "is more than the infested trees of that area. Correct the row."
        )
    budget = np.full(len(table), np.nan)
    if budget_column := table.find("budget"):
        budget = table.numbers(budget_column, minimum=0)
        table.refuse(
            budget == 0, budget_column, "is not a budget. Give what that winter's work had to spend."
        )
    return pd.DataFrame(
        {"row": table.rows, "trees_per_ha": density, "trees_removed": removed, "budget": budget}
    )
