"""The years ahead if nothing is felled, from many simulated futures.

A future is kept as its sparse draws, and each year is summed up before the next begins. So memory grows with
neither the years nor the futures times the map.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints
from pestgeo.errors import InputError
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.outlook import Forecast
from pestgeo.parallel import parallel_map, random_stream

LEVEL = 0.9
#: The cells of the maps that one batch of futures returns, which bounds the memory.
_BATCH_CELLS = 2**25

Draw = tuple[Ints, Floats]


@dataclass(frozen=True, eq=False)
class ProjectedYear:
    """One year over all the futures. Bounds are the 5th and 95th percentiles."""

    year: int
    risk: Floats
    expected: Floats
    risk_bounds: tuple[Floats, Floats]
    expected_bounds: tuple[Floats, Floats]
    trees_bounds: tuple[float, float]  #: Of the trees that turn red on the whole map in this year.
    lost: Floats  #: The mean trees killed in each cell, from the first year projected to this one.
    lost_bounds: tuple[float, float]  #: Of those, on the whole map.


def usual_replicates(cells: int) -> int:
    """Fewer on a larger map. Each count makes the 5th and 95th percentiles fall on a future."""
    return 199 if cells <= 100_000 else 99 if cells <= 1_000_000 else 39


def project(
    forecast: Forecast, dynamics: Dynamics, *, years: int = 3, replicates: int = 99, seed: int = 0
) -> Iterator[ProjectedYear]:
    """Simulate futures in which years vary, attacks fall by chance and the pine is used up.

    Parameters
    ----------
    forecast, dynamics
        As `forecast_next_year` gives them. The first year's risk and expected trees are the forecast's own.
    years
        How many to project, the forecast's year included.
    replicates
        How many futures to simulate.
    seed
        The same seed gives the same futures.

    Examples
    --------
    >>> from pestgeo.forecast import forecast_next_year
    >>> from pestgeo.spread import simulated_landscape
    >>> forecast, dynamics = forecast_next_year(simulated_landscape(shape=(40, 40), years=3))
    >>> [ahead.year for ahead in project(forecast, dynamics, replicates=19)]
    [2004, 2005, 2006]
    """
    if years < 1 or replicates < 2:
        raise InputError(f"Cannot project {years} years in {replicates} futures. Ask for at least 1 and 2.")
    pasts: list[tuple[Draw, ...]] = [()] * replicates
    lost, totals = np.zeros_like(forecast.expected), np.zeros(replicates)
    for year in range(forecast.year, forecast.year + years):
        first = year == forecast.year
        risk, expected, draws = _year(forecast, dynamics, pasts, random_stream(seed, "projection", year))
        pasts = [(*past, draw) for past, draw in zip(pasts, draws, strict=True)]
        trees = np.array([draw[1].sum(dtype=float) for draw in draws])
        mean_risk, mean_trees = (
            (forecast.risk, forecast.expected) if first else (risk.mean(), expected.mean())
        )
        lost, totals = np.minimum(lost + mean_trees, dynamics.stems), totals + trees
        yield ProjectedYear(
            year,
            mean_risk,
            mean_trees,
            risk.bounds(),
            expected.bounds(),
            _bounds(trees),
            lost,
            _bounds(totals),
        )


class _Spread:
    """The mean and the percentiles of a stream of maps, from their sum and their few most extreme values."""

    def __init__(self, count: int, like: Floats) -> None:
        kept = max(round((count + 1) * (1 - LEVEL) / 2), 1)
        self._count, self._sum = count, np.zeros_like(like)
        self._lowest = np.full((kept, *like.shape), np.inf, dtype=like.dtype)
        self._highest = -self._lowest

    def add(self, values: Floats) -> None:
        self._sum += values
        for ranked, keep, pass_on in (
            (self._lowest, np.minimum, np.maximum),
            (self._highest, np.maximum, np.minimum),
        ):
            # An insertion sort in every cell at once, from the least extreme place up.
            for place in range(len(ranked) - 1, 0, -1):
                pass_on(keep(ranked[place], values, out=ranked[place]), ranked[place - 1], out=ranked[place])
            keep(ranked[0], values, out=ranked[0])

    def mean(self) -> Floats:
        return self._sum / np.float32(self._count)

    def bounds(self) -> tuple[Floats, Floats]:
        return self._lowest[-1].copy(), self._highest[-1].copy()


def _year(
    forecast: Forecast, dynamics: Dynamics, pasts: list[tuple[Draw, ...]], rng: np.random.Generator
) -> tuple[_Spread, _Spread, list[Draw]]:
    """The futures share out the shocks, and each cell's luck, evenly: a few dozen then give smooth maps."""
    count = len(pasts)
    shocks = special.ndtri((rng.permutation(count) + 0.5) / count)
    futures = list(zip(pasts, shocks.tolist(), (rng.permutation(count) / count).tolist(), strict=True))
    luck = rng.random(forecast.risk.size, dtype=np.float32)
    risk, expected, draws = _Spread(count, forecast.risk), _Spread(count, forecast.expected), []
    size = min(max(_BATCH_CELLS // (2 * luck.size), 2), 40)
    for start in range(0, count, size):
        for outlook, draw in parallel_map(_future, futures[start : start + size], forecast, dynamics, luck):
            risk.add(outlook.risk)
            expected.add(outlook.expected)
            draws.append(draw)
    return risk, expected, draws


def _future(
    future: tuple[tuple[Draw, ...], float, float], first: Forecast, dynamics: Dynamics, luck: Floats
) -> tuple[Forecast, Draw]:
    past, shock, turn = future
    for cells, trees in past:
        dynamics = dynamics.after(cells, trees)
    outlook = dynamics.forecast(shock) if past else _in_a_year_of(shock, first, dynamics)
    chance = luck + np.float32(turn)
    chance -= np.floor(chance)
    cells, trees = outlook.drawn_at(chance)
    standing = np.ceil(dynamics.stems.ravel()[cells])
    return outlook, (cells.astype(np.int32), np.minimum(trees, standing).astype(np.float32))


def _in_a_year_of(shock: float, forecast: Forecast, dynamics: Dynamics) -> Forecast:
    """A worse year has both more infested cells and more trees in each, as in the spread model."""
    model = dynamics.model
    deviation = model.year_deviation
    of_odds = deviation * min(model.overdispersion.power if model.overdispersion else 1, 1)
    odds, trees = (math.exp(spread * (shock - spread / 2)) for spread in (of_odds, deviation))
    risk = forecast.risk * odds / (1 + forecast.risk * (odds - 1))
    return Forecast(forecast.year, risk, np.maximum(forecast.expected * trees, risk), forecast.tail)


def _bounds(totals: Floats) -> tuple[float, float]:
    low, high = np.quantile(totals, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="hazen").tolist()
    return low, high
