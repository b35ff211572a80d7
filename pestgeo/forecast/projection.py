"""The years ahead if nothing is felled, from many simulated futures.

A future is kept as its sparse draws, and each year is summed up before the next begins. So memory grows with
neither the years nor the futures times the map.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numba
import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints, blocks, cell_by_cell
from pestgeo.errors import InputError
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.outlook import Forecast, with_odds_times
from pestgeo.parallel import parallel_map, random_stream

LEVEL = 0.9
#: Futures times cells: enough in a task to be worth scheduling, and few enough in a batch to bound memory.
_TASK_CELLS, _BATCH_CELLS = 2**21, 2**24
_PASTS_TRIED, _STRETCH = 8, 2**13

Draw = tuple[Ints, Floats]
#: A mean map, and its two bounds.
Summary = tuple[Floats, tuple[Floats, Floats]]
#: The draws so far, the shock of this year, and how far every cell's luck is turned.
Future = tuple[tuple[Draw, ...], float, float]


@dataclass(frozen=True, eq=False)
class ProjectedYear:
    """One year over all the futures. Bounds are the 5th and 95th percentiles."""

    year: int
    risk: Floats
    risk_bounds: tuple[Floats, Floats]
    expected: Floats
    expected_bounds: tuple[Floats, Floats]
    trees_bounds: tuple[float, float]  #: Of the trees that turn red on the whole map in this year.
    lost: Floats  #: The mean trees killed in each cell, from the first year projected to this one.
    lost_bounds: tuple[float, float]  #: Of those, on the whole map.


def usual_replicates(cells: int) -> int:
    """Fewer on a larger map. Each count makes the 5th and 95th percentiles fall on a future."""
    return 199 if cells <= 50_000 else 99 if cells <= 500_000 else 39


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
        ahead = year - forecast.year
        if 0 < ahead <= len(dynamics.later_totals):
            dynamics = _levelled(dynamics, pasts, dynamics.later_totals[ahead - 1])
        risk, expected, draws = _year(forecast, dynamics, pasts, random_stream(seed, "projection", year))
        if year == forecast.year:
            risk, expected = (forecast.risk, risk[1]), (forecast.expected, expected[1])
        pasts = [(*past, draw) for past, draw in zip(pasts, draws, strict=True)]
        trees = np.array([draw[1].sum(dtype=float) for draw in draws])
        lost, totals = np.minimum(lost + expected[0], dynamics.stems), totals + trees
        yield ProjectedYear(year, *risk, *expected, _bounds(trees), lost, _bounds(totals))
        del risk, expected  # Six maps, which a province can ill spare while the next year is simulated.


def _levelled(dynamics: Dynamics, pasts: list[tuple[Draw, ...]], total: float) -> Dynamics:
    """With a level that gives that mean total after those pasts, going by a few from mild to bad."""
    ranked = sorted(pasts, key=lambda past: past[-1][1].sum(dtype=float))
    tried = [ranked[int((place + 0.5) * len(ranked) / _PASTS_TRIED)] for place in range(_PASTS_TRIED)]
    own = float(np.mean(parallel_map(_mean_total, tried, dynamics)))
    return (
        replace(dynamics, model=replace(dynamics.model, level=dynamics.model.level * total / own))
        if own
        else dynamics
    )


def _mean_total(past: tuple[Draw, ...], dynamics: Dynamics) -> float:
    return float(np.nansum(_after(past, dynamics).expected(shock=None), dtype=float))


def _after(past: tuple[Draw, ...], dynamics: Dynamics) -> Dynamics:
    for cells, trees in past:
        dynamics = dynamics.after(cells, trees)
    return dynamics


class _Spread:
    """The mean and the percentiles of a stream of maps, from their sum and their few most extreme values."""

    def __init__(self, count: int, like: Floats) -> None:
        kept = max(round((count + 1) * (1 - LEVEL) / 2), 1)
        self._count, self._sum = count, np.zeros(like.shape, like.dtype)
        self._lowest, self._lowest_negated = np.full((2, kept, like.size), np.inf, dtype=like.dtype)

    def add(self, *maps: Floats) -> None:
        """All of them to one stretch of cells after another, which then stays in the processor's cache."""
        flat = [values.ravel() for values in maps]
        for start in range(0, self._sum.size, _STRETCH):
            for values in flat:
                stretch = values[start : start + _STRETCH]
                _take_in(stretch, start, self._sum.reshape(-1), self._lowest, self._lowest_negated)

    def summary(self) -> Summary:
        known, shape = 0 * self._sum, self._sum.shape
        bounds = known + self._lowest[-1].reshape(shape), known - self._lowest_negated[-1].reshape(shape)
        return self._sum / np.float32(self._count), bounds


@numba.njit(nogil=True, cache=True)
def _take_in(values: Floats, start: int, sums: Floats, lowest: Floats, lowest_negated: Floats) -> None:
    """Add to the sums, and take one step of an insertion sort down each kind of rows."""
    own = sums[start:]
    for cell in range(values.size):
        own[cell] += values[cell]
    for ranked, carried in ((lowest, values.copy()), (lowest_negated, -values)):
        for row in range(len(ranked)):
            held = ranked[row][start:]
            for cell in range(carried.size):
                held[cell], carried[cell] = min(held[cell], carried[cell]), max(held[cell], carried[cell])


def _year(
    forecast: Forecast, dynamics: Dynamics, pasts: list[tuple[Draw, ...]], rng: np.random.Generator
) -> tuple[Summary, Summary, list[Draw]]:
    """The futures share out the shocks, and each cell's luck, evenly: a few dozen then give smooth maps."""
    count = len(pasts)
    shocks = special.ndtri((rng.permutation(count) + 0.5) / count)
    futures = list(zip(pasts, shocks.tolist(), (rng.permutation(count) / count).tolist(), strict=True))
    luck = rng.random(forecast.risk.size, dtype=np.float32)
    risk, expected, draws = _Spread(count, forecast.risk), _Spread(count, forecast.expected), []
    each = min(max(_TASK_CELLS // luck.size, 1), 10)
    tasks = [futures[some] for some in blocks(count, each)]
    for batch in blocks(len(tasks), max(_BATCH_CELLS // (each * luck.size), 2)):
        done = list(chain.from_iterable(parallel_map(_futures, tasks[batch], forecast, dynamics, luck)))
        risk.add(*(outlook.risk for outlook, _ in done))
        expected.add(*(outlook.expected for outlook, _ in done))
        draws += [draw for _, draw in done]
        del done  # Or it would be kept while the next batch is simulated.
    return risk.summary(), expected.summary(), draws


def _futures(
    futures: list[Future], first: Forecast, dynamics: Dynamics, luck: Floats
) -> list[tuple[Forecast, Draw]]:
    return [_future(future, first, dynamics, luck) for future in futures]


def _future(future: Future, first: Forecast, dynamics: Dynamics, luck: Floats) -> tuple[Forecast, Draw]:
    past, shock, turn = future
    dynamics = _after(past, dynamics)
    outlook = dynamics.forecast(shock) if past else _in_a_year_of(shock, first, dynamics)

    def turned(luck: Floats) -> Floats:
        chance = luck + np.float32(turn)
        return chance - np.floor(chance)

    cells, trees = outlook.drawn_at(cell_by_cell(turned, luck))
    standing = np.ceil(dynamics.stems.ravel()[cells])
    return outlook, (cells.astype(np.int32), np.minimum(trees, standing).astype(np.float32))


def _in_a_year_of(shock: float, forecast: Forecast, dynamics: Dynamics) -> Forecast:
    """A worse year has both more infested cells and more trees in each, as in the spread model."""
    model = dynamics.model
    deviation = model.year_deviation
    of_odds = deviation * min(model.overdispersion.power if model.overdispersion else 1, 1)
    odds, trees = (math.exp(spread * (shock - spread / 2)) for spread in (of_odds, deviation))
    risk = cell_by_cell(partial(with_odds_times, factor=odds), forecast.risk)
    expected = cell_by_cell(lambda usual, risk: np.maximum(usual * trees, risk), forecast.expected, risk)
    return Forecast(forecast.year, risk, expected, forecast.tail)


def _bounds(totals: Floats) -> tuple[float, float]:
    low, high = np.quantile(totals, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="hazen").tolist()
    return low, high
