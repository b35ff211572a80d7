"""The table under `weather.yearly`, as one series for the study area from each of its columns."""

import numpy as np
import pandas as pd

from pestgeo.config.weather import YearlyWeatherConfig
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Notation
from pestgeo.files.tables.where import selected
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Layer, Request
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.ingest.surveys.places import place_records
from pestgeo.ingest.weather.yearly_columns import (
    NAMES,
    no_weather,
    note_near_misses,
    stations_of,
    weather_columns,
    years_of,
)
from pestgeo.ingest.weather.yearly_series import FAR_M, Pine, joined_series
from pestgeo.ingest.weather.yearly_units import check_units, read_values, refuse
from pestgeo.landscape import WEATHER_COLUMNS, Landscape
from pestgeo.notes import Notes
from pestgeo.words import first_few, listed, number, years


def read_yearly(
    config: YearlyWeatherConfig, landscape: Landscape, notes: Notes
) -> dict[str, dict[int, float]]:
    """By plain column, the value of each year that has one. None depends on a later year's rows."""
    layers, pine = _layers(config, landscape, notes), Pine.of(landscape)
    parts = [_rows(layer, config, landscape, notes) for layer in layers if len(layer.table)]
    if all(part.value.isna().all() for part in parts):
        remedy = (
            f"Check `where: {config.where}`." if config.where else "Fill it in, or remove `weather.yearly`."
        )
        raise InputError(f"{config.path}: no row gives any weather. {remedy}")
    rows = pd.concat(_placed(own) for _, own in pd.concat(parts, ignore_index=True).groupby("column"))
    distance = pine.distance_m(rows.x.to_numpy(), rows.y.to_numpy())
    if (distance > FAR_M).all():
        for layer in layers:
            place_records(layer, landscape.grid, notes)  # It knows the slips that misplace a record.
        raise InputError(
            f"{config.path}: all of its places are over {FAR_M // 1000} km from the pine (the nearest is "
            f"{number(distance.min() / 1000)} km). Check `crs`, and that the file is of this region."
        )
    near = {str(name): _once_a_year(own) for name, own in rows[~(distance > FAR_M)].groupby("column")}
    if empty := sorted({name for part in parts for name in part.column.unique()} - near.keys()):
        notes.warn(
            f"{config.path.name}: it has no value of {listed(empty)} for the study area, so the forecast "
            "goes without. Fill in the column, or delete it."
        )
    _, latitudes = reproject(pine.places[:, 0], pine.places[:, 1], landscape.grid.crs, WGS84)
    check_units(near, float(np.abs(latitudes).min()), notes)
    return {name: _series(name, near[name], pine, config, notes) for name in WEATHER_COLUMNS if name in near}


def _layers(config: YearlyWeatherConfig, landscape: Landscape, notes: Notes) -> list[Layer]:
    """The sheets and layers that give weather, with their rows that meet the condition."""
    request = Request(
        layer=config.layer,
        tables_too=True,
        crs=config.crs,
        where=config.where,
        expect=(*(name for _, names in config.columns for name in names), *NAMES),
        x=config.columns.x,
        y=config.columns.y,
        notation=Notation(decimal=config.decimal),
    )
    found, wanted = list(read_layers(config.path, request, notes)), []
    for role, names in config.columns:
        if names and not any(layer.table.find_all(*names) for layer in found):
            raise found[0].table.lacks(names[0], f"Correct `columns.{role}`.")
    for layer in found:
        if not weather_columns(layer, config.columns):
            notes.pass_over(layer.source, "it has no column of yearly weather")
        elif config.where and len(layer.table) and not layer.has_places:
            wanted.append(layer.take(selected(layer.table, config.where)))
        else:
            wanted.append(layer)
    if not wanted:
        raise no_weather(max((layer.table for layer in found), key=len))
    note_near_misses(found, config.columns, notes)
    return wanted


def _rows(layer: Layer, config: YearlyWeatherConfig, landscape: Landscape, notes: Notes) -> pd.DataFrame:
    """A row for each cell: its plain `column`, `year`, `station`, `x` and `y`, and where it is written."""
    table, headings = layer.table, weather_columns(layer, config.columns)
    values = {name: read_values(layer, name, headings[name], config.no_data, notes) for name in headings}
    year = years_of(layer, config.columns, pd.DataFrame(values).notna().any(axis=1).to_numpy(), notes)
    x, y = np.full((2, len(table)), np.nan)
    if layer.has_places:
        shapes, crs = layer.shapes(notes)
        x, y = shapes.to_crs(crs, landscape.grid.crs).middles()
    elif config.columns.x or config.columns.y or (config.crs and len(np.unique(year)) < len(year)):
        raise layer.no_places()
    shared = {
        "year": year,
        "station": stations_of(table, config.columns),
        "x": x,
        "y": y,
        "source": f"{table.source}, {table.row_word}",
        "row": table.rows,
    }
    parts = (shared | {"column": name, "heading": headings[name], "value": values[name]} for name in headings)
    return pd.concat(map(pd.DataFrame, parts))


def _placed(rows: pd.DataFrame) -> pd.DataFrame:
    """One column's values in order of year, each with its `place`: its station, or else its position."""
    rows = rows.sort_values("year", kind="stable")
    named = rows.station != ""
    rows.loc[named, ["x", "y"]] = rows[named].groupby("station")[["x", "y"]].ffill()
    rows = rows.dropna(subset="value").astype({"year": int})
    if rows.x.isna().all():
        return rows.assign(place=rows.station)
    refuse(rows, rows.x.isna(), "has no position, though others have. Fill it in, or delete the row.")
    position = rows.x.round().astype(str) + " " + rows.y.round().astype(str)
    # A station may be moved, but a name at several places in one year is that of their region.
    is_station = (rows.station != "") & (
        position.groupby([rows.year, rows.station]).transform("nunique") == 1
    )
    return rows.assign(place=rows.station.where(is_station, rows.station + " " + position))


def _once_a_year(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.drop_duplicates(["year", "place", "value"])
    if (again := rows.duplicated(["year", "place"])).any():
        second = rows[again].iloc[0]
        same = rows[(rows.year == second.year) & (rows.place == second.place)]
        first = same.iloc[0]
        other = f"row {first.row}" if first.source == second.source else f"{first.source} {first.row}"
        remedy = (
            "Keep one of the two." if len(same) == 2 else "Rows of months or days must be summed up first."
        )
        refuse(
            rows,
            again,
            f"is one of {len(same)} values for {second.year} at one place: {other} has {first.value:g}. The "
            f"table takes a row a year. {remedy} If they are of different places, name the column that tells "
            "them apart, as in `columns: {station: SITE}`, or choose among them with `where` or `layer`.",
        )
    return rows


def _series(
    name: str, rows: pd.DataFrame, pine: Pine, config: YearlyWeatherConfig, notes: Notes
) -> dict[int, float]:
    series, used = joined_series(name, rows, pine)
    if lost := set(rows.year) - series.keys():
        notes.warn(
            f"{config.path.name}: in {years(lost)}, none of its places has an earlier year of "
            f"'{rows.heading.iloc[0]}', so the weather cannot be told from their own climate, and is left "
            "out. Give one place that spans the change, and keep each place's name the same in all years.",
            kind="yearly weather without overlap",
        )
    if rows.place.nunique() > 1:
        stations = sorted(set(rows.station[rows.place.isin(used)]) - {""})
        which = f" ({first_few(stations, 5)})" if stations else ""
        how = "equally" if rows.x.isna().all() else "each by the pine that is nearest to it"
        notes.assume(
            f"The yearly weather is that of {len(used):,} of the table's places{which}, weighted {how}."
        )
    return series
