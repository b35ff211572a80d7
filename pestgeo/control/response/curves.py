"""Simulated response curves over density and budget, and the least budget that meets a goal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_amount, require_positive, require_share
from pestgeo.control.response.experiment import PRESENT, REMOVED, SPENT, Experiment, run_budgets
from pestgeo.control.response.formulas import response_type
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.errors import InputError
from pestgeo.parallel import parallel_map

BANDS = (0.9, 0.95, 0.99)
#: A least budget is interpolated among these shares of the most that crews spend in the first few seasons.
_BUDGET_LADDER, _SEASONS_FOR_LADDER = np.append(0, 2 ** (np.arange(-42, 0) / 3)), 20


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
    require_positive(replicates=replicates, number_of_budgets=len(budgets), densities=len(trees_per_ha))
    for budget in budgets:
        require_amount(budgets=budget)
    keys = replicate_keys(seed, replicates, "experiment")
    # The last density is usually the highest, and so takes longest.
    removed = np.stack(parallel_map(_removed, trees_per_ha[::-1], experiment, budgets, keys)[::-1], axis=1)
    density = np.asarray(trees_per_ha, dtype=float)
    return [Curve(budget, density, of_budget) for budget, of_budget in zip(budgets, removed, strict=True)]


def _removed(trees_per_ha: float, experiment: Experiment, budgets: Sequence[float], keys: Ints) -> Floats:
    return run_budgets(keys, experiment, trees_per_ha, budgets)[:, :, REMOVED]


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
    require_positive(replicates=replicates, trees_per_ha=trees_per_ha)
    if remove_share is None and leave_per_ha is None:
        raise InputError("There is no goal. Give remove_share, leave_per_ha or both.")
    require_share(remove_share=remove_share or 0)
    require_amount(leave_per_ha=leave_per_ha or 0)
    needed = max(remove_share or 0, 0 if leave_per_ha is None else share_to_leave(leave_per_ha, trees_per_ha))
    return returns_of(trees_per_ha, experiment, replicates, seed).feasibility(needed)


def share_to_leave(leave_per_ha: float, trees_per_ha: float) -> float:
    """The share that must be removed to leave no more than that."""
    return max(1 - leave_per_ha / trees_per_ha, 0)


@dataclass(frozen=True, eq=False)
class Returns:
    """The share of the trees removed, at budgets from nothing to more than crews can spend."""

    budgets: Floats
    shares: Floats

    def feasibility(self, needed: float) -> Feasibility:
        best, enough = float(self.shares[-1]), np.flatnonzero(self.shares >= needed)
        if not enough.size:
            return Feasibility(needed, best, None)
        step = slice(max(enough[0] - 1, 0), enough[0] + 1)
        return Feasibility(needed, best, float(np.interp(needed, self.shares[step], self.budgets[step])))


def returns_of(trees_per_ha: float, experiment: Experiment, replicates: int, seed: int) -> Returns:
    keys = replicate_keys(seed, replicates, "experiment")

    def enough(seasons: Floats) -> float:
        return seasons[-1, :, SPENT].max() + experiment.costs.removal_cost_per_tree

    roughly = enough(run_budgets(keys[:_SEASONS_FOR_LADDER], experiment, trees_per_ha, [math.inf]))
    budgets = roughly * _BUDGET_LADDER
    seasons = run_budgets(keys, experiment, trees_per_ha, [*budgets.tolist(), math.inf])
    totals = seasons.sum(axis=1)
    return Returns(np.append(budgets, enough(seasons)), totals[:, REMOVED] / max(totals[0, PRESENT], 1))
