"""Several winters of control, in which the trees felled send no beetles into the next summer's flight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.control.attack import Attack, luck_of, trees_with_luck
from pestgeo.control.campaign import Deployment, deployments, simulate
from pestgeo.control.dice import replicate_keys
from pestgeo.control.plan import Plan
from pestgeo.control.programme import Programme
from pestgeo.control.season import Season
from pestgeo.control.strategies import STRATEGIES, Strategy
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Window
from pestgeo.parallel import parallel_map, random_stream

#: Every strategy, budget, replicate and year needs a forecast of its own, so a larger map is cut to one block.
MOST_CELLS = 400 * 400


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Where the loop starts."""

    programme: Programme
    dynamics: Dynamics
    forecast: Forecast
    red: Floats
    workable: Mask
    likeness: float
    patch_cells: float
    horizon_years: int | None  #: Guided crews seek the trees saved over so many years; None: trees removed.

    def part(self, window: Window, budgets: list[float]) -> "Outbreak":
        risk, expected = self.forecast.risk[window].copy(), self.forecast.expected[window].copy()
        return replace(
            self,
            programme=self.programme.part(window, budgets),
            dynamics=self.dynamics.part(window),
            forecast=replace(self.forecast, risk=risk, expected=expected),
            red=self.red[window].copy(),
            workable=self.workable[window].copy(),
        )


@dataclass(frozen=True, eq=False)
class Future:
    """One strategy at one budget. Arrays are by replicate and winter."""

    strategy: Strategy | None  #: None: no control.
    multiple: float
    removed: Floats
    spent: Floats
    attacked_next: Floats  #: The trees that the flight after that winter is expected to kill.


@dataclass(frozen=True)
class Estimate:
    """A mean over replicates, and a confidence interval for that mean."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats, level: float) -> "Estimate":
        mean, error = float(values.mean()), values.std(ddof=1) / np.sqrt(values.size)
        margin = float(special.stdtrit(values.size - 1, (1 + level) / 2) * error)
        return cls(mean, mean - margin, mean + margin)


def busiest_block(season: Season, plan: Plan) -> tuple[Window, list[float]] | None:
    """On a large map, the block where the plan spends most, and the share of each zone's budget spent there."""
    (rows, columns), programme = season.programme.grid.shape, season.programme
    if rows * columns <= MOST_CELLS:
        return None
    side, step = round(MOST_CELLS**0.5), 20
    height = min(rows, max(side, MOST_CELLS // columns))
    width = MOST_CELLS // height
    cells = plan.cells[plan.covered]
    weight = plan.cost[plan.covered] if plan.cost[plan.covered].any() else plan.trees[plan.covered]
    row, column = np.divmod(cells, columns)
    coarse = np.zeros((rows // step + 1, columns // step + 1))
    np.add.at(coarse, (row // step, column // step), weight)
    # A bell keeps the work near the middle, where the beetles' flight is not cut short by the block's edge.
    busy = ndimage.gaussian_filter(coarse, (height / step / 4, width / step / 4), mode="constant")
    middle = (np.array(np.unravel_index(busy.argmax(), busy.shape)) + 0.5) * step
    top, left = (
        np.clip(middle - (height / 2, width / 2), 0, (rows - height, columns - width)).astype(int).tolist()
    )
    within = (row >= top) & (row < top + height) & (column >= left) & (column < left + width)
    zone, zones = season.ground.zone[cells], len(programme.budgets)
    here, anywhere = np.bincount(zone, weight * within, zones), np.bincount(zone, weight, zones)
    shares = np.divide(here, anywhere, out=np.zeros(zones), where=anywhere > 0)
    return (slice(top, top + height), slice(left, left + width)), (shares * programme.budgets).tolist()


def futures(
    outbreak: Outbreak, *, multiples: Sequence[float], years: int, replicates: int, seed: int
) -> list[Future]:
    """No control first, then each strategy at each multiple of the budget, with the same luck and weather."""
    season = _season(outbreak, guided=True)
    arms = [None, *(arm for each in STRATEGIES.values() for arm in deployments(season, each, multiples))]
    runs = np.array(parallel_map(_replicate, range(replicates), outbreak, season, arms, years, seed))
    return [
        Future(arm and arm.strategy, arm.multiple if arm else 0, *np.moveaxis(runs[:, place], -1, 0))
        for place, arm in enumerate(arms)
    ]


@dataclass(frozen=True, eq=False)
class _Year:
    """What chance holds for a year, whatever the crews do."""

    key: int
    luck: Floats  #: By cell number.
    next_shock: float

    def green_trees(self, truth: Forecast) -> tuple[Ints, Floats]:
        risk, expected = truth.risk.ravel(), truth.expected.ravel()
        cells = np.flatnonzero(self.luck < risk)
        return cells, trees_with_luck(risk[cells], expected[cells], truth.tail, self.luck[cells])


def _replicate(
    replicate: int,
    outbreak: Outbreak,
    season: Season,
    arms: Sequence[Deployment | None],
    years: int,
    seed: int,
) -> list[Floats]:
    grid, keys = outbreak.programme.grid, replicate_keys(seed, years, "closed loop", replicate)
    shocks = random_stream(seed, "closed loop weather", replicate).standard_normal(years)
    at_risk, chances = np.flatnonzero((outbreak.forecast.risk > 0) | (outbreak.dynamics.stems > 0)), []
    for key, shock in zip(keys, shocks, strict=True):
        luck = np.ones(grid.size)
        luck[at_risk] = luck_of(at_risk, grid.shape[1], outbreak.patch_cells, key)
        chances.append(_Year(key, luck, shock))
    return [_run(outbreak, season, arm, chances) for arm in arms]


def _run(outbreak: Outbreak, season: Season, arm: Deployment | None, chances: Sequence[_Year]) -> Floats:
    """For each winter: the trees removed, the money spent, and the trees that the next flight kills."""
    truth, winters = outbreak.forecast, []
    for year in chances:
        cells, trees = year.green_trees(truth)
        standing, spent = np.zeros(outbreak.red.shape, np.float32), 0.0
        standing.ravel()[cells] = trees
        if arm is not None:
            if winters:
                season = _season(outbreak, guided=arm.strategy.starts == "priority")
                (arm,) = deployments(season, arm.strategy, [arm.multiple])
            outcome, footprint = simulate(season, Attack.known(standing), arm, np.array([year.key]))
            standing.ravel()[footprint.cells] -= footprint.removed
            spent = outcome.spent[0]
        felled = trees - standing.ravel()[cells]
        outbreak = replace(outbreak, dynamics=outbreak.dynamics.after(cells, trees, felled), red=standing)
        truth = outbreak.dynamics.forecast(shock=year.next_shock)
        winters.append((felled.sum(), spent, np.nansum(truth.expected, dtype=float)))
    return np.array(winters)


def _season(outbreak: Outbreak, *, guided: bool) -> Season:
    """Guided crews get a new forecast from the trees left standing, but not the year's weather."""
    forecast, dynamics, worth = outbreak.forecast, outbreak.dynamics, None
    if guided and dynamics.year != forecast.year:
        forecast = dynamics.forecast(shock=None)
    if guided and outbreak.horizon_years:
        worth = dynamics.offspring(forecast.expected, years=outbreak.horizon_years)
    return Season.of(
        outbreak.programme, forecast, outbreak.red, outbreak.workable, likeness=outbreak.likeness, worth=worth
    )
