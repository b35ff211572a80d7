"""The zones that have a budget of their own."""

import numpy as np

from pestgeo.arrays import Ints
from pestgeo.config.management import ZonesConfig
from pestgeo.control.planning.programme import Zone
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.vectors.polygons import polygon_layers
from pestgeo.grid import Grid
from pestgeo.gridding.polygons import covered_share, label_cells
from pestgeo.ingest.areas.sources import request_for

MOST_ZONES = 1000


def read_zones(config: ZonesConfig, grid: Grid) -> tuple[tuple[Zone, ...], Ints]:
    """The zones that have a budget, and a map of their numbers from 1. Polygons of one name are one zone."""
    budgets: dict[str, float] = {}
    polygons, names = [], []
    for table, shapes in polygon_layers(config.path, request_for(config), grid.crs):
        polygons += list(shapes.polygons)
        names += list(_add_budgets(table, config, budgets)[shapes.polygon_record])
    zones = tuple(Zone(name, budget) for name, budget in budgets.items() if not np.isnan(budget))
    if not 0 < len(zones) <= MOST_ZONES:
        raise InputError(
            f"{config.path}: {len(zones):,} zones have a budget in the column '{config.budget_column}'. "
            f"Give budgets to between 1 and {MOST_ZONES:,}."
        )
    numbers = {zone.name: place for place, zone in enumerate(zones, start=1)}
    zone_map = np.array([*(numbers.get(name, 0) for name in names), 0], np.int16)[label_cells(polygons, grid)]
    zone_map[covered_share(polygons, grid) < 0.5] = 0
    if not zone_map.any():
        raise InputError(
            f"{config.path}: no zone with a budget covers a cell of the grid. Check the file's CRS."
        )
    return zones, zone_map


def _add_budgets(table: Table, config: ZonesConfig, budgets: dict[str, float]) -> np.ndarray:
    """Enter each record's budget under its name, and give the names."""
    for key in ("name_column", "budget_column"):
        if table.find(getattr(config, key)) is None:
            raise table.lacks(getattr(config, key), f"Name the right one in management.zones.{key}.")
    column = table.require(config.budget_column)
    names = table.text(table.require(config.name_column), required=True)
    amounts = table.numbers(column, minimum=0)
    first = np.array(
        [budgets.setdefault(name, float(amount)) for name, amount in zip(names, amounts, strict=True)]
    )
    table.refuse(
        ~np.isclose(first, amounts, equal_nan=True),
        column,
        "differs from the budget of an earlier polygon of the same name. Polygons of one name are one zone: "
        "give each of them the zone's whole budget, or name them apart.",
    )
    return names
