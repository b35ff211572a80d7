"""Several winters of control, in which the trees felled send no beetles into the next summer's flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.closed_loop import by_difference, in_full
from pestgeo.control.planning.closed_loop.policies import Policy, Work
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.parallel import parallel_map

#: Up to this size, control reaches much of a map, and every policy can afford its own flight over all of it.
SMALL_MAP_CELLS = 400 * 400


@dataclass(frozen=True, eq=False)
class Future:
    """What a policy leads to. Arrays are by replicate and winter."""

    removed: Floats
    spent: Floats
    attacked_next: Floats  #: The trees that the flight after that winter is expected to kill.


def futures(
    outbreak: Outbreak,
    policies: Sequence[Policy],
    *,
    years: int,
    replicates: int,
    seed: int,
    saved: Mapping[int, Floats] | None = None,
) -> list[Future]:
    """One for each policy. All meet the same luck in each cell.

    Every year is a typical one for the beetles. Good and bad years scale all policies alike, and would
    drown their differences in the few replicates that can be afforded. `saved` may have the outbreak's
    `saved_by_felling` by horizon, where that is known already.
    """
    openings, patch_cells = _openings(outbreak, policies, saved or {}), outbreak.attack.patch_cells
    outbreak = replace(outbreak, growth=outbreak.growth.as_patchy_as(outbreak.green, outbreak.red))
    keys = replicate_keys(seed, replicates * years, "closed loop").reshape(replicates, years)
    replicate = in_full.replicate if outbreak.red.size <= SMALL_MAP_CELLS else by_difference.replicate
    runs = np.array(parallel_map(replicate, keys, outbreak, policies, openings, patch_cells))
    return [Future(*by_field) for by_field in runs.transpose(1, 3, 0, 2)]


def _openings(
    outbreak: Outbreak, policies: Sequence[Policy], saved: Mapping[int, Floats]
) -> list[Work | None]:
    """The first winter's work, which is the same in every future."""
    plain, horizons = outbreak.season(), {policy.horizon_years for policy in policies}
    seasons = {
        years: plain.seeking(saved[years] if years in saved else outbreak.saved_by_felling(years))
        for years in filter(None, horizons)
    }
    return [Work.of(seasons.get(policy.horizon_years or 0, plain), policy) for policy in policies]
