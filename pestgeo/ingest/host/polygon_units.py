"""Refusing an inventory whose columns of percentages hold shares or tenths."""

from collections.abc import Mapping, Sequence

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.base import PERCENT_PER_UNIT, PercentUnit
from pestgeo.config.host import HostConfig
from pestgeo.errors import InputError
from pestgeo.ingest.host.shares import WORDS, Spread, unit_among_others, unit_of_all
from pestgeo.words import listed

Columns = Mapping[str, Floats]


def check_columns(layers: Sequence[tuple[str, Columns]], host: HostConfig, key: str) -> None:
    """The `layers` come with their sources, and the `key` is the one that states the columns' unit."""
    merged = {name: np.concatenate([columns[name] for _, columns in layers]) for name in layers[0][1]}
    if unit := _unit(merged):
        factor = PERCENT_PER_UNIT[unit]
        raise InputError(
            f"{host.path}: the values in {_named(merged)} seem to be {WORDS[unit]}, not percentages. The map "
            f"would have {factor} times too little pine. Set `{key}: {factor if key == 'scale' else unit}`, "
            f"or {_as_percent(key)} if they truly are percentages."
        )
    for source, columns in layers:
        if odd := _odd_part(columns, host):
            names, unit = odd
            raise InputError(
                f"{source}: the values in {_named(names)} seem to be {WORDS[unit]}, while other columns or "
                f"files hold percentages. Multiply them by {PERCENT_PER_UNIT[unit]} in your GIS, or say "
                f"{_as_percent(key)} if they truly are percentages."
            )


def _unit(columns: Columns) -> PercentUnit | None:
    spreads = {name: Spread().including(values) for name, values in columns.items()}
    stated = {spread.stated_unit(name) for name, spread in spreads.items() if spread.count}
    if len(stated) == 1 and None not in stated:
        return stated.pop()
    return unit_of_all(list(spreads.values()), list(columns.values()))


def _odd_part(columns: Columns, host: HostConfig) -> tuple[list[str], PercentUnit] | None:
    """A layer, or some column of it, that is in another unit than the rest of the inventory."""
    total = np.nansum(list(columns.values()), axis=0)
    if unit := _unit(columns):
        # A small map sheet may have only stands of 5% and 10% pine, but a stand's species add up to it all.
        is_scarce = not host.species_columns and (total % 5 == 0).all()
        return (list(columns), unit) if total.max() * PERCENT_PER_UNIT[unit] >= 50 and not is_scarce else None
    # The later of `species_columns` are for a stand's minor species, so their values are small.
    for name in columns.keys() & host.percent_columns:
        own = columns[name]
        spread = Spread().including(own)
        if unit := spread.stated_unit(name) or unit_among_others(spread, own, total - np.nan_to_num(own)):
            return [name], unit
    return None


def _named(columns: Columns | Sequence[str]) -> str:
    return listed(f"'{name}'" for name in columns)


def _as_percent(key: str) -> str:
    return f"`{key}: {1 if key == 'scale' else 'percent'}`"
