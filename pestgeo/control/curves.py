"""Simulated response curves over density and budget, and the least budget that meets a goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.analytic import response_type
from pestgeo.control.checks import require_amount, require_positive
from pestgeo.control.dice import replicate_keys
from pestgeo.control.experiment import Experiment, removed_and_present
from pestgeo.errors import InputError
from pestgeo.parallel import parallel_map

BANDS = (0.9, 0.95, 0.99)
#: A least budget is found to within this share of itself, which is finer than the simulation's own error.
_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class Curve:
    """Trees removed against density, at one budget.

    Examples
    --------
    >>> curve = Curve(1000, np.array([0.1, 1, 10]), np.array([[2.0, 4], [9, 11], [12, 14]]))
    >>> curve.mean.tolist(), curve.band(1)[0].tolist()
    ([3.0, 10.0, 13.0], [2.0, 9.0, 12.0])
    """

    budget: float
    trees_per_ha: Floats
    removed: Floats  #: By density and replicate.

    @property
    def mean(self) -> Floats:
        return self.removed.mean(axis=1)

    @property
    def type(self) -> str | None:
        """See `response_type`."""
        error = self.removed.std(axis=1) / math.sqrt(self.removed.shape[1])
        return response_type(self.trees_per_ha, self.mean, standard_error=error)

    def band(self, level: float) -> tuple[Floats, Floats]:
        """The limits between which that share of the seasons fall."""
        low, high = np.quantile(self.removed, [(1 - level) / 2, (1 + level) / 2], axis=1)
        return low, high


def response_curves(
    experiment: Experiment,
    trees_per_ha: Sequence[float],
    *,
    budgets: Sequence[float] | None = None,
    replicates: int = 1000,
    seed: int = 0,
) -> list[Curve]:
    """A curve for each budget, by default the experiment's own. All budgets meet the same patterns.

    Examples
    --------
    >>> small, large = response_curves(Experiment(), [0.1, 0.5], budgets=[1e5, 3e5], replicates=50)
    >>> bool(all(large.mean > small.mean))
    True
    """
    budgets = [experiment.costs.budget] if budgets is None else budgets
    require_positive("replicates", replicates)
    require_positive("the number of budgets and of densities", min(len(budgets), len(trees_per_ha)))
    for budget in budgets:
        require_amount("budgets", budget)
    keys = replicate_keys(seed, replicates, "experiment")
    removed = np.stack(parallel_map(_removed, trees_per_ha, experiment, budgets, keys), axis=1)
    density = np.asarray(trees_per_ha, dtype=float)
    return [Curve(budget, density, of_budget) for budget, of_budget in zip(budgets, removed, strict=True)]


def _removed(trees_per_ha: float, experiment: Experiment, budgets: Sequence[float], keys: Ints) -> Floats:
    return removed_and_present(experiment, trees_per_ha, budgets, keys)[0]


@dataclass(frozen=True)
class Feasibility:
    """Whether a goal is met on average over the seasons.

    Examples
    --------
    >>> Feasibility(share_needed=0.8, best_share=0.6, least_budget=None).can_be_met
    False
    """

    share_needed: float  #: Of the infested trees.
    best_share: float  #: What the strategy removes with no limit on money.
    least_budget: float | None  #: None if no budget is enough.

    @property
    def can_be_met(self) -> bool:
        return self.least_budget is not None


def feasibility(
    experiment: Experiment,
    trees_per_ha: float,
    *,
    remove_share: float | None = None,
    leave_per_ha: float | None = None,
    replicates: int = 200,
    seed: int = 0,
) -> Feasibility:
    """Whether crews can remove a share of the trees, or leave under so many a hectare, and at what budget.

    Give one goal, or both to meet both.

    Examples
    --------
    >>> feasibility(Experiment(), 0.3, remove_share=0.95, replicates=20).can_be_met  # Detection is 0.89.
    False
    """
    require_positive("replicates", replicates)
    require_positive("trees_per_ha", trees_per_ha)
    needed = _share_needed(trees_per_ha, remove_share, leave_per_ha)
    keys, costs = replicate_keys(seed, replicates, "experiment"), experiment.costs

    def shares(budgets: Sequence[float]) -> Floats:
        removed, present = removed_and_present(experiment, trees_per_ha, budgets, keys)
        return removed.sum(axis=1) / max(present.sum(), 1)

    best = float(shares([math.inf])[0])
    if needed > best or needed == 0:
        return Feasibility(needed, best, 0 if needed == 0 else None)
    low = 0.0
    high = experiment.area_ha * (costs.survey_cost_per_ha + costs.removal_cost_per_tree * trees_per_ha)
    while high > 0 and shares([high])[0] < needed:
        low, high = high, 2 * high
    while high - low > max(_TOLERANCE * high, 1e-6):
        middle = math.sqrt(low * high) if low else high / 8
        low, high = (low, middle) if shares([middle])[0] >= needed else (middle, high)
    return Feasibility(needed, best, high)


def _share_needed(trees_per_ha: float, remove_share: float | None, leave_per_ha: float | None) -> float:
    if remove_share is None and leave_per_ha is None:
        raise InputError("There is no goal. Give remove_share, leave_per_ha or both.")
    if remove_share is not None and not 0 <= remove_share <= 1:
        raise InputError(f"remove_share: {remove_share} is not a share. Give a value from 0 to 1.")
    if leave_per_ha is None:
        return remove_share or 0
    require_amount("leave_per_ha", leave_per_ha)
    return max(remove_share or 0, 1 - leave_per_ha / trees_per_ha)
