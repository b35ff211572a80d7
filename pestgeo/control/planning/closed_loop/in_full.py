"""A future of a small map: each policy has its own attack and flight in every cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.planning.closed_loop.policies import Policy, Work, green_trees
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.search.luck import luck_of


def replicate(
    keys: Ints,
    outbreak: Outbreak,
    policies: Sequence[Policy],
    openings: Sequence[Work | None],
    patch_cells: float,
) -> Floats:
    """By policy and winter, the fields of a `Future`. Each winter has a key."""
    grid = outbreak.programme.grid
    at_risk = np.flatnonzero((outbreak.forecast.risk > 0) | (outbreak.growth.pine > 0))
    lucks = np.ones((keys.size, grid.size))
    lucks[:, at_risk] = [luck_of(at_risk, grid.shape[1], patch_cells, key) for key in keys]
    return np.array([_run(outbreak, *each, keys, lucks) for each in zip(policies, openings, strict=True)])


def _run(outbreak: Outbreak, policy: Policy, work: Work | None, keys: Ints, lucks: Floats) -> Floats:
    winters = []
    for key, luck in zip(keys, lucks, strict=True):
        cells = np.flatnonzero(luck < outbreak.forecast.risk.ravel())
        maps = outbreak.forecast.risk, outbreak.forecast.expected, luck, outbreak.growth.left
        trees = green_trees(outbreak, *(values.take(cells) for values in maps))
        attacked, spent = np.zeros(outbreak.red.shape, np.float32), 0.0
        attacked.ravel()[cells] = trees
        standing = attacked.copy()
        if work:
            done, spent = work.done(attacked, key)
            standing.ravel()[done.cells] -= done.removed
        felled = trees - standing.ravel()[cells]
        reopened = outbreak.growth.done is not None
        growth, expected = outbreak.growth.after(attacked, standing)
        winters.append((felled.sum(), spent, expected.sum(dtype=float)))
        if len(winters) < keys.size:
            outbreak = outbreak.a_year_on(growth, expected, standing)
            work = work and _next_work(work, outbreak, policy, reopened=reopened)
    return np.array(winters)


def _next_work(last: Work, outbreak: Outbreak, policy: Policy, *, reopened: bool) -> Work | None:
    """Crews see the trees that they left, now red. Guided ones get the new forecast too."""
    starts = last.deployment.strategy.starts
    if reopened or starts == "listed":
        worth = outbreak.saved_by_felling(policy.horizon_years) if policy.horizon_years else None
        return Work.of(outbreak.season(worth), policy)
    return last if starts == "anywhere" else Work.of(replace(last.season, red=outbreak.red), policy)
