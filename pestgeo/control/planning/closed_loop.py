"""Several winters of control, in which the trees felled send no beetles into the next summer's flight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import Deployment, deployments, simulate
from pestgeo.control.search.attack import Attack, luck_of, patch_cells_of, trees_with_luck
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.forecast.outlook import Forecast
from pestgeo.parallel import parallel_map


@dataclass(frozen=True)
class Policy:
    """What is done every winter."""

    strategy: str | None = None  #: None: no control.
    multiple: float = 0  #: Of the programme's budgets.
    #: Guided crews seek the trees saved over so many years. None: the trees removed.
    horizon_years: int | None = None


@dataclass(frozen=True, eq=False)
class Future:
    """What a policy leads to. Arrays are by replicate and winter."""

    removed: Floats
    spent: Floats
    attacked_next: Floats  #: The trees that the flight after that winter is expected to kill.


def futures(
    outbreak: Outbreak, policies: Sequence[Policy], *, years: int, replicates: int, seed: int
) -> list[Future]:
    """One for each policy. All meet the same luck in each cell.

    Every year is a typical one for the beetles. Good and bad years scale all policies alike, and would
    drown their differences in the few replicates that can be afforded.
    """
    seasons = {horizon: _season(outbreak, horizon) for horizon in {each.horizon_years for each in policies}}
    openings = [_Work.of(seasons[policy.horizon_years], policy) for policy in policies]
    outbreak = replace(outbreak, growth=outbreak.growth.as_patchy_as(outbreak.green, outbreak.red))
    patch_cells = patch_cells_of(outbreak.forecast.risk, outbreak.infested_neighbours)
    keys = replicate_keys(seed, replicates * years, "closed loop").reshape(replicates, years)
    runs = np.array(parallel_map(_replicate, keys, outbreak, policies, openings, patch_cells))
    return [Future(*by_field) for by_field in runs.transpose(1, 3, 0, 2)]


@dataclass(frozen=True, eq=False)
class _Work:
    season: Season
    deployment: Deployment

    @classmethod
    def of(cls, season: Season, policy: Policy) -> "_Work | None":
        if policy.strategy is None:
            return None
        return cls(season, *deployments(season, STRATEGIES[policy.strategy], [policy.multiple]))


@dataclass(frozen=True, eq=False)
class _Year:
    """What chance holds for a year, whatever the crews do."""

    key: int
    luck: Floats  #: By cell number.

    def green_trees(self, truth: Forecast) -> tuple[Ints, Floats]:
        risk, expected = truth.risk.ravel(), truth.expected.ravel()
        cells = np.flatnonzero(self.luck < risk)
        return cells, trees_with_luck(risk[cells], expected[cells], truth.tail, self.luck[cells])


def _replicate(
    keys: Ints,
    outbreak: Outbreak,
    policies: Sequence[Policy],
    openings: Sequence[_Work | None],
    patch_cells: float,
) -> list[Floats]:
    grid, years = outbreak.programme.grid, []
    at_risk = np.flatnonzero((outbreak.forecast.risk > 0) | (outbreak.growth.pine > 0))
    for key in keys:
        luck = np.ones(grid.size)
        luck[at_risk] = luck_of(at_risk, grid.shape[1], patch_cells, key)
        years.append(_Year(key, luck))
    return [_run(outbreak, policy, work, years) for policy, work in zip(policies, openings, strict=True)]


def _run(outbreak: Outbreak, policy: Policy, work: _Work | None, years: Sequence[_Year]) -> Floats:
    """For each winter, the fields of a `Future`."""
    winters = []
    for year in years:
        cells, trees = year.green_trees(outbreak.forecast)
        if outbreak.growth.brakes.capped:
            trees = np.minimum(trees, np.maximum(np.ceil(outbreak.growth.left.ravel()[cells]), 1))
        attacked, spent = np.zeros(outbreak.red.shape, np.float32), 0.0
        attacked.ravel()[cells] = trees
        standing = attacked.copy()
        if work:
            attack, key = Attack.known(attacked), np.array([year.key])
            outcome, done = simulate(work.season, attack, work.deployment, key)
            standing.ravel()[done.cells] -= done.removed
            spent = outcome.spent[0]
        felled = trees - standing.ravel()[cells]
        reopened, outbreak = outbreak.growth.done is not None, outbreak.a_year_on(attacked, standing)
        winters.append((felled.sum(), spent, outbreak.forecast.expected.sum(dtype=float)))
        if work and year is not years[-1]:
            work = _next_work(work, outbreak, policy, reopened=reopened)
    return np.array(winters)


def _next_work(last: _Work, outbreak: Outbreak, policy: Policy, *, reopened: bool) -> _Work | None:
    """Crews see the trees that they left, now red. Guided ones get the new forecast too."""
    anew = reopened or last.deployment.strategy.starts == "listed"
    season = _season(outbreak, policy.horizon_years) if anew else replace(last.season, red=outbreak.red)
    return _Work.of(season, policy)


def _season(outbreak: Outbreak, horizon_years: int | None) -> Season:
    return outbreak.season(outbreak.saved_by_felling(horizon_years) if horizon_years else None)
