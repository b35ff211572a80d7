"""A landscape from an xarray dataset: one of results, of a landscape, or a researcher's own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pestgeo.arrays import Floats, Mask
from pestgeo.dataset.grid import on_its_grid
from pestgeo.dataset.variables import CONTROL, COVARIATE, VARIABLES
from pestgeo.errors import InputError
from pestgeo.landscape import WEATHER_COLUMNS, Area, Control, Landscape, Survey, Weather
from pestgeo.words import first_few

_MAP, _MAPS = ("y", "x"), ("year", "y", "x")
_PER_AREA = re.compile(r"(?i)(?<![a-z])(?:ha|hectares?|ac|acres?|k?m\W*[23²³])(?![a-z])|%|percent")


def landscape_of(dataset: xr.Dataset) -> Landscape:
    """It reads one year of one variable at a time."""
    _check_variables(dataset)
    dataset, grid = on_its_grid(dataset)
    stems, surveys = _values(_variable(dataset, "host_stems", _MAP)), list(_surveys(dataset))
    if not surveys:
        raise InputError("The dataset's infested is NaN in every year. Give 0 where a survey found no trees.")
    inside = _inside(dataset, stems, surveys)
    year = dataset.attrs.get("inventory_year")
    landscape = Landscape(
        grid,
        inside,
        np.where(inside, stems, np.nan),
        tuple(_within(inside, survey) for survey in surveys),
        inventory_year=None if year is None else int(year),
        covariates=_covariates(dataset),
        all_stems=_values(_variable(dataset, "all_stems", _MAP, ())) if "all_stems" in dataset else None,
        control=tuple(_control(dataset)),
        weather=Weather(_weather(dataset)),
    )
    for year, survival in _maps(dataset, "cold_survival"):
        landscape = landscape.with_winter(year, survival)
    return landscape


def _check_variables(dataset: xr.Dataset) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"Give an xarray Dataset with infested and host_stems, not a {type(dataset).__name__}."
        )
    for name, holds in (("infested", "each year's red trees"), ("host_stems", "the susceptible stems")):
        if name not in dataset:
            raise InputError(
                f"The dataset has no variable {name}. Its variables: {first_few(dataset.data_vars, 30)}. "
                f"Rename the one that holds {holds} per cell."
            )


def _variable(dataset: xr.Dataset, name: str, *shapes: tuple[str, ...]) -> xr.DataArray:
    """Over the dimensions of one of the `shapes`. Others that have one value, such as a band, are dropped."""
    values = dataset[name]
    if name in VARIABLES and _PER_AREA.search(units := str(values.attrs.get("units", ""))):
        raise InputError(
            f"The dataset's {name} has the units '{units}'. Convert it, and its units, to "
            f"'{VARIABLES[name].units}'."
        )
    values = values.squeeze([dim for dim, size in values.sizes.items() if size == 1 and dim not in _MAPS])
    for dims in shapes:
        if set(values.dims) == set(dims):
            return values.transpose(*dims)
    raise InputError(
        f"The dataset's {name} is over ({', '.join(map(str, values.dims))}). It must be over "
        f"({', '.join(shapes[0])})."
    )


def _values(variable: xr.DataArray) -> Floats:
    """As floats of their own, with NaN for a fill value that xarray has not masked."""
    name, stored = str(variable.name), variable.to_numpy()
    if stored.dtype.kind not in "biuf":
        raise InputError(f"The dataset's {name} holds {stored.dtype}. Give numbers.")
    values = stored.astype(np.result_type(stored, np.float32), order="C")
    for key in variable.attrs.keys() & {"_FillValue", "missing_value", "nodata"}:
        values[np.isin(stored, variable.attrs[key])] = np.nan
    if (variable.attrs.get("scale_factor", 1), variable.attrs.get("add_offset", 0)) != (1, 0):
        raise InputError(f"The dataset's {name} is still packed. Unpack it with xarray.decode_cf.")
    least, most = VARIABLES[name][2:] if name in VARIABLES else (-np.inf, np.inf)
    if (bad := (values < least) | (values > most) | np.isinf(values)).any():
        year = f" in {int(variable.year)}" if "year" in variable.coords and not variable.year.ndim else ""
        limits = f"from {least:g} to {most:g}" if most < np.inf else "of zero or more"
        wanted = f"numbers {limits} ({VARIABLES[name].units})" if name in VARIABLES else "finite numbers"
        raise InputError(
            f"The dataset's {name} holds {values[bad][0]:g}{year}. Give {wanted}, and NaN where unknown."
        )
    return values


def _map(dataset: xr.Dataset, name: str, year: int) -> Floats | None:
    """None if the variable is absent, or all NaN in that year."""
    if name not in dataset:
        return None
    values = _values(_variable(dataset, name, _MAPS).sel(year=year))
    return None if np.isnan(values).all() else values


def _maps(dataset: xr.Dataset, name: str) -> Iterator[tuple[int, Floats]]:
    for year in sorted(dataset.year.to_numpy().tolist()):
        if (values := _map(dataset, name, year)) is not None:
            yield year, values


def _surveys(dataset: xr.Dataset) -> Iterator[Survey]:
    for year, trees in _maps(dataset, "infested"):
        treated = _map(dataset, "treated", year)
        yield replace(Survey.from_map(year, trees), treated=None if treated is None else Area.of(treated > 0))


def _inside(dataset: xr.Dataset, stems: Floats, surveys: list[Survey]) -> Mask:
    """Unless it is given, the study area is where the host is known or a survey saw."""
    if "inside" in dataset:
        return _values(_variable(dataset, "inside", _MAP)) > 0
    inside = ~np.isnan(stems)
    for survey in surveys:
        inside |= True if survey.flown is None else survey.flown.mask()
    return inside


def _within(inside: Mask, survey: Survey) -> Survey:
    """A survey that saw all of the study area needs no area flown."""
    is_whole = survey.flown is None or survey.flown.mask()[inside].all()
    return replace(survey, flown=None) if is_whole else survey


def _covariates(dataset: xr.Dataset) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in map(str, dataset.data_vars):
        if name.startswith(COVARIATE):
            values = _variable(dataset, name, _MAP, _MAPS)
            maps = dict(_maps(dataset, name)) if "year" in values.dims else _values(values)
            found[name.removeprefix(COVARIATE)] = maps
    return found


def _control(dataset: xr.Dataset) -> Iterator[Control]:
    """Results give only the trees felled and the pine cleared. The rest is then taken to follow from them."""
    for year in sorted(dataset.year.to_numpy().tolist()):
        maps = {name: values for name in CONTROL if (values := _map(dataset, name, year)) is not None}
        cells = np.flatnonzero(np.any([values > 0 for values in maps.values()], axis=0))
        if cells.size:
            given = {
                name: np.nan_to_num(values.ravel()[cells]).astype(float) for name, values in maps.items()
            }
            felled, pine = (given.get(name, np.zeros(cells.size)) for name in ("felled", "pine_removed"))
            beetles = given.get("beetles_removed", pine)
            worked = given.get("worked", np.max([felled > 0, beetles, pine], axis=0))
            yield Control(year, cells, felled, beetles, pine, worked)


def _weather(dataset: xr.Dataset) -> dict[str, dict[int, float]]:
    found = {}
    for name in WEATHER_COLUMNS:
        if name in dataset:
            values = _values(_variable(dataset, name, ("year",))).tolist()
            pairs = sorted(zip(dataset.year.to_numpy().tolist(), values, strict=True))
            found[name] = {year: value for year, value in pairs if not np.isnan(value)}
    return {name: series for name, series in found.items() if series}
