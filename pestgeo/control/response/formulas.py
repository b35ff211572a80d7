"""Kunegel-Lion et al.'s formulas for crews that search at random, and the type of a response curve."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats
from pestgeo.checks import require_choice, require_positive_or_infinite
from pestgeo.control.search.costs import Costs
from pestgeo.errors import InputError

#: A share removed that changes by less than this, relative to itself, counts as constant.
_FLAT = 0.1
#: A type I/II curve is still straight at this share of its plateau.
_STRAIGHT_UNTIL = 0.7


def expected_removal(
    trees_per_ha: ArrayLike,
    costs: Costs,
    *,
    search_area: float,
    strategy: Literal["random_a", "random_b"] = "random_a",
    clumping: float = math.inf,
    area_ha: float = math.inf,
    cell_size_m: float = 100,
) -> Floats:
    """The trees that a random search removes on average: equations 4 and 5.

    Parameters
    ----------
    search_area
        In cells: the quadrat A of ``random_a``, or the run of S empty cells that ends ``random_b``. The
        paper's Table 3 matches simulation only with A = S outside φ, so that is what is used.
    clumping
        The negative binomial's k (equations 7 and 12). Infinity means a Poisson pattern.
    area_ha
        The whole area, M, which limits the search when the budget does not.

    Examples
    --------
    >>> costs = Costs(budget=300, survey_cost_per_ha=10, removal_cost_per_tree=10, detection=1)
    >>> expected_removal([0.05, 0.2, 1, 3], costs, search_area=64).round(3).tolist()
    [1.445, 5.0, 15.0, 22.5]
    """
    require_choice("strategy", strategy, ("random_a", "random_b"))
    require_positive_or_infinite(search_area=search_area, clumping=clumping, cell_size_m=cell_size_m)
    quadrat_ha = search_area * (cell_size_m / 100) ** 2
    findable = _findable(trees_per_ha, costs)
    trees = findable * quadrat_ha
    size = clumping * (search_area if strategy == "random_b" else 1)
    log_empty = -trees if math.isinf(size) else -size * np.log1p(trees / size)
    quadrats = _searched_ha(findable, costs, area_ha) / quadrat_ha
    empty = np.exp(log_empty)
    with np.errstate(divide="ignore", invalid="ignore"):
        # (1 - φⁿ) / (1 - φ), written to stay exact as φ nears 1, where it tends to n.
        searched = np.where(empty > 1e-300, -np.expm1(quadrats * np.log1p(-empty)) / empty, quadrats)
        return np.where((trees > 0) & (quadrats > 0), trees * searched, 0)


def holling_removal(trees_per_ha: ArrayLike, costs: Costs, *, area_ha: float = math.inf) -> Floats:
    """Holling's disc equation with money for time (equation 13): slope B/δ and asymptote B/γ.

    Crews never give up, and stop only when the money or `area_ha` runs out.

    Examples
    --------
    >>> costs = Costs(budget=300, survey_cost_per_ha=10, removal_cost_per_tree=10, detection=1)
    >>> holling_removal([1, 3], costs).tolist()
    [15.0, 22.5]
    """
    findable = _findable(trees_per_ha, costs)
    return findable * np.where(findable > 0, _searched_ha(findable, costs, area_ha), 0)


def response_type(
    trees_per_ha: ArrayLike, removed: ArrayLike, *, standard_error: ArrayLike = 0
) -> str | None:
    """The Holling type of a curve over the densities given, or None if nothing is removed.

    It is read from the share of trees removed. ``III``: the share rises with density at first. ``I``: it is
    constant. ``I/II``: it is constant until the curve nears its top, then falls. ``II``: it falls sooner.
    Changes under a tenth, or under three times the `standard_error` of `removed`, do not count.

    Examples
    --------
    >>> density = np.geomspace(0.01, 100, 50)
    >>> response_type(density, holling_removal(density, Costs()))
    'II'
    """
    density, trees, error = np.broadcast_arrays(trees_per_ha, removed, standard_error)
    if np.any(np.diff(density) <= 0) or np.count_nonzero(density > 0) < 3:
        raise InputError(
            "trees_per_ha: a curve's type needs three or more densities above zero, in rising order."
        )
    density, trees, error = (values[density > 0] for values in (density, trees, error))
    if not trees.any():
        return None
    least, most = (trees - 3 * error) / density, (trees + 3 * error) / density
    if np.any(least > (1 + _FLAT) * np.minimum.accumulate(most)):
        return "III"
    fallen = most < (1 - _FLAT) * np.maximum.accumulate(least)
    if not fallen.any():
        return "I"
    # A straight start must be seen, and not merely be hidden by noise.
    last = fallen.argmax() - 1
    straight = (
        last > 0 and trees[last] / density[last] >= (1 - _FLAT) * trees[:last].sum() / density[:last].sum()
    )
    return "I/II" if straight and trees[last] >= _STRAIGHT_UNTIL * trees.max() else "II"


def _findable(trees_per_ha: ArrayLike, costs: Costs) -> Floats:
    density = np.asarray(trees_per_ha, dtype=float)
    if not np.all(np.isfinite(density) & (density >= 0)):
        raise InputError(f"trees_per_ha: {density} cannot be used. Give finite densities, zero or more.")
    return costs.detection * density


def _searched_ha(findable: Floats, costs: Costs, area_ha: float) -> Floats:
    require_positive_or_infinite(area_ha=area_ha)
    cost_per_ha = costs.survey_cost_per_ha + costs.removal_cost_per_tree * findable
    affordable = np.divide(
        costs.budget, cost_per_ha, out=np.full(findable.shape, np.inf), where=cost_per_ha > 0
    )
    return np.minimum(affordable, area_ha)
