"""The zones, with their budgets and aims."""

import numpy as np

from pestgeo.config.management import ZonesConfig
from pestgeo.control.planning.programme import Zoning
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.polygons import polygon_layers
from pestgeo.grid import Grid
from pestgeo.gridding.polygons import covered_share, label_cells
from pestgeo.ingest.areas.shares import read_shares, share_number
from pestgeo.ingest.areas.sources import request_for
from pestgeo.notes import Notes

MOST_ZONES = 1000


def read_zones(config: ZonesConfig, grid: Grid, notes: Notes) -> Zoning:
    """Polygons of one name are one zone."""
    budgets: dict[str, float] = {}
    aims: dict[str, float] = {}
    polygons, names = [], []
    for table, shapes in polygon_layers(config.path, request_for(config), grid.crs):
        polygons += list(shapes.polygons)
        names += list(_add_zones(table, config, budgets, aims, notes)[shapes.polygon_record])
    given = [name for name in budgets if not np.isnan([budgets[name], aims[name]]).all()]
    zones = list(budgets) if len(budgets) <= MOST_ZONES else given
    if not 0 < len(zones) <= MOST_ZONES:
        raise InputError(
            f"{config.path}: it has {len(budgets):,} zones, of which {len(given):,} have a budget or an aim. "
            f"Merge them into {MOST_ZONES:,} at most."
        )
    if not given and config.budget_column:
        raise InputError(
            f"{config.path}: no zone has a budget in the column '{config.budget_column}'. Fill it in or, to "
            "have a split proposed, set management.zones.budget_column to null."
        )
    numbers = {name: place for place, name in enumerate(zones, start=1)}
    zone_map = np.array([*(numbers.get(name, 0) for name in names), 0], np.int16)[label_cells(polygons, grid)]
    zone_map[covered_share(polygons, grid) < 0.5] = 0
    if not np.isin(zone_map, [numbers[name] for name in given or zones]).any():
        which = " with a budget or an aim" if given else ""
        raise InputError(f"{config.path}: no zone{which} covers a cell of the grid. Check the file's CRS.")
    money, shares = np.array([(budgets[name], aims[name]) for name in zones]).T
    return Zoning(zones, money, shares, zone_map)


def _add_zones(
    table: Table, config: ZonesConfig, budgets: dict[str, float], aims: dict[str, float], notes: Notes
) -> np.ndarray:
    """Enter each record's budget and aim under its name, and give the names."""
    name, budget, aim = (
        _column(table, config, key) for key in ("name_column", "budget_column", "aim_column")
    )
    if name is None:
        raise _lacks(table, config, "name_column")
    if (
        aim
        and "aim_column" not in config.model_fields_set
        and all(share_number(text) is None for text in table.text(aim))
    ):
        if not table.blank(aim).all():
            notes.warn(
                f"{config.path.name}: '{aim}' holds no shares to remove, such as 80%, so no zone has an aim."
            )
        aim = None
    if config.budget_column and not (budget or aim):
        raise _lacks(table, config, "budget_column", " If no zone has a budget yet, set that to null.")
    names, none = table.text(name, required=True), np.full(len(table), np.nan)
    amounts = none if budget is None else table.numbers(budget, minimum=0)
    for what, column, values, known in (
        ("budget", budget, amounts, budgets),
        ("aim", aim, none if aim is None else read_shares(table, aim), aims),
    ):
        first = np.array(
            [known.setdefault(key, float(value)) for key, value in zip(names, values, strict=True)]
        )
        table.refuse(
            ~np.isclose(first, values, equal_nan=True),
            column or name,
            f"differs from the {what} of an earlier polygon of the same name. Polygons of one name are one "
            f"zone: give each of them the zone's whole {what}, or name them apart.",
        )
    return names


def _column(table: Table, config: ZonesConfig, key: str) -> str | None:
    """One that the user named must be there."""
    wanted = getattr(config, key)
    found = table.find(wanted) if wanted else None
    if wanted and not found and key in config.model_fields_set:
        raise _lacks(table, config, key)
    return found


def _lacks(table: Table, config: ZonesConfig, key: str, more: str = "") -> InputError:
    return table.lacks(getattr(config, key), f"Name the right one in management.zones.{key}.{more}")
