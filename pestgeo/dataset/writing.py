"""A landscape or a forecast as an xarray dataset."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from pestgeo.arrays import Floats, Mask
from pestgeo.dataset.labelled import dataset_on, lazy_maps, map_variable
from pestgeo.dataset.variables import CONTROL, COVARIATE, VARIABLES
from pestgeo.errors import InputError
from pestgeo.grid import Grid, Window
from pestgeo.landscape import Landscape

#: The years that have a map, what makes it, and the type of its values.
_Yearly = tuple[Collection[int], Callable[[int], Floats | Mask], DTypeLike]


def landscape_dataset(landscape: Landscape) -> xr.Dataset:
    """The yearly maps are made when they are needed, as the landscape keeps them sparse."""
    yearly, weather = _yearly_maps(landscape), landscape.weather.yearly
    years = sorted(set().union(*(own for own, _, _ in yearly.values()), *weather.values()))
    static = {"inside": landscape.inside.astype(np.int8), "host_stems": landscape.stems}
    static |= {} if landscape.all_stems is None else {"all_stems": np.asarray(landscape.all_stems)}
    static |= {
        COVARIATE + name: values
        for name, values in landscape.covariates.items()
        if not isinstance(values, Mapping)
    }
    variables = {
        # A copy, lest a change to the dataset change the landscape.
        name: map_variable(values.copy(), _about(name))
        if values.ndim
        else xr.Variable((), values, _about(name))
        for name, values in static.items()
    }
    for name, (own, make, dtype) in yearly.items():
        readers = [partial(_part, make, year) if year in own else None for year in years]
        variables[name] = map_variable(lazy_maps(readers, landscape.grid, dtype), _about(name))
    for name, series in weather.items():
        variables[name] = xr.Variable(
            "year", [float(series.get(year, np.nan)) for year in years], _about(name)
        )
    return dataset_on(landscape.grid, years, variables, inventory_year=landscape.inventory_year)


def forecast_dataset(grid: Grid, year: int, **maps: Floats) -> xr.Dataset:
    for name, values in maps.items():
        if values.shape != grid.shape:
            raise InputError(
                f"{name} has {values.shape} cells, but the grid has {grid.shape}. Give the grid of the "
                "landscape that was forecast."
            )
    return dataset_on(
        grid, [year], {name: map_variable(np.array([maps[name]]), _about(name)) for name in maps}
    )


def _about(name: str) -> dict[str, Any]:
    return VARIABLES[name].attributes if name in VARIABLES else {"long_name": name.removeprefix(COVARIATE)}


def _part(make: Callable[[int], Any], year: int, window: Window) -> Floats:
    return make(year)[window]


def _yearly_maps(landscape: Landscape) -> dict[str, _Yearly]:
    treated = {survey.year: survey.treated for survey in landscape.surveys if survey.treated is not None}
    worked = [work.year for work in landscape.control]
    found: dict[str, _Yearly] = {
        "infested": (landscape.years, partial(_red_trees, landscape), float),
        "treated": (treated, lambda year: treated[year].mask(), np.float32),
        **{name: (worked, partial(_control, landscape, name), float) for name in CONTROL},
        "cold_survival": (landscape.weather.cold, partial(_survival, landscape), np.float32),
    }
    for name, maps in landscape.covariates.items():
        if isinstance(maps, Mapping) and maps:
            found[COVARIATE + name] = list(maps), maps.__getitem__, maps[min(maps)].dtype
    return {name: yearly for name, yearly in found.items() if yearly[0]}


def _red_trees(landscape: Landscape, year: int) -> Floats:
    trees, survey = np.where(landscape.flown(year), 0.0, np.nan), landscape.survey(year)
    trees.flat[survey.cells] = survey.trees
    return trees


def _control(landscape: Landscape, name: str, year: int) -> Floats:
    values, work = np.where(landscape.inside, 0.0, np.nan), landscape.control_in(year)
    assert work is not None
    values.flat[work.cells] = getattr(work, name)
    return values


def _survival(landscape: Landscape, year: int) -> Floats:
    """A landscape keeps it only where there can be brood; and if there is none, only its mean."""
    winter = landscape.weather.cold[year]
    shares = np.where(landscape.inside, np.nan if winter.cells.size else winter.mean, np.nan)
    shares.flat[winter.cells] = winter.shares
    return shares
